//! What instructions do, in as few kinds as will serve.

use xukut_guest::ir::{Binary, Builder, Condition, Type, Unary, Value};

use super::{Base, Flag};

/// How many bits an operation works on, and how a narrow result fills its register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Width {
    Quad,
    Signed(Type),
    Unsigned(Type),
}

/// The words of an instruction's sources, a pair's low word first. Spare ones mean nothing.
pub type Words = [Value; 6];

/// Builds the result of an instruction. It may read and write the flags itself.
pub type Formula<Result = Value> = fn(&Builder, Words) -> Result;

/// Which operands a [`Formula`] takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sources {
    /// Those before the destination, or the only one.
    Given,
    /// `OP a, b, d` takes `a` and `b`, and `OP b, d` takes `d` and `b`.
    Two,
    /// `OP a, b, c, d` takes `a`, `b` and `c`, and `OP a, b, d` takes `a`, `b` and `d`.
    Three,
}

/// What a register's worth is in memory.
#[derive(Clone, Copy, Debug)]
pub enum Transfer {
    Integer(Width),
    Pair,
    /// A narrower format, with the formulas that read it and write it.
    Converted(Type, Formula, Formula),
    /// Six bytes, which load as the formula says and are stored from this bit upwards.
    Triple(Formula, u32),
}

/// What a comparison asks of its first operand and its second.
#[derive(Clone, Copy, Debug)]
pub enum Relation {
    Is(Condition),
    /// They have no bit in common.
    Disjoint,
}

/// Of the operands, the last is the destination, unless it is a rounding mode.
#[derive(Clone, Copy, Debug)]
pub enum Meaning {
    Nothing,
    Break,
    Move(Width),
    Memory(Transfer),
    /// Scaled by this many bytes.
    LoadAddress(u8),
    /// The same, keeping a pointer's tag and bounds.
    LoadTaggedAddress(u8),
    Unary(Unary, Width),
    Binary(Binary, Width),
    /// Multiplies sources of the first width, to a result of the second.
    Widening(Width, Width),
    /// The same, and adds a third source.
    Accumulating(Width, Width),
    /// By a signed count, where a negative one shifts right with this operator.
    ShiftLeft(Binary, Width),
    /// The same, the other way round.
    ShiftRight(Binary, Width),
    Float(Binary),
    Compare(Relation, Type, Flag),
    Word(Sources, Formula),
    Wide(Sources, Formula<[Value; 2]>),
    /// Takes all the operands, and writes none.
    Effect(Formula<()>),
    /// Taken if T is this, or always. An index counts this many bytes.
    Branch(Option<bool>, u8),
    /// Taken if the relation has this truth. With one register, the first operand is zero.
    BranchIf(Relation, Type, bool),
    /// An index counts this many bytes.
    Call(u8),
    Return,
    /// Raises the exception whose code the formula gives.
    Raise(Formula),
    ReturnFromException,
    Identify,
    /// Says why.
    LeftOut(&'static str),
}

impl Meaning {
    /// What an index or a displacement is multiplied by.
    pub fn scale(self) -> u8 {
        match self {
            Self::Memory(Transfer::Integer(width)) => width.ty().bytes() as u8,
            Self::Memory(Transfer::Converted(ty, ..)) => ty.bytes() as u8,
            Self::Memory(Transfer::Pair) => 8,
            Self::Memory(Transfer::Triple(..)) => 2,
            Self::LoadAddress(scale)
            | Self::LoadTaggedAddress(scale)
            | Self::Branch(_, scale)
            | Self::Call(scale) => scale,
            _ => 1,
        }
    }

    /// The same, given that data is reached from PC, GBR and TBR in bytes.
    pub fn scale_from(self, base: Base) -> u8 {
        match (self, base) {
            (Self::Branch(..) | Self::Call(_), _) | (_, Base::Register(_)) => self.scale(),
            _ => 1,
        }
    }

    pub fn omission(self) -> Option<&'static str> {
        match self {
            Self::LeftOut(reason) => Some(reason),
            _ => None,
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

    /// Cuts `value` to this width, and extends it to fill a register.
    pub fn extend(self, block: &Builder, value: Value) -> Value {
        let value = block.unsigned(self.ty(), value);
        match self {
            Self::Signed(_) => block.signed(Type::I64, value),
            _ => block.unsigned(Type::I64, value),
        }
    }
}
