//! Rust's heap in the kernel, which gives back the memory that it no longer uses.
//!
//! A large block has a run of units to itself. Small blocks are dealt out by the `talc` crate, from
//! runs that are given back as soon as they are empty. Tiny blocks are cut from slabs, which are
//! small blocks themselves.

#![no_std]

mod slabs;
mod units;

use core::alloc::Layout;
use core::fmt;
use core::ptr::NonNull;

use talc::DefaultBinning;
use talc::base::Talc;
use talc::base::binning::Binning;
use talc::source::Source;
use xukut_abi::VirtAddr;

use slabs::{Class, SLAB, Slabs};
use units::Units;
pub use units::{EXTENT, Pages, UNIT};

/// The size of a run for small blocks. It holds the largest of them at any alignment.
const SHARED_RUN: usize = 2 * UNIT;

/// A small block that outlives its neighbours keeps its whole run, so large ones are kept out.
#[inline]
fn is_large(layout: Layout) -> bool {
    layout.size() + layout.align() > UNIT / 2
}

// SAFETY: it claims only runs that it has just taken, and the pages' supplier does not allocate.
unsafe impl<P: Pages> Source for Units<P> {
    const TRACK_HEAP_END: bool = true;

    #[cold]
    fn acquire<B: Binning>(talc: &mut Talc<Self, B>, _: Layout) -> Result<(), ()> {
        let run = talc.source.take(SHARED_RUN).ok_or(())?;
        // SAFETY: the run is mapped, and is `talc`'s until `resize` takes it back.
        unsafe { talc.claim(run.pointer(), SHARED_RUN) }
            .map(drop)
            .ok_or(())
    }

    #[inline]
    unsafe fn resize(&mut self, free: *mut u8, end: *mut u8, is_empty: bool) -> *mut u8 {
        if !is_empty {
            return end;
        }
        // SAFETY: `acquire` took the run, which holds no block, and the result removes it from `talc`.
        unsafe { self.give_back(VirtAddr::of(free).align_down(UNIT), SHARED_RUN) };
        free
    }
}

impl<P> fmt::Debug for Units<P> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Units")
    }
}

/// A heap. It has no lock.
pub struct Arena<P: Pages> {
    talc: Talc<Units<P>, DefaultBinning>,
    slabs: Slabs,
    in_use: usize,
}

impl<P: Pages> Arena<P> {
    /// A heap with no memory yet.
    ///
    /// # Safety
    ///
    /// - `start` is a multiple of [`UNIT`].
    /// - Nothing else uses the [`EXTENT`] bytes of addresses from there.
    pub const unsafe fn new(start: VirtAddr) -> Self {
        Self {
            talc: Talc::new(Units::new(start)),
            slabs: Slabs::EMPTY,
            in_use: 0,
        }
    }

    /// The bytes of memory that it holds.
    pub fn size(&self) -> usize {
        self.talc.source.mapped_bytes()
    }

    /// About how many of those bytes are not in use.
    pub fn spare(&self) -> usize {
        self.size() - self.in_use
    }

    /// A block that fits `layout`. `None` if there is no memory, or the layout is empty or is
    /// aligned to more than a unit.
    #[inline]
    pub fn allocate(&mut self, layout: Layout) -> Option<NonNull<u8>> {
        let tiny = Class::of(layout).and_then(|class| self.slabs.allocate(class));
        let block = tiny.or_else(|| self.allocate_slowly(layout))?;
        self.in_use += layout.size();
        Some(block)
    }

    #[inline(never)]
    fn allocate_slowly(&mut self, layout: Layout) -> Option<NonNull<u8>> {
        match Class::of(layout) {
            Some(class) => {
                // SAFETY: a slab is not empty, and this one is new.
                unsafe { self.slabs.add(class, self.talc.allocate(SLAB)?.as_ptr()) };
                self.slabs.allocate(class)
            }
            None if layout.size() == 0 || layout.align() > UNIT => None,
            None if is_large(layout) => {
                NonNull::new(self.talc.source.take(layout.size())?.pointer())
            }
            // SAFETY: the size is not zero.
            None => unsafe { self.talc.allocate(layout) },
        }
    }

    /// Takes a block back.
    ///
    /// # Safety
    ///
    /// - The block has been allocated here, and `layout` is its layout.
    /// - Nothing uses it any more.
    #[inline]
    pub unsafe fn free(&mut self, block: *mut u8, layout: Layout) {
        self.in_use -= layout.size();
        // SAFETY: the caller gives the block up, and its layout says where it came from.
        unsafe {
            match Class::of(layout) {
                Some(class) => self
                    .slabs
                    .free(block, class)
                    .into_iter()
                    .for_each(|slab| self.free_slowly(slab, SLAB)),
                None => self.free_slowly(block, layout),
            }
        }
    }

    /// # Safety
    ///
    /// - The block is a slab, or has been allocated here and is not tiny. `layout` is its layout.
    /// - Nothing uses it any more.
    #[inline(never)]
    unsafe fn free_slowly(&mut self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller gives the block up, and its layout says where it came from.
        unsafe {
            match is_large(layout) {
                true => self
                    .talc
                    .source
                    .give_back(VirtAddr::of(block), layout.size()),
                false => self.talc.deallocate(block, layout),
            }
        }
    }

    /// Changes the layout of a block if that needs no move, and tells whether it did.
    ///
    /// # Safety
    ///
    /// - The block has been allocated here, and `old` is its layout.
    /// - `new` has the same alignment, and is not empty.
    #[inline]
    pub unsafe fn resize(&mut self, block: *mut u8, old: Layout, new: Layout) -> bool {
        let is_done = match (is_large(old), is_large(new)) {
            _ if Class::of(old).or(Class::of(new)).is_some() => Class::of(old) == Class::of(new),
            // SAFETY: a small block is `talc`'s, and the caller vouches for the layouts.
            (false, false) => unsafe { self.talc.try_realloc_in_place(block, old, new.size()) },
            (true, true) => old.size().div_ceil(UNIT) == new.size().div_ceil(UNIT),
            _ => false,
        };
        if is_done {
            self.in_use = self.in_use - old.size() + new.size();
        }
        is_done
    }

    /// Frees all its memory, with any blocks that are still there.
    ///
    /// # Safety
    ///
    /// - Nothing uses the arena or any of its blocks afterwards.
    pub unsafe fn abandon(&mut self) {
        // SAFETY: the caller has finished with every block.
        unsafe { self.talc.source.unmap_all() };
    }
}
