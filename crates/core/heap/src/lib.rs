//! The precise, moving, generational collector. `docs/collector.md` explains the design.
//!
//! Allocation from Rust never collects, and collection takes the [`Heap`] mutably. An [`Object`]
//! borrows the heap, so none can outlive a collection; a [`Handle`] can, and is a root.

#![no_std]

extern crate alloc;

mod address_table;
mod allocate;
mod cards;
mod code;
mod collect;
mod compact;
mod evacuate;
mod handles;
mod hosted;
mod identity;
mod large;
mod marks;
mod memory;
mod moves;
mod nursery;
mod object;
mod remembered;
mod space;
mod stress;
mod trace;
mod verify;
mod weak;

use alloc::boxed::Box;
use core::cell::{Cell, RefCell};

use xukut_abi::{Value, VirtAddr};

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
use large::Large;
use nursery::Nursery;
use space::Generation;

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

    /// Calls `visit` with each run of numbers that may hold an address in code.
    fn for_each_number(&mut self, _visit: &mut dyn FnMut(&[u64])) {}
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
    large: RefCell<Large>,
    /// Where a major collection keeps its marks.
    tables: VirtAddr,
    card_pages: RefCell<remembered::CardPages>,
    code: RefCell<code::Units>,
    permanent: Generation,
    handles: RefCell<Handles>,
    identities: RefCell<Identities>,
    weak: RefCell<weak::Table>,
    /// Made when they are first asked for.
    move_counts: Cell<Option<Permanent>>,
    /// How much may be allocated between two minor collections, and the least that this becomes.
    budget: usize,
    least_budget: usize,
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
    /// - Nothing else uses the addresses of `layout`, or their cards.
    /// - `memory` makes the pages that it commits readable and writable.
    pub unsafe fn new(layout: Layout, memory: Box<dyn Memory>) -> Result<Self, HeapFull> {
        let nursery_end = layout.movable.start + layout.nursery_size;
        let [old, others] = memory::halves(nursery_end..layout.movable.end);
        let [large, tables] = memory::halves(others);
        let least_budget = (layout.cores * collect::SURVIVOR_TARGET).min(layout.nursery_size);
        let mut heap = Self {
            memory,
            cards: Cards::new(layout.card_bias),
            nursery: Nursery::new(layout.movable.start..nursery_end, layout.cores),
            old: memory::generation(old),
            large: RefCell::new(Large::new(large)),
            tables: tables.start,
            card_pages: RefCell::default(),
            code: RefCell::default(),
            permanent: memory::generation(layout.permanent),
            handles: RefCell::default(),
            identities: RefCell::default(),
            weak: RefCell::default(),
            move_counts: Cell::new(None),
            budget: least_budget,
            least_budget,
            major_threshold: 0,
            full_at: 0,
            overdrawn: Cell::new(false),
            statistics: Statistics::default(),
        };
        heap.reopen()?;
        heap.commit_with_cards(heap.nursery.extent(), memory::FLAT);
        heap.set_major_threshold();
        Ok(heap)
    }
}
