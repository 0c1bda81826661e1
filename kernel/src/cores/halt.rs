//! Stopping the other cores for good, so that a panic has the console to itself.

use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::{Relaxed, SeqCst};
use core::time::Duration;

use super::{current, start};
use crate::devices::timer;
use crate::{arch, devices};

/// How long to wait for a core that is stuck with interrupts masked.
const PATIENCE: Duration = Duration::from_secs(1);
const NOBODY: usize = usize::MAX;

/// The number of the first core to panic.
static PANICKING: AtomicUsize = AtomicUsize::new(NOBODY);
static HALTED: AtomicUsize = AtomicUsize::new(0);

/// Halts this core if another has panicked. Every interrupt calls this, and so does every wait for
/// a spin lock.
#[inline]
pub fn if_asked() {
    let panicking = PANICKING.load(Relaxed);
    if panicking != NOBODY && panicking != current().index() {
        HALTED.fetch_add(1, SeqCst);
        arch::halt();
    }
}

/// Returns once the other cores have halted. If another core has panicked first, this one halts.
pub fn others() {
    let is_first = PANICKING
        .compare_exchange(NOBODY, current().index(), SeqCst, SeqCst)
        .is_ok();
    if_asked();
    if is_first && start::started() > 1 {
        devices::interrupt_others_without_lock();
        timer::poll(PATIENCE, || {
            (HALTED.load(SeqCst) + 1 >= start::started()).then_some(())
        });
    }
}
