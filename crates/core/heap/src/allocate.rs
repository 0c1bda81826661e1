//! Allocation from Rust, and the allocation buffer that compiled code fills.
//!
//! What does not fit the nursery goes straight to the old generation. The caller sees
//! [`Heap::wants_collection`] once it holds no more objects, and collects then.

use core::ops::Range;
use core::ptr;

use xukut_abi::layout::{ALLOCATION_SLACK, Contents, PAIR_SIZE};
use xukut_abi::{Header, Kind, Tag, Value, VirtAddr, WORD};

use crate::large::LARGE;
use crate::space::Generation;
use crate::{Heap, Object};

/// There is not enough memory for the live objects.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the heap is full")]
pub struct HeapFull;

/// Makes blocks, either movable or permanent.
#[derive(Clone, Copy)]
pub struct Allocator<'heap> {
    heap: &'heap Heap,
    permanent: bool,
}

type Allocated<'heap> = Result<Object<'heap>, HeapFull>;

/// The portable `memcpy` moves a word at a time.
///
/// # Safety
///
/// - `to` is aligned to a word, and has room for the words.
/// - That room does not overlap `words`.
unsafe fn copy_words(words: &[u64], to: VirtAddr) {
    let (batches, rest) = words.as_chunks::<16>();
    // SAFETY: the caller vouches for the room.
    unsafe {
        for (index, batch) in batches.iter().enumerate() {
            let place = core::hint::black_box(to.pointer::<[u64; 16]>().add(index));
            place.write(*batch);
        }
        ptr::copy_nonoverlapping(
            rest.as_ptr(),
            to.pointer::<u64>().add(words.len() - rest.len()),
            rest.len(),
        );
    }
}

/// Stores `count` copies of `word`, in batches that become wide stores.
///
/// # Safety
///
/// - `to` is aligned to a word, and has room for `count` words.
unsafe fn fill_words(to: VirtAddr, count: usize, word: u64) {
    const BATCH: usize = 32;
    // SAFETY: the caller vouches for the room.
    unsafe {
        for index in 0..count / BATCH {
            to.pointer::<[u64; BATCH]>().add(index).write([word; BATCH]);
        }
        for index in count / BATCH * BATCH..count {
            to.pointer::<u64>().add(index).write(word);
        }
    }
}

impl Heap {
    /// The allocator of ordinary blocks.
    #[inline]
    pub fn movable(&self) -> Allocator<'_> {
        Allocator {
            heap: self,
            permanent: false,
        }
    }

    /// The allocator of blocks that never move, are never freed, and are roots.
    pub fn permanent(&self) -> Allocator<'_> {
        Allocator {
            heap: self,
            permanent: true,
        }
    }

    /// The values for `sys0` and `sys1`.
    #[inline]
    pub fn buffer(&self) -> Range<VirtAddr> {
        self.nursery.top.get()..self.nursery.limit.get() - ALLOCATION_SLACK
    }

    /// Takes note of what compiled code has allocated, and goes on in its buffer.
    ///
    /// # Safety
    ///
    /// - [`Self::buffer`] has given this buffer since the last collection, and it has not been retired.
    /// - Its start has moved on only past whole, initialised blocks.
    #[inline]
    pub unsafe fn use_buffer(&self, buffer: Range<VirtAddr>) {
        self.nursery.top.set(buffer.start);
        self.nursery.limit.set(buffer.end + ALLOCATION_SLACK);
    }

    /// Gives up the buffer for an empty one. A collection or a verification must find only one
    /// buffer that has not been given up, and that in use.
    pub fn retire_buffer(&self) {
        self.nursery.retire();
    }

    /// Gives up the buffer for a new one, unless the nursery is full.
    pub fn next_buffer(&self) -> bool {
        self.nursery.advance(0)
    }

    /// Whether Rust has allocated so much that it is time to collect.
    #[inline]
    pub fn wants_collection(&self) -> bool {
        self.overdrawn.get()
    }

    fn reserve_in(
        &self,
        generation: &Generation,
        size: usize,
        contents: Contents,
    ) -> Result<VirtAddr, HeapFull> {
        let space = match contents {
            Contents::Objects => &generation.objects,
            Contents::Flat { .. } => &generation.flat,
        };
        if size > space.extent.end - space.top.get() {
            return Err(HeapFull);
        }
        self.claim(size)?;
        self.extend(space, size, contents);
        Ok(space.top.replace(space.top.get() + size))
    }

    #[cold]
    fn reserve_outside_buffer(
        &self,
        size: usize,
        contents: Contents,
    ) -> Result<VirtAddr, HeapFull> {
        let start = if size >= LARGE {
            self.reserve_large(size, contents)?
        } else if self.nursery.advance(size) {
            self.nursery.top.replace(self.nursery.top.get() + size)
        } else {
            self.overdrawn.set(true);
            self.reserve_in(&self.old, size, contents)?
        };
        self.overdrawn
            .update(|overdrawn| overdrawn || self.old_size() > self.major_threshold);
        Ok(start)
    }
}

impl<'heap> Allocator<'heap> {
    /// Gives `size` bytes, which the caller must make into a block.
    #[inline]
    fn reserve(self, size: usize, contents: Contents) -> Result<VirtAddr, HeapFull> {
        let Heap { nursery, .. } = self.heap;
        let top = nursery.top.get();
        if self.permanent {
            self.heap.reserve_in(&self.heap.permanent, size, contents)
        } else if size < LARGE && top + size <= nursery.limit.get() {
            Ok(nursery.top.replace(top + size))
        } else {
            self.heap.reserve_outside_buffer(size, contents)
        }
    }

    /// A block of `kind`, which is one of words, with a copy of `words`.
    ///
    /// # Safety
    ///
    /// - The elements of `kind` are words.
    /// - If blocks of `kind` hold objects, each word is an object of this heap.
    pub unsafe fn copy_of(self, kind: Kind, words: &[u64]) -> Allocated<'heap> {
        let (header, description) = (Header::new(kind, words.len()), kind.description());
        let start = self.reserve(header.block_size(), description.contents)?;
        let end = start + header.block_size();
        // SAFETY: the memory was just reserved, and this makes it a block of its kind.
        unsafe {
            (end - WORD).pointer::<Value>().write(Value::NIL);
            start.pointer::<u64>().write(header.bits());
            copy_words(words, start + WORD);
            if description.contents == Contents::Objects {
                self.heap.cards.dirty_all(start..end);
            }
            Ok(Object::from_value(Value::reference(start, description.tag)))
        }
    }

    /// A block whose contents are all zero bits: nil, or whatever zero is in a flat block.
    #[inline]
    pub fn block(self, kind: Kind, length: usize) -> Allocated<'heap> {
        if length > Header::MAX_LENGTH {
            return Err(HeapFull);
        }
        let header = Header::new(kind, length);
        let description = kind.description();
        let start = self.reserve(header.block_size(), description.contents)?;
        // SAFETY: the memory was just reserved, and this makes it a block of its kind.
        unsafe {
            let words = start.pointer::<u64>();
            words.write_bytes(0, header.block_size() / WORD);
            words.write(header.bits());
            Ok(Object::from_value(Value::reference(start, description.tag)))
        }
    }

    /// What [`Gate::NewBlock`](xukut_abi::gate::Gate::NewBlock) gives. Objects are all `fill`, and
    /// flat data is whatever the memory held.
    pub fn sized(self, kind: u64, length: u64, fill: Object<'heap>) -> Allocated<'heap> {
        let kind = Kind::ALL.into_iter().find(|&known| known as u64 == kind);
        let kind = kind
            .filter(|_| length <= Header::MAX_LENGTH as u64)
            .ok_or(HeapFull)?;
        let (header, description) = (Header::new(kind, length as usize), kind.description());
        let size = header.block_size();
        let start = self.reserve(size, description.contents)?;
        // SAFETY: the memory was just reserved, and this makes it a block of its kind.
        unsafe {
            if description.contents == Contents::Objects {
                fill_words(start, size / WORD, fill.value().bits());
                if fill.value().is_reference() {
                    self.heap.cards.dirty_all(start..start + size);
                }
            }
            start.pointer::<u64>().write(header.bits());
            Ok(Object::from_value(Value::reference(start, description.tag)))
        }
    }

    /// A pair.
    #[inline]
    pub fn pair(self, car: Object<'heap>, cdr: Object<'heap>) -> Allocated<'heap> {
        let start = self.reserve(PAIR_SIZE, Contents::Objects)?;
        // SAFETY: the memory was just reserved, and this makes it a pair. One card covers it.
        unsafe {
            start.pointer::<[Object; 2]>().write([car, cdr]);
            self.heap.cards.dirty(start);
            Ok(Object::from_value(Value::reference(start, Tag::Pair)))
        }
    }

    /// A block of `kind`, which is one that holds objects.
    #[inline]
    pub fn objects(self, kind: Kind, objects: &[Object<'heap>]) -> Allocated<'heap> {
        let block = self.block(kind, objects.len())?;
        for (slot, &object) in block.slots(kind).into_iter().flatten().zip(objects) {
            self.heap.set(slot, object);
        }
        Ok(block)
    }

    /// A closure with room for `captures` objects after its entry, which is 16-byte aligned.
    pub fn closure(self, entry: VirtAddr, captures: usize) -> Allocated<'heap> {
        let closure = self.block(Kind::Closure, 1 + captures)?;
        closure.set_entry(entry);
        Ok(closure)
    }

    /// A block of `kind`, which is one that holds bytes.
    pub fn bytes(self, kind: Kind, bytes: &[u8]) -> Allocated<'heap> {
        let block = self.block(kind, bytes.len())?;
        for (cell, &byte) in block.bytes(kind).unwrap_or_default().iter().zip(bytes) {
            cell.set(byte);
        }
        Ok(block)
    }

    /// A block of `kind`, which is a flat one that holds words.
    #[inline]
    pub fn words(self, kind: Kind, words: &[u64]) -> Allocated<'heap> {
        let block = self.block(kind, words.len())?;
        for (cell, &word) in block.words(kind).unwrap_or_default().iter().zip(words) {
            cell.set(word);
        }
        Ok(block)
    }

    /// A flonum.
    #[inline]
    pub fn flonum(self, number: f64) -> Allocated<'heap> {
        self.words(Kind::Flonum, &[number.to_bits()])
    }

    /// A string.
    pub fn string(self, text: &str) -> Allocated<'heap> {
        let string = self.block(Kind::String, text.chars().count())?;
        let cells = string.characters().unwrap_or_default();
        for (cell, character) in cells.iter().zip(text.chars()) {
            cell.set(character);
        }
        Ok(string)
    }

    /// A list of `items` that ends in `tail`.
    pub fn list(
        self,
        items: impl DoubleEndedIterator<Item = Object<'heap>>,
        tail: Object<'heap>,
    ) -> Allocated<'heap> {
        items
            .rev()
            .try_fold(tail, |rest, item| self.pair(item, rest))
    }
}
