//! The memory behind the collected heap.

use alloc::boxed::Box;
use core::cell::Cell;
use core::ops::Range;

use xukut_abi::VirtAddr;
use xukut_heap::{Heap, HeapFull, Layout, Memory, PAGE_SIZE};

use super::frames::{self, Purpose};
use super::layout::{MOVABLE, PERMANENT};
use super::paging::Rights;
use super::with_kernel_space;

const LARGEST_NURSERY: usize = 8 << 20;

#[derive(Default)]
struct Frames {
    committed: Cell<usize>,
}

/// # Safety
///
/// There may be only one.
pub unsafe fn heap() -> Result<Heap, HeapFull> {
    let layout = Layout {
        permanent: PERMANENT,
        movable: MOVABLE,
        nursery_size: LARGEST_NURSERY.min((frames::total() / 64).next_power_of_two()),
        card_bias: 0,
    };
    // SAFETY: the layout keeps these addresses, and those of their cards, for the one heap.
    unsafe { Heap::new(layout, Box::<Frames>::default()) }
}

impl Memory for Frames {
    fn claim(&self, bytes: usize) -> Result<(), usize> {
        let committed = self.committed.get();
        frames::promise(bytes.saturating_sub(committed)).map_err(|most| most + committed)
    }

    /// Only the two ends of a range can be present already, where they share a page of cards.
    fn commit(&self, mut pages: Range<VirtAddr>) {
        with_kernel_space(|space| {
            while !pages.is_empty() && space.translate(pages.start).is_some() {
                pages.start += PAGE_SIZE;
            }
            while !pages.is_empty() && space.translate(pages.end - PAGE_SIZE).is_some() {
                pages.end = pages.end - PAGE_SIZE;
            }
            let populated = space.populate(pages.clone(), Rights::Data, Purpose::Promised);
            populated.expect("the heap commits no more than it was promised");
        });
        self.committed
            .update(|committed| committed + (pages.end - pages.start));
        frames::adjust_promise(-((pages.end - pages.start) as isize));
    }

    fn release(&self, pages: Range<VirtAddr>) {
        // SAFETY: the heap releases only pages that it has finished with.
        let bytes = with_kernel_space(|space| unsafe { space.release(pages) });
        self.committed.update(|committed| committed - bytes);
        frames::adjust_promise(bytes as isize);
    }
}
