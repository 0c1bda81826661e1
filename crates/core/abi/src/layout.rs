//! Blocks: their headers, and the descriptions that say where their pointers are.
//!
//! A block is 16-byte aligned and a multiple of 16 bytes long. A pair is two objects and nothing
//! else. Every other block starts with a [`Header`], which no object can look like, so a walk over
//! memory can tell the two apart. A program may leave anything in padding.

use crate::WORD;
use crate::value::{TAG_BITS, Tag};

/// The alignment of every block, and the unit of its size.
pub const GRANULE: usize = 1 << TAG_BITS;
/// The size of a pair: its car, then its cdr.
pub const PAIR_SIZE: usize = 2 * WORD;

/// The logarithm of the bytes that one card covers.
///
/// The write barrier stores [`CARD_DIRTY`] at the slot's address shifted right arithmetically by
/// this much. The kernel maps the card table just there, so the barrier needs no base register.
pub const CARD_SHIFT: u32 = 9;
/// What the write barrier stores in a card.
pub const CARD_DIRTY: u8 = 0;

/// How far past `sys1` compiled code may allocate. It checks only that `sys0` is below `sys1`,
/// so this much must be free beyond the limit, and no inline allocation is larger.
pub const ALLOCATION_SLACK: usize = 512;

/// The type of a block that has a header. The discriminant is the header's second byte.
///
/// The four kinds that compiled code tests most often have a bit of their own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum Kind {
    /// Objects.
    Vector = 0x10,
    /// Bytes.
    Bytevector = 0x20,
    /// Code points, 32 bits each.
    String = 0x40,
    /// One binary64 number.
    Flonum = 0x80,
    /// An entry address, then the objects that the code uses. Code is 16-byte aligned, so the
    /// address reads as an immediate and the collector need not skip it.
    Closure = 0,
    /// Its name, which is a string, and its hash, which is a fixnum.
    Symbol = 1,
    /// Its record type, then its fields.
    Record = 2,
    /// Objects that hold variables: a box, a global's cell, or a procedure's constants.
    Cell = 3,
    /// An integer beyond the fixnums, as little-endian two's complement, in as few 32-bit limbs as
    /// can hold it. Its length counts bytes.
    Bignum = 4,
    /// A numerator and a denominator.
    Ratio = 5,
    /// A real part and an imaginary part.
    Complex = 6,
    /// A copy of part of an object stack.
    ObjectStack = 7,
    /// A copy of part of a number stack.
    NumberStack = 8,
    /// What `ofp` refers to: two links, then objects.
    ObjectFrame = 9,
    /// What `nfp` points into.
    NumberFrame = 10,
}

/// What a block holds after its header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Contents {
    /// Objects, one to a word.
    Objects,
    /// Flat data, whose elements are `1 << shift` bytes long.
    Flat {
        /// The logarithm of an element's size.
        shift: u32,
    },
}

/// All that the system knows about one kind of block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Description {
    /// The type's name, for messages.
    pub name: &'static str,
    /// Where the pointers are.
    pub contents: Contents,
    /// The tag of references to it. A block is applied through its word 1 if this is
    /// [`Tag::Procedure`], and cannot be applied otherwise.
    pub tag: Tag,
}

impl Kind {
    /// Every kind.
    pub const ALL: [Self; 15] = [
        Self::Vector,
        Self::Bytevector,
        Self::String,
        Self::Flonum,
        Self::Closure,
        Self::Symbol,
        Self::Record,
        Self::Cell,
        Self::Bignum,
        Self::Ratio,
        Self::Complex,
        Self::ObjectStack,
        Self::NumberStack,
        Self::ObjectFrame,
        Self::NumberFrame,
    ];

    const BY_BYTE: [Option<Self>; 256] = {
        let mut table = [None; 256];
        let mut index = 0;
        while index < Self::ALL.len() {
            table[Self::ALL[index] as usize] = Some(Self::ALL[index]);
            index += 1;
        }
        table
    };

    /// The description of blocks of this kind.
    #[inline]
    pub const fn description(self) -> Description {
        use Contents::{Flat, Objects};
        let (name, contents, tag) = match self {
            Self::Vector => ("vector", Objects, Tag::Block),
            Self::Bytevector => ("bytevector", Flat { shift: 0 }, Tag::Block),
            Self::String => ("string", Flat { shift: 2 }, Tag::Block),
            Self::Flonum => ("flonum", Flat { shift: 3 }, Tag::Block),
            Self::Closure => ("procedure", Objects, Tag::Procedure),
            Self::Symbol => ("symbol", Objects, Tag::Block),
            Self::Record => ("record", Objects, Tag::Block),
            Self::Cell => ("cell", Objects, Tag::Block),
            Self::Bignum => ("bignum", Flat { shift: 0 }, Tag::Block),
            Self::Ratio => ("ratio", Objects, Tag::Block),
            Self::Complex => ("complex number", Objects, Tag::Block),
            Self::ObjectStack => ("object stack", Objects, Tag::Block),
            Self::NumberStack => ("number stack", Flat { shift: 3 }, Tag::Block),
            Self::ObjectFrame => ("object frame", Objects, Tag::Block),
            Self::NumberFrame => ("number frame", Flat { shift: 3 }, Tag::Block),
        };
        Description {
            name,
            contents,
            tag,
        }
    }

    /// The header bit that is set for this kind alone, if it has one.
    pub const fn own_bit(self) -> Option<u32> {
        if self as u8 >= 0x10 {
            Some(Header::KIND_SHIFT + (self as u8).trailing_zeros())
        } else {
            None
        }
    }
}

/// A block's first word: a mark in bits 0 to 7, the kind in 8 to 15, and the length above.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    /// The block's type.
    pub kind: Kind,
    /// How many elements follow the header.
    pub length: usize,
}

impl Header {
    /// The low byte of every header. It has no tag bit, so it never reads as a reference.
    pub const MARK: u64 = 0xF0;
    /// The first word of a block that the collector has moved; the second is the new reference.
    pub const FORWARDED: u64 = 0xE0;
    /// Where the kind starts.
    pub const KIND_SHIFT: u32 = 8;
    /// Where the length starts.
    pub const LENGTH_SHIFT: u32 = 16;
    /// The greatest length, which leaves every size far from overflow.
    pub const MAX_LENGTH: usize = (1 << 40) - 1;

    /// The header of a block of `length` elements, at most [`Self::MAX_LENGTH`].
    pub const fn new(kind: Kind, length: usize) -> Self {
        Self { kind, length }
    }

    /// Reads a block's first word. A pair's car gives `None`.
    #[inline]
    pub const fn from_bits(word: u64) -> Option<Self> {
        if word & 0xFF != Self::MARK {
            return None;
        }
        match Kind::BY_BYTE[(word >> Self::KIND_SHIFT) as u8 as usize] {
            Some(kind) => Some(Self::new(kind, (word >> Self::LENGTH_SHIFT) as usize)),
            None => None,
        }
    }

    /// The word that memory holds.
    pub const fn bits(self) -> u64 {
        (self.length as u64) << Self::LENGTH_SHIFT
            | (self.kind as u64) << Self::KIND_SHIFT
            | Self::MARK
    }

    /// The bytes of data after the header, without padding.
    #[inline]
    pub const fn payload_size(self) -> usize {
        match self.kind.description().contents {
            Contents::Objects => self.length * WORD,
            Contents::Flat { shift } => self.length << shift,
        }
    }

    /// The bytes that the whole block takes.
    #[inline]
    pub const fn block_size(self) -> usize {
        (WORD + self.payload_size()).next_multiple_of(GRANULE)
    }
}

/// What to add to a reference with `tag` to reach word `word` of its block.
pub const fn word_offset(tag: Tag, word: usize) -> i64 {
    (word * WORD) as i64 - tag.bits() as i64
}
