//! The instruction set. One table serves the decoder, the assembler and the disassembler.

mod decode;
mod encode;
mod form;
mod frame;
mod index;
mod meaning;
mod table;
mod text;
mod widen;

use alloc::vec::Vec;

pub use decode::decode;
pub(crate) use encode::encode;
pub(crate) use form::Mnemonic;
pub use frame::LONGEST;
pub(crate) use meaning::*;
pub(crate) use text::mnemonics_named;
pub use text::names;

/// One of the general-purpose registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Gpr(pub u8);

impl Gpr {
    /// How many there are.
    pub const COUNT: u8 = 64;
    /// DLR, an implied operand of many short forms.
    pub const R0: Self = Self(0);
    /// DHR.
    pub const R1: Self = Self(1);
    /// The stack pointer.
    pub const SP: Self = Self(15);
}

/// One of the control registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Control(pub u8);

#[expect(missing_docs, reason = "the names are the documents' own")]
impl Control {
    pub const NAMES: [&str; 14] = [
        "PC", "LR", "SR", "VBR", "SPC", "SSP", "GBR", "TBR", "TTB", "TEA", "MMCR", "EXSR", "STTB",
        "KRR",
    ];
    pub const PC: Self = Self(0);
    pub const LR: Self = Self(1);
    pub const SR: Self = Self(2);
    pub const VBR: Self = Self(3);
    pub const SPC: Self = Self(4);
    pub const SSP: Self = Self(5);
    pub const GBR: Self = Self(6);
    pub const TBR: Self = Self(7);
    pub const TEA: Self = Self(9);
    pub const MMCR: Self = Self(10);
    pub const EXSR: Self = Self(11);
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

/// A place in memory, or a branch's target.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Address {
    /// Where it is counted from.
    pub base: Base,
    /// A register to add, and the bytes that it is multiplied by.
    pub index: Option<(Gpr, u8)>,
    /// Bytes to add.
    pub displacement: i64,
}

impl Address {
    /// So many bytes from `base`.
    pub fn displaced(base: Base, displacement: i64) -> Self {
        Self {
            base,
            index: None,
            displacement,
        }
    }
}

/// An operand, with nothing left of its encoding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    /// A register.
    Register(Gpr),
    /// An even register, and the next as its high half.
    Pair(Gpr),
    /// A control register.
    Control(Control),
    /// An integer.
    Immediate(i64),
    /// The bits of a binary64.
    Float(u64),
    /// A place in memory, or a branch's target.
    Address(Address),
}

/// One of the two condition bits of the status register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flag {
    /// The usual one.
    T,
    /// The second.
    S,
}

/// A flag, and the value that it must have for an instruction to run.
pub type Predicate = (Flag, bool);

/// An instruction. It prints in the assembler's syntax.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Instruction {
    pub(crate) mnemonic: &'static Mnemonic,
    /// When it runs, if not always.
    pub predicate: Option<Predicate>,
    /// Whether it may issue with the next (WEX). A bundle has the same effect when it runs in order.
    pub is_bundled: bool,
    /// Sources first.
    pub operands: Vec<Operand>,
}

impl Instruction {
    /// Its mnemonic.
    pub fn name(&self) -> &'static str {
        self.mnemonic.name
    }

    /// Why it cannot run, if it belongs to a part of the architecture that is left out.
    pub fn omission(&self) -> Option<&'static str> {
        self.mnemonic.meaning.omission()
    }
}
