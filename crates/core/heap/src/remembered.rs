//! Finds the dirty cards, without reading the cards of the whole heap.
//!
//! A page of cards that stays clean is left to the [`Memory`](crate::Memory) to watch, and is not
//! read again until that reports a write to it. The write barrier knows nothing of this.

use alloc::vec::Vec;
use core::ops::Range;

use xukut_abi::VirtAddr;
use xukut_abi::layout::CARD_SHIFT;

use crate::{Heap, HeapFull, PAGE_SIZE};

/// How many sweeps must find a page clean. That many cost about as much as one write to a watched page.
const PATIENCE: u8 = 4;

/// The pages of the cards of blocks of objects, in order. Each has the number of sweeps since it was
/// last dirty, and is being watched if that is [`PATIENCE`].
#[derive(Default)]
pub struct CardPages(Vec<(VirtAddr, u8)>);

impl CardPages {
    /// Makes room for the pages that `bytes` more of blocks may need, so that adding them cannot fail.
    pub fn reserve(&mut self, bytes: usize) -> Result<(), HeapFull> {
        let pages = (bytes >> CARD_SHIFT) / PAGE_SIZE + 4;
        self.0.try_reserve(pages).or(Err(HeapFull))
    }

    /// Makes the next sweep read `page`, which is added if it is new.
    pub fn add(&mut self, page: VirtAddr) {
        match self.0.binary_search_by_key(&page, |&(page, _)| page) {
            Ok(index) => self.0[index].1 = 0,
            Err(index) => self.0.insert(index, (page, 0)),
        }
    }

    /// Makes the next sweep read those that lie in `range`.
    fn reopen(&mut self, range: Range<VirtAddr>) {
        let first = self.0.partition_point(|&(page, _)| page < range.start);
        let pages = self.0[first..]
            .iter_mut()
            .take_while(|(page, _)| *page < range.end);
        pages.for_each(|(_, clean_sweeps)| *clean_sweeps = 0);
    }
}

impl Heap {
    /// Does [`Cards::sweep`](crate::cards::Cards::sweep) over all old and permanent blocks of objects.
    #[inline(always)]
    pub(crate) fn sweep_cards(&self, mut visit: impl FnMut(Range<VirtAddr>) -> bool) {
        let (mut pages, large) = (self.card_pages.borrow_mut(), self.large.borrow());
        self.memory
            .take_written(&mut |written| pages.reopen(written));
        let open = pages.0.iter_mut().filter(|(_, sweeps)| *sweeps < PATIENCE);
        for &mut (page, ref mut clean_sweeps) in open {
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
        }
    }
}
