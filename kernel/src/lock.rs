//! A spin lock that an interrupt handler may take too.

use spin::mutex::SpinMutex;

use crate::arch::without_interrupts;

pub struct Lock<T>(SpinMutex<T>);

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
    /// Whoever holds it must never run again.
    pub unsafe fn force_open(&self) {
        // SAFETY: the caller vouches for that.
        unsafe { self.0.force_unlock() }
    }
}
