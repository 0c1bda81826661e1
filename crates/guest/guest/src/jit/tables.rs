//! The two tables in which a computed jump looks for its target's code.
//!
//! An entry is a guest address and then a code address. The first table is indexed by an address's
//! low bits, and is probed in line. There the key of a unit that needs the flags is inverted, so a
//! jump saves those only if its first comparison fails. The second table is hashed, with linear
//! probing, and has the units whose place in the first was taken.
//!
//! The guest could overwrite them, and would only send itself astray.

use super::a64::{self, Host};
use crate::GuestAddr;
use crate::backend::{Backend, CodeAddr, TABLE_SIZE, TABLES};
use crate::ir::Type;

const ENTRY_SIZE: u64 = 16;
const ENTRIES: u64 = TABLE_SIZE / ENTRY_SIZE;
pub const INDEX_BITS: u32 = ENTRIES.ilog2();

/// The instruction that points [`Host::TABLE`] at the first table's entry for its `Rn`.
pub fn point_at_entry() -> u32 {
    a64::insert_field(a64::WIDE | a64::BFM, ENTRY_SIZE.ilog2(), INDEX_BITS) | Host::TABLE.field()
}

/// The instruction that loads the entry that its `Rn` points to.
pub fn load_entry() -> u32 {
    let load = a64::access(a64::Class::General, Type::I64) | a64::LOAD;
    a64::pair_at_offset(load, 0).expect("no distance is within reach")
}

pub struct Tables {
    /// Where an entry of the second table leads when its unit is gone.
    leave: CodeAddr,
    /// How many entries of the second table are taken.
    taken: u64,
}

#[derive(Clone, Copy)]
struct Entry(GuestAddr);

impl Entry {
    fn first(index: u64) -> Self {
        Self(TABLES + index % ENTRIES * ENTRY_SIZE)
    }

    fn second(index: u64) -> Self {
        Self(Self::first(index).0 + TABLE_SIZE)
    }

    /// `None` if it is empty.
    fn key(self, memory: &mut dyn Backend) -> Option<GuestAddr> {
        memory
            .load(self.0 + 8, Type::I64)
            .filter(|&code| code != 0)?;
        memory.load(self.0, Type::I64).map(GuestAddr)
    }

    fn set(self, key: GuestAddr, code: CodeAddr, memory: &mut dyn Backend) {
        memory.store(self.0, Type::I64, key.0);
        memory.store(self.0 + 8, Type::I64, code.0);
    }

    /// Empties one of the first table, with a key that does not belong there, even if inverted.
    fn clear_first(index: u64, memory: &mut dyn Backend) {
        Self::first(index).set(GuestAddr(index ^ 1), CodeAddr(0), memory);
    }

    /// The entry of the second table that has `key`, or where it would go.
    fn probe(key: GuestAddr, memory: &mut dyn Backend) -> Option<Self> {
        let hash = key.0 ^ key.0 >> INDEX_BITS;
        let mut entries = (0..ENTRIES).map(|step| Self::second(hash.wrapping_add(step)));
        entries.find(|entry| entry.key(memory).is_none_or(|found| found == key))
    }
}

impl Tables {
    /// The memory must hold zeros. A jump to 0 or to its inverse would match those, so some are replaced.
    pub fn new(leave: CodeAddr, memory: &mut dyn Backend) -> Self {
        Entry::clear_first(0, memory);
        Entry::clear_first(u64::MAX, memory);
        Entry::second(0).set(GuestAddr(0), leave, memory);
        Self { leave, taken: 1 }
    }

    pub fn clear(&mut self, memory: &mut dyn Backend) {
        for index in 0..ENTRIES {
            Entry::clear_first(index, memory);
            Entry::second(index).set(GuestAddr(0), CodeAddr(0), memory);
        }
        *self = Self::new(self.leave, memory);
    }

    pub fn insert(
        &mut self,
        key: GuestAddr,
        code: CodeAddr,
        needs_flags: bool,
        memory: &mut dyn Backend,
    ) {
        if self.taken > ENTRIES / 4 * 3 {
            self.clear(memory);
        }
        let first = Entry::first(key.0);
        if first.key(memory).is_none() {
            first.set(
                GuestAddr(if needs_flags { !key.0 } else { key.0 }),
                code,
                memory,
            );
        } else if let Some(second) = Entry::probe(key, memory) {
            self.taken += u64::from(second.key(memory).is_none());
            second.set(key, code, memory);
        }
    }

    pub fn remove(&mut self, key: GuestAddr, memory: &mut dyn Backend) {
        let found = Entry::first(key.0).key(memory);
        if found.is_some_and(|found| found == key || found.0 == !key.0) {
            Entry::clear_first(key.0, memory);
        }
        if let Some(second) = Entry::probe(key, memory).filter(|entry| entry.key(memory).is_some())
        {
            second.set(key, self.leave, memory);
        }
    }
}
