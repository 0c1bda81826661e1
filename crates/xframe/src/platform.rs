//! What differs between x86-64 and x86, and between ELF and COFF.

use xukut_formats::relocatable::Container;
use xukut_guest::ir::Type;
use xukut_guest::{Cause, DataModel, GuestAddr, Machine};

use crate::x86::registers::RSP;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Platform {
    pub container: Container,
    /// The type of a pointer, and so of a slot of a frame or of the stack.
    pub word: Type,
}

impl Platform {
    pub fn slot(self) -> u64 {
        self.word.bytes()
    }

    pub fn is_wide(self) -> bool {
        self.word == Type::I64
    }

    pub fn model(self) -> DataModel {
        let pointer = self.slot() as u8;
        match self.container {
            Container::Elf => DataModel {
                pointer,
                long: pointer,
                long_double: 10,
            },
            Container::Coff => DataModel {
                pointer,
                long: 4,
                long_double: 8,
            },
        }
    }

    /// Reads slot `index` from `base`.
    pub fn load(
        self,
        machine: &mut Machine,
        base: GuestAddr,
        index: u64,
    ) -> Result<GuestAddr, Cause> {
        machine
            .load(base + self.slot() * index, self.word)
            .map(GuestAddr)
    }

    pub fn store(
        self,
        machine: &mut Machine,
        base: GuestAddr,
        index: u64,
        word: GuestAddr,
    ) -> Result<(), Cause> {
        machine.store(base + self.slot() * index, self.word, word.0)
    }

    pub fn push(self, machine: &mut Machine, word: u64) -> Result<(), Cause> {
        let top = machine.get(RSP).wrapping_sub(self.slot());
        machine.set(RSP, top);
        machine.store(GuestAddr(top), self.word, word)
    }

    pub fn pop(self, machine: &mut Machine) -> Result<GuestAddr, Cause> {
        let top = GuestAddr(machine.get(RSP));
        machine.set(RSP, (top + self.slot()).0);
        self.load(machine, top, 0)
    }
}
