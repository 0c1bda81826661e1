//! Minor and major collections, and the choice between them.

use core::mem;
use core::ops::Range;

use xukut_abi::VirtAddr;

use crate::evacuate::Evacuation;
use crate::{Heap, HeapFull, Roots};

pub const LEAST_MAJOR_THRESHOLD: usize = 64 << 20;

/// The old generation may grow to this many times what survived the last major collection.
const GROWTH_FACTOR: usize = 3;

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
            bytes_in_use: (self.nursery.used() + self.old.used()) as u64,
            bytes_permanent: self.permanent.used() as u64,
            ..self.statistics
        }
    }

    /// Collects, and opens a new window for allocation. When the heap is full, that window is
    /// taken from the reserve.
    pub fn collect(&mut self, roots: &mut dyn Roots, how: Collection) -> Result<(), HeapFull> {
        self.promote(roots);
        let short = self.room() < self.nursery.size() + RESERVE;
        if how == Collection::Major || short || self.old.used() > self.major_threshold {
            self.collect_old(roots, |_| ());
        }
        self.nursery.restart(self.nursery.extent().start);
        self.reopen()
    }

    pub(crate) fn reopen(&mut self) -> Result<(), HeapFull> {
        self.overdrawn.set(false);
        let room = self.room();
        // With less room than this, a program would do little but collect.
        let full = room < 2 * RESERVE + self.old.used() / 32;
        let window = if full { room / 2 } else { room - RESERVE };
        self.nursery.open(window.min(self.nursery.size()));
        self.claim(0, self.nursery.window())?;
        // A program that has been told may go on in the reserve, for as long as it keeps no more.
        if full && self.old.used() > self.full_at + room / 8 {
            self.full_at = self.old.used();
            return Err(HeapFull);
        }
        self.full_at = if full { self.full_at } else { 0 };
        Ok(())
    }

    /// Moves every live young block to the old generation.
    pub(crate) fn promote(&mut self, roots: &mut dyn Roots) {
        let before = self.old.used();
        for space in self.old.spaces() {
            self.extend(space, self.nursery.used());
        }
        let (objects, flat) = (self.old.objects.top.get(), self.old.flat.top.get());
        let done = self.evacuate_young(roots, self.nursery.extent(), [objects, flat], false);
        self.old.objects.top.set(done.objects);
        self.old.flat.top.set(done.flat);
        self.statistics.bytes_copied += (self.old.used() - before) as u64;
        self.nursery.restart(self.nursery.top.get());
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
        for space in [&self.old.objects, &self.permanent.objects] {
            // SAFETY: the filled part of a space of objects is committed, with its cards.
            unsafe {
                self.cards.sweep(space.filled(), |slots| {
                    evacuation.forward_range(slots) && stay_young
                });
            }
        }
        roots.for_each_recent(&mut |_, slots| _ = evacuation.forward_all(slots));
        self.trace(from, &mut evacuation);
        let kept = (evacuation.objects - objects) + (evacuation.flat - flat);
        self.statistics.bytes_freed += self.nursery.used().saturating_sub(kept) as u64;
        self.statistics.minor_collections += 1;
        evacuation
    }

    /// Copies the old generation while the nursery is empty. `leave` sees each range that is left.
    pub(crate) fn collect_old(&mut self, roots: &mut dyn Roots, leave: fn(Range<VirtAddr>)) {
        self.old.spaces().iter().for_each(|space| self.trim(space));
        mem::swap(&mut self.old, &mut self.spare);
        for (to, from) in self.old.spaces().into_iter().zip(self.spare.spaces()) {
            self.extend(to, from.used());
        }
        let (objects, flat) = (self.old.objects.top.get(), self.old.flat.top.get());
        // SAFETY: roots and blocks hold only objects, and each space has room for its twin.
        let mut evacuation = unsafe { Evacuation::new(self.spare.extent(), objects, flat) };
        // SAFETY: the filled part of a space of objects is committed.
        unsafe { evacuation.forward_range(self.permanent.objects.filled()) };
        roots.for_each(&mut |_, slots| _ = evacuation.forward_all(slots));
        self.trace(self.spare.extent(), &mut evacuation);
        self.old.objects.top.set(evacuation.objects);
        self.old.flat.top.set(evacuation.flat);
        self.statistics.bytes_freed += (self.spare.used() - self.old.used()) as u64;

        for (to, from) in self.old.spaces().into_iter().zip(self.spare.spaces()) {
            leave(from.filled());
            from.top.set(from.extent.start);
            self.trim(from);
            self.trim(to);
        }
        self.major_threshold = LEAST_MAJOR_THRESHOLD.max(GROWTH_FACTOR * self.old.used());
        self.statistics.major_collections += 1;
        self.statistics.bytes_copied += self.old.used() as u64;
    }

    fn trace(&mut self, from: Range<VirtAddr>, evacuation: &mut Evacuation) {
        evacuation.forward_all(&mut self.handles.get_mut().values);
        evacuation.finish();
        self.weak
            .get_mut()
            .follow(from.clone(), |start| evacuation.new_address(start));
        let identities = self.identities.get_mut();
        identities.follow(from, |start| evacuation.new_address(start));
    }
}
