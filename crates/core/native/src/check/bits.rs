//! Words of which some bits are known.

use core::ops::{BitAnd, BitOr, BitXor, Not};

use xukut_abi::value::{CHARACTER_MARK, REFERENCE_MASK, TAG_MASK};
use xukut_abi::{Tag, Value};

/// No bit is set in both fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bits {
    ones: u64,
    unknown: u64,
}

impl Bits {
    pub const UNKNOWN: Self = Self::new(0, u64::MAX);

    const fn new(ones: u64, unknown: u64) -> Self {
        Self {
            ones: ones & !unknown,
            unknown,
        }
    }

    pub const fn exactly(word: u64) -> Self {
        Self::new(word, 0)
    }

    pub fn constant(self) -> Option<u64> {
        (self.unknown == 0).then_some(self.ones)
    }

    fn maximum(self) -> u64 {
        self.ones | self.unknown
    }

    /// Whether the bits under `mask` are `expected`, if that is certain either way.
    pub fn matches(self, mask: u64, expected: u64) -> Option<bool> {
        if (self.ones & mask ^ expected) & !(self.unknown & mask) != 0 {
            return Some(false);
        }
        (self.unknown & mask == 0).then_some(true)
    }

    /// Given that the bits under `mask` are `expected`.
    pub fn assuming(self, mask: u64, expected: u64) -> Self {
        Self::new(self.ones & !mask | expected & mask, self.unknown & !mask)
    }

    /// Given that this is an object, and so has at most one bit of tag.
    pub fn of_object(self) -> Self {
        match self.ones & TAG_MASK {
            0 => self,
            tag => self.assuming(TAG_MASK, tag),
        }
    }

    /// What is true of both.
    pub fn join(self, other: Self) -> Self {
        Self::new(
            self.ones,
            self.unknown | other.unknown | self.ones ^ other.ones,
        )
    }

    pub fn may_be_reference(self) -> bool {
        self.maximum() & REFERENCE_MASK != 0
    }

    /// Whether every word with these bits is a fixnum, a character, nil or one of the constants.
    pub fn is_immediate(self) -> bool {
        let ends_as = |mask, expected| self.matches(mask, expected) == Some(true);
        ends_as(TAG_MASK, Tag::Fixnum.bits())
            || ends_as(u64::MAX, Value::NIL.bits())
            || ends_as(0xFF, Value::FALSE.bits()) && self.maximum() <= Value::UNBOUND.bits()
            || ends_as(0xFF, CHARACTER_MARK) && self.maximum() >> 40 == 0
    }

    /// Moves the bits about in any way that does not combine them.
    pub fn map(self, shift: impl Fn(u64) -> u64) -> Self {
        Self::new(shift(self.ones), shift(self.unknown))
    }

    /// A bit of the sum is unknown if the least and the greatest sum differ there.
    pub fn plus(self, other: Self) -> Self {
        let least = self.ones.wrapping_add(other.ones);
        let greatest = self.maximum().wrapping_add(other.maximum());
        Self::new(least, least ^ greatest | self.unknown | other.unknown)
    }

    pub fn minus(self, other: Self) -> Self {
        let difference = self.ones.wrapping_sub(other.ones);
        let carries =
            difference.wrapping_add(self.unknown) ^ difference.wrapping_sub(other.unknown);
        Self::new(difference, carries | self.unknown | other.unknown)
    }

    pub fn times(self, other: Self) -> Self {
        if let Some((left, right)) = self.constant().zip(other.constant()) {
            return Self::exactly(left.wrapping_mul(right));
        }
        let zeros = self.maximum().trailing_zeros() + other.maximum().trailing_zeros();
        Self::new(0, u64::MAX.checked_shl(zeros).unwrap_or(0))
    }
}

impl Not for Bits {
    type Output = Self;

    fn not(self) -> Self {
        Self::new(!self.ones, self.unknown)
    }
}

impl BitAnd for Bits {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        let ones = self.ones & other.ones;
        Self::new(ones, self.maximum() & other.maximum() & !ones)
    }
}

impl BitOr for Bits {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        !(!self & !other)
    }
}

impl BitXor for Bits {
    type Output = Self;

    fn bitxor(self, other: Self) -> Self {
        Self::new(self.ones ^ other.ones, self.unknown | other.unknown)
    }
}
