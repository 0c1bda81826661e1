//! The one IR that every guest's code is lifted to.
//!
//! A [`Block`] is a list of operations in SSA form, entered at its top. It talks to other blocks
//! only through the guest's registers and memory. Its only control flow is to skip forwards
//! ([`Op::When`]) and to leave ([`Op::Exit`]), so one pass in either direction analyses it.

mod builder;
pub(crate) mod evaluate;
mod operators;
mod pairs;
mod register;
mod shorthand;

pub use builder::{Builder, Operand};
pub use operators::{Binary, Condition, Conversion, Packed, Unary};
pub use pairs::paired;
pub use register::{REGISTER_LIMIT, Register, RegisterSet};

use crate::{Cause, GuestAddr};
use alloc::vec::Vec;
use core::ops::Range;
use smallvec::SmallVec;

/// The type of a value or register. Each is kept in a `u64`, as its bits extended with zeros.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[expect(missing_docs, reason = "the names say all")]
pub enum Type {
    I8,
    I16,
    I32,
    I64,
    F32,
    F64,
}

impl Type {
    /// The width in bits.
    pub const fn bits(self) -> u32 {
        match self {
            Self::I8 => 8,
            Self::I16 => 16,
            Self::I32 | Self::F32 => 32,
            Self::I64 | Self::F64 => 64,
        }
    }

    /// The width in bytes.
    pub const fn bytes(self) -> u64 {
        self.bits() as u64 / 8
    }

    /// Ones in every bit of the type.
    pub const fn mask(self) -> u64 {
        u64::MAX >> (64 - self.bits())
    }

    /// Whether this is `F32` or `F64`.
    pub const fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }
}

/// The result of an operation, usable later in the same block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Value {
    index: u16,
    ty: Type,
}

impl Value {
    pub(crate) fn new(index: usize, ty: Type) -> Self {
        let index = index as u16;
        Self { index, ty }
    }

    /// Its type.
    pub const fn ty(self) -> Type {
        self.ty
    }

    pub(crate) fn index(self) -> usize {
        self.index.into()
    }
}

/// A pure function that does the work of a rare instruction.
pub type Helper = fn(u64, u64, u64, u64) -> u64;

/// Why control moves. Only speed depends on it: calls and returns need not pair up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Transfer {
    Jump,
    /// A call, which is expected to return to this address.
    Call(GuestAddr),
    Return,
}

/// A way out of a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exit {
    Direct(GuestAddr, Transfer),
    Indirect(Value, Transfer),
    /// The front end's service with this number, and the address to tell it.
    Service(u32, GuestAddr),
    /// An index into [`Block::causes`].
    Fault(u16),
}

/// One step of a block. [`Builder`] documents their meanings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Op {
    /// What follows belongs to the guest instruction at this address.
    Instruction(GuestAddr),
    Constant(Type, u64),
    Get(Type, Register),
    Set(Register, Value),
    Forget(Register),
    Unary(Unary, Value),
    Binary(Binary, Value, Value),
    Compare(Condition, Value, Value),
    Convert(Conversion, Type, Value),
    Select(Value, Value, Value),
    Packed(Packed, Type, Value, Value),
    /// An index into [`Block::helpers`], and the arguments.
    Helper(u16, [Value; 4]),
    Load(Type, Value),
    /// The address, then the value.
    Store(Value, Value),
    /// Skips to the operation with this index if the value is zero.
    When(Value, u16),
    Exit(Exit),
}

impl Op {
    /// Whether it gives a value that depends only on its operands, and does nothing else.
    pub(crate) fn is_pure(self) -> bool {
        matches!(
            self,
            Self::Constant(..)
                | Self::Unary(..)
                | Self::Binary(..)
                | Self::Compare(..)
                | Self::Convert(..)
                | Self::Select(..)
                | Self::Packed(..)
                | Self::Helper(..)
        )
    }

    /// The values that it uses.
    pub(crate) fn operands(self) -> impl Iterator<Item = Value> {
        let (values, count) = match self {
            Self::Set(_, only)
            | Self::Unary(_, only)
            | Self::Convert(_, _, only)
            | Self::Load(_, only)
            | Self::When(only, _)
            | Self::Exit(Exit::Indirect(only, _)) => ([only; 4], 1),
            Self::Binary(_, left, right)
            | Self::Compare(_, left, right)
            | Self::Packed(_, _, left, right)
            | Self::Store(left, right) => ([left, right, right, right], 2),
            Self::Select(condition, chosen, otherwise) => {
                ([condition, chosen, otherwise, otherwise], 3)
            }
            Self::Helper(_, arguments) => (arguments, 4),
            Self::Instruction(_)
            | Self::Constant(..)
            | Self::Get(..)
            | Self::Forget(_)
            | Self::Exit(_) => ([Value::new(0, Type::I8); 4], 0),
        };
        values.into_iter().take(count)
    }
}

/// A run of guest instructions, lifted.
#[derive(Clone, Debug, Default)]
pub struct Block {
    /// The last is an exit that no `When` skips.
    pub(crate) ops: Vec<Op>,
    /// The indices of the exits.
    pub(crate) exits: SmallVec<[u16; 4]>,
    pub(crate) causes: Vec<Cause>,
    pub(crate) helpers: Vec<Helper>,
    /// Covers the bytes that it was lifted from.
    pub(crate) source: Range<GuestAddr>,
}

impl Block {
    /// The guest instruction that the operation at `index` belongs to.
    pub(crate) fn instruction_of(&self, index: usize) -> GuestAddr {
        let marked = self.ops.iter().take(index).rev().find_map(|op| match op {
            Op::Instruction(address) => Some(*address),
            _ => None,
        });
        marked.unwrap_or(self.source.start)
    }

    /// The exit with this index, which is one of [`Self::exits`].
    pub(crate) fn exit_at(&self, index: u16) -> Exit {
        match self.ops[usize::from(index)] {
            Op::Exit(exit) => exit,
            other => unreachable!("{other:?} is not an exit"),
        }
    }

    pub(crate) fn jumps_to(&self, address: GuestAddr) -> bool {
        let mut exits = self.exits.iter().map(|&index| self.exit_at(index));
        exits.any(|exit| exit == Exit::Direct(address, Transfer::Jump))
    }
}
