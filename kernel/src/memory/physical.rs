//! Physical pages, and who may have the last of them.

use core::ops::Range;

use xukut_board::{PhysAddr, Ram};
use xukut_heap::PAGE_SIZE;

use super::layout::direct;
use crate::lock::Lock;

static PAGES: Lock<Pages> = Lock::new(Pages {
    untouched: Ram::EMPTY,
    returned: None,
    total: 0,
    free: 0,
    promised: 0,
});

/// What memory is for. Each may use some that the one before may not.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// Stacks, code and guests. To run out is an error of the program.
    Program,
    /// Rust's heap, which needs room to report such an error.
    Kernel,
    /// Page tables, and what the collected heap has been promised. These cannot fail.
    Promised,
}

/// What is written at the start of a run that has been given back.
#[derive(Clone)]
struct Returned {
    end: PhysAddr,
    next: Option<PhysAddr>,
}

struct Pages {
    untouched: Ram,
    returned: Option<PhysAddr>,
    total: usize,
    free: usize,
    /// The part of `free` that the collected heap has claimed.
    promised: usize,
}

impl Pages {
    fn available(&self, purpose: Purpose) -> usize {
        let for_tables = self.promised + self.total / 128;
        self.free.saturating_sub(match purpose {
            Purpose::Program => for_tables + (self.total / 16).max(12 << 20),
            Purpose::Kernel => for_tables,
            Purpose::Promised => 0,
        })
    }

    fn take(&mut self, bytes: usize) -> Option<Range<PhysAddr>> {
        let Some(start) = self.returned else {
            return self.untouched.take(bytes);
        };
        // SAFETY: a run that is on the list starts with this, and is otherwise unused.
        let Returned { end, next } = unsafe { direct(start).pointer::<Returned>().read() };
        let split = end.min(start + bytes);
        self.returned = next;
        // SAFETY: the rest of the run is as unused as it was.
        unsafe { self.push(split..end) };
        Some(start..split)
    }

    /// # Safety
    ///
    /// - Nothing else uses the run, and it is mapped at its direct addresses.
    unsafe fn push(&mut self, run: Range<PhysAddr>) {
        if !run.is_empty() {
            let next = self.returned.replace(run.start);
            // SAFETY: the caller gives up the run, and all free memory is mapped.
            unsafe {
                direct(run.start)
                    .pointer::<Returned>()
                    .write(Returned { end: run.end, next })
            };
        }
    }
}

/// # Safety
///
/// - Nothing else uses the memory.
/// - It is mapped at its direct addresses.
pub unsafe fn initialise(ram: Ram) {
    PAGES.with(|pages| {
        (pages.total, pages.free) = (ram.size(), ram.size());
        pages.untouched = ram;
    });
}

pub fn total() -> usize {
    PAGES.with(|pages| pages.total)
}

pub fn available(purpose: Purpose) -> usize {
    PAGES.with(|pages| pages.available(purpose))
}

/// Sets how much is kept for the collected heap. It fails with the most that could be.
pub fn promise(bytes: usize) -> Result<(), usize> {
    PAGES.with(|pages| {
        let most = pages.promised + pages.available(Purpose::Program);
        pages.promised = if bytes <= most {
            bytes
        } else {
            return Err(most);
        };
        Ok(())
    })
}

/// Notes that the collected heap has taken some of its promise, or has given some back.
pub fn adjust_promise(change: isize) {
    PAGES.with(|pages| pages.promised = pages.promised.saturating_add_signed(change));
}

/// Gives the first part of `bytes`, if there is room for all. Its contents are left over.
pub fn allocate_run(bytes: usize, purpose: Purpose) -> Option<Range<PhysAddr>> {
    PAGES.with(|pages| {
        let run = (pages.available(purpose) >= bytes).then(|| pages.take(bytes))??;
        pages.free -= run.end - run.start;
        Some(run)
    })
}

pub fn allocate_zeroed(purpose: Purpose) -> Option<PhysAddr> {
    let page = allocate_run(PAGE_SIZE, purpose)?.start;
    // SAFETY: the page is ours, and mapped.
    unsafe { direct(page).pointer::<u8>().write_bytes(0, PAGE_SIZE) };
    Some(page)
}

/// # Safety
///
/// - The run has been allocated, and not freed since.
/// - Nothing uses it any more, and it is mapped only at its direct addresses.
pub unsafe fn free(run: Range<PhysAddr>) {
    PAGES.with(|pages| {
        pages.free += run.end - run.start;
        // SAFETY: the caller gives it up.
        unsafe { pages.push(run) };
    });
}
