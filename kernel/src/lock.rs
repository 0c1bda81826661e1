//! Locks: one that an interrupt handler may take too, and one for long work.

use core::cell::UnsafeCell;
use core::sync::atomic::AtomicBool;
use core::sync::atomic::Ordering::{Acquire, Relaxed, SeqCst};

use spin::RelaxStrategy;
use spin::mutex::SpinMutex;

use crate::arch::{relax, without_interrupts};
use crate::cores::{Signal, halt};

pub struct Yield;

impl RelaxStrategy for Yield {
    fn relax() {
        halt::if_asked();
        relax();
    }
}

pub struct Lock<T>(SpinMutex<T, Yield>);

impl<T> Lock<T> {
    pub const fn new(value: T) -> Self {
        Self(SpinMutex::new(value))
    }

    /// Holds the lock, with interrupts masked, while `act` runs.
    #[inline]
    pub fn with<R>(&self, act: impl FnOnce(&mut T) -> R) -> R {
        without_interrupts(|| act(&mut self.0.lock()))
    }

    /// Frees the lock for a panic's report.
    ///
    /// # Safety
    ///
    /// - Whoever holds the lock never runs again.
    pub unsafe fn force_open(&self) {
        // SAFETY: the caller vouches for that.
        unsafe { self.0.force_unlock() }
    }
}

/// Interrupts stay unmasked, and a core that has to wait goes to sleep.
pub struct SleepingLock<T> {
    is_held: AtomicBool,
    released: Signal,
    value: UnsafeCell<T>,
}

// SAFETY: one core at a time has the value.
unsafe impl<T: Send> Sync for SleepingLock<T> {}

impl<T> SleepingLock<T> {
    pub const fn new(value: T) -> Self {
        Self {
            is_held: AtomicBool::new(false),
            released: Signal::brief(),
            value: UnsafeCell::new(value),
        }
    }

    #[inline]
    pub fn with<R>(&self, act: impl FnOnce(&mut T) -> R) -> R {
        if self.is_held.swap(true, Acquire) {
            self.wait();
        }
        // SAFETY: the lock is held.
        let outcome = act(unsafe { &mut *self.value.get() });
        self.is_held.store(false, SeqCst);
        self.released.notify();
        outcome
    }

    #[cold]
    fn wait(&self) {
        self.released
            .wait_until(|| !self.is_held.load(Relaxed) && !self.is_held.swap(true, Acquire));
    }
}
