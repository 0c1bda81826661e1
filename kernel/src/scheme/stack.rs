//! A stack that grows by page faults.
//!
//! The part of a deep object stack that a collection has seen is write-protected. Until a write
//! faults there it can refer to nothing young, so later minor collections skip it.

use core::ops::Range;
use core::slice;

use xukut_abi::{VirtAddr, WORD};

use crate::memory::frames::{self, Purpose};
use crate::memory::paging::Rights;
use crate::memory::with_kernel_space;

/// The step in which a stack is mapped and protected.
const STEP: usize = 256 << 10;

/// A stack has reached its limit, or memory has run out.
pub struct Overflow;

pub struct Stack {
    /// Its addresses. The last is the first to be used.
    extent: Range<VirtAddr>,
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
    pub unsafe fn new(extent: Range<VirtAddr>) -> Result<Self, Overflow> {
        let size = (frames::total() / 4).min((extent.end - extent.start) / 2);
        let mut stack = Self {
            limit: extent.end - size,
            mapped: extent.end,
            watermark: extent.end,
            extent,
        };
        stack.allow(stack.top() - WORD)?;
        Ok(stack)
    }

    pub fn top(&self) -> VirtAddr {
        self.extent.end
    }

    /// Whether a fault at `address` is one that [`Self::allow`] deals with.
    pub fn explains(&self, address: VirtAddr) -> bool {
        self.extent.contains(&address) && !(self.mapped..self.watermark).contains(&address)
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
        let keep = (pointer - STEP).align_down(STEP).min(self.watermark);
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

    /// The words from `pointer` up.
    pub fn words(&self, pointer: VirtAddr) -> &[u64] {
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

    /// Pushes `words`, so that the first is on top, and gives the new stack pointer.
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
