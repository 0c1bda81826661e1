//! The precise, moving, generational collector. `docs/collector.md` explains the design.
//!
//! Allocation from Rust never collects, and collection takes the [`Heap`] mutably. An [`Object`]
//! borrows the heap, so none can outlive a collection; a [`Handle`] can, and is a root.

#![no_std]

extern crate alloc;

mod allocate;
mod cards;
mod collect;
mod evacuate;
mod handles;
mod hosted;
mod identity;
mod memory;
mod object;
mod space;
mod stress;
mod verify;
mod weak;

use alloc::boxed::Box;
use core::cell::{Cell, RefCell};

use xukut_abi::Value;

pub use allocate::{Allocator, HeapFull};
pub use collect::{Collection, Statistics};
pub use handles::{Handle, Permanent};
pub use memory::{Layout, Memory, PAGE_SIZE};
pub use object::{Object, Pair, Slot};
pub use stress::POISON;
pub use verify::Corruption;
pub use weak::Weak;

use cards::Cards;
use handles::Handles;
use identity::Identities;
use space::{Generation, Nursery};

/// The objects that a program holds outside the heap: its object registers and object stacks.
///
/// # Safety
///
/// Every value that is visited must be an object of the heap that is being collected.
/// [`Heap::check_roots`] and [`Heap::verify`] need no such promise.
pub unsafe trait Roots {
    /// Calls `visit` with each run of roots, and a name for it in reports.
    fn for_each(&mut self, visit: &mut dyn FnMut(&'static str, &mut [Value]));

    /// The same, but may leave out what has not been written since the nursery was last emptied.
    fn for_each_recent(&mut self, visit: &mut dyn FnMut(&'static str, &mut [Value])) {
        self.for_each(visit);
    }
}

// SAFETY: it visits nothing.
unsafe impl Roots for () {
    fn for_each(&mut self, _: &mut dyn FnMut(&'static str, &mut [Value])) {}
}

/// All the blocks of the collected world.
pub struct Heap {
    memory: Box<dyn Memory>,
    cards: Cards,
    nursery: Nursery,
    old: Generation,
    /// Where the next major collection copies to. It is empty in between.
    spare: Generation,
    permanent: Generation,
    handles: RefCell<Handles>,
    identities: RefCell<Identities>,
    weak: RefCell<weak::Table>,
    /// The size of the old generation that calls for a major collection.
    major_threshold: usize,
    /// The size of the old generation when the heap was found full, for as long as it stays so.
    full_at: usize,
    /// Whether Rust has allocated past a limit, so that a collection is due.
    overdrawn: Cell<bool>,
    statistics: Statistics,
}

impl Heap {
    /// Makes an empty heap.
    ///
    /// # Safety
    ///
    /// Nothing else may use the addresses of `layout`, or their cards.
    pub unsafe fn new(layout: Layout, memory: Box<dyn Memory>) -> Result<Self, HeapFull> {
        let (nursery, [old, spare], permanent) = layout.spaces();
        let heap = Self {
            memory,
            cards: Cards::new(layout.card_bias),
            nursery,
            old,
            spare,
            permanent,
            handles: RefCell::default(),
            identities: RefCell::default(),
            weak: RefCell::default(),
            major_threshold: collect::LEAST_MAJOR_THRESHOLD,
            full_at: 0,
            overdrawn: Cell::new(false),
            statistics: Statistics::default(),
        };
        heap.claim(0, heap.nursery.size())?;
        heap.commit_with_cards(heap.nursery.extent());
        heap.nursery.open(heap.nursery.size());
        Ok(heap)
    }
}
