//! One of a core's two stacks. It grows by page faults, and its older part may be in the heap.
//!
//! ```text
//! higher addresses   unmapped: an access here brings words back from the heap
//!          top ----
//!                    resident words, read-only
//!    watermark ----
//!                    resident words, writable
//!      pointer ----
//!                    free
//!       mapped ----
//!                    unmapped: an access here maps more
//!        limit ----
//! lower addresses    an access here is an overflow
//! ```
//!
//! A program may pop more than is resident, so its stack pointer may be above the top for a while.
//!
//! After a collection, the words of a deep object stack refer to nothing young, and the watermark is
//! lowered over them. Minor collections skip the read-only part until a write faults there.

use core::marker::PhantomData;
use core::ops::Range;
use core::sync::atomic::AtomicU64;
use core::sync::atomic::Ordering::Relaxed;
use core::{iter, slice};

use xukut_abi::continuation::SHALLOW;
use xukut_abi::{Kind, Value, VirtAddr, WORD};
use xukut_heap::{Heap, Object};

use crate::machine::Memory;
use crate::segment::Rest;
use crate::{Obstacle, Overflow};

/// The step in which a stack is mapped and protected.
const STEP: usize = 256 << 10;

/// How many bytes a fault brings back from the heap. It starts low, and doubles at each fault.
const REFILL_SIZES: Range<usize> = SHALLOW / 4..32 << 10;

pub struct Stack<M> {
    /// The addresses that are kept for the stack. Its top is half-way up.
    extent: Range<VirtAddr>,
    /// The kind of block that holds its words in the heap.
    kind: Kind,
    /// The part that is in the heap, as the two objects of a [`Rest`].
    rest: &'static [AtomicU64; 2],
    refill_size: usize,
    /// A push below this overflows.
    limit: VirtAddr,
    /// Everything from here up is mapped.
    mapped: VirtAddr,
    /// Everything from here up is read-only.
    watermark: VirtAddr,
    memory: PhantomData<M>,
}

impl<M: Memory> Stack<M> {
    /// A stack may take a quarter of all memory.
    ///
    /// # Safety
    ///
    /// - Nothing else uses the addresses of `extent`.
    /// - The collector treats the two words of `rest` as roots.
    pub unsafe fn new(
        extent: Range<VirtAddr>,
        kind: Kind,
        rest: &'static [AtomicU64; 2],
    ) -> Result<Self, Overflow> {
        let half = (extent.end - extent.start) / 2;
        let (top, size) = (extent.start + half, (M::total() / 4).min(half / 2));
        let mut stack = Self {
            extent,
            kind,
            rest,
            refill_size: REFILL_SIZES.start,
            limit: top - size,
            mapped: top,
            watermark: top,
            memory: PhantomData,
        };
        stack.allow(top - WORD)?;
        Ok(stack)
    }

    pub fn top(&self) -> VirtAddr {
        self.extent.start + (self.extent.end - self.extent.start) / 2
    }

    pub fn contains(&self, address: VirtAddr) -> bool {
        self.extent.contains(&address)
    }

    pub fn rest<'h>(&self, _: &'h Heap) -> Rest<'h> {
        // SAFETY: the two words are roots, and no collection can run while the heap is borrowed.
        let [segment, taken] = self
            .rest
            .each_ref()
            .map(|word| unsafe { Object::from_value(Value::from_bits(word.load(Relaxed))) });
        Rest::new(segment, taken)
    }

    pub fn set_rest(&mut self, rest: Rest) {
        self.rest[0].store(rest.segment.value().bits(), Relaxed);
        self.rest[1].store(Object::count(rest.taken).value().bits(), Relaxed);
    }

    /// Drops from the heap the words that the program has popped past the top, and gives the new
    /// stack pointer, which is no longer above the top.
    #[inline]
    pub fn normalise(&mut self, heap: &Heap, pointer: VirtAddr) -> VirtAddr {
        if pointer > self.top() {
            self.set_rest(self.rest(heap).skip((pointer - self.top()) / WORD));
        }
        pointer.min(self.top())
    }

    /// Deals with a fault at `address`, and gives the new stack pointer.
    pub fn provide(
        &mut self,
        heap: &Heap,
        pointer: VirtAddr,
        address: VirtAddr,
    ) -> Result<VirtAddr, Overflow> {
        if address < self.top() {
            return self.allow(address).and(Ok(pointer));
        }
        let needed = (address + WORD).0.saturating_sub(pointer.max(self.top()).0) as usize;
        let pointer = self.normalise(heap, pointer);
        let (rest, available) = (self.rest(heap), WORD * self.rest(heap).depth());
        // Beyond its oldest word a stack reads as zeros, since code may probe there.
        let size = needed.next_multiple_of(2 * WORD).max(self.refill_size);
        let size = if needed <= available {
            size.min(available)
        } else {
            size
        };
        self.refill_size = REFILL_SIZES.end.min(2 * self.refill_size);
        self.raise_watermark(self.top());
        self.allow((pointer - size).min(self.top() - WORD))?;
        let words = self.recent_words(pointer - size);
        words.copy_within(size / WORD.., 0);
        let kept = words.len() - size / WORD;
        rest.copy_to(&mut words[kept..]);
        self.set_rest(rest.skip(size / WORD));
        Ok(pointer - size)
    }

    /// Moves the resident words to the heap, unless they are few, and gives the new stack pointer.
    pub fn spill<'h>(
        &mut self,
        heap: &'h Heap,
        pointer: VirtAddr,
    ) -> Result<VirtAddr, Obstacle<'h>> {
        let (resident, rest) = (self.resident(pointer), self.rest(heap));
        if size_of_val(resident) < SHALLOW {
            return Ok(pointer);
        } else if WORD * (resident.len() + rest.depth()) > self.top() - self.limit {
            return Err(Overflow.into());
        }
        // SAFETY: the words come from this stack, whose kind says whether they are objects.
        self.set_rest(unsafe { rest.under(resident, self.kind, heap) }?);
        self.refill_size = REFILL_SIZES.start;
        Ok(self.top())
    }

    /// Lets the program write at `address`.
    pub fn allow(&mut self, address: VirtAddr) -> Result<(), Overflow> {
        let start = address.align_down(STEP);
        if address >= self.watermark {
            self.raise_watermark(self.top().min(start + STEP));
        } else if address < self.mapped {
            if address < self.limit {
                return Err(Overflow);
            }
            M::map(start..self.mapped).ok_or(Overflow)?;
            self.mapped = start;
        }
        Ok(())
    }

    fn raise_watermark(&mut self, to: VirtAddr) {
        if to > self.watermark {
            M::set_writable(self.watermark..to, true);
            self.watermark = to;
        }
    }

    /// Write-protects what lies well above `pointer`. Those words must refer to nothing young.
    pub fn lower_watermark(&mut self, pointer: VirtAddr) {
        let to = (pointer + STEP).align_up(STEP);
        if to < self.watermark {
            M::set_writable(to..self.watermark, false);
            self.watermark = to;
        }
    }

    /// Gives back the memory that lies well below `pointer`.
    pub fn trim(&mut self, pointer: VirtAddr) {
        let keep = (pointer.min(self.top()) - STEP)
            .align_down(STEP)
            .min(self.watermark);
        if keep > self.mapped {
            // SAFETY: nothing below a stack pointer is in use.
            unsafe { M::unmap(self.mapped..keep) };
            self.mapped = keep;
        }
    }

    /// Keeps a stack pointer within mapped memory. It comes from the program, which may be wrong.
    fn clamp(&self, pointer: VirtAddr) -> VirtAddr {
        pointer.clamp(self.mapped, self.top()).align_down(WORD)
    }

    /// All the words from `pointer` up, resident or not.
    pub fn words(&self, heap: &Heap, pointer: VirtAddr) -> impl Iterator<Item = u64> {
        let popped = (pointer.max(self.top()) - self.top()) / WORD;
        let rest = iter::once_with(move || self.rest(heap).skip(popped).runs());
        let mapped = self.resident(pointer).iter().copied();
        mapped.chain(rest.flatten().flatten().copied())
    }

    /// The resident words from `pointer` up.
    pub fn resident(&self, pointer: VirtAddr) -> &[u64] {
        let start = self.clamp(pointer);
        // SAFETY: the words are mapped, and the program is stopped.
        unsafe { slice::from_raw_parts(start.pointer(), (self.top() - start) / WORD) }
    }

    /// The words from `pointer` up that may have been written since the watermark was lowered.
    pub fn recent_words(&mut self, pointer: VirtAddr) -> &mut [u64] {
        let start = self.clamp(pointer).min(self.watermark);
        // SAFETY: the words are mapped and writable, and the program is stopped.
        unsafe { slice::from_raw_parts_mut(start.pointer(), (self.watermark - start) / WORD) }
    }

    /// The words from `pointer` up, to be changed.
    pub fn words_mut(&mut self, pointer: VirtAddr) -> &mut [u64] {
        self.raise_watermark(self.top());
        self.recent_words(pointer)
    }

    /// Replaces the contents of the stack, and gives the new stack pointer.
    pub fn refill(
        &mut self,
        words: impl ExactSizeIterator<Item = u64>,
        rest: Rest,
    ) -> Result<VirtAddr, Overflow> {
        self.set_rest(rest);
        self.push(self.top(), words)
    }

    /// Pushes `words`, so that the first is on top, and gives the new stack pointer. The old one
    /// must be normalised.
    pub fn push(
        &mut self,
        pointer: VirtAddr,
        words: impl ExactSizeIterator<Item = u64>,
    ) -> Result<VirtAddr, Overflow> {
        let start = pointer - WORD * words.len();
        self.raise_watermark(pointer.align_up(STEP));
        self.allow(start)?;
        self.recent_words(start)
            .iter_mut()
            .zip(words)
            .for_each(|(place, word)| *place = word);
        Ok(start)
    }
}
