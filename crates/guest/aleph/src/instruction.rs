//! An instruction, as the decoder gives it and the encoder takes it.

use alloc::vec::Vec;

use xukut_formats::metadata::PointerWidth;

use crate::Row;

/// The size of an operation or an operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Size {
    /// 8 bits.
    Byte,
    /// 16 bits.
    Word,
    /// 32 bits.
    Dword,
    /// 64 bits.
    Qword,
    /// That of a pointer, N.
    Native,
    /// Binary32, in a float register.
    Single,
    /// Binary64, in a float register.
    Double,
}

impl Size {
    /// In bytes.
    pub fn bytes(self, native: PointerWidth) -> usize {
        match self {
            Self::Byte => 1,
            Self::Word => 2,
            Self::Dword | Self::Single => 4,
            Self::Qword | Self::Double => 8,
            Self::Native => native as usize,
        }
    }

    /// Whether it is a float's.
    pub fn is_float(self) -> bool {
        matches!(self, Self::Single | Self::Double)
    }
}

/// One of R0 to R15, or of F0 to F15 at a float's size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Register(pub u8);

impl Register {
    /// rCX, whose low byte is the count of a shift.
    pub const COUNT: Self = Self(1);
    /// rSP, whose number as an index means that there is none.
    pub const STACK: Self = Self(4);
}

/// What an index is multiplied by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scale {
    /// Two to this power, which is up to 8.
    Power(u8),
    /// N.
    Native,
    /// N, and so is the displacement.
    Slots,
}

/// What is added to a base and an index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Displacement {
    /// A number.
    Plain(i32),
    /// What a node of metadata says. This is its distance from the next instruction.
    Meta(i32),
}

/// A place in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Address {
    /// At this distance from the next instruction.
    Relative(i32),
    /// The static variable of the node at this distance from the next instruction.
    Static(i32),
    /// A sum.
    #[expect(missing_docs, reason = "the names say all")]
    Based {
        base: Register,
        index: Option<Register>,
        scale: Scale,
        displacement: Displacement,
    },
}

/// One operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    /// The low part of a register.
    Register(Register, Size),
    /// Memory.
    Memory(Address, Size),
    /// An integer, extended by its sign, or the bits of a float.
    Immediate(i64),
    /// A branch's target, from the next instruction.
    Distance(i32),
}

/// An instruction whose size and operands suit its row.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Instruction {
    /// Its row of the table.
    pub row: &'static Row,
    /// x86's number for its condition, or zero if it has none.
    pub condition: u8,
    /// The size that its prefixes give.
    pub size: Size,
    /// One for each of the row's patterns.
    pub operands: Vec<Operand>,
}

impl Instruction {
    /// Its one memory operand, if it has one.
    pub fn address(&self) -> Option<Address> {
        self.operands.iter().find_map(|operand| match operand {
            Operand::Memory(address, _) => Some(*address),
            _ => None,
        })
    }
}
