//! Minor and major collections, and the choice between them.

use core::ops::Range;

use xukut_abi::VirtAddr;
use xukut_abi::layout::{Contents, GRANULE};

use crate::address_table::Movement;
use crate::evacuate::Evacuation;
use crate::memory::FLAT;
use crate::moves::Moved;
use crate::{Heap, HeapFull, Roots};

/// A minor pause is in proportion to the survivors, so the nursery is sized to keep them near this.
pub const SURVIVOR_TARGET: usize = 1 << 20;

/// Room that is held back until the heap is full, so that the error can be handled.
const RESERVE: usize = 512 << 10;

/// How much of the heap to collect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Collection {
    /// The nursery, and the old generation too if it has grown enough or memory is short.
    AsNeeded,
    /// Everything.
    Major,
}

/// Counts since the heap was made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Statistics {
    /// Collections of the nursery.
    pub minor_collections: u64,
    /// Collections of the old generation.
    pub major_collections: u64,
    /// Bytes that collections have copied.
    pub bytes_copied: u64,
    /// Bytes in movable blocks now, live or not.
    pub bytes_in_use: u64,
    /// Bytes in permanent blocks.
    pub bytes_permanent: u64,
    /// Bytes of the dead blocks that collections have dropped.
    pub bytes_freed: u64,
}

impl Heap {
    /// The counts so far.
    pub fn statistics(&self) -> Statistics {
        Statistics {
            bytes_in_use: (self.nursery.used() + self.old_size()) as u64,
            bytes_permanent: (self.permanent.used()
                - GRANULE * self.code.borrow().free_cell_count())
                as u64,
            ..self.statistics
        }
    }

    /// Collects, and opens a new buffer for allocation. When the heap is full, that buffer is
    /// taken from the reserve.
    pub fn collect(&mut self, roots: &mut dyn Roots, how: Collection) -> Result<(), HeapFull> {
        let (allocated, survivors) = (self.nursery.used(), self.promote(roots));
        let fitting = (allocated * SURVIVOR_TARGET / survivors.max(1)).min(2 * self.budget);
        self.budget = fitting.clamp(self.least_budget, self.nursery.size());
        if how == Collection::Major || self.wants_major() {
            self.collect_old(roots, |_| ());
        }
        let bottom = self.nursery.extent().start;
        self.nursery.restart(bottom..bottom);
        self.reopen()
    }

    pub(crate) fn wants_major(&self) -> bool {
        self.old_size() > self.major_threshold
            || self.room() < self.budget + self.least_room()
            || self.code.borrow().wants_collection(self.old_size())
    }

    /// With less room than this, a program would do little but collect.
    fn least_room(&self) -> usize {
        2 * RESERVE + self.old_size() / 32
    }

    /// Memory that lies idle is of no use, but half is left for stacks and guests while little is live.
    pub(crate) fn set_major_threshold(&mut self) {
        self.major_threshold = self.old_size() + self.old_size().max(self.room() / 2);
    }

    pub(crate) fn reopen(&mut self) -> Result<(), HeapFull> {
        self.overdrawn.set(false);
        let (room, old) = (self.room(), self.old_size());
        let full = room < self.least_room();
        let free = if full { room / 2 } else { room - RESERVE };
        self.nursery.open(free.min(self.budget));
        self.claim(0)?;
        // A program that has been told may go on in the reserve, for as long as it keeps no more.
        if full && old > self.full_at + room / 8 || self.buffer().is_empty() {
            self.full_at = old;
            return Err(HeapFull);
        }
        self.full_at = if full { self.full_at } else { 0 };
        Ok(())
    }

    /// Moves every live young block to the old generation, and gives how many bytes that was.
    pub(crate) fn promote(&mut self, roots: &mut dyn Roots) -> usize {
        let (before, [_, young]) = (self.old.used(), self.nursery.filled());
        self.extend(&self.old.objects, self.nursery.used(), Contents::Objects);
        self.extend(&self.old.flat, self.nursery.used(), FLAT);
        let (objects, flat) = (self.old.objects.top.get(), self.old.flat.top.get());
        let done = self.evacuate_young(roots, self.nursery.extent(), [objects, flat], false);
        self.old.objects.top.set(done.objects);
        self.old.flat.top.set(done.flat);
        self.nursery.restart(young.end..young.end);
        self.old.used() - before
    }

    /// Copies the young blocks in `from` to the two destinations, which have room for them all.
    pub(crate) fn evacuate_young(
        &mut self,
        roots: &mut dyn Roots,
        from: Range<VirtAddr>,
        [objects, flat]: [VirtAddr; 2],
        stay_young: bool,
    ) -> Evacuation {
        // SAFETY: roots and blocks hold only objects, and the caller has made room.
        let mut evacuation = unsafe { Evacuation::new(from.clone(), objects, flat) };
        // SAFETY: what is under these cards is committed, and reads as objects.
        self.sweep_cards(|slots| unsafe { evacuation.forward_range(slots) } && stay_young);
        roots.for_each_recent(&mut |_, slots| _ = evacuation.forward_all(slots));
        evacuation.forward_all(&mut self.handles.get_mut().values);
        evacuation.finish();
        let movement = match stay_young {
            true => Movement::Shuffle,
            false => Movement::Promotion,
        };
        self.follow_weakly(from, movement, |start| evacuation.new_address(start));
        let kept = (evacuation.objects - objects) + (evacuation.flat - flat);
        self.statistics.bytes_copied += kept as u64;
        self.statistics.bytes_freed += self.nursery.used().saturating_sub(kept) as u64;
        self.statistics.minor_collections += 1;
        self.count_move(if stay_young { Moved::Any } else { Moved::Young });
        evacuation
    }
}
