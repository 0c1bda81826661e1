//! Rust on other stacks than the core's own.

use core::arch::asm;
use core::cell::Cell;

use xukut_abi::VirtAddr;
use xukut_execution::machine;

/// What `xukut_switch` keeps on a stack, in words, and where `x19`, `x20` and `x30` are among them.
const SAVED: usize = 22;
const ARGUMENT: usize = 2;
const FUNCTION: usize = 3;
const LINK: usize = 13;

unsafe extern "C" {
    fn xukut_switch(other: *mut VirtAddr);
    fn xukut_begin();
}

/// The stack pointer of whichever of two stacks is not in use.
#[derive(Default)]
pub struct Coroutine(Cell<VirtAddr>);

impl machine::Coroutine for Coroutine {
    unsafe fn prepare<T>(&self, top: VirtAddr, function: extern "C" fn(&T) -> !, argument: &T) {
        let mut saved = [0; SAVED];
        saved[ARGUMENT] = VirtAddr::of(argument).0;
        saved[FUNCTION] = VirtAddr::of(function as *const ()).0;
        saved[LINK] = VirtAddr::of(xukut_begin as *const ()).0;
        self.0.set(top - size_of_val(&saved));
        // SAFETY: the caller vouches for the stack.
        unsafe { self.0.get().pointer::<[u64; SAVED]>().write(saved) };
    }

    unsafe fn switch(&self) {
        // SAFETY: the other stack was left by this function, or made to look so.
        unsafe { xukut_switch(self.0.as_ptr()) }
    }
}

/// Runs `act` on another stack.
///
/// # Safety
///
/// - `top` is 16-byte aligned, and is the end of enough mapped memory for `act`.
/// - Nothing else uses that memory during the call.
#[inline]
pub unsafe fn on_stack<T, F: FnOnce() -> T>(top: VirtAddr, act: F) -> T {
    extern "C" fn call<T, F: FnOnce() -> T>(exchange: &mut (Option<F>, Option<T>)) {
        exchange.1 = exchange.0.take().map(|act| act());
    }
    let mut exchange = (Some(act), None);
    // SAFETY: the caller vouches for the stack, and a C function preserves `x20`.
    unsafe {
        asm!("mov x20, sp", "mov sp, {top}", "bl {call}", "mov sp, x20", top = in(reg) top.0, call = sym call::<T, F>, in("x0") &raw mut exchange, out("x20") _, clobber_abi("C"));
    }
    exchange.1.expect("the function has been called")
}
