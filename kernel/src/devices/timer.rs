//! The generic timer. Each core has its own.

use core::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use core::time::Duration;

use aarch64_cpu::asm::barrier;
use aarch64_cpu::registers::{CNTFRQ_EL0, CNTV_CTL_EL0, CNTV_CVAL_EL0, CNTVCT_EL0};
use tock_registers::interfaces::{Readable, Writeable};

use crate::arch::{relax, without_interrupts};
use crate::cores;

const NANOSECONDS_PER_SECOND: u128 = 1_000_000_000;
/// Also the longest that a process runs while others are ready.
pub const TICK: Duration = Duration::from_millis(10);

/// How many [`Ticks`] there are.
static TICKERS: AtomicUsize = AtomicUsize::new(0);

/// Whether this is QEMU under `--count`.
static COUNTS_INSTRUCTIONS: AtomicBool = AtomicBool::new(false);
/// How many [`Stopped`] there are.
static STOPPERS: AtomicUsize = AtomicUsize::new(0);

/// What the compare register holds while no interrupt has been asked for.
const NEVER: u64 = u64::MAX;

pub fn set_counting(counts_instructions: bool) {
    COUNTS_INSTRUCTIONS.store(counts_instructions, Ordering::Relaxed);
}

pub fn counts_instructions() -> bool {
    COUNTS_INSTRUCTIONS.load(Ordering::Relaxed)
}

pub fn count() -> u64 {
    // Otherwise the counter may be read ahead of the work that is being timed.
    barrier::isb(barrier::SY);
    CNTVCT_EL0.get()
}

pub fn hertz() -> u64 {
    CNTFRQ_EL0.get()
}

pub fn nanoseconds(count: u64) -> u64 {
    (u128::from(count) * NANOSECONDS_PER_SECOND / u128::from(CNTFRQ_EL0.get().max(1))) as u64
}

fn counts(nanoseconds: u128) -> u64 {
    (nanoseconds * u128::from(CNTFRQ_EL0.get())).div_ceil(NANOSECONDS_PER_SECOND) as u64
}

/// Nanoseconds since reset.
pub fn uptime() -> u64 {
    nanoseconds(count())
}

/// Tries `attempt` until it gives something, and at least once after `patience` has run out.
pub fn poll<T>(patience: Duration, mut attempt: impl FnMut() -> Option<T>) -> Option<T> {
    let deadline = count() + counts(patience.as_nanos());
    loop {
        let is_last = count() >= deadline;
        match attempt() {
            None if !is_last => relax(),
            outcome => return outcome,
        }
    }
}

pub fn pause(delay: Duration) {
    poll(delay, || None::<()>);
}

/// Asks for an interrupt. One that is due earlier is not put off, and takes the place of this.
fn interrupt_at(count: u64) {
    without_interrupts(|| {
        if count < CNTV_CVAL_EL0.get() {
            CNTV_CVAL_EL0.set(count);
            switch();
        }
    });
}

/// Withdraws this core's request for an interrupt.
pub fn cancel() {
    without_interrupts(|| {
        CNTV_CTL_EL0.write(CNTV_CTL_EL0::ENABLE::CLEAR);
        CNTV_CVAL_EL0.set(NEVER);
    });
}

/// Has this core's timer on exactly if an interrupt is wanted and nothing has [`Stopped`] the timers.
pub fn switch() {
    without_interrupts(|| {
        let is_on = CNTV_CVAL_EL0.get() != NEVER && STOPPERS.load(Ordering::SeqCst) == 0;
        CNTV_CTL_EL0.write(CNTV_CTL_EL0::ENABLE.val(is_on.into()));
    });
}

/// While one exists, every core's timer is off.
///
/// Under `--count`, whenever all cores sleep QEMU moves the clock on to the next timer's interrupt.
/// With no timer on, the clock stands still, so a wait for the host is not counted.
pub struct Stopped(());

/// `None` if the clock is a real one.
pub fn stop_for_host() -> Option<Stopped> {
    counts_instructions().then(|| {
        STOPPERS.fetch_add(1, Ordering::SeqCst);
        switch_on_all_cores();
        Stopped(())
    })
}

impl Drop for Stopped {
    fn drop(&mut self) {
        STOPPERS.fetch_sub(1, Ordering::SeqCst);
        switch_on_all_cores();
    }
}

fn switch_on_all_cores() {
    switch();
    let started = u8::MAX >> (u8::BITS as usize - cores::start::started());
    super::interrupt_cores(started & !(1 << cores::current().index()));
}

pub fn interrupt_after(delay: Duration) {
    interrupt_at(count() + counts(delay.as_nanos()));
}

/// The delay varies, so that it cannot keep in step with a program's loop.
pub fn interrupt_soon() {
    interrupt_after(Duration::from_nanos(100_000 + 97 * (count() % 251)));
}

/// Whether the uptime has come to `deadline`. If not, there will be an interrupt by then.
pub fn has_reached(deadline: u64) -> bool {
    let due = counts(deadline.into());
    let has_reached = count() >= due;
    if !has_reached {
        interrupt_at(due);
    }
    has_reached
}

/// Ends the timer's interrupt.
pub fn acknowledge() {
    let core = cores::current();
    cancel();
    if TICKERS.load(Ordering::Relaxed) > 0 && !core.is_idle.load(Ordering::Relaxed) {
        core.block.tick();
        interrupt_after(TICK);
    }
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
