//! Runs of addresses that are filled from the bottom up.

use core::cell::Cell;
use core::ops::Range;

use xukut_abi::VirtAddr;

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

    pub fn used(&self) -> usize {
        self.objects.used() + self.flat.used()
    }
}
