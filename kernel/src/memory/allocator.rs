//! Rust's heap. It grows on demand, and gives back what it no longer uses.
//!
//! Rust cannot go on from a failed allocation, so work whose size a program chooses first asks for [`room`],
//! or else runs in a [`Sandbox`].

use core::alloc::{GlobalAlloc, Layout};
use core::ops::Range;
use core::ptr::{self, NonNull};

use spin::mutex::SpinMutex;
use xukut_abi::VirtAddr;
use xukut_allocator::{Arena, Pages};

use super::layout::RUST_HEAP;
use super::paging::Rights;
use super::physical::{self, Purpose};
use super::with_kernel_space;
use crate::lock::Yield;
use crate::sandbox::Sandbox;

/// What is kept from such work, to report its failure.
const RESERVE: usize = 3 << 20;

struct KernelPages;

// SAFETY: the kernel's page tables do as they are told, and take their own memory by the page.
unsafe impl Pages for KernelPages {
    fn map(pages: Range<VirtAddr>) -> Option<()> {
        with_kernel_space(|space| space.populate(pages, Rights::Data, Purpose::Kernel))
    }

    unsafe fn unmap(pages: Range<VirtAddr>) {
        // SAFETY: `map` populated the pages, and the caller has finished with them.
        with_kernel_space(|space| unsafe { space.release(pages) });
    }
}

/// No interrupt handler allocates, so the lock need not mask interrupts.
struct Allocator(SpinMutex<Arena<KernelPages>, Yield>);

// SAFETY: the layout keeps these addresses for this arena.
#[global_allocator]
static ALLOCATOR: Allocator = Allocator(SpinMutex::new(unsafe { Arena::new(RUST_HEAP.start) }));

/// About how many bytes could still be allocated. Half of the memory is left for programs.
pub fn room() -> usize {
    let arena = ALLOCATOR.0.lock();
    let growth = physical::available(Purpose::Kernel)
        .min((physical::total() / 2).saturating_sub(arena.size()));
    (arena.spare() + growth).saturating_sub(RESERVE)
}

// SAFETY: each arena hands out a block once, with at least its layout's size and alignment. A block
// goes back to its own arena, since code in a sandbox frees only what it has allocated, and code
// outside never frees that.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let block = match Sandbox::current() {
            // SAFETY: this is the current sandbox, and an arena does not call the allocator.
            Some(sandbox) => Some(unsafe { sandbox.with_heap(|heap| heap.allocate(layout)) }),
            None => self.0.lock().allocate(layout),
        };
        block.map_or(ptr::null_mut(), NonNull::as_ptr)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller gives up a block that was allocated with this layout.
        unsafe {
            match Sandbox::current() {
                Some(sandbox) => sandbox.with_heap(|heap| {
                    heap.free(block, layout);
                    Some(())
                }),
                None => self.0.lock().free(block, layout),
            }
        }
    }

    unsafe fn realloc(&self, block: *mut u8, old: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller promises that the block has the old layout, and that the new one is valid.
        unsafe {
            let new = Layout::from_size_align_unchecked(size, old.align());
            if Sandbox::current().is_none() && self.0.lock().resize(block, old, new) {
                return block;
            }
            let moved = self.alloc(new);
            if !moved.is_null() {
                moved.copy_from_nonoverlapping(block, old.size().min(size));
                self.dealloc(block, old);
            }
            moved
        }
    }
}
