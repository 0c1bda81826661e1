//! What differs between the sizes of pointer, and between the C conventions.

use alloc::string::String;

use xukut_guest::ir::Type;
use xukut_guest::{Cause, DataModel, GuestAddr, Machine, Protection, X87Mode};

use xukut_x86::registers::RSP;

/// The convention of the functions that are not XFrame's. Aleph2's also tells the instruction set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Abi {
    SystemV,
    Windows,
    Aleph,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Platform {
    pub abi: Abi,
    /// The type of a pointer, and so of a slot of a frame or of the stack.
    pub word: Type,
    pub x87: X87Mode,
}

impl Platform {
    pub fn slot(self) -> u64 {
        self.word.bytes()
    }

    pub fn is_wide(self) -> bool {
        self.word == Type::I64
    }

    /// Aleph2 has sixteen registers of 64 bits, whatever its pointers are.
    pub fn has_wide_registers(self) -> bool {
        self.is_wide() || self.abi == Abi::Aleph
    }

    pub fn model(self) -> DataModel {
        let pointer = self.slot() as u8;
        let (long, long_double) = match self.abi {
            Abi::SystemV => (pointer, 10),
            Abi::Windows => (4, 8),
            Abi::Aleph => (pointer, 8),
        };
        DataModel {
            pointer,
            long,
            long_double,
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

    /// Copies strings into the guest, and gives the address of a null-ended array of pointers to them.
    pub fn copy_strings(
        self,
        machine: &mut Machine,
        strings: &[String],
    ) -> Result<GuestAddr, Cause> {
        let array_size = self.slot() * (strings.len() as u64 + 1);
        let text_size: u64 = strings.iter().map(|it| it.len() as u64 + 1).sum();
        let array = machine.allocate(array_size + text_size, Protection::ReadWrite);
        let array = array.or(Err(Cause::OutOfMemory))?;
        let mut next = array + array_size;
        for (index, string) in (0..).zip(strings) {
            self.store(machine, array, index, next)?;
            machine.write(next, string.as_bytes())?;
            next = next + (string.len() as u64 + 1);
        }
        Ok(array)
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
