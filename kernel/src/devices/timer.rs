//! The generic timer.

use core::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use core::time::Duration;

use aarch64_cpu::asm::barrier;
use aarch64_cpu::registers::{CNTFRQ_EL0, CNTV_CTL_EL0, CNTV_TVAL_EL0, CNTVCT_EL0};
use tock_registers::interfaces::{Readable, Writeable};

const NANOSECONDS_PER_SECOND: u128 = 1_000_000_000;
const TICK: Duration = Duration::from_millis(10);

/// How many [`Ticks`] there are.
static TICKERS: AtomicUsize = AtomicUsize::new(0);
static HAS_TICKED: AtomicBool = AtomicBool::new(false);

/// Nanoseconds since reset.
pub fn uptime() -> u64 {
    // Otherwise the counter may be read ahead of the work that is being timed.
    barrier::isb(barrier::SY);
    (u128::from(CNTVCT_EL0.get()) * NANOSECONDS_PER_SECOND / u128::from(CNTFRQ_EL0.get().max(1)))
        as u64
}

/// Asks for an interrupt after `delay`, which is short. One that is already due is not put off.
pub fn interrupt_after(delay: Duration) {
    if !CNTV_CTL_EL0.is_set(CNTV_CTL_EL0::ENABLE) {
        set(delay);
    }
}

fn set(delay: Duration) {
    CNTV_TVAL_EL0
        .set((delay.as_nanos() * u128::from(CNTFRQ_EL0.get()) / NANOSECONDS_PER_SECOND) as u64);
    CNTV_CTL_EL0.write(CNTV_CTL_EL0::ENABLE::SET);
}

/// Ends the timer's interrupt.
pub fn acknowledge() {
    if TICKERS.load(Ordering::Relaxed) > 0 {
        HAS_TICKED.store(true, Ordering::Relaxed);
        set(TICK);
    } else {
        CNTV_CTL_EL0.write(CNTV_CTL_EL0::ENABLE::CLEAR);
    }
}

/// Whether there has been a tick since this was last asked.
pub fn take_tick() -> bool {
    HAS_TICKED.swap(false, Ordering::Relaxed)
}

/// While one exists the timer interrupts again and again.
pub struct Ticks(());

impl Ticks {
    pub fn start() -> Self {
        TICKERS.fetch_add(1, Ordering::Relaxed);
        interrupt_after(TICK);
        Self(())
    }
}

impl Drop for Ticks {
    fn drop(&mut self) {
        TICKERS.fetch_sub(1, Ordering::Relaxed);
    }
}
