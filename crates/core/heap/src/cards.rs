//! The card table: one byte for each 512 bytes of the heap.
//!
//! Outside the nursery, any slot that refers to a young block is under a dirty card.

use core::ops::Range;

use xukut_abi::layout::{CARD_DIRTY, CARD_SHIFT};
use xukut_abi::{VirtAddr, WORD};

const CARD_SIZE: usize = 1 << CARD_SHIFT;
const CLEAN: u8 = !CARD_DIRTY;

#[derive(Clone, Copy)]
pub struct Cards {
    bias: u64,
}

impl Cards {
    pub fn new(bias: u64) -> Self {
        Self { bias }
    }

    pub fn address(self, covered: VirtAddr) -> VirtAddr {
        VirtAddr(((covered.0 as i64 >> CARD_SHIFT) as u64).wrapping_add(self.bias))
    }

    /// Undoes [`Self::address`].
    pub fn covered(self, card: VirtAddr) -> VirtAddr {
        VirtAddr(card.0.wrapping_sub(self.bias) << CARD_SHIFT)
    }

    /// # Safety
    ///
    /// - The cards of `slots` are committed.
    pub unsafe fn dirty_all(self, slots: Range<VirtAddr>) {
        // SAFETY: the caller vouches for the cards.
        VirtAddr::lines(slots, CARD_SIZE).for_each(|slot| unsafe { self.dirty(slot) });
    }

    /// # Safety
    ///
    /// - The card of `slot` is committed.
    pub unsafe fn is_dirty(self, slot: VirtAddr) -> bool {
        // SAFETY: the caller vouches for the card.
        unsafe { self.address(slot).pointer::<u8>().read() == CARD_DIRTY }
    }

    /// # Safety
    ///
    /// - The card of `slot` is committed.
    pub unsafe fn dirty(self, slot: VirtAddr) {
        // SAFETY: the caller vouches for the card.
        unsafe { self.address(slot).pointer::<u8>().write(CARD_DIRTY) }
    }

    /// Cleans the cards of a range whose bounds are those of cards.
    ///
    /// # Safety
    ///
    /// - The cards of `range` are committed.
    pub unsafe fn clean(self, range: Range<VirtAddr>) {
        let first = self.address(range.start).pointer::<u8>();
        // SAFETY: the caller vouches for the cards.
        unsafe { first.write_bytes(CLEAN, (range.end - range.start) / CARD_SIZE) }
    }

    /// Calls `visit` with the part of `filled` under each dirty card, and cleans the card unless
    /// it answers true.
    ///
    /// # Safety
    ///
    /// - `filled` starts on a page.
    /// - The cards of all its pages are committed.
    #[inline(always)]
    pub unsafe fn sweep(
        self,
        filled: Range<VirtAddr>,
        mut visit: impl FnMut(Range<VirtAddr>) -> bool,
    ) {
        for group in (filled.start.0..filled.end.0)
            .step_by(WORD * CARD_SIZE)
            .map(VirtAddr)
        {
            // SAFETY: memory is committed in pages, so its cards come in aligned words.
            let states = unsafe { self.address(group).pointer::<u64>().read() }.to_ne_bytes();
            if states == [CLEAN; WORD] {
                continue;
            }
            for index in (0..WORD).filter(|&index| states[index] == CARD_DIRTY) {
                let start = group + index * CARD_SIZE;
                // SAFETY: as above. The card is cleaned first, since `visit` may dirty it again.
                unsafe {
                    self.address(start).pointer::<u8>().write(CLEAN);
                    if visit(start..filled.end.min(start + CARD_SIZE)) {
                        self.dirty(start);
                    }
                }
            }
        }
    }
}
