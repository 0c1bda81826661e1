//! The free lists of Rust's heap in the kernel.
//!
//! The first-fit list beneath takes time in proportion to its holes, so small sizes, which are
//! nearly all, are cut from slabs and have free lists of their own. [`Arena::reclaim`] gives back
//! the slabs that are wholly free, so no memory is lost to one size for good.

#![no_std]

use core::alloc::Layout;
use core::ptr::NonNull;

use linked_list_allocator::Heap;

const STEP: usize = 16;
/// Sizes up to this are rounded to a step, and those from here to `LARGEST_SMALL` to a power of two.
const LARGEST_STEPPED: usize = 512;
const LARGEST_SMALL: usize = 4096;
const CLASSES: usize = LARGEST_SMALL / STEP + 1;

/// A block finds its slab by alignment.
const SLAB: Layout = Layout::new::<Slab>();

#[repr(C, align(32768))]
struct Slab {
    blocks: [u8; Self::ROOM],
    /// Zero, except while [`Arena::reclaim`] counts the slab's free blocks.
    tally: usize,
}

impl Slab {
    const ROOM: usize = 32768 - STEP;

    fn of(block: NonNull<Link>) -> *mut Self {
        block
            .as_ptr()
            .map_addr(|address| address & !(SLAB.align() - 1))
            .cast()
    }
}

/// What a free block starts with.
struct Link(Option<NonNull<Link>>);

/// One run of memory, which may be lengthened.
pub struct Arena {
    large: Heap,
    /// For each size in steps, its free blocks.
    free: [Link; CLASSES],
    in_use: usize,
}

// SAFETY: it owns all the memory that it points to.
unsafe impl Send for Arena {}

#[inline]
fn small_size(layout: Layout) -> Option<usize> {
    match layout.size() {
        _ if layout.align() > STEP => None,
        size @ ..=LARGEST_STEPPED => Some(size.max(1).next_multiple_of(STEP)),
        size @ ..=LARGEST_SMALL => Some(size.next_power_of_two()),
        _ => None,
    }
}

impl Arena {
    /// One with no memory.
    pub const fn empty() -> Self {
        Self {
            large: Heap::empty(),
            free: [const { Link(None) }; _],
            in_use: 0,
        }
    }

    /// The bytes that it has been given.
    pub fn size(&self) -> usize {
        self.large.size()
    }

    /// About how many of those are not in use.
    pub fn spare(&self) -> usize {
        self.size() - self.in_use
    }

    /// How many more bytes are sure to be enough for `layout`.
    pub fn growth_for(layout: Layout) -> usize {
        let layout = small_size(layout).map_or(layout, |_| SLAB);
        layout.size() + layout.align() + STEP
    }

    /// Adds `size` bytes to the run that begins at `start`.
    ///
    /// # Safety
    ///
    /// `start` must be the same each time, and the new memory must be the arena's for good.
    pub unsafe fn lengthen(&mut self, start: *mut u8, size: usize) {
        // SAFETY: the caller vouches for the memory.
        unsafe {
            match self.size() {
                0 => self.large.init(start, size),
                _ => self.large.extend(size),
            }
        }
    }

    /// A block that fits `layout`, if there is one.
    #[inline]
    pub fn allocate(&mut self, layout: Layout) -> Option<NonNull<u8>> {
        let Some(size) = small_size(layout) else {
            let block = self.large.allocate_first_fit(layout).ok()?;
            self.in_use += layout.size();
            return Some(block);
        };
        let block = self.free[size / STEP].0.or_else(|| self.refill(size))?;
        // SAFETY: a block on a list starts with a link.
        self.free[size / STEP] = unsafe { block.read() };
        self.in_use += size;
        Some(block.cast())
    }

    /// Takes a block back.
    ///
    /// # Safety
    ///
    /// It must have been allocated here with this layout, and nothing may use it any more.
    #[inline]
    pub unsafe fn free(&mut self, block: NonNull<u8>, layout: Layout) {
        self.in_use -= small_size(layout).unwrap_or(layout.size());
        // SAFETY: the caller gives it up, and the layout says where it came from.
        unsafe {
            match small_size(layout) {
                Some(size) => self.push(block.cast(), size),
                None => self.large.deallocate(block, layout),
            }
        }
    }

    #[inline]
    unsafe fn push(&mut self, block: NonNull<Link>, size: usize) {
        let next = self.free[size / STEP].0.replace(block);
        // SAFETY: the caller gives up the block.
        unsafe { block.write(Link(next)) };
    }

    /// Gives the first of the new blocks.
    #[cold]
    fn refill(&mut self, size: usize) -> Option<NonNull<Link>> {
        let slab = self.large.allocate_first_fit(SLAB).ok()?;
        // SAFETY: the slab is new, and each of these parts lies in it.
        unsafe {
            (*slab.cast::<Slab>().as_ptr()).tally = 0;
            (0..Slab::ROOM / size)
                .rev()
                .for_each(|index| self.push(slab.add(index * size).cast(), size));
        }
        Some(slab.cast())
    }

    /// Lets any size have the slabs that are wholly free. It reads every small free block.
    pub fn reclaim(&mut self) {
        (STEP..=LARGEST_SMALL)
            .step_by(STEP)
            .for_each(|size| self.reclaim_size(size));
    }

    fn reclaim_size(&mut self, size: usize) {
        let (first, capacity) = (self.free[size / STEP].0.take(), Slab::ROOM / size);
        // SAFETY: each block on the list starts with a link, and lies in a slab. The iterator has read
        // that link before it gives the block, and a slab is freed only at the last of its blocks.
        unsafe {
            let blocks = || core::iter::successors(first, |block| block.read().0);
            blocks().for_each(|block| (*Slab::of(block)).tally += 1);
            for block in blocks() {
                // That of a full slab goes on up, and any other back down to zero.
                let slab = Slab::of(block);
                if (*slab).tally < capacity {
                    (*slab).tally -= 1;
                    self.push(block, size);
                } else if (*slab).tally < 2 * capacity - 1 {
                    (*slab).tally += 1;
                } else {
                    self.large
                        .deallocate(NonNull::new_unchecked(slab.cast()), SLAB);
                }
            }
        }
    }
}
