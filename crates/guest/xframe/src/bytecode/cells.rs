//! Where a running function keeps its slots and its operand stack.
//!
//! The verifier knows the type at each depth, so each depth has a cell for each type that is ever
//! there. The most used cells are registers of the IR, which the JIT makes the processor's.

use alloc::collections::BTreeMap;
use alloc::vec;
use alloc::vec::Vec;
use core::cmp::Reverse;

use xukut_guest::ir::{Register, Type};
use xukut_jxbc::{Function, Kind, Operand, Verified};

use xukut_x86::registers::{FIRST_SPARE, TYPES};

/// A use in a loop counts as two to this power of uses outside it.
const LOOP_WEIGHT: u32 = 3;
const DEEPEST_LOOP: i32 = 8;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cell {
    Slot(usize),
    /// With the number of values below it.
    Stacked(usize, Kind),
}

/// Where one word of a cell is.
#[derive(Clone, Copy)]
pub enum Home {
    Register(Register),
    /// At this offset in the guest's overflow area.
    Memory(u64),
}

pub struct Cells {
    homes: BTreeMap<Cell, Vec<Home>>,
    pub overflow_size: u64,
}

/// The words that a value is made of.
pub fn types(kind: Kind) -> &'static [Type] {
    match kind {
        Kind::Int => &[Type::I32],
        Kind::Long | Kind::Pointer => &[Type::I64],
        Kind::Float => &[Type::F32],
        Kind::Double => &[Type::F64],
        Kind::Wide => &[Type::I64; 2],
    }
}

/// For each instruction, what one use of a cell there counts as.
fn weights(function: &Function) -> impl Iterator<Item = u64> {
    let mut changes = vec![0; function.code.len() + 1];
    for index in 0..function.code.len() {
        if let Some(start) = function
            .targets(index)
            .filter(|&target| target <= index)
            .min()
        {
            changes[start] += 1;
            changes[index + 1] -= 1;
        }
    }
    changes.into_iter().scan(0, |depth: &mut i32, change| {
        *depth += change;
        Some(1 << (LOOP_WEIGHT * (*depth).min(DEEPEST_LOOP) as u32))
    })
}

fn uses(verified: &Verified) -> BTreeMap<Cell, (u64, Kind)> {
    let mut uses = BTreeMap::new();
    for (index, (instruction, weight)) in verified
        .function
        .code
        .iter()
        .zip(weights(&verified.function))
        .enumerate()
    {
        let mut count = |cell, kind| uses.entry(cell).or_insert((0, kind)).0 += weight;
        if let Operand::Local(slot) = instruction.operand {
            count(Cell::Slot(slot), verified.slots[slot].kind());
        }
        // No instruction changes more of the stack than this.
        verified
            .stack_from_top(index)
            .take(3)
            .for_each(|(depth, kind)| count(Cell::Stacked(depth, kind), kind));
    }
    uses
}

impl Cells {
    pub fn new(verified: &Verified) -> Self {
        let mut uses: Vec<_> = uses(verified).into_iter().collect();
        uses.sort_by_key(|&(_, (count, _))| Reverse(count));
        let (mut spare, mut overflow_size) = (Vec::from_iter(FIRST_SPARE..TYPES.len()), 0);
        let mut home = |&ty: &Type| match spare.iter().position(|&number| TYPES[number] == ty) {
            Some(place) => Home::Register(Register(spare.remove(place) as u8)),
            None => {
                overflow_size += 8;
                Home::Memory(overflow_size - 8)
            }
        };
        let homes = uses
            .into_iter()
            .map(|(cell, (_, kind))| (cell, types(kind).iter().map(&mut home).collect()))
            .collect();
        Self {
            homes,
            overflow_size,
        }
    }

    /// There are none for a slot that no instruction names.
    pub fn homes(&self, cell: Cell) -> &[Home] {
        self.homes.get(&cell).map_or(&[], Vec::as_slice)
    }
}
