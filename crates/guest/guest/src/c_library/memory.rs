//! The functions of `string.h`.

use super::{Call, Ended, STRING_LIMIT, Table};
use crate::ir::Type;
use crate::{Cause, GuestAddr, Machine};

/// How much memory is copied at a time.
const BATCH: u64 = 1024;

pub const TABLE: Table = &[
    ("memcpy", move_memory),
    ("memmove", move_memory),
    ("__memcpy_chk", move_memory),
    ("__memmove_chk", move_memory),
    ("memset", set_memory),
    ("__memset_chk", set_memory),
    ("memcmp", |call| compare(call, true, false)),
    ("bcmp", |call| compare(call, true, false)),
    ("strcmp", |call| compare(call, false, true)),
    ("strncmp", |call| compare(call, true, true)),
    ("strlen", |call| {
        call.string().and_then(|text| call.give(text.len() as u64))
    }),
    ("strcpy", |call| copy_string(call, false, false)),
    ("__strcpy_chk", |call| copy_string(call, false, false)),
    ("stpcpy", |call| copy_string(call, false, true)),
    ("strcat", |call| copy_string(call, true, false)),
    ("__strcat_chk", |call| copy_string(call, true, false)),
    ("strncpy", |call| copy_part(call, false)),
    ("strncat", |call| copy_part(call, true)),
    ("memchr", find_in_memory),
    ("strchr", |call| {
        find_character(call, |text, byte| text.iter().position(|&it| it == byte))
    }),
    ("strrchr", |call| {
        find_character(call, |text, byte| text.iter().rposition(|&it| it == byte))
    }),
    ("strstr", find_string),
];

/// The offset and the length of each part of `length` bytes.
pub fn batches(length: u64) -> impl DoubleEndedIterator<Item = (u64, usize)> {
    (0..length.div_ceil(BATCH))
        .map(move |index| (index * BATCH, BATCH.min(length - index * BATCH) as usize))
}

/// The two may overlap.
pub fn copy(
    machine: &mut Machine,
    to: GuestAddr,
    from: GuestAddr,
    length: u64,
) -> Result<(), Cause> {
    let mut buffer = [0; BATCH as usize];
    let copy = |(offset, size)| {
        machine.read(from + offset, &mut buffer[..size])?;
        machine.write(to + offset, &buffer[..size])
    };
    if to <= from {
        batches(length).try_for_each(copy)
    } else {
        batches(length).rev().try_for_each(copy)
    }
}

pub fn fill(machine: &mut Machine, to: GuestAddr, byte: u8, length: u64) -> Result<(), Cause> {
    let buffer = [byte; BATCH as usize];
    batches(length).try_for_each(|(offset, size)| machine.write(to + offset, &buffer[..size]))
}

fn move_memory(call: &mut Call) -> Ended {
    let (to, from, length) = (call.address()?, call.address()?, call.word()?);
    copy(call.machine, to, from, length)?;
    call.give(to.0)
}

fn set_memory(call: &mut Call) -> Ended {
    let (to, byte, length) = (call.address()?, call.word()?, call.word()?);
    fill(call.machine, to, byte as u8, length)?;
    call.give(to.0)
}

fn compare(call: &mut Call, counted: bool, ends_at_nul: bool) -> Ended {
    let (left, right) = (call.address()?, call.address()?);
    for offset in 0..if counted { call.word()? } else { u64::MAX } {
        let left = call.machine.load(left + offset, Type::I8)?;
        let right = call.machine.load(right + offset, Type::I8)?;
        if left != right || ends_at_nul && left == 0 {
            return call.give(left.wrapping_sub(right));
        }
    }
    call.give(0)
}

fn end_of(call: &mut Call, string: GuestAddr, appends: bool) -> Result<GuestAddr, Cause> {
    Ok(string
        + if appends {
            call.string_at(string)?.len() as u64
        } else {
            0
        })
}

fn copy_string(call: &mut Call, appends: bool, gives_end: bool) -> Ended {
    let (to, mut text) = (call.address()?, call.string()?);
    let (start, length) = (end_of(call, to, appends)?, text.len() as u64);
    text.push(0);
    call.machine.write(start, &text)?;
    call.give(if gives_end { start + length } else { to }.0)
}

fn copy_part(call: &mut Call, appends: bool) -> Ended {
    let (to, from, limit) = (call.address()?, call.address()?, call.word()?);
    let text = call
        .machine
        .read_string(from, limit.min(STRING_LIMIT as u64) as usize)?;
    let (start, length) = (end_of(call, to, appends)?, text.len() as u64);
    call.machine.write(start, &text)?;
    fill(
        call.machine,
        start + length,
        0,
        if appends { 1 } else { limit - length },
    )?;
    call.give(to.0)
}

fn give_place(call: &Call, start: GuestAddr, offset: Option<usize>) -> Ended {
    call.give(offset.map_or(0, |offset| (start + offset as u64).0))
}

fn find_in_memory(call: &mut Call) -> Ended {
    let (start, byte, length) = (call.address()?, call.word()? & 0xFF, call.word()?);
    for address in (0..length).map(|offset| start + offset) {
        if call.machine.load(address, Type::I8)? == byte {
            return call.give(address.0);
        }
    }
    call.give(0)
}

fn find_character(call: &mut Call, find: fn(&[u8], u8) -> Option<usize>) -> Ended {
    let (start, byte) = (call.address()?, call.word()? as u8);
    let mut text = call.string_at(start)?;
    text.push(0);
    give_place(call, start, find(&text, byte))
}

fn find_string(call: &mut Call) -> Ended {
    let (start, wanted) = (call.address()?, call.string()?);
    let text = call.string_at(start)?;
    give_place(call, start, memchr::memmem::find(&text, &wanted))
}
