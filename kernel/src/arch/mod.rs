//! The processor.

/// Calls a routine of `routines.s`, given the instruction and the registers that its name has.
/// ASMCC_k preserves all others but these and `tmp1`. That is Rust's frame pointer, which cannot be
/// named here, so the routines leave it alone.
macro_rules! call_asmcc_k {
    ($($call:tt)*) => {
        core::arch::asm!($($call)*, out("x7") _, out("x28") _, out("x30") _)
    };
}

core::arch::global_asm!(include_str!("routines.s"), include_str!("copy.s"));

pub mod backtrace;
mod boot;
pub mod context;
pub mod coroutine;
pub mod device;
pub mod exceptions;
pub mod unprivileged;

use core::arch::asm;
use core::ops::Range;

use aarch64_cpu::asm::{barrier, wfi};
use aarch64_cpu::registers::DAIF;
use tock_registers::interfaces::Readable;
use xukut_abi::VirtAddr;

pub use boot::{DEVICE_MEMORY, NORMAL_MEMORY, UNCACHED_MEMORY, command_line_in_image};

#[inline]
pub fn mask_interrupts() {
    // SAFETY: this changes only the mask. It is also a barrier to the compiler.
    unsafe { asm!("msr daifset, #2", options(nostack, preserves_flags)) }
}

#[inline]
pub fn unmask_interrupts() {
    // SAFETY: whatever a handler shares is behind a lock, which masks them again.
    unsafe { asm!("msr daifclr, #2", options(nostack, preserves_flags)) }
}

#[inline]
pub fn are_interrupts_masked() -> bool {
    DAIF.is_set(DAIF::I)
}

#[inline]
pub fn without_interrupts<T>(act: impl FnOnce() -> T) -> T {
    let were_masked = are_interrupts_masked();
    mask_interrupts();
    let result = act();
    if !were_masked {
        unmask_interrupts();
    }
    result
}

/// Sleeps until `ready` gives something. An interrupt that comes after the check ends the sleep
/// even while it is masked, so none is missed.
pub fn wait_for<T>(mut ready: impl FnMut() -> Option<T>) -> T {
    let were_masked = DAIF.is_set(DAIF::I);
    without_interrupts(|| {
        loop {
            if let Some(found) = ready() {
                return found;
            }
            wfi();
            if !were_masked {
                take_interrupt();
            }
        }
    })
}

/// Unmasks interrupts for a moment. Without the `isb`, a core need not take the one that is waiting.
fn take_interrupt() {
    // SAFETY: as for `unmask_interrupts`.
    unsafe {
        asm!(
            "msr daifclr, #2",
            "isb",
            "msr daifset, #2",
            options(nostack, preserves_flags)
        )
    }
}

#[inline]
pub fn stack_pointer() -> VirtAddr {
    let pointer: u64;
    // SAFETY: this only reads the register.
    unsafe { asm!("mov {}, sp", out(reg) pointer, options(nomem, nostack, preserves_flags)) };
    VirtAddr(pointer)
}

pub fn halt() -> ! {
    mask_interrupts();
    loop {
        wfi();
    }
}

/// For a loop that waits for another core. Under `--count`, QEMU runs that core only when told so.
#[inline]
pub fn relax() {
    // SAFETY: it is only a hint.
    unsafe { asm!("yield", options(nomem, nostack, preserves_flags)) }
}

/// The lines of a cache that `range` touches. The size of one is in `ctr_el0`, from this bit.
fn cache_lines(range: &Range<VirtAddr>, shift: u32) -> impl Iterator<Item = VirtAddr> {
    let cache_type: u64;
    // SAFETY: the register is read-only.
    unsafe { asm!("mrs {}, ctr_el0", out(reg) cache_type, options(nomem, nostack)) };
    VirtAddr::lines(range.clone(), 4 << (cache_type >> shift & 0xF))
}

const DATA_CACHE: u32 = 16;
const INSTRUCTION_CACHE: u32 = 0;

/// Writes these addresses to memory and drops them from every cache, for a device that sees no cache.
pub fn flush_to_memory(range: Range<VirtAddr>) {
    barrier::dsb(barrier::SY);
    for line in cache_lines(&range, DATA_CACHE) {
        // SAFETY: this changes nothing that a program can see.
        unsafe { asm!("dc civac, {}", in(reg) line.0, options(nostack)) };
    }
    barrier::dsb(barrier::SY);
}

/// Makes instructions that were written at these addresses visible to execution at any alias.
pub fn synchronise_code(written: Range<VirtAddr>) {
    for line in cache_lines(&written, DATA_CACHE) {
        // SAFETY: cleaning a mapped line changes nothing that a program can see.
        unsafe { call_asmcc_k!("bl xukut_clean_line__asmcc_k_in_n0", inout("x16") line.0 => _) };
    }
    barrier::dsb(barrier::ISH);
    // The Cortex-A72 indexes this cache by physical address, so one alias does for all.
    for line in cache_lines(&written, INSTRUCTION_CACHE) {
        // SAFETY: as above.
        unsafe { call_asmcc_k!("bl xukut_forget_line__asmcc_k_in_n0", inout("x16") line.0 => _) };
    }
    barrier::dsb(barrier::ISH);
    barrier::isb(barrier::SY);
}
