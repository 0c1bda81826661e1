//! The generic timer.

use core::sync::atomic::{AtomicBool, Ordering};
use core::time::Duration;

use aarch64_cpu::asm::barrier;
use aarch64_cpu::registers::{CNTFRQ_EL0, CNTV_CTL_EL0, CNTV_TVAL_EL0, CNTVCT_EL0};
use tock_registers::interfaces::{Readable, Writeable};

const NANOSECONDS_PER_SECOND: u128 = 1_000_000_000;
const TICK: Duration = Duration::from_millis(10);

static TICKING: AtomicBool = AtomicBool::new(false);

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

/// Ends the timer's interrupt.
pub fn acknowledge() {
    if TICKING.load(Ordering::Relaxed) {
        interrupt_after(TICK);
    } else {
        CNTV_CTL_EL0.write(CNTV_CTL_EL0::ENABLE::CLEAR);
    }
}

/// While one exists the timer interrupts again and again. They must not overlap.
pub struct Ticks(());

impl Ticks {
    pub fn start() -> Self {
        TICKING.store(true, Ordering::Relaxed);
        if !CNTV_CTL_EL0.is_set(CNTV_CTL_EL0::ENABLE) {
            interrupt_after(TICK);
        }
        Self(())
    }
}

impl Drop for Ticks {
    fn drop(&mut self) {
        TICKING.store(false, Ordering::Relaxed);
    }
}
