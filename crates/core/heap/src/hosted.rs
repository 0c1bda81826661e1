//! A heap in ordinary memory, for tests on the development machine.

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;
use core::cell::{Cell, RefCell};
use core::ops::Range;

use xukut_abi::VirtAddr;
use xukut_abi::layout::CARD_SHIFT;

use crate::space::CHUNK;
use crate::{Heap, HeapFull, Layout, Memory, PAGE_SIZE};

/// Has all its memory from the start, but keeps accounts as a kernel must.
struct Arena {
    _memory: Vec<u8>,
    budget: usize,
    claim: Cell<usize>,
    start: VirtAddr,
    /// For each page, whether it is committed.
    committed: Vec<Cell<bool>>,
    committed_bytes: Cell<usize>,
    /// Each with what it held, since there is no fault to tell of a write. There is room for all.
    watched: RefCell<Vec<(VirtAddr, [u8; PAGE_SIZE])>>,
}

impl Arena {
    /// Gives how many bytes have changed their state.
    fn set_committed(&self, pages: Range<VirtAddr>, is_committed: bool) -> usize {
        let states = VirtAddr::lines(pages, PAGE_SIZE)
            .map(|page| &self.committed[(page - self.start) / PAGE_SIZE]);
        PAGE_SIZE
            * states
                .filter(|state| state.replace(is_committed) != is_committed)
                .count()
    }
}

impl Memory for Arena {
    fn claim(&self, bytes: usize) -> Result<(), usize> {
        if bytes > self.budget {
            return Err(self.budget);
        }
        self.claim.set(bytes);
        Ok(())
    }

    fn commit(&self, pages: Range<VirtAddr>) {
        let added = self.set_committed(pages, true);
        self.committed_bytes.update(|bytes| bytes + added);
        let within_claim = self.committed_bytes.get() <= self.claim.get();
        assert!(within_claim, "the heap commits more than it claimed");
    }

    fn release(&self, pages: Range<VirtAddr>) {
        let removed = self.set_committed(pages, false);
        self.committed_bytes.update(|bytes| bytes - removed);
    }

    fn watch(&self, page: VirtAddr) {
        let mut watched = self.watched.borrow_mut();
        watched.retain(|(other, _)| *other != page);
        watched.push((page, *contents(&page)));
    }

    fn take_written(&self, report: &mut dyn FnMut(Range<VirtAddr>)) {
        let mut watched = self.watched.borrow_mut();
        watched
            .extract_if(.., |(page, held)| held != contents(page))
            .for_each(|(page, _)| report(page..page + PAGE_SIZE));
    }
}

fn contents(page: &VirtAddr) -> &[u8; PAGE_SIZE] {
    // SAFETY: the heap watches only pages of the arena, and is not writing to them meanwhile.
    unsafe { &*page.pointer() }
}

impl Heap {
    /// A heap that may take `megabytes` of memory from the global allocator.
    pub fn hosted(megabytes: usize) -> Result<Self, HeapFull> {
        let budget = megabytes << 20;
        let size = 6 * budget;
        let mut memory = vec![0; size + (size >> CARD_SHIFT) + 2 * CHUNK];
        let start = VirtAddr::of(memory.as_mut_ptr()).align_up(CHUNK);
        let layout = Layout {
            permanent: start..start + budget,
            movable: start + budget..start + size,
            nursery_size: 4 * CHUNK,
            cores: 2,
            card_bias: (start + size).0 - (start.0 >> CARD_SHIFT),
        };
        let arena = Arena {
            budget,
            claim: Cell::new(0),
            start,
            committed: vec![Cell::new(false); memory.len() / PAGE_SIZE],
            committed_bytes: Cell::new(0),
            watched: RefCell::new(Vec::with_capacity((size >> CARD_SHIFT) / PAGE_SIZE + 2)),
            _memory: memory,
        };
        // SAFETY: the layout and its cards lie in the arena, which the heap owns.
        unsafe { Self::new(layout, Box::new(arena)) }
    }
}
