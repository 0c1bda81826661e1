//! Marks what is live in the old generation, while the nursery is empty and the cards are clean.
//!
//! Its stack has a fixed size. Slots that do not fit there are remembered by their cards.

use core::ops::Range;
use core::slice;

use xukut_abi::layout::{Contents, GRANULE, PAIR_SIZE};
use xukut_abi::{Header, Kind, Tag, Value, VirtAddr, WORD};

use crate::code::Units;
use crate::large::Large;
use crate::marks::Marks;
use crate::{Heap, Roots};

pub type Slots = Range<VirtAddr>;

/// Its maker has promised that roots and blocks hold only objects.
pub struct Tracer<'t> {
    pub objects: Marks<'t>,
    pub flat: Marks<'t>,
    pub large: &'t Large,
    pub code: &'t mut Units,
    pub heap: &'t Heap,
    pub stack: &'t mut [Slots],
    pub has_overflowed: bool,
}

#[inline(always)]
fn read(slot: VirtAddr) -> Value {
    // SAFETY: the tracer reads only its roots and the blocks that they lead to.
    unsafe { slot.pointer::<Value>().read() }
}

impl Tracer<'_> {
    pub fn trace(&mut self, roots: &mut dyn Roots) {
        self.code.begin_marking();
        self.scan(self.heap.permanent.objects.filled());
        self.scan_values(&self.heap.handles.borrow().values);
        roots.for_each(&mut |_, values| self.scan_values(values));
        roots.for_each_number(&mut |words| self.reach_code(words));
        loop {
            if let Some(constant) = self.code.reached.pop() {
                self.scan_values(&[constant]);
            } else if core::mem::take(&mut self.has_overflowed) {
                self.scan_remembered();
            } else {
                return self.code.end_marking();
            }
        }
    }

    /// A card may also cover dead blocks, and roots that are in no block.
    fn scan_remembered(&mut self) {
        let heap = self.heap;
        heap.sweep_cards(|slots| {
            let is_mixed = heap.old.objects.extent.contains(&slots.start);
            for granule in VirtAddr::lines(slots, GRANULE) {
                if !is_mixed || self.objects.is_marked(granule) {
                    self.scan(granule..granule + GRANULE);
                }
            }
            false
        });
    }

    fn scan_values(&mut self, values: &[Value]) {
        let slots = values.as_ptr_range();
        self.scan(VirtAddr::of(slots.start)..VirtAddr::of(slots.end));
    }

    /// `slots` are first on the stack, so they never need a card.
    fn scan(&mut self, mut slots: Slots) {
        let mut depth = 0;
        loop {
            while slots.start < slots.end {
                let value = read(slots.start);
                slots.start += WORD;
                let Some(inner) = value.is_reference().then(|| self.mark(value)).flatten() else {
                    continue;
                };
                let rest = core::mem::replace(&mut slots, inner);
                match self.stack.get_mut(depth) {
                    _ if rest.is_empty() => {}
                    Some(place) => (*place, depth) = (rest, depth + 1),
                    None => self.remember(rest),
                }
            }
            let Some(below) = depth.checked_sub(1) else {
                return;
            };
            (slots, depth) = (self.stack[below].clone(), below);
        }
    }

    #[cold]
    fn remember(&mut self, slots: Slots) {
        self.has_overflowed = true;
        // SAFETY: the slots are a block's, whose cards are committed.
        unsafe { self.heap.cards.dirty_all(slots) };
    }

    /// Gives the slots of a block that was not marked before.
    #[inline(always)]
    fn mark(&mut self, reference: Value) -> Option<Slots> {
        let start = reference.address();
        match self.objects.mark(start) {
            Some(false) => None,
            Some(true) if reference.has_tag(Tag::Pair) => Some(start..start + PAIR_SIZE),
            Some(true) => {
                let header = Header::from_bits(read(start).bits())?;
                self.objects.mark_all(&(start..start + header.block_size()));
                self.enter(start, header)
            }
            None => self.mark_elsewhere(start),
        }
    }

    fn mark_elsewhere(&mut self, start: VirtAddr) -> Option<Slots> {
        let header = || Header::from_bits(read(start).bits());
        match self.flat.mark(start) {
            Some(true) => self.flat.mark_all(&(start..start + header()?.block_size())),
            None if self.large.extent.contains(&start)
                && !self.large.blocks.get(&start)?.is_marked.replace(true) => {}
            _ => return None,
        }
        self.enter(start, header()?)
    }

    #[inline(always)]
    fn enter(&mut self, start: VirtAddr, header: Header) -> Option<Slots> {
        let numbers = match header.kind {
            Kind::Closure => 1,
            Kind::NumberStack | Kind::NumberFrame => header.length,
            _ => 0,
        };
        if numbers > 0 {
            // SAFETY: the block has that many words after its header.
            self.reach_code(unsafe { slice::from_raw_parts((start + WORD).pointer(), numbers) });
        }
        (header.kind.description().contents == Contents::Objects)
            .then(|| start + WORD..start + WORD + header.payload_size())
    }

    fn reach_code(&mut self, words: &[u64]) {
        if !self.code.is_empty() {
            words.iter().for_each(|&word| self.code.reach(word));
        }
    }
}
