//! Address space identifiers. The TLB keeps each guest's translations apart by its ASID, so going
//! from one guest to another need not empty it.

use core::arch::asm;

use aarch64_cpu::asm::barrier;

use crate::lock::Lock;

/// Every processor has ASIDs of at least eight bits.
const COUNT: usize = 256;
/// Where an ASID goes in a translation table register, and in a TLB instruction's operand.
const SHIFT: u32 = 48;

/// ASID 0 is the empty lower half's.
const FIRST: usize = 1;
/// All the guests that came too late for an ASID of their own have this one.
const SHARED: usize = COUNT - 1;

static TAKEN: Lock<[bool; SHARED]> = Lock::new([false; _]);

/// Once it is dropped, no core has any translation under it.
pub struct Asid(usize);

impl Asid {
    pub fn new() -> Self {
        let number = TAKEN.with(|taken| {
            let free = (FIRST..SHARED).find(|&number| !taken[number]);
            free.inspect(|&number| taken[number] = true)
        });
        Self(number.unwrap_or(SHARED))
    }

    /// In its place in a translation table register.
    pub fn bits(&self) -> u64 {
        (self.0 as u64) << SHIFT
    }

    /// Drops what other guests with this ASID have left in this core's TLB. The core must have
    /// just begun to use it.
    #[inline]
    pub fn claim(&self) {
        if self.0 == SHARED {
            // SAFETY: the processor only has to read its tables again.
            unsafe { asm!("tlbi aside1, {}", in(reg) self.bits(), options(nostack)) };
            barrier::dsb(barrier::NSH);
            barrier::isb(barrier::SY);
        }
    }
}

impl Drop for Asid {
    fn drop(&mut self) {
        // SAFETY: the processors only have to read their tables again.
        unsafe { asm!("tlbi aside1is, {}", in(reg) self.bits(), options(nostack)) };
        barrier::dsb(barrier::ISH);
        barrier::isb(barrier::SY);
        TAKEN.with(|taken| taken.get_mut(self.0).map(|is_taken| *is_taken = false));
    }
}
