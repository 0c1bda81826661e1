//! A heap in ordinary memory, for tests on the development machine.

use alloc::boxed::Box;
use alloc::collections::{BTreeMap, BTreeSet};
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
    committed: RefCell<BTreeSet<u64>>,
    /// Each with what it held, since there is no fault to tell of a write.
    watched: RefCell<BTreeMap<VirtAddr, [u8; PAGE_SIZE]>>,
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
        let mut committed = self.committed.borrow_mut();
        committed.extend((pages.start.0..pages.end.0).step_by(PAGE_SIZE));
        let within_claim = committed.len() * PAGE_SIZE <= self.claim.get();
        assert!(within_claim, "the heap commits more than it claimed");
    }

    fn release(&self, pages: Range<VirtAddr>) {
        for page in (pages.start.0..pages.end.0).step_by(PAGE_SIZE) {
            self.committed.borrow_mut().remove(&page);
        }
    }

    fn watch(&self, page: VirtAddr) {
        self.watched.borrow_mut().insert(page, *contents(&page));
    }

    fn take_written(&self, report: &mut dyn FnMut(VirtAddr)) {
        let mut watched = self.watched.borrow_mut();
        watched
            .extract_if(.., |page, held| held != contents(page))
            .for_each(|(page, _)| report(page));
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
            _memory: memory,
            budget,
            claim: Cell::new(0),
            committed: RefCell::default(),
            watched: RefCell::default(),
        };
        // SAFETY: the layout and its cards lie in the arena, which the heap owns.
        unsafe { Self::new(layout, Box::new(arena)) }
    }
}
