//! One core's stack. It grows by page faults, and may go on in the heap.
//!
//! Only a window on it is mapped. An access above the top of that faults, and brings more back from
//! the heap. A stack pointer may be above the top meanwhile.
//!
//! The part of a deep object stack that a collection has seen is write-protected. Until a write
//! faults there it can refer to nothing young, so later minor collections skip it.

use core::ops::Range;
use core::sync::atomic::AtomicU64;
use core::sync::atomic::Ordering::Relaxed;
use core::{iter, slice};

use xukut_abi::continuation::SHALLOW;
use xukut_abi::{Kind, Value, VirtAddr, WORD};
use xukut_heap::{Heap, Object};

use super::gates::Obstacle;
use super::segment::Rest;
use crate::memory::frames::{self, Purpose};
use crate::memory::paging::Rights;
use crate::memory::with_kernel_space;

/// The step in which a stack is mapped and protected.
const STEP: usize = 256 << 10;

/// How much is brought back at first. It doubles each time, up to the second.
const APPETITE: Range<usize> = SHALLOW / 4..32 << 10;

/// A stack has reached its limit, or memory has run out.
pub struct Overflow;

pub struct Stack {
    /// Its addresses. Its top is half-way up.
    extent: Range<VirtAddr>,
    /// The kind of block for its words.
    kind: Kind,
    /// Where it goes on: two objects, which make a [`Rest`].
    rest: &'static [AtomicU64; 2],
    appetite: usize,
    /// A push below this overflows.
    limit: VirtAddr,
    /// Everything from here up is mapped.
    mapped: VirtAddr,
    /// Everything from here up is read-only.
    watermark: VirtAddr,
}

impl Stack {
    /// A stack may take a quarter of all memory.
    ///
    /// # Safety
    ///
    /// Nothing else may use the addresses.
    pub unsafe fn new(
        extent: Range<VirtAddr>,
        kind: Kind,
        rest: &'static [AtomicU64; 2],
    ) -> Result<Self, Overflow> {
        let half = (extent.end - extent.start) / 2;
        let (top, size) = (extent.start + half, (frames::total() / 4).min(half / 2));
        let mut stack = Self {
            extent,
            kind,
            rest,
            appetite: APPETITE.start,
            limit: top - size,
            mapped: top,
            watermark: top,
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
        // SAFETY: they are roots, and no collection can run while the heap is borrowed.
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

    /// Gives the stack pointer again, no longer above the top.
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
        // Past its true bottom a stack reads as zeros, so that a probe may reach there.
        let size = needed.next_multiple_of(2 * WORD).max(self.appetite);
        let size = if needed <= available {
            size.min(available)
        } else {
            size
        };
        self.appetite = APPETITE.end.min(2 * self.appetite);
        self.raise_watermark(self.top());
        self.allow((pointer - size).min(self.top() - WORD))?;
        let words = self.recent_words(pointer - size);
        words.copy_within(size / WORD.., 0);
        let kept = words.len() - size / WORD;
        let mut room = &mut words[kept..];
        for run in rest.runs() {
            let Some(part) = room
                .split_off_mut(..run.len().min(room.len()))
                .filter(|part| !part.is_empty())
            else {
                break;
            };
            part.copy_from_slice(&run[..part.len()]);
        }
        room.fill(0);
        self.set_rest(rest.skip(size / WORD));
        Ok(pointer - size)
    }

    /// Moves a window that is not shallow to the heap, and gives the new stack pointer.
    pub fn spill<'h>(
        &mut self,
        heap: &'h Heap,
        pointer: VirtAddr,
    ) -> Result<VirtAddr, Obstacle<'h>> {
        let (window, rest) = (self.window(pointer), self.rest(heap));
        if size_of_val(window) < SHALLOW {
            return Ok(pointer);
        } else if WORD * (window.len() + rest.depth()) > self.top() - self.limit {
            return Err(Overflow.into());
        }
        // SAFETY: the kind is the stack's own.
        self.set_rest(unsafe { rest.under(window, self.kind, heap) }?);
        self.appetite = APPETITE.start;
        Ok(self.top())
    }

    /// Lets the program write at `address`.
    pub fn allow(&mut self, address: VirtAddr) -> Result<(), Overflow> {
        let start = address.align_down(STEP);
        if address >= self.watermark {
            self.raise_watermark(self.top().min(start + STEP));
        } else if address < self.mapped {
            let grow = || {
                with_kernel_space(|space| {
                    space.populate(start..self.mapped, Rights::Data, Purpose::Program)
                })
            };
            (address >= self.limit)
                .then(grow)
                .flatten()
                .ok_or(Overflow)?;
            self.mapped = start;
        }
        Ok(())
    }

    fn raise_watermark(&mut self, to: VirtAddr) {
        if to > self.watermark {
            with_kernel_space(|space| space.set_writable(self.watermark..to, true));
            self.watermark = to;
        }
    }

    /// Protects what lies well above `pointer`, all of which refers to nothing young.
    pub fn lower_watermark(&mut self, pointer: VirtAddr) {
        let to = (pointer + STEP).align_up(STEP);
        if to < self.watermark {
            with_kernel_space(|space| space.set_writable(to..self.watermark, false));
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
            with_kernel_space(|space| unsafe { space.release(self.mapped..keep) });
            self.mapped = keep;
        }
    }

    /// Stack pointers come from the program, so even wrong code cannot make this leave the stack.
    fn clamp(&self, pointer: VirtAddr) -> VirtAddr {
        pointer.clamp(self.mapped, self.top()).align_down(WORD)
    }

    /// All its words from `pointer` up.
    pub fn words(&self, heap: &Heap, pointer: VirtAddr) -> impl Iterator<Item = u64> {
        let popped = (pointer.max(self.top()) - self.top()) / WORD;
        let rest = iter::once_with(move || self.rest(heap).skip(popped).runs());
        let mapped = self.window(pointer).iter().copied();
        mapped.chain(rest.flatten().flatten().copied())
    }

    /// Those of them that are mapped.
    pub fn window(&self, pointer: VirtAddr) -> &[u64] {
        let start = self.clamp(pointer);
        // SAFETY: they are mapped, and the program is stopped.
        unsafe { slice::from_raw_parts(start.pointer(), (self.top() - start) / WORD) }
    }

    /// The words from `pointer` up that may have been written since the watermark was lowered.
    pub fn recent_words(&mut self, pointer: VirtAddr) -> &mut [u64] {
        let start = self.clamp(pointer).min(self.watermark);
        // SAFETY: they are mapped and writable, and the program is stopped.
        unsafe { slice::from_raw_parts_mut(start.pointer(), (self.watermark - start) / WORD) }
    }

    /// The words from `pointer` up, to be changed.
    pub fn words_mut(&mut self, pointer: VirtAddr) -> &mut [u64] {
        self.raise_watermark(self.top());
        self.recent_words(pointer)
    }

    /// Replaces all that it holds, and gives the new stack pointer.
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
