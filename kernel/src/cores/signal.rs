//! Waiting for another core, asleep if that takes long.

use core::sync::atomic::Ordering::SeqCst;
use core::sync::atomic::{AtomicU8, fence};

use crate::{arch, devices};

/// The cores that wait until some condition holds.
pub struct Signal {
    sleepers: AtomicU8,
    /// How often a core looks before it goes to sleep.
    spins: usize,
}

impl Signal {
    /// For a wait that usually ends sooner than an interrupt could be sent.
    pub const fn brief() -> Self {
        Self {
            sleepers: AtomicU8::new(0),
            spins: 10_000,
        }
    }

    /// For one that may last for ever.
    pub const fn lasting() -> Self {
        Self {
            spins: 200,
            ..Self::brief()
        }
    }

    /// Interrupts must be unmasked.
    pub fn wait_until(&self, mut holds: impl FnMut() -> bool) {
        for _ in 0..self.spins {
            if holds() {
                return;
            }
            arch::relax();
        }
        self.sleep_until(holds);
    }

    /// The same, with no spinning first.
    pub fn sleep_until(&self, mut holds: impl FnMut() -> bool) {
        let own = 1 << super::current().index();
        self.sleepers.fetch_or(own, SeqCst);
        fence(SeqCst);
        arch::wait_for(|| holds().then_some(()));
        self.sleepers.fetch_and(!own, SeqCst);
    }

    /// To follow the sequentially consistent store that has made the condition hold.
    #[inline]
    pub fn notify(&self) {
        match self.sleepers.load(SeqCst) {
            0 => {}
            sleepers => devices::interrupt_cores(sleepers),
        }
    }
}
