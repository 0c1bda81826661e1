//! Rust's heap. It grows on demand, and never shrinks.
//!
//! Rust cannot go on from a failed allocation, so work whose size a program chooses first asks for [`room`].

use core::alloc::{GlobalAlloc, Layout};
use core::ptr::{self, NonNull};

use spin::mutex::SpinMutex;
use xukut_allocator::Arena;

use super::frames::{self, Purpose};
use super::layout::RUST_HEAP;
use super::paging::Rights;
use super::with_kernel_space;
use crate::lock::Yield;

const GROWTH: usize = 1 << 20;
/// What is kept from such work, to report its failure.
const RESERVE: usize = 3 << 20;

/// No interrupt handler allocates, so the lock need not mask them.
struct Allocator(SpinMutex<Arena, Yield>);

#[global_allocator]
static ALLOCATOR: Allocator = Allocator(SpinMutex::new(Arena::empty()));

/// About how many bytes could still be allocated. Half of the memory is left for programs, since
/// they never get back what this heap has had.
pub fn room() -> usize {
    let arena = ALLOCATOR.0.lock();
    let growth =
        frames::available(Purpose::Kernel).min((frames::total() / 2).saturating_sub(arena.size()));
    (arena.spare() + growth).saturating_sub(RESERVE)
}

/// Reclaiming is slow, so it comes before growing only where much is to be gained.
#[cold]
fn allocate_anew(arena: &mut Arena, layout: Layout) -> Option<NonNull<u8>> {
    let reclaim = |arena: &mut Arena| {
        arena.reclaim();
        arena.allocate(layout)
    };
    let is_sparse = arena.spare() > GROWTH + arena.size() / 2;
    let reclaimed = is_sparse.then(|| reclaim(arena)).flatten();
    reclaimed
        .or_else(|| grow(arena, layout))
        .or_else(|| reclaim(arena))
}

fn grow(arena: &mut Arena, layout: Layout) -> Option<NonNull<u8>> {
    let (growth, start) = (
        Arena::growth_for(layout).next_multiple_of(GROWTH),
        RUST_HEAP.start + arena.size(),
    );
    let pages = (growth <= RUST_HEAP.end - start).then(|| start..start + growth)?;
    with_kernel_space(|space| space.populate(pages, Rights::Data, Purpose::Kernel))?;
    // SAFETY: the memory is new, and follows the heap.
    unsafe { arena.lengthen(RUST_HEAP.start.pointer(), growth) };
    arena.allocate(layout)
}

// SAFETY: the arena hands out each block once, with at least its layout's size and alignment.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let mut arena = self.0.lock();
        let block = arena
            .allocate(layout)
            .or_else(|| allocate_anew(&mut arena, layout));
        block.map_or(ptr::null_mut(), NonNull::as_ptr)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller gives up a block that was allocated with this layout.
        unsafe { self.0.lock().free(NonNull::new_unchecked(block), layout) }
    }
}
