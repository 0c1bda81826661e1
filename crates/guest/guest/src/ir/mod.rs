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

/// A run of guest instructions, lifted.
#[derive(Clone, Debug, Default)]
pub struct Block {
    /// The last is an exit that no `When` skips.
    pub(crate) ops: Vec<Op>,
    pub(crate) causes: Vec<Cause>,
    pub(crate) helpers: Vec<Helper>,
    /// Covers the bytes that it was lifted from.
    pub(crate) source: Range<GuestAddr>,
}

impl Block {
    /// The guest instruction that the operation at `index` belongs to.
    pub(crate) fn instruction_of(&self, index: usize) -> GuestAddr {
        let marked = self.ops[..index].iter().rev().find_map(|op| match op {
            Op::Instruction(address) => Some(*address),
            _ => None,
        });
        marked.unwrap_or(self.source.start)
    }

    /// The value that `address` is a constant distance from, and that distance.
    #[cfg(feature = "jit")]
    pub(crate) fn split_address(&self, mut address: Value) -> (Value, u64) {
        let mut offset = 0_u64;
        while let Op::Binary(operator @ (Binary::Add | Binary::Subtract), base, distance) =
            self.ops[address.index()]
            && let Op::Constant(_, distance) = self.ops[distance.index()]
        {
            let distance = if operator == Binary::Add {
                distance
            } else {
                distance.wrapping_neg()
            };
            (address, offset) = (base, offset.wrapping_add(distance));
        }
        (address, offset)
    }

    /// Where each of its calls is expected to return to.
    #[cfg(feature = "jit")]
    pub(crate) fn return_addresses(&self) -> impl Iterator<Item = GuestAddr> {
        self.exits().filter_map(|(_, exit)| match exit {
            Exit::Direct(_, Transfer::Call(to)) | Exit::Indirect(_, Transfer::Call(to)) => Some(to),
            _ => None,
        })
    }

    /// Each exit, with its index.
    #[cfg(feature = "jit")]
    pub(crate) fn exits(&self) -> impl Iterator<Item = (usize, Exit)> {
        let ops = self.ops.iter().enumerate();
        ops.filter_map(|(index, op)| match op {
            Op::Exit(exit) => Some((index, *exit)),
            _ => None,
        })
    }
}
