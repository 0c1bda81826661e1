//! What instructions do, in as few kinds as will serve.

use xukut_guest::ir::{Binary, Condition, Type, Unary};

/// How many bits an operation works on, and how a narrow result fills its register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Width {
    Quad,
    Signed(Type),
    Unsigned(Type),
}

/// What a register's worth is in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transfer {
    Integer(Width),
    Pair,
    /// A binary32, which is a binary64 in the register.
    Single,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Conversion {
    FromSingle,
    FromHighSingle,
    FromHalf,
    FromInteger,
    ToSingle,
    ToHalf,
    ToInteger,
}

/// Of the operands, the last is the destination. With two sources missing one, it is the first too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning {
    Nothing,
    Break,
    Move(Width),
    MovePair,
    Memory(Transfer),
    /// Scaled by this many bytes.
    LoadAddress(u8),
    /// The operand, shifted left by this much.
    LoadShifted(u32, Width),
    /// The same, for an operand of 32 bits that a prefix helps to hold.
    LoadWide(u32),
    /// Shifts the destination left by this much, and fills in the operand.
    ShiftIn(u32),
    Unary(Unary, Width),
    Binary(Binary, Width),
    /// Multiplies sources of the first width, to a result of the second.
    Widening(Width, Width),
    /// By a signed count, where a negative one shifts right with this operator.
    ShiftLeft(Binary, Width),
    /// The same, the other way round.
    ShiftRight(Binary, Width),
    /// `Add` or `Subtract`, with T as the carry or borrow, in and out.
    WithCarry(Binary),
    /// The high half is from the first source, shifted right by the first number; and so on.
    JoinHalves(u32, u32),
    Float(Binary),
    FloatUnary(Unary),
    Convert(Conversion),
    /// Sets T to whether the first operand stands in this relation to the second.
    Compare(Condition, Type),
    /// Sets T to whether the operands have no bit in common.
    Test(Type),
    /// Makes T this, or its opposite for `None`.
    SetT(Option<bool>),
    /// Gives 1 if T is this.
    ReadT(bool),
    Select,
    /// Taken if T is this, or always.
    Branch(Option<bool>),
    Call,
    Return,
}

impl Meaning {
    /// Whether a form means this after so many prefixes.
    pub fn allows(self, prefixes: usize) -> bool {
        match self {
            Self::LoadShifted(..) => prefixes == 0,
            Self::LoadWide(_) => prefixes == 1,
            _ => true,
        }
    }

    /// What an index or a displacement is multiplied by.
    pub fn scale(self) -> u8 {
        match self {
            Self::Memory(Transfer::Integer(width)) => width.ty().bytes() as u8,
            Self::Memory(Transfer::Pair) => 8,
            Self::Memory(Transfer::Single) => 4,
            Self::LoadAddress(scale) => scale,
            _ => 2,
        }
    }
}

impl Width {
    pub fn ty(self) -> Type {
        match self {
            Self::Quad => Type::I64,
            Self::Signed(ty) | Self::Unsigned(ty) => ty,
        }
    }
}
