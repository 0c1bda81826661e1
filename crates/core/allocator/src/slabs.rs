//! Tiny blocks, which are nearly all that a compiler allocates. Each slab is cut into blocks of one size.
//!
//! With `talc` alone, compiling took 10 to 18% more instructions.

use core::alloc::Layout;
use core::ptr::{self, NonNull};

const STEP: usize = 16;
const LARGEST: usize = 512;
/// A block finds its slab by this alignment.
const ALIGNMENT: usize = 16 << 10;
/// The room after the end is for `talc`'s tag, so that slabs can lie side by side.
pub const SLAB: Layout = match Layout::from_size_align(ALIGNMENT - 32, ALIGNMENT) {
    Ok(layout) => layout,
    Err(_) => unreachable!(),
};

/// One of the sizes of tiny blocks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Class(usize);

impl Class {
    #[inline]
    pub fn of(layout: Layout) -> Option<Self> {
        let is_tiny = (1..=LARGEST).contains(&layout.size()) && layout.align() <= STEP;
        is_tiny.then(|| Self((layout.size() - 1) / STEP))
    }

    fn size(self) -> usize {
        (self.0 + 1) * STEP
    }
}

/// What a free block starts with: the next free block of its slab, or null.
struct Link(*mut Link);

/// What a slab starts with.
#[repr(align(16))]
struct Header {
    free: *mut Link,
    used: usize,
    /// Its neighbours in the list of its class, while it has a free block.
    previous: *mut Header,
    next: *mut Header,
}

/// For each class, the list of the slabs that have a free block.
pub struct Slabs([*mut Header; LARGEST / STEP]);

// SAFETY: it owns all the memory that it points to.
unsafe impl Send for Slabs {}

impl Slabs {
    pub const EMPTY: Self = Self([ptr::null_mut(); _]);

    /// `None` if the class needs another slab.
    #[inline]
    pub fn allocate(&mut self, class: Class) -> Option<NonNull<u8>> {
        let slab = NonNull::new(self.0[class.0])?.as_ptr();
        // SAFETY: a slab in a list has a header, and a free block that starts with a link.
        unsafe {
            let block = (*slab).free;
            (*slab).free = (*block).0;
            (*slab).used += 1;
            if (*slab).free.is_null() {
                self.unlink(class, slab);
            }
            Some(NonNull::new_unchecked(block.cast()))
        }
    }

    /// Takes a block back. If that leaves its slab empty, and the class has another slab with room,
    /// this gives up the empty one and returns it.
    ///
    /// # Safety
    ///
    /// - The block has been allocated here, with this class.
    /// - Nothing uses it any more.
    #[inline]
    pub unsafe fn free(&mut self, block: *mut u8, class: Class) -> Option<*mut u8> {
        let slab: *mut Header = block.map_addr(|address| address & !(ALIGNMENT - 1)).cast();
        // SAFETY: the block lies in this slab, which is in its list exactly if it has a free block.
        unsafe {
            if (*slab).free.is_null() {
                self.link(class, slab);
            }
            block.cast::<Link>().write(Link((*slab).free));
            (*slab).free = block.cast();
            (*slab).used -= 1;
            if (*slab).used > 0 || (*slab).previous.is_null() && (*slab).next.is_null() {
                return None;
            }
            self.unlink(class, slab);
        }
        Some(slab.cast())
    }

    /// Gives a class another slab.
    ///
    /// # Safety
    ///
    /// - `memory` has the layout [`SLAB`], and nothing else uses it until [`Self::free`] returns it.
    pub unsafe fn add(&mut self, class: Class, memory: *mut u8) {
        let count = (SLAB.size() - size_of::<Header>()) / class.size();
        let mut free = ptr::null_mut();
        // SAFETY: the header and each of these blocks lie in the memory.
        unsafe {
            for index in (0..count).rev() {
                let block = memory.add(size_of::<Header>() + index * class.size());
                block.cast::<Link>().write(Link(free));
                free = block.cast();
            }
            let [previous, next] = [ptr::null_mut(); 2];
            memory.cast::<Header>().write(Header {
                free,
                used: 0,
                previous,
                next,
            });
            self.link(class, memory.cast());
        }
    }

    /// # Safety
    ///
    /// - The slab is of this class, and is not in its list.
    #[inline]
    unsafe fn link(&mut self, class: Class, slab: *mut Header) {
        let next = core::mem::replace(&mut self.0[class.0], slab);
        // SAFETY: this slab has a header, and so has each one in the list.
        unsafe {
            ((*slab).previous, (*slab).next) = (ptr::null_mut(), next);
            if !next.is_null() {
                (*next).previous = slab;
            }
        }
    }

    /// # Safety
    ///
    /// - The slab is in the list of this class.
    #[inline]
    unsafe fn unlink(&mut self, class: Class, slab: *mut Header) {
        // SAFETY: each slab in the list has a header.
        unsafe {
            let Header { previous, next, .. } = *slab;
            match previous.is_null() {
                true => self.0[class.0] = next,
                false => (*previous).next = next,
            }
            if !next.is_null() {
                (*next).previous = previous;
            }
        }
    }
}
