//! Runs of addresses that are filled from the bottom up.

use core::cell::Cell;
use core::ops::Range;

use xukut_abi::VirtAddr;
use xukut_abi::layout::ALLOCATION_SLACK;

/// The step by which a space's memory grows.
pub const CHUNK: usize = 64 << 10;

/// Blocks lie end to end from the start up to `top`.
pub struct Space {
    pub extent: Range<VirtAddr>,
    pub top: Cell<VirtAddr>,
    pub committed: Cell<VirtAddr>,
}

impl Space {
    pub fn new(extent: Range<VirtAddr>) -> Self {
        Self {
            top: Cell::new(extent.start),
            committed: Cell::new(extent.start),
            extent,
        }
    }

    pub fn filled(&self) -> Range<VirtAddr> {
        self.extent.start..self.top.get()
    }

    pub fn used(&self) -> usize {
        self.top.get() - self.extent.start
    }
}

/// Blocks of objects are kept apart from flat ones, and their padding is nil. Every word of
/// `objects` then reads as an object, so a scan can start anywhere and needs no header.
pub struct Generation {
    pub objects: Space,
    pub flat: Space,
}

impl Generation {
    pub fn spaces(&self) -> [&Space; 2] {
        [&self.objects, &self.flat]
    }

    pub fn extent(&self) -> Range<VirtAddr> {
        self.objects.extent.start..self.flat.extent.end
    }

    pub fn used(&self) -> usize {
        self.objects.used() + self.flat.used()
    }
}

/// Where programs allocate. Blocks of both sorts lie end to end from `start` up to `top`.
pub struct Nursery {
    extent: Range<VirtAddr>,
    /// Flat blocks that a stress collection has kept young. They lie below `start`.
    pub kept_flat: Range<VirtAddr>,
    pub start: Cell<VirtAddr>,
    pub top: Cell<VirtAddr>,
    /// No allocation may begin at or above this.
    pub limit: Cell<VirtAddr>,
}

impl Nursery {
    pub fn new(extent: Range<VirtAddr>) -> Self {
        Self {
            kept_flat: extent.start..extent.start,
            start: Cell::new(extent.start),
            top: Cell::new(extent.start),
            limit: Cell::new(extent.start),
            extent,
        }
    }

    pub fn extent(&self) -> Range<VirtAddr> {
        self.extent.clone()
    }

    pub fn size(&self) -> usize {
        self.extent.end - self.extent.start
    }

    pub fn filled(&self) -> [Range<VirtAddr>; 2] {
        [self.kept_flat.clone(), self.start.get()..self.top.get()]
    }

    pub fn used(&self) -> usize {
        self.filled().iter().map(|run| run.end - run.start).sum()
    }

    /// The most that can be in use at the next collection.
    pub fn window(&self) -> usize {
        let end = self.top.get().max(self.limit.get() + ALLOCATION_SLACK);
        self.used() + (end - self.top.get())
    }

    /// Forgets all young blocks, and goes on from `start`.
    pub fn restart(&mut self, start: VirtAddr) {
        self.kept_flat = start..start;
        self.start.set(start);
        self.top.set(start);
    }

    /// Lets at most `window` bytes be allocated from here on.
    pub fn open(&self, window: usize) {
        let end = (self.top.get() + window).min(self.extent.end);
        self.limit.set(end - ALLOCATION_SLACK);
    }
}
