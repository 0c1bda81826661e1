//! The instruction set. One table serves the decoder, the assembler and the disassembler.

mod decode;
mod encode;
mod form;
mod meaning;
mod table;
mod text;

use alloc::vec::Vec;

pub use decode::{LONGEST, decode};
pub(crate) use encode::encode;
pub(crate) use form::Mnemonic;
pub(crate) use meaning::*;
pub(crate) use text::{CONTROL_REGISTERS, mnemonic_named};

/// One of the general-purpose registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Gpr(pub u8);

impl Gpr {
    /// How many there are.
    pub const COUNT: u8 = 32;
    /// DLR, an implied operand of many short forms.
    pub const R0: Self = Self(0);
    /// DHR.
    pub const R1: Self = Self(1);
    /// The stack pointer.
    pub const SP: Self = Self(15);
}

/// What an address is counted from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Base {
    /// A register.
    Register(Gpr),
    /// The next instruction.
    Pc,
    /// The program's data.
    Gbr,
    /// The thread's data.
    Tbr,
    /// Zero.
    Absolute,
}

/// What is added to a base.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Offset {
    /// So many bytes.
    Bytes(i64),
    /// A register, times this many bytes.
    Index(Gpr, u8),
}

/// An operand, with nothing left of its encoding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    /// A register, or the lower of a pair.
    Register(Gpr),
    /// A control register, by its number.
    Control(u8),
    /// A number.
    Immediate(i64),
    /// A place in memory, or a branch's target.
    Address(Base, Offset),
}

/// An instruction. It prints in the assembler's syntax.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Instruction {
    pub(crate) mnemonic: &'static Mnemonic,
    /// The value that T must have for it to run, if any.
    pub predicate: Option<bool>,
    /// Sources first.
    pub operands: Vec<Operand>,
}
