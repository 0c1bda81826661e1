//! Where the heap lies, and how it gets memory.
//!
//! A collection cannot stop half-way. So the heap keeps a claim on as much memory as the next
//! collection could need, and is full when that claim is refused. Its tables in Rust's heap are
//! given their room beforehand, too.

use core::ops::Range;

use xukut_abi::VirtAddr;

use xukut_abi::layout::Contents;

use crate::space::{CHUNK, Generation, Space};
use crate::{Heap, HeapFull};

/// What is said of a range whose cards are never read.
pub const FLAT: Contents = Contents::Flat { shift: 0 };

/// The unit in which memory is committed.
pub const PAGE_SIZE: usize = 4096;

/// Covers the rounding of each space and of its cards, and the stack for marking.
const ROUNDING: usize = 8 * CHUNK;

/// Cards and marks take less than one part in this many.
const OVERHEAD: usize = 48;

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

    /// Starts to watch a committed page for the next write to it.
    fn watch(&self, page: VirtAddr);

    /// Reports ranges that cover each page that has been written while it was watched.
    fn take_written(&self, report: &mut dyn FnMut(Range<VirtAddr>));
}

/// The addresses that a heap may use. All bounds and sizes are multiples of 64 KiB.
#[derive(Clone, Debug)]
pub struct Layout {
    /// For the blocks that never move.
    pub permanent: Range<VirtAddr>,
    /// For the nursery, then four spaces that can each take all of memory.
    pub movable: Range<VirtAddr>,
    /// The most that the nursery may grow to.
    pub nursery_size: usize,
    /// How many cores will allocate.
    pub cores: usize,
    /// What is added to a shifted address to find its card. Compiled code assumes zero.
    pub card_bias: u64,
}

pub(crate) fn generation(range: Range<VirtAddr>) -> Generation {
    let [objects, flat] = halves(range).map(Space::new);
    Generation { objects, flat }
}

pub(crate) fn halves(range: Range<VirtAddr>) -> [Range<VirtAddr>; 2] {
    let middle = (range.start + (range.end - range.start) / 2).align_down(CHUNK);
    [range.start..middle, middle..range.end]
}

impl Heap {
    /// Claims enough to add `growth` bytes to the old generation, and then to collect.
    pub(crate) fn claim(&self, growth: usize) -> Result<(), HeapFull> {
        let movable = self.old_size() + growth + self.nursery.budget();
        let claimed = self
            .memory
            .claim(self.fixed_size() + movable + movable / OVERHEAD);
        claimed.or(Err(HeapFull))?;
        self.card_pages
            .borrow_mut()
            .reserve(growth + self.nursery.size())
    }

    /// Fails unless `bytes` could go to one of the heap's own tables, and leave enough to collect.
    pub(crate) fn require_room(&self, bytes: usize) -> Result<(), HeapFull> {
        (bytes <= self.room().saturating_sub(self.nursery.budget()))
            .then_some(())
            .ok_or(HeapFull)
    }

    /// How many more bytes could come to be in the old generation.
    pub fn room(&self) -> usize {
        let most = self.memory.claim(usize::MAX).err().unwrap_or(usize::MAX);
        let movable = most.saturating_sub(self.fixed_size());
        (movable - movable / OVERHEAD).saturating_sub(self.old_size())
    }

    pub(crate) fn old_size(&self) -> usize {
        self.old.used() + self.large.borrow().used
    }

    /// Either old space must have room for the whole nursery.
    fn fixed_size(&self) -> usize {
        3 * self.nursery.size() + self.permanent.used() + ROUNDING
    }

    /// Makes sure that `space` can take `bytes` more.
    pub(crate) fn extend(&self, space: &Space, bytes: usize, contents: Contents) {
        let end = (space.top.get() + bytes).align_up(CHUNK);
        if end > space.committed.get() {
            self.commit_with_cards(space.committed.replace(end)..end, contents);
        }
    }

    /// Gives back what `space` does not use. Its cards stay, since spaces share their pages.
    pub(crate) fn trim(&self, space: &Space) {
        let end = space.top.get().align_up(CHUNK);
        self.memory.release(end..space.committed.replace(end));
    }

    pub(crate) fn commit_with_cards(&self, range: Range<VirtAddr>, contents: Contents) {
        let cards = self.cards.address(range.start).align_down(PAGE_SIZE)
            ..self.cards.address(range.end).align_up(PAGE_SIZE);
        self.memory.commit(range.clone());
        self.memory.commit(cards.clone());
        // SAFETY: the cards were just committed.
        unsafe { self.cards.clean(range) };
        if contents == Contents::Objects {
            let mut pages = self.card_pages.borrow_mut();
            VirtAddr::lines(cards, PAGE_SIZE).for_each(|page| pages.add(page));
        }
    }
}
