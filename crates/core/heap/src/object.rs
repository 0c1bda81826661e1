//! Objects as Rust sees them.

use core::cell::Cell;
use core::marker::PhantomData;
use core::slice;
use core::sync::atomic::{AtomicU64, Ordering, fence};

use xukut_abi::layout::{Contents, GRANULE};
use xukut_abi::{Header, Kind, Tag, Value, VirtAddr, WORD};

use crate::Heap;

/// An object that is valid for as long as the heap is borrowed, during which nothing moves.
/// Two are equal when they are the same object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Object<'heap>(Value, PhantomData<&'heap ()>);

/// A word of a block that holds an object. [`Heap::set`] writes it. It is atomic because a program
/// on another core may write it while Rust reads it.
#[derive(Debug)]
#[repr(transparent)]
pub struct Slot(AtomicU64);

/// The two slots of a pair.
#[derive(Debug)]
#[repr(C)]
pub struct Pair {
    /// The first.
    pub car: Slot,
    /// The second.
    pub cdr: Slot,
}

impl Slot {
    /// The object in the slot.
    #[inline]
    pub fn get(&self) -> Object<'_> {
        Object(
            Value::from_bits(self.0.load(Ordering::Relaxed)),
            PhantomData,
        )
    }

    /// Stores a word with no write barrier.
    #[inline]
    pub(crate) fn store(&self, value: Value) {
        self.0.store(value.bits(), Ordering::Relaxed);
    }
}

impl<'heap> Object<'heap> {
    /// The empty list.
    pub const NIL: Self = Self(Value::NIL, PhantomData);
    /// `#f`.
    pub const FALSE: Self = Self(Value::FALSE, PhantomData);
    /// `#t`.
    pub const TRUE: Self = Self(Value::TRUE, PhantomData);
    /// The result of an expression that has no useful one.
    pub const UNSPECIFIED: Self = Self(Value::UNSPECIFIED, PhantomData);
    /// The end-of-file object.
    pub const EOF: Self = Self(Value::EOF, PhantomData);
    /// What a variable holds before its definition has run.
    pub const UNBOUND: Self = Self(Value::UNBOUND, PhantomData);

    /// Takes `value` for an object.
    ///
    /// # Safety
    ///
    /// - `value` is an immediate, or refers to a block that stays where it is for `'heap`.
    #[inline]
    pub const unsafe fn from_value(value: Value) -> Self {
        Self(value, PhantomData)
    }

    /// The fixnum for `integer`, if it is in range.
    #[inline]
    pub fn fixnum(integer: i64) -> Option<Self> {
        Value::fixnum(integer).map(|value| Self(value, PhantomData))
    }

    /// The fixnum for a length or an index, which no heap could make too large.
    #[inline]
    pub fn count(count: usize) -> Self {
        Self::fixnum(count as i64 & Value::FIXNUM_MAX).unwrap_or(Self::FALSE)
    }

    /// The object's bits.
    #[inline]
    pub const fn value(self) -> Value {
        self.0
    }

    /// The slots, if this is a pair.
    #[inline]
    pub fn pair(self) -> Option<&'heap Pair> {
        // SAFETY: a reference with this tag is to a pair, which stays put for `'heap`.
        (self.0.has_tag(Tag::Pair)).then(|| unsafe { &*self.0.address().pointer() })
    }

    /// The header, if this is a block that has one.
    #[inline]
    pub fn header(self) -> Option<Header> {
        if !self.0.has_tag(Tag::Block) && !self.0.has_tag(Tag::Procedure) {
            return None;
        }
        // SAFETY: a reference with either tag is to a block that starts with a header.
        Header::from_bits(unsafe { self.0.address().pointer::<u64>().read() })
    }

    /// The kind, if this is a block that has a header.
    #[inline]
    pub fn kind(self) -> Option<Kind> {
        self.header().map(|header| header.kind)
    }

    /// The slots, if this is a block of objects of `kind`.
    #[inline]
    pub fn slots(self, kind: Kind) -> Option<&'heap [Slot]> {
        // SAFETY: each word of such a block is an object.
        unsafe { self.elements(kind, Contents::Objects) }
    }

    /// The bytes, if this is a block of bytes of `kind`.
    #[inline]
    pub fn bytes(self, kind: Kind) -> Option<&'heap [Cell<u8>]> {
        // SAFETY: any bits are a byte.
        unsafe { self.elements(kind, Contents::Flat { shift: 0 }) }
    }

    /// The words, if this is a flat block of words of `kind`.
    #[inline]
    pub fn words(self, kind: Kind) -> Option<&'heap [Cell<u64>]> {
        // SAFETY: any bits are a word.
        unsafe { self.elements(kind, Contents::Flat { shift: 3 }) }
    }

    /// The characters, if this is a string.
    #[inline]
    pub fn characters(self) -> Option<&'heap [Cell<char>]> {
        // SAFETY: Rust and compiled code both store only characters in a string.
        unsafe { self.elements(Kind::String, Contents::Flat { shift: 2 }) }
    }

    /// The number, if this is a flonum.
    #[inline]
    pub fn flonum(self) -> Option<f64> {
        Some(f64::from_bits(self.words(Kind::Flonum)?.first()?.get()))
    }

    /// The address of the code, if this is a procedure.
    #[inline]
    pub fn entry(self) -> Option<VirtAddr> {
        Some(self.slots(Kind::Closure)?.first()?.get().0.address())
    }

    /// Sets the address of the code, if this is a procedure. Code is aligned to a granule.
    pub fn set_entry(self, entry: VirtAddr) {
        if let Some([code, ..]) = self.slots(Kind::Closure) {
            code.store(Value::from_bits(entry.align_down(GRANULE).0));
        }
    }

    /// The integer, if this is a fixnum.
    #[inline]
    pub fn as_fixnum(self) -> Option<i64> {
        self.0.as_fixnum()
    }

    /// # Safety
    ///
    /// - `T` has the size of the elements that `contents` describes, and may be shared and changed.
    #[inline]
    unsafe fn elements<T>(self, kind: Kind, contents: Contents) -> Option<&'heap [T]> {
        let header = self.header()?;
        let first = (self.0.address() + WORD).pointer();
        // SAFETY: the header counts the elements that follow it.
        (header.kind == kind && kind.description().contents == contents)
            .then(|| unsafe { slice::from_raw_parts(first, header.length) })
    }
}

impl From<bool> for Object<'_> {
    fn from(truth: bool) -> Self {
        Self(Value::boolean(truth), PhantomData)
    }
}

impl From<char> for Object<'_> {
    fn from(character: char) -> Self {
        Self(Value::character(character), PhantomData)
    }
}

impl From<u8> for Object<'_> {
    fn from(byte: u8) -> Self {
        Self(Value::small(byte.into()), PhantomData)
    }
}

impl Heap {
    /// Stores `object` in a slot of this heap, through the write barrier.
    #[inline]
    pub fn set<'heap>(&'heap self, slot: &'heap Slot, object: Object<'heap>) {
        if object.0.is_reference() {
            // Another core that sees the reference must see the block's contents too.
            fence(Ordering::Release);
            // SAFETY: the slot is in a block, whose memory and cards are committed.
            unsafe { self.cards.dirty(VirtAddr::of(slot)) };
        }
        slot.store(object.0);
    }
}
