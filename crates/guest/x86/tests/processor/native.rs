//! Runs a routine on this machine's processor.

use std::arch::asm;
use std::mem::offset_of;

use crate::state::State;

const SIZE: usize = 4096;

pub struct Native(&'static mut [u8]);

impl Native {
    pub fn new() -> Self {
        let protection = libc::PROT_READ | libc::PROT_WRITE | libc::PROT_EXEC;
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
        // SAFETY: the mapping is new, is never removed, and is reached only through this slice.
        Self(unsafe {
            let page = libc::mmap(std::ptr::null_mut(), SIZE, protection, flags, -1, 0);
            assert_ne!(page, libc::MAP_FAILED);
            std::slice::from_raw_parts_mut(page.cast(), SIZE)
        })
    }

    pub fn load(&mut self, code: &[u8]) {
        self.0[..code.len()].copy_from_slice(code);
    }

    pub fn run(&self, state: &State) -> State {
        let (mut state, mut own) = (state.clone(), [0_u128; 32]);
        // SAFETY: a routine keeps rSP and rBP, and writes only to the state. The other registers are
        // saved here or declared lost, and both images for `fxsave` are aligned as `u128`s are.
        unsafe {
            asm!(
                "push rbx",
                "push rbp",
                "push rsi",
                "mov rbp, rdi",
                "fxsave [rsi]",
                "fxrstor [rbp + {floating}]",
                "call rax",
                "fxsave [rbp + {floating}]",
                "pop rsi",
                "fxrstor [rsi]",
                "pop rbp",
                "pop rbx",
                floating = const offset_of!(State, floating),
                in("rax") self.0.as_ptr(),
                in("rdi") &raw mut state,
                in("rsi") &raw mut own,
                out("r12") _,
                out("r13") _,
                out("r14") _,
                out("r15") _,
                clobber_abi("C"),
            );
        }
        state
    }
}
