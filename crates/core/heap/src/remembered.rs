//! Finds the dirty cards, in time that does not grow with the heap.
//!
//! A page of cards that stays clean is left to the [`Memory`](crate::Memory) to watch, and is not
//! read again until that reports a write to it. The write barrier knows nothing of this.

use alloc::collections::BTreeMap;
use core::ops::Range;

use xukut_abi::VirtAddr;

use crate::{Heap, PAGE_SIZE};

/// How many sweeps must find a page clean. That many cost about as much as one write to a watched page.
const PATIENCE: u8 = 4;

/// The pages of cards that are not watched, each with the number of sweeps since it was dirty.
pub type OpenPages = BTreeMap<VirtAddr, u8>;

impl Heap {
    /// Does [`Cards::sweep`](crate::cards::Cards::sweep) over all old and permanent blocks of objects.
    #[inline(always)]
    pub(crate) fn sweep_cards(&self, mut visit: impl FnMut(Range<VirtAddr>) -> bool) {
        let (mut open, large) = (self.open_pages.borrow_mut(), self.large.borrow());
        self.memory
            .take_written(&mut |page| _ = open.insert(page, 0));
        open.retain(|&page, clean_sweeps| {
            let covered = self.cards.covered(page)..self.cards.covered(page + PAGE_SIZE);
            let spaces = [self.old.objects.filled(), self.permanent.objects.filled()];
            let blocks = large
                .objects_in(covered.clone())
                .map(|block| block.extent.clone());
            *clean_sweeps += 1;
            for run in spaces.into_iter().chain(blocks) {
                let part = run.start.max(covered.start)..run.end.min(covered.end);
                let noting = |slots| {
                    *clean_sweeps = 0;
                    visit(slots)
                };
                // SAFETY: blocks are committed with their cards, and each run starts on a page.
                unsafe { self.cards.sweep(part, noting) };
            }
            if *clean_sweeps == PATIENCE {
                self.memory.watch(page);
            }
            *clean_sweeps < PATIENCE
        });
    }
}
