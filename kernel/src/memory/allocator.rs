//! Rust's heap. It grows on demand, and never shrinks.
//!
//! The first-fit list beneath takes time in proportion to its holes, so small sizes, which are
//! nearly all, have free lists of their own.

use core::alloc::{GlobalAlloc, Layout};
use core::ptr::{self, NonNull};

use linked_list_allocator::Heap;
use spin::mutex::SpinMutex;
use xukut_abi::VirtAddr;

use super::frames::Purpose;
use super::layout::RUST_HEAP;
use super::paging::Rights;
use super::with_kernel_space;
use crate::lock::Yield;

const GROWTH: usize = 1 << 20;
/// Small blocks are cut from slabs of this size.
const SLAB: usize = 16 << 10;
const STEP: usize = 16;
/// Sizes up to this are rounded to a step, and those from here to `LARGEST_SMALL` to a power of two.
const LARGEST_STEPPED: usize = 512;
const LARGEST_SMALL: usize = 4096;
const CLASSES: usize = LARGEST_SMALL / STEP + 1;

/// No interrupt handler allocates, so the lock need not mask them.
struct Allocator(SpinMutex<State, Yield>);

#[global_allocator]
static ALLOCATOR: Allocator = Allocator(SpinMutex::new(State {
    large: Heap::empty(),
    free: [VirtAddr(0); CLASSES],
}));

struct State {
    large: Heap,
    /// For each size in steps, a list that is threaded through the free blocks.
    free: [VirtAddr; CLASSES],
}

#[inline]
fn small_size(layout: Layout) -> Option<usize> {
    match layout.size() {
        _ if layout.align() > STEP => None,
        size @ ..=LARGEST_STEPPED => Some(size.next_multiple_of(STEP)),
        size @ ..=LARGEST_SMALL => Some(size.next_power_of_two()),
        _ => None,
    }
}

impl State {
    fn allocate_large(&mut self, layout: Layout) -> Option<NonNull<u8>> {
        if let Ok(block) = self.large.allocate_first_fit(layout) {
            return Some(block);
        }
        let growth = (layout.size() + layout.align()).next_multiple_of(GROWTH);
        let start = RUST_HEAP.start + self.large.size();
        let pages = (growth <= RUST_HEAP.end - start).then(|| start..start + growth)?;
        with_kernel_space(|space| space.populate(pages, Rights::Data, Purpose::Kernel))?;
        // SAFETY: the memory is new, and follows the heap.
        unsafe {
            match self.large.size() {
                0 => self.large.init(start.pointer(), growth),
                _ => self.large.extend(growth),
            }
        }
        self.large.allocate_first_fit(layout).ok()
    }

    #[cold]
    fn refill(&mut self, size: usize) -> Option<()> {
        let slab = self.allocate_large(Layout::from_size_align(SLAB, STEP).ok()?)?;
        for index in (0..SLAB / size).rev() {
            // SAFETY: the slab is new, and this part of it has the size.
            unsafe { self.free_small(VirtAddr::of(slab.as_ptr()) + index * size, size) };
        }
        Some(())
    }

    #[inline]
    fn allocate_small(&mut self, size: usize) -> Option<NonNull<u8>> {
        if self.free[size / STEP] == VirtAddr(0) {
            self.refill(size)?;
        }
        let block = self.free[size / STEP];
        // SAFETY: a block on a list holds the address of the next.
        self.free[size / STEP] = unsafe { block.pointer::<VirtAddr>().read() };
        NonNull::new(block.pointer())
    }

    #[inline]
    unsafe fn free_small(&mut self, block: VirtAddr, size: usize) {
        let next = core::mem::replace(&mut self.free[size / STEP], block);
        // SAFETY: the caller gives up the block.
        unsafe { block.pointer::<VirtAddr>().write(next) };
    }
}

// SAFETY: each block is handed out once, with at least its layout's size and alignment, and goes
// back to where its layout says that it came from.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let mut state = self.0.lock();
        let block = match small_size(layout) {
            Some(size) => state.allocate_small(size),
            None => state.allocate_large(layout),
        };
        block.map_or(ptr::null_mut(), NonNull::as_ptr)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let mut state = self.0.lock();
        // SAFETY: the caller gives up a block that was allocated with this layout.
        unsafe {
            match small_size(layout) {
                Some(size) => state.free_small(VirtAddr::of(block), size),
                None => state
                    .large
                    .deallocate(NonNull::new_unchecked(block), layout),
            }
        }
    }
}
