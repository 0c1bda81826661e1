//! Random allocation and freeing, in memory that is too small for all of it.

use std::alloc::Layout;
use std::cell::RefCell;
use std::collections::BTreeSet;
use std::ops::Range;

use xukut_abi::VirtAddr;
use xukut_allocator::{Arena, Pages, UNIT};

const MEMORY: usize = 4 << 20;

thread_local! {
    static MAPPED: RefCell<BTreeSet<VirtAddr>> = RefCell::default();
}

struct Budget;

// SAFETY: an arena that holds so little memory stays within the addresses that `arena` gives it.
unsafe impl Pages for Budget {
    fn map(pages: Range<VirtAddr>) -> Option<()> {
        let has_room = mapped() + (pages.end - pages.start) <= MEMORY;
        has_room.then(|| {
            for unit in VirtAddr::lines(pages, UNIT) {
                assert!(MAPPED.with_borrow_mut(|mapped| mapped.insert(unit)));
            }
        })
    }

    unsafe fn unmap(pages: Range<VirtAddr>) {
        for unit in VirtAddr::lines(pages, UNIT) {
            assert!(MAPPED.with_borrow_mut(|mapped| mapped.remove(&unit)));
            // SAFETY: the arena has finished with the unit.
            unsafe { unit.pointer::<u8>().write_bytes(0xEE, UNIT) };
        }
    }
}

fn mapped() -> usize {
    UNIT * MAPPED.with_borrow(BTreeSet::len)
}

fn arena() -> Arena<Budget> {
    let start = VirtAddr::of(vec![0_u8; 64 * MEMORY].leak().as_mut_ptr());
    // SAFETY: the memory is leaked, and the budget keeps the arena within it.
    unsafe { Arena::new(start.align_up(UNIT)) }
}

fn release(arena: &mut Arena<Budget>, (block, layout, mark): (*mut u8, Layout, u8)) {
    // SAFETY: the block was allocated with this layout and filled, and is freed once.
    unsafe {
        let bytes = std::slice::from_raw_parts(block, layout.size());
        assert!(*bytes == vec![mark; layout.size()], "a block is damaged");
        arena.free(block, layout);
    }
}

#[test]
fn blocks_never_overlap_or_lose_their_memory() {
    let (mut arena, mut random) = (arena(), fastrand::Rng::with_seed(1));
    let (mut live, mut refusals) = (Vec::new(), 0);
    for _ in 0..20_000 {
        let (most, alignment) = (2 << random.u32(..18), 1 << random.u32(..8));
        let [first, other] =
            [(); 2].map(|()| Layout::from_size_align(random.usize(1..most), alignment).unwrap());
        if let Some(block) = arena.allocate(first) {
            assert!(block.addr().get().is_multiple_of(alignment));
            let (block, mark) = (block.as_ptr(), random.u8(..));
            // SAFETY: the block is ours, and has the first layout until it is resized.
            let layout = if unsafe { arena.resize(block, first, other) } {
                other
            } else {
                first
            };
            // SAFETY: the block has this size.
            unsafe { block.write_bytes(mark, layout.size()) };
            live.push((block, layout, mark));
        } else {
            refusals += 1;
            random.shuffle(&mut live);
            live.drain(random.usize(..=live.len())..)
                .for_each(|it| release(&mut arena, it));
        }
    }
    assert!(refusals > 10);
    live.into_iter().for_each(|it| release(&mut arena, it));
    assert_eq!((arena.spare(), arena.size()), (mapped(), mapped()));
}

#[test]
fn memory_is_given_back_after_blocks_of_any_size() {
    for size in [24, 500, 3000, 200_000] {
        let (mut arena, layout) = (arena(), Layout::array::<u8>(size).unwrap());
        let blocks: Vec<_> = std::iter::from_fn(|| arena.allocate(layout)).collect();
        assert!(blocks.len() * size > MEMORY / 2, "with {size} bytes");
        for block in blocks {
            // SAFETY: each block is freed once, with its layout.
            unsafe { arena.free(block.as_ptr(), layout) };
        }
        // Two units hold the allocator's own tables, two the last slab, and eight are kept for reuse.
        assert!(mapped() <= 12 * UNIT, "with {size} bytes");
        // SAFETY: the arena is not used again.
        unsafe { arena.abandon() };
    }
}

#[test]
fn a_refused_block_takes_nothing_and_an_abandoned_arena_keeps_nothing() {
    let mut arena = arena();
    let [all, too_much] = [MEMORY, MEMORY + 1].map(|size| Layout::array::<u8>(size).unwrap());
    assert_eq!((arena.allocate(too_much), mapped()), (None, 0));
    assert!(arena.allocate(all).is_some());
    // SAFETY: neither the arena nor the block is used again.
    unsafe { arena.abandon() };
    assert_eq!(mapped(), 0);
}
