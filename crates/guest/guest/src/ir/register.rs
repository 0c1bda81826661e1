//! A guest's registers, and sets of them.

use core::ops::{BitAnd, BitOr, BitOrAssign, Sub};

/// An architecture has at most this many registers.
pub const REGISTER_LIMIT: usize = 128;

/// A guest register: an index into [`Architecture::registers`](crate::Architecture::registers).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Register(pub u8);

impl Register {
    pub(crate) fn index(self) -> usize {
        usize::from(self.0) % REGISTER_LIMIT
    }
}

/// A set of registers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RegisterSet(u128);

impl RegisterSet {
    /// No register.
    pub const EMPTY: Self = Self(0);
    /// Every register.
    pub const ALL: Self = Self(u128::MAX);

    /// The set of these registers.
    pub const fn of(mut registers: &[Register]) -> Self {
        let mut bits = 0;
        while let [first, rest @ ..] = registers {
            bits |= 1 << first.0;
            registers = rest;
        }
        Self(bits)
    }

    /// Whether `register` is a member.
    pub fn contains(self, register: Register) -> bool {
        self.0 >> register.index() & 1 != 0
    }

    /// Adds a register.
    pub fn insert(&mut self, register: Register) {
        self.0 |= 1 << register.index();
    }

    /// Takes a register out.
    pub fn remove(&mut self, register: Register) {
        self.0 &= !(1 << register.index());
    }

    /// The members, in order.
    pub fn iter(mut self) -> impl Iterator<Item = Register> {
        core::iter::from_fn(move || {
            let lowest = (self.0 != 0).then(|| Register(self.0.trailing_zeros() as u8))?;
            self.remove(lowest);
            Some(lowest)
        })
    }
}

impl BitOr for RegisterSet {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for RegisterSet {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl BitAnd for RegisterSet {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Sub for RegisterSet {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}
