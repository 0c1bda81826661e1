//! The compiled traces, and what the engine must know of their code when it stops.

use alloc::vec::Vec;

use super::draft::Access;
use super::exits::Exit;
use crate::GuestAddr;
use crate::backend::CodeAddr;

/// An index into [`Units::all`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UnitId(u32);

/// A compiled trace.
pub struct Unit {
    pub address: GuestAddr,
    pub code: CodeAddr,
    pub needs_flags: bool,
    /// The instructions that were overwritten to lead here, with what they were.
    pub links: Vec<(CodeAddr, u32)>,
}

/// Each list is in order of code address. A discarded unit stays in them, out of reach.
#[derive(Default)]
pub struct Units {
    pub all: Vec<Unit>,
    pub exits: Vec<Exit>,
    pub accesses: Vec<(CodeAddr, Access)>,
}

impl Units {
    pub fn add(&mut self, unit: Unit) -> UnitId {
        self.all.push(unit);
        UnitId(self.all.len() as u32 - 1)
    }

    /// The bytes that the lists take.
    pub fn size(&self) -> usize {
        size_of_val(&self.all[..]) + size_of_val(&self.exits[..]) + size_of_val(&self.accesses[..])
    }

    pub fn get(&mut self, id: UnitId) -> &mut Unit {
        &mut self.all[id.0 as usize]
    }

    /// The index of the exit whose last instruction is at `tail`.
    pub fn exit_at(&self, tail: CodeAddr) -> Option<usize> {
        self.exits
            .binary_search_by_key(&tail, |exit| exit.tail)
            .ok()
    }

    pub fn access_at(&self, code: CodeAddr) -> Option<Access> {
        let index = self.accesses.binary_search_by_key(&code, |it| it.0).ok()?;
        Some(self.accesses[index].1)
    }

    /// A guest instruction near the one that `code` was made from.
    pub fn near(&self, code: CodeAddr) -> Option<GuestAddr> {
        let unit = self.all[..self.all.partition_point(|unit| unit.code <= code)].last()?;
        let access = self.accesses[..self.accesses.partition_point(|it| it.0 <= code)].last();
        Some(
            access
                .filter(|it| it.0 >= unit.code)
                .map_or(unit.address, |it| it.1.instruction),
        )
    }
}
