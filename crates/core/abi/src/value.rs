//! What an object register holds: nil, an immediate, or a tagged reference to a block's start.
//!
//! The low four bits are the tag, and at most one of them is set, so that compiled code tests a
//! type with one `tbz`.

use core::fmt;

use crate::VirtAddr;

/// The width of the tag, which is also the logarithm of a block's alignment.
pub const TAG_BITS: u32 = 4;
/// Selects the tag.
pub const TAG_MASK: u64 = (1 << TAG_BITS) - 1;
/// A word is a reference exactly when it has one of these bits.
pub const REFERENCE_MASK: u64 = Tag::Pair.bits() | Tag::Procedure.bits() | Tag::Block.bits();

/// The low byte of the constants such as `#t`.
const CONSTANT_MARK: u64 = 0x10;
/// The low byte of a character.
pub const CHARACTER_MARK: u64 = 0x20;
/// Where a character's code point starts.
pub const CHARACTER_SHIFT: u32 = 8;

/// The one bit that is set in a tag. Nil and the other immediates have none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Tag {
    /// A signed integer in the upper 60 bits.
    Fixnum = 0,
    /// A reference to a pair, the one kind of block with no header.
    Pair = 1,
    /// A reference to a block whose word 1 is the address of its Swail-OARCC entry.
    Procedure = 2,
    /// A reference to any other block.
    Block = 3,
}

impl Tag {
    /// The position of the tag's bit.
    pub const fn bit(self) -> u32 {
        self as u32
    }

    /// The tag as the low bits of a word.
    pub const fn bits(self) -> u64 {
        1 << self.bit()
    }
}

/// The bits of an object. Holding one proves nothing: a reference in it goes stale when the
/// collector runs, unless the word is a root.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Value(u64);

impl Value {
    /// The empty list.
    pub const NIL: Self = Self(0);
    /// `#f`.
    pub const FALSE: Self = Self::constant(0);
    /// `#t`.
    pub const TRUE: Self = Self::constant(1);
    /// The result of an expression that has no useful one.
    pub const UNSPECIFIED: Self = Self::constant(2);
    /// The end-of-file object.
    pub const EOF: Self = Self::constant(3);
    /// What a variable holds before its definition has run. Programs never see it.
    pub const UNBOUND: Self = Self::constant(4);

    /// The greatest fixnum.
    pub const FIXNUM_MAX: i64 = i64::MAX >> TAG_BITS;
    /// The least fixnum.
    pub const FIXNUM_MIN: i64 = i64::MIN >> TAG_BITS;

    const fn constant(index: u64) -> Self {
        Self(index << 8 | CONSTANT_MARK)
    }

    /// The value with these bits.
    pub const fn from_bits(bits: u64) -> Self {
        Self(bits)
    }

    /// The word that a register holds.
    pub const fn bits(self) -> u64 {
        self.0
    }

    /// `#t` or `#f`.
    pub const fn boolean(truth: bool) -> Self {
        if truth { Self::TRUE } else { Self::FALSE }
    }

    /// The fixnum for `integer`, if it is in range.
    pub const fn fixnum(integer: i64) -> Option<Self> {
        if Self::FIXNUM_MIN <= integer && integer <= Self::FIXNUM_MAX {
            Some(Self((integer as u64) << TAG_BITS | Tag::Fixnum.bits()))
        } else {
            None
        }
    }

    /// The fixnum for an integer that is always in range.
    pub const fn small(integer: i32) -> Self {
        Self((integer as u64) << TAG_BITS | Tag::Fixnum.bits())
    }

    /// The character object for `character`.
    pub const fn character(character: char) -> Self {
        Self((character as u64) << CHARACTER_SHIFT | CHARACTER_MARK)
    }

    /// A reference to the block that starts at `address`, which is 16-byte aligned.
    pub const fn reference(address: VirtAddr, tag: Tag) -> Self {
        Self(address.0 | tag.bits())
    }

    /// Whether the value has `tag`.
    pub const fn has_tag(self, tag: Tag) -> bool {
        self.0 & tag.bits() != 0
    }

    /// Whether the value refers to a block.
    pub const fn is_reference(self) -> bool {
        self.0 & REFERENCE_MASK != 0
    }

    /// Whether the value is nil, a fixnum, a character or one of the constants.
    pub const fn is_immediate(self) -> bool {
        self.0 == Self::NIL.0
            || self.0 & TAG_MASK == Tag::Fixnum.bits()
            || (self.0 >> 32 == 0 && self.as_character().is_some())
            || (self.0 & 0xFF == CONSTANT_MARK && self.0 <= Self::UNBOUND.0)
    }

    /// The start of the block, if this is a reference.
    pub const fn address(self) -> VirtAddr {
        VirtAddr(self.0 & !TAG_MASK)
    }

    /// The integer, if this is a fixnum.
    pub const fn as_fixnum(self) -> Option<i64> {
        if self.has_tag(Tag::Fixnum) {
            Some(self.0 as i64 >> TAG_BITS)
        } else {
            None
        }
    }

    /// The character, if this is one.
    pub const fn as_character(self) -> Option<char> {
        if self.0 & 0xFF == CHARACTER_MARK {
            char::from_u32((self.0 >> CHARACTER_SHIFT) as u32)
        } else {
            None
        }
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Value({:#x})", self.0)
    }
}
