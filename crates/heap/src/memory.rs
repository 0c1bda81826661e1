//! Where the heap lies, and how it gets memory.
//!
//! A collection cannot stop half-way. So the heap keeps a claim on as much memory as the next two
//! collections could need, and is full when that claim is refused.

use core::ops::Range;

use xukut_abi::VirtAddr;

use crate::space::{CHUNK, Generation, Nursery, Space};
use crate::{Heap, HeapFull};

/// The unit in which memory is committed.
pub const PAGE_SIZE: usize = 4096;

/// Covers the rounding of each space, and of its cards.
const ROUNDING: usize = 8 * CHUNK;

/// The supplier of the memory behind the heap's addresses.
pub trait Memory: Send {
    /// Asks that up to `bytes` in all may be committed. This replaces the earlier claim, unless it
    /// is refused: then the answer is the most that would be granted.
    fn claim(&self, bytes: usize) -> Result<(), usize>;

    /// Makes whole pages readable and writable, within the claim. Those that already are keep
    /// their contents.
    fn commit(&self, pages: Range<VirtAddr>);

    /// Gives back whole pages.
    fn release(&self, pages: Range<VirtAddr>);
}

/// The addresses that a heap may use. All bounds and sizes are multiples of 64 KiB.
#[derive(Clone, Debug)]
pub struct Layout {
    /// For the blocks that never move.
    pub permanent: Range<VirtAddr>,
    /// For the nursery, then four old spaces that can each take half of all memory.
    pub movable: Range<VirtAddr>,
    /// The size of the nursery.
    pub nursery_size: usize,
    /// What is added to a shifted address to find its card. Compiled code assumes zero.
    pub card_bias: u64,
}

impl Layout {
    pub(crate) fn spaces(&self) -> (Nursery, [Generation; 2], Generation) {
        let nursery_end = self.movable.start + self.nursery_size;
        let [first, second] = halves(nursery_end..self.movable.end);
        let generation = |range| {
            let [objects, flat] = halves(range).map(Space::new);
            Generation { objects, flat }
        };
        (
            Nursery::new(self.movable.start..nursery_end),
            [generation(first), generation(second)],
            generation(self.permanent.clone()),
        )
    }
}

fn halves(range: Range<VirtAddr>) -> [Range<VirtAddr>; 2] {
    let middle = (range.start + (range.end - range.start) / 2).align_down(CHUNK);
    [range.start..middle, middle..range.end]
}

impl Heap {
    /// Claims enough to add `growth` bytes to the old generation, and to collect after `window`
    /// bytes of the nursery have been filled.
    pub(crate) fn claim(&self, growth: usize, window: usize) -> Result<(), HeapFull> {
        let bytes = self.fixed_size() + 2 * (self.old.used() + growth + window);
        self.memory.claim(bytes + bytes / 256).or(Err(HeapFull))
    }

    /// How many more bytes could come to be in the old generation.
    pub fn room(&self) -> usize {
        let most = self.memory.claim(usize::MAX).err().unwrap_or(usize::MAX);
        let movable = (most - most / 256).saturating_sub(self.fixed_size());
        (movable / 2).saturating_sub(self.old.used())
    }

    fn fixed_size(&self) -> usize {
        self.nursery.size() + self.permanent.used() + ROUNDING
    }

    /// Makes sure that `space` can take `bytes` more.
    pub(crate) fn extend(&self, space: &Space, bytes: usize) {
        let end = (space.top.get() + bytes).align_up(CHUNK);
        if end > space.committed.get() {
            self.commit_with_cards(space.committed.replace(end)..end);
        }
    }

    /// Gives back what `space` does not use. Its cards stay, since spaces share their pages.
    pub(crate) fn trim(&self, space: &Space) {
        let end = space.top.get().align_up(CHUNK);
        self.memory.release(end..space.committed.replace(end));
    }

    pub(crate) fn commit_with_cards(&self, range: Range<VirtAddr>) {
        let cards = self.cards.address(range.start)..self.cards.address(range.end);
        self.memory.commit(range.clone());
        self.memory
            .commit(cards.start.align_down(PAGE_SIZE)..cards.end.align_up(PAGE_SIZE));
        // SAFETY: the cards were just committed.
        unsafe { self.cards.clean(range) };
    }
}
