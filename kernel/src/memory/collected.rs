//! The memory behind the collected heap.

use alloc::boxed::Box;
use core::cell::Cell;
use core::ops::Range;

use heapless::Vec;
use xukut_abi::VirtAddr;
use xukut_abi::layout::CARD_SHIFT;
use xukut_heap::{Heap, HeapFull, Layout, Memory, PAGE_SIZE};

use super::layout::{MOVABLE, PERMANENT};
use super::paging::Rights;
use super::physical::{self, Purpose};
use super::with_kernel_space;
use crate::lock::Lock;

const LARGEST_NURSERY: usize = 32 << 20;

/// The pages of cards that have been written while they were read-only. A fault may not allocate, so
/// the list has a fixed size. When it is full, every page counts as written.
static WRITTEN: Lock<Vec<VirtAddr, 256>> = Lock::new(Vec::new());

#[derive(Default)]
struct Claim {
    committed: Cell<usize>,
}

/// # Safety
///
/// - It is called only once, since the layout has addresses for one heap.
pub unsafe fn heap(cores: usize) -> Result<Heap, HeapFull> {
    let layout = Layout {
        permanent: PERMANENT,
        movable: MOVABLE,
        nursery_size: LARGEST_NURSERY.min((physical::total() / 128).next_power_of_two()),
        cores,
        card_bias: 0,
    };
    // SAFETY: the layout keeps these addresses, and those of their cards, for the one heap.
    unsafe { Heap::new(layout, Box::<Claim>::default()) }
}

/// Lets the program or the kernel write at `address`, if that is a card that is being watched.
pub fn allow_write(address: VirtAddr) -> bool {
    let (page, covered) = (
        address.align_down(PAGE_SIZE),
        VirtAddr(address.0 << CARD_SHIFT),
    );
    let is_card = (covered.0 as i64 >> CARD_SHIFT) as u64 == address.0
        && (PERMANENT.start..MOVABLE.end).contains(&covered);
    let allowed = is_card
        && with_kernel_space(|space| {
            space
                .translate(page)
                .map(|_| space.set_writable(page..page + PAGE_SIZE, true))
        })
        .is_some();
    if allowed {
        _ = WRITTEN.with(|written| written.push(page));
    }
    allowed
}

impl Memory for Claim {
    fn claim(&self, bytes: usize) -> Result<(), usize> {
        let committed = self.committed.get();
        physical::promise(bytes.saturating_sub(committed)).map_err(|most| most + committed)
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
        physical::adjust_promise(-((pages.end - pages.start) as isize));
    }

    fn release(&self, pages: Range<VirtAddr>) {
        // SAFETY: the heap releases only pages that it has finished with.
        let bytes = with_kernel_space(|space| unsafe { space.release(pages) });
        self.committed.update(|committed| committed - bytes);
        physical::adjust_promise(bytes as isize);
    }

    fn watch(&self, page: VirtAddr) {
        with_kernel_space(|space| space.set_writable(page..page + PAGE_SIZE, false));
    }

    fn take_written(&self, report: &mut dyn FnMut(Range<VirtAddr>)) {
        if WRITTEN.with(|written| written.is_full()) {
            report(VirtAddr(0)..VirtAddr(u64::MAX));
        }
        while let Some(page) = WRITTEN.with(Vec::pop) {
            report(page..page + PAGE_SIZE);
        }
    }
}
