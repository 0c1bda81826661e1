//! The one way in which bytes become executable.

use core::ops::Range;

use xukut_abi::VirtAddr;
use xukut_heap::PAGE_SIZE;

use super::layout::{CODE, direct};
use super::paging::{Rights, Space};
use super::physical::{self, Purpose};
use super::with_kernel_space;
use crate::arch::synchronise_code;

/// Puts code at `address`, on new pages where there are none. It is written through the direct
/// map, so its own mapping is never writable.
pub fn publish(
    space: &mut Space,
    mut address: VirtAddr,
    mut code: &[u8],
    rights: Rights,
) -> Option<()> {
    while !code.is_empty() {
        let page = address.align_down(PAGE_SIZE);
        let memory = space.translate(page).or_else(|| {
            let memory = physical::allocate_zeroed(Purpose::Kernel)?;
            space.map(page, memory..memory + PAGE_SIZE, rights);
            Some(memory)
        })?;
        let (part, rest) = code.split_at(code.len().min(page + PAGE_SIZE - address));
        // SAFETY: the part fits in the page, which holds nothing but code.
        unsafe { write_through(direct(memory) + (address - page), part) };
        (address, code) = (address + part.len(), rest);
    }
    Some(())
}

/// Writes code at its address in the direct map, and makes it ready to run at its own.
///
/// # Safety
///
/// The memory must be mapped there, and hold nothing that Rust refers to.
pub unsafe fn write_through<T: Copy>(alias: VirtAddr, code: &[T]) {
    // SAFETY: the caller vouches for the memory.
    unsafe {
        alias
            .pointer::<u8>()
            .copy_from_nonoverlapping(code.as_ptr().cast(), size_of_val(code))
    };
    synchronise_code(alias..alias + size_of_val(code));
}

/// Frees the pages of `code` that lie wholly in `gap`.
///
/// # Safety
///
/// - Nothing in `gap` runs again.
pub unsafe fn discard(code: Range<VirtAddr>, gap: Range<VirtAddr>) {
    let start = code
        .start
        .align_down(PAGE_SIZE)
        .max(gap.start.align_up(PAGE_SIZE));
    let end = code
        .end
        .align_up(PAGE_SIZE)
        .min(gap.end.align_down(PAGE_SIZE));
    if start < end {
        // SAFETY: the caller vouches for the gap.
        with_kernel_space(|space| unsafe { space.release(start..end) });
    }
}

/// The same as [`instruction`], but quick on the page of `pc`, which has been running.
pub fn instruction_near(address: VirtAddr, pc: VirtAddr) -> Option<u32> {
    if address.align_down(PAGE_SIZE) != pc.align_down(PAGE_SIZE) {
        return instruction(address);
    }
    // SAFETY: code is readable, and the program counter is aligned.
    CODE.contains(&address)
        .then(|| unsafe { address.pointer::<u32>().read() })
}

/// The compiled instruction at `address`, if there is one.
pub fn instruction(address: VirtAddr) -> Option<u32> {
    let page = address.align_down(PAGE_SIZE);
    with_kernel_space(|space| space.translate(page)).filter(|_| CODE.contains(&address))?;
    // SAFETY: the page is mapped, and code is readable.
    Some(unsafe { address.align_down(4).pointer::<u32>().read() })
}
