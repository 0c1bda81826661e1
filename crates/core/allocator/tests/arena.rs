//! Random allocation and freeing, in memory that is too small for all of it.

use std::alloc::Layout;
use std::ptr::NonNull;

use xukut_allocator::Arena;

const SIZE: usize = 4 << 20;

fn release(arena: &mut Arena, (block, layout, mark): (NonNull<u8>, Layout, u8)) {
    // SAFETY: the block was allocated with this layout and filled, and is freed once.
    unsafe {
        let bytes = std::slice::from_raw_parts(block.as_ptr(), layout.size());
        assert!(*bytes == vec![mark; layout.size()], "two blocks overlap");
        arena.free(block, layout);
    }
}

#[test]
fn after_any_use_all_the_memory_can_be_had_again() {
    let memory = vec![0_u128; SIZE / 16].leak().as_mut_ptr().cast();
    let (mut arena, mut random) = (Arena::empty(), fastrand::Rng::with_seed(1));
    for _ in 0..2 {
        // SAFETY: the memory is leaked, and each half is given once.
        unsafe { arena.lengthen(memory, SIZE / 2) };
    }
    let (mut live, mut refusals) = (Vec::new(), 0);
    for _ in 0..50_000 {
        let most = 2 << random.u32(..15);
        let layout = Layout::from_size_align(random.usize(1..most), 1 << random.u32(..6)).unwrap();
        if let Some(block) = arena.allocate(layout) {
            assert!(block.addr().get().is_multiple_of(layout.align()));
            let mark = random.u8(..);
            // SAFETY: the block is ours, and has this size.
            unsafe { block.write_bytes(mark, layout.size()) };
            live.push((block, layout, mark));
        } else {
            refusals += 1;
            random.shuffle(&mut live);
            live.drain(random.usize(..=live.len())..)
                .for_each(|it| release(&mut arena, it));
            arena.reclaim();
        }
    }
    assert!(refusals > 10);
    live.into_iter().for_each(|it| release(&mut arena, it));
    assert_eq!(arena.spare(), SIZE);
    arena.reclaim();
    assert!(
        arena
            .allocate(Layout::from_size_align(SIZE, 16).unwrap())
            .is_some()
    );
}
