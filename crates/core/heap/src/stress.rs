//! A collection that is cheap enough to run after every instruction, and exposes stale references.
//!
//! It keeps the youngest blocks young, so that they move every time, on along the nursery. It
//! poisons what they leave behind. Now and then it promotes them, which exercises the write
//! barrier, and less often it compacts the old generation too.

use core::ops::Range;
use core::slice;

use xukut_abi::{VirtAddr, WORD};

use crate::{Corruption, Heap, HeapFull, Roots};

/// Fills the memory that a stress collection leaves. It is neither an object nor an address.
pub const POISON: u64 = 0xDEAD_DEAD_DEAD_DEAE;

/// The most bytes that are kept young, which bounds the cost of each collection.
const YOUNG_LIMIT: usize = 2048;
/// The most collections between two promotions.
const PROMOTION_PERIOD: u64 = 1009;
/// Major collections, which also verify the heap, take at most this many bytes for each minor one.
const MAJOR_BYTES_PER_MINOR: u64 = 32;

impl Heap {
    /// Checks the roots, then moves at least all young blocks. Nothing moves if a root is bad.
    pub fn stress(&mut self, roots: &mut dyn Roots) -> Result<Result<(), HeapFull>, Corruption> {
        self.check_roots(roots)?;
        let left = self.nursery.filled();
        let count = self.statistics.minor_collections + 1;
        if self.nursery.used() <= YOUNG_LIMIT && !count.is_multiple_of(PROMOTION_PERIOD) {
            self.shuffle(roots);
            left.into_iter().for_each(poison);
            if !self.overdrawn.get() {
                return Ok(Ok(()));
            }
        } else {
            self.promote_and_poison(roots);
        }
        if self.major_is_due() {
            self.verify(roots)?;
            self.promote_and_poison(roots);
            self.collect_old(roots, poison);
        }
        Ok(self.reopen())
    }

    fn major_is_due(&self) -> bool {
        let cost = (self.old_size() + self.permanent.used()) as u64;
        let earned = self.statistics.minor_collections * MAJOR_BYTES_PER_MINOR;
        earned > (self.statistics.major_collections + 1) * cost || self.wants_major()
    }

    fn promote_and_poison(&mut self, roots: &mut dyn Roots) {
        let left = self.nursery.filled();
        self.promote(roots);
        left.into_iter().for_each(poison);
        let next = self.next_start();
        self.nursery.restart(next..next);
    }

    /// Copies the young blocks to another part of the nursery.
    fn shuffle(&mut self, roots: &mut dyn Roots) {
        let budget = self.nursery.budget();
        let from = self.nursery.kept_flat.start..self.nursery.filled()[1].end;
        let flat = self.next_start();
        let objects = flat + self.nursery.used();
        let done = self.evacuate_young(roots, from, [objects, flat], true);
        self.nursery.restart(objects..done.objects);
        self.nursery.kept_flat = flat..done.flat;
        self.nursery.open(budget - self.nursery.used());
    }

    /// Where the young blocks go next: on, or back to the bottom from half-way up.
    fn next_start(&self) -> VirtAddr {
        let (bottom, top) = (self.nursery.extent().start, self.nursery.filled()[1].end);
        if top - bottom < self.nursery.size() / 2 {
            top
        } else {
            bottom
        }
    }
}

fn poison(left: Range<VirtAddr>) {
    let words = (left.end - left.start) / WORD;
    // SAFETY: callers pass committed memory that no live block is in.
    unsafe { slice::from_raw_parts_mut(left.start.pointer::<u64>(), words) }.fill(POISON);
}
