//! Where programs allocate. Each core gets an allocation buffer from it, which it fills with no lock.

use core::cell::Cell;
use core::ops::Range;

use xukut_abi::layout::ALLOCATION_SLACK;
use xukut_abi::{Header, Kind, VirtAddr, WORD};

/// The size of a buffer, when several cores want one.
const SHARE: usize = 128 << 10;

/// Once every buffer has been retired, blocks of both sorts lie end to end from `start` to `frontier`.
pub struct Nursery {
    extent: Range<VirtAddr>,
    share: usize,
    /// Flat blocks that a stress collection has kept young. They lie below `start`.
    pub kept_flat: Range<VirtAddr>,
    pub start: VirtAddr,
    /// The end of the last buffer that was dealt.
    frontier: Cell<VirtAddr>,
    /// No buffer may pass this.
    end: VirtAddr,
    /// What is free of the buffer of the core that has the heap.
    pub top: Cell<VirtAddr>,
    pub limit: Cell<VirtAddr>,
}

impl Nursery {
    pub fn new(extent: Range<VirtAddr>, cores: usize) -> Self {
        let start = extent.start;
        let [frontier, top, limit] = [start; 3].map(Cell::new);
        let share = if cores > 1 { SHARE } else { usize::MAX };
        Self {
            extent,
            share,
            kept_flat: start..start,
            start,
            frontier,
            end: start,
            top,
            limit,
        }
    }

    pub fn extent(&self) -> Range<VirtAddr> {
        self.extent.clone()
    }

    pub fn size(&self) -> usize {
        self.extent.end - self.extent.start
    }

    pub fn filled(&self) -> [Range<VirtAddr>; 2] {
        let end = if self.limit == self.frontier {
            &self.top
        } else {
            &self.frontier
        };
        [self.kept_flat.clone(), self.start..end.get()]
    }

    pub fn used(&self) -> usize {
        self.filled().iter().map(|run| run.end - run.start).sum()
    }

    /// The most that can be in use at the next collection.
    pub fn budget(&self) -> usize {
        (self.kept_flat.end - self.kept_flat.start) + (self.end - self.start)
    }

    /// Forgets all young blocks but those in `kept`, and goes on after them.
    pub fn restart(&mut self, kept: Range<VirtAddr>) {
        (self.kept_flat, self.start, self.end) = (kept.start..kept.start, kept.start, kept.end);
        [self.frontier, self.top, self.limit] = [kept.end; 3].map(Cell::new);
    }

    /// Lets at most `bytes` be allocated from here on.
    pub fn open(&mut self, bytes: usize) {
        self.retire();
        self.end = (self.frontier.get() + bytes)
            .min(self.extent.end)
            .align_down(2 * WORD);
        self.advance(0);
    }

    /// Gives up the rest of the buffer.
    pub fn retire(&self) {
        let (top, limit) = (self.top.get(), self.limit.replace(self.top.get()));
        if limit == self.frontier.get() {
            self.frontier.set(top);
        } else if top < limit {
            let filler = Header::new(Kind::Bytevector, limit - top - WORD);
            // SAFETY: the rest of a buffer is committed and unused.
            unsafe { top.pointer::<u64>().write(filler.bits()) };
        }
    }

    /// Goes on to a buffer that has room for `size` bytes, if there is one.
    pub fn advance(&self, size: usize) -> bool {
        let least = size + 2 * ALLOCATION_SLACK;
        if self.end - self.frontier.get() < least {
            return false;
        }
        self.retire();
        let top = self.frontier.get();
        self.frontier
            .set(top + self.share.max(least).min(self.end - top));
        self.top.set(top);
        self.limit.set(self.frontier.get());
        true
    }
}
