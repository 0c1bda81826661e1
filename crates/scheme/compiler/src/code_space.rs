//! Which addresses are free for code.
//!
//! Code is made for its address, before its size is known. So it always goes in the largest gap.

use alloc::collections::{BTreeMap, BTreeSet};
use core::ops::Range;

use xukut_abi::VirtAddr;

#[derive(Default)]
pub struct CodeSpace {
    /// The end of each gap, by its start. No two touch.
    ends: BTreeMap<VirtAddr, VirtAddr>,
    by_size: BTreeSet<(usize, VirtAddr)>,
    pub used: usize,
}

impl CodeSpace {
    pub fn new(extent: Range<VirtAddr>) -> Self {
        let mut space = Self::default();
        space.add_gap(extent);
        space
    }

    pub fn largest_gap(&self) -> Range<VirtAddr> {
        let (size, start) = self.by_size.last().copied().unwrap_or_default();
        start..start + size
    }

    fn add_gap(&mut self, gap: Range<VirtAddr>) {
        self.ends.insert(gap.start, gap.end);
        self.by_size.insert((gap.end - gap.start, gap.start));
    }

    /// Gives the end of the gap that starts at `start`, or `start` if there is none.
    fn remove_gap(&mut self, start: VirtAddr) -> VirtAddr {
        let end = self.ends.remove(&start).unwrap_or(start);
        self.by_size.remove(&(end - start, start));
        end
    }

    /// `code` must start a gap, and fit it.
    pub fn take(&mut self, code: Range<VirtAddr>) {
        let end = self.remove_gap(code.start);
        if code.end < end {
            self.add_gap(code.end..end);
        }
        self.used += code.end - code.start;
    }

    /// Gives the gap that `code` is now part of.
    pub fn free(&mut self, code: Range<VirtAddr>) -> Range<VirtAddr> {
        self.used -= code.end - code.start;
        let before = self
            .ends
            .range(..code.start)
            .next_back()
            .filter(|&(_, &end)| end == code.start);
        let start = before.map_or(code.start, |(&start, _)| start);
        self.remove_gap(start);
        let gap = start..self.remove_gap(code.end);
        self.add_gap(gap.clone());
        gap
    }
}
