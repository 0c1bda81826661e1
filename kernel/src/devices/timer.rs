//! The generic timer.

use core::time::Duration;

use aarch64_cpu::asm::barrier;
use aarch64_cpu::registers::{CNTFRQ_EL0, CNTV_CTL_EL0, CNTV_TVAL_EL0, CNTVCT_EL0};
use tock_registers::interfaces::{Readable, Writeable};

const NANOSECONDS_PER_SECOND: u128 = 1_000_000_000;

/// Nanoseconds since reset.
pub fn uptime() -> u64 {
    // Otherwise the counter may be read ahead of the work that is being timed.
    barrier::isb(barrier::SY);
    (u128::from(CNTVCT_EL0.get()) * NANOSECONDS_PER_SECOND / u128::from(CNTFRQ_EL0.get().max(1)))
        as u64
}

/// Asks for one interrupt after `delay`, which is at most some seconds.
pub fn interrupt_after(delay: Duration) {
    CNTV_TVAL_EL0
        .set((delay.as_nanos() * u128::from(CNTFRQ_EL0.get()) / NANOSECONDS_PER_SECOND) as u64);
    CNTV_CTL_EL0.write(CNTV_CTL_EL0::ENABLE::SET);
}

pub fn cancel() {
    CNTV_CTL_EL0.write(CNTV_CTL_EL0::ENABLE::CLEAR);
}
