//! `malloc`. Its records are in the guest's memory, so no guest can fill the kernel's own heap.
//!
//! Before each block are its capacity and a mark that it is in use. Small blocks go on a free list
//! for their capacity. A large one is a mapping of its own.

use alloc::collections::BTreeMap;
use alloc::format;
use core::ops::Range;

use super::memory::{copy, fill};
use super::{Call, Ended, Table, broken};
use crate::ir::Type;
use crate::{Cause, GuestAddr, Machine, Protection};

const HEADER: u64 = 16;
/// Mixed with a block's address, this says that it is in use.
const IN_USE: u64 = 0x6D61_6C6C_6F63_6564;
const LARGE: u64 = 1 << 20;
/// Small blocks are cut from mappings of this size.
const CHUNK: u64 = 16 << 20;

#[derive(Default)]
pub struct Heap {
    free: BTreeMap<u64, GuestAddr>,
    unused: Range<GuestAddr>,
}

pub const TABLE: Table = &[
    ("malloc", |call| {
        let size = call.word()?;
        let block = allocate(call.machine, size)?;
        call.give(block.unwrap_or_default().0)
    }),
    ("calloc", allocate_zeros),
    ("realloc", reallocate),
    ("strdup", |call| {
        let text = [call.string()?, [0].into()].concat();
        let block = allocate(call.machine, text.len() as u64)?;
        block.map_or(Ok(()), |block| call.machine.write(block, &text))?;
        call.give(block.unwrap_or_default().0)
    }),
    ("free", |call| {
        let block = call.address()?;
        free(call.machine, block)?;
        call.give(0)
    }),
];

/// A multiple of 16 that wastes less than a quarter, so that there are few lists.
fn capacity_for(size: u64) -> Option<u64> {
    let step = (size.checked_next_power_of_two()? / 8).max(HEADER);
    size.max(1).checked_next_multiple_of(step)
}

fn header_of(block: GuestAddr) -> GuestAddr {
    block + HEADER.wrapping_neg()
}

fn cut(machine: &mut Machine, size: u64) -> Option<GuestAddr> {
    if size > LARGE {
        return machine.allocate(size, Protection::ReadWrite).ok();
    } else if machine.heap.unused.start + size > machine.heap.unused.end {
        let start = machine.allocate(CHUNK, Protection::ReadWrite).ok()?;
        machine.heap.unused = start..start + CHUNK;
    }
    let start = machine.heap.unused.start;
    machine.heap.unused.start = start + size;
    Some(start)
}

/// `malloc`: `None` if there is no room.
pub fn allocate(machine: &mut Machine, size: u64) -> Result<Option<GuestAddr>, Cause> {
    let Some(capacity) = capacity_for(size) else {
        return Ok(None);
    };
    let block = match machine
        .heap
        .free
        .get(&capacity)
        .copied()
        .filter(|block| block.0 != 0)
    {
        Some(block) => {
            let next = machine.load(block, Type::I64)?;
            machine.heap.free.insert(capacity, GuestAddr(next));
            block
        }
        None if let Some(start) = cut(machine, capacity + HEADER) => start + HEADER,
        None => return Ok(None),
    };
    machine.store(header_of(block), Type::I64, capacity)?;
    machine.store(header_of(block) + 8, Type::I64, IN_USE ^ block.0)?;
    Ok(Some(block))
}

fn capacity_of(machine: &mut Machine, block: GuestAddr) -> Result<u64, Cause> {
    let mut word = |offset| machine.load(header_of(block) + offset, Type::I64).ok();
    match (word(0), word(8)) {
        (Some(capacity), Some(mark))
            if mark == IN_USE ^ block.0 && capacity_for(capacity) == Some(capacity) =>
        {
            Ok(capacity)
        }
        _ => broken(&format!(
            "{block} is not a block from malloc: it was freed, or overwritten"
        )),
    }
}

/// `free`.
pub fn free(machine: &mut Machine, block: GuestAddr) -> Result<(), Cause> {
    if block.0 == 0 {
        return Ok(());
    }
    let capacity = capacity_of(machine, block)?;
    if capacity + HEADER > LARGE {
        machine.unmap(header_of(block));
        return Ok(());
    }
    let next = machine
        .heap
        .free
        .insert(capacity, block)
        .unwrap_or_default();
    machine.store(header_of(block) + 8, Type::I64, 0)?;
    machine.store(block, Type::I64, next.0)
}

fn allocate_zeros(call: &mut Call) -> Ended {
    let size = call.word()?.saturating_mul(call.word()?);
    let block = allocate(call.machine, size)?;
    // A new mapping is zeros already, and takes no memory while it is left so.
    if let Some(block) = block.filter(|_| size < LARGE) {
        fill(call.machine, block, 0, size)?;
    }
    call.give(block.unwrap_or_default().0)
}

fn reallocate(call: &mut Call) -> Ended {
    let (old, size) = (call.address()?, call.word()?);
    let capacity = if old.0 == 0 {
        0
    } else {
        capacity_of(call.machine, old)?
    };
    if (capacity / 2 + 1..=capacity).contains(&size) {
        return call.give(old.0);
    }
    let Some(new) = allocate(call.machine, size)? else {
        return call.give(0);
    };
    copy(call.machine, new, old, capacity.min(size))?;
    free(call.machine, old)?;
    call.give(new.0)
}
