//! A collection takes nothing from Rust's heap, which may have nothing to give.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use xukut_abi::VirtAddr;
use xukut_heap::{Collection, Heap, Object};

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: the system's allocator does the work.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller meets the same conditions.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller meets the same conditions.
        unsafe { System.dealloc(block, layout) }
    }
}

#[test]
fn identities_weak_references_and_code_are_followed_with_no_allocation() {
    let mut heap = Heap::hosted(16).unwrap();
    let (mut kept, mut dropped) = (Vec::new(), Vec::new());
    for round in 0..12_u64 {
        for index in 0..2000 {
            let pair = heap.movable().pair(Object::NIL, Object::NIL).unwrap();
            let (identity, weak) = (heap.identity(pair).unwrap(), heap.weak(pair).unwrap());
            match index % 3 {
                0 => kept.push((heap.hold(pair), identity, weak)),
                1 => dropped.push(weak),
                _ => _ = heap.constant_cell(pair).unwrap(),
            }
        }
        let code = VirtAddr(0x1000 + 0x100 * round);
        heap.adopt_code(Some(code..code + 0x100));
        if round % 2 == 0 {
            _ = heap.hold(heap.movable().closure(code, 0).unwrap());
        }
        let how = [Collection::AsNeeded, Collection::Major][usize::from(round % 6 == 5)];
        let before = ALLOCATIONS.get();
        heap.collect(&mut (), how).unwrap();
        assert_eq!(ALLOCATIONS.get(), before, "in round {round}");
    }
    for (handle, identity, weak) in &kept {
        assert_eq!(heap.identity(heap.get(handle)), Ok(*identity));
        assert_eq!(weak.get(&heap), Some(heap.get(handle)));
    }
    assert!(dropped.iter().all(|weak| weak.get(&heap).is_none()));
    assert_eq!(heap.take_dead_code().len(), 6);
}
