//! A trace's instructions, chosen but with virtual registers. Each of those is written once.

use alloc::vec::Vec;

use super::a64::{Class, Host};
use super::exits::Destination;
use crate::GuestAddr;
use crate::ir::Transfer;

/// A virtual register.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Virtual(pub u16);

impl Virtual {
    /// Leaves an instruction's field as it is.
    pub const NONE: Self = Self(0);
    /// The zero register, which only some fields can name.
    pub const ZERO: Self = Self(1);

    pub fn index(self) -> usize {
        self.0.into()
    }
}

/// An instruction's place in the order of allocation. The preamble's come before [`BODY`].
pub type Time = u32;
pub const BODY: Time = 1 << 16;

/// What is known of a virtual register.
#[derive(Clone, Copy)]
pub struct Lifetime {
    pub class: Class,
    /// All but so many of its low bits are zeros.
    pub width: u8,
    /// The pinned register that it is on its way to.
    pub hint: Option<Host>,
    pub start: Time,
    pub end: Time,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Plain,
    /// The word is an index into [`Draft::constants`].
    Constant,
    /// A guest's load or store, with an index into [`Draft::accesses`].
    Access(u16),
    /// A call of the kernel. A part that has one is taken to be rare.
    Helper,
    /// The result is what a pinned register holds.
    Get(Host),
    /// The source goes to a pinned register.
    Set(Host),
    /// The word is a branch that is taken if what follows, up to the matching `End`, is to run.
    /// That leaves the unit, and is put out of line.
    Aside,
    /// The same, but what follows goes on after its `End`, and is in line unless it is rare.
    Optional,
    End,
    /// From here to the next exit is skipped if its target does not need the flags.
    Flags,
    /// With an index into [`Draft::exits`].
    Exit(u16),
    /// An exit for a computed address, the source, that the first table does not have.
    Miss(u16, Transfer),
    /// Goes back to the start of the body.
    Repeat,
}

#[derive(Clone, Copy)]
pub struct Instruction {
    pub word: u32,
    pub kind: Kind,
    /// For the fields `Rd` and `Rt2`.
    pub results: [Virtual; 2],
    /// For the fields `Rn`, `Rm`, `Ra` and `Rt`. With both an `Rt` and a result, the instruction
    /// changes part of a copy of that source.
    pub sources: [Virtual; 4],
}

impl Instruction {
    pub fn new(kind: Kind, word: u32) -> Self {
        Self {
            word,
            kind,
            results: [Virtual::NONE; _],
            sources: [Virtual::NONE; _],
        }
    }
}

/// What a fault at a load or store needs to know.
#[derive(Clone, Copy, Default)]
pub struct Access {
    pub instruction: GuestAddr,
    /// What has yet to be added to the guest's stack pointer.
    pub stack_lag: i32,
    /// Whether it also does the work of a later instruction, which may be the one at fault.
    pub is_shared: bool,
}

#[derive(Default)]
pub struct Draft {
    /// Works out what is the same in every round of a loop.
    pub preamble: Vec<Instruction>,
    pub body: Vec<Instruction>,
    pub virtuals: Vec<Lifetime>,
    pub constants: Vec<u64>,
    pub accesses: Vec<Access>,
    /// Each with the guest instruction that it belongs to.
    pub exits: Vec<(GuestAddr, Destination)>,
}

impl Draft {
    pub fn clear(&mut self) {
        self.preamble.clear();
        self.body.clear();
        self.virtuals.clear();
        self.constants.clear();
        self.accesses.clear();
        self.exits.clear();
        let fixed = Lifetime {
            class: Class::General,
            width: 0,
            hint: None,
            start: 0,
            end: 0,
        };
        self.virtuals.extend([fixed; 2]);
    }
}
