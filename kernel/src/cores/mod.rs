//! The cores: what each keeps for itself, and how one stops or wakes the others.

mod signal;
pub mod start;

use core::arch::asm;
use core::mem::offset_of;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use core::sync::atomic::{AtomicBool, AtomicPtr, AtomicU64, AtomicUsize};

use xukut_abi::{Value, VirtAddr, core_block};
use xukut_board::CORE_LIMIT;

pub use self::signal::Signal;
use crate::arch::{self, context::Context};
use crate::devices::{self, timer};

static CORES: [Core; CORE_LIMIT] = [const { Core::new() }; _];
static SCHEDULER_LOCK: AtomicU64 = AtomicU64::new(0);

/// While this is set, no core may enter its program.
static STOPPING: AtomicBool = AtomicBool::new(false);
static STOPPED: Signal = Signal::brief();
static RELEASED: Signal = Signal::brief();

/// Counts whatever may end a process's wait, such as input.
static NEWS: AtomicU64 = AtomicU64::new(0);
/// Whether an idle core has been asked to look for work.
static WORK: AtomicBool = AtomicBool::new(false);
pub static EVENT: Signal = Signal::lasting();

/// It starts as [`core_block`] says. Another core touches its objects only while it is stopped.
#[repr(C, align(128))]
pub struct Core {
    pub tops: [AtomicU64; 2],
    pub rests: [[AtomicU64; 2]; 2],
    pub process: AtomicU64,
    holds_lock: AtomicU64,
    lock: AtomicU64,
    frames_used: AtomicU64,
    /// Where a fault in the kernel is saved. The stack for handling it lies below.
    pub fault_context: AtomicU64,
    /// The registers that a panic should show.
    pub latest: AtomicPtr<Context>,
    /// The root table of the guest that is in its lower half, or zero.
    pub lower_half: AtomicU64,
    /// How many samples of the profile wait for a charge.
    pub samples: AtomicUsize,
    index: AtomicUsize,
    seen_news: AtomicU64,
    is_in_program: AtomicBool,
    pub is_idle: AtomicBool,
    pub has_ticked: AtomicBool,
}

const _: () = {
    assert!(offset_of!(Core, tops) as i64 == core_block::TOPS);
    assert!(offset_of!(Core, rests) as i64 == core_block::RESTS);
    assert!(offset_of!(Core, process) as i64 == core_block::PROCESS);
    assert!(offset_of!(Core, holds_lock) as i64 == core_block::HOLDS_LOCK);
    assert!(offset_of!(Core, lock) as i64 == core_block::LOCK);
    assert!(offset_of!(Core, frames_used) as i64 == core_block::FRAMES_USED);
    assert!(offset_of!(Core, latest) as i64 == core_block::LATEST);
};

impl Core {
    const fn new() -> Self {
        // SAFETY: it is all atomics, for which zero will do.
        unsafe { core::mem::zeroed() }
    }

    #[inline]
    pub fn index(&self) -> usize {
        self.index.load(Relaxed)
    }

    /// Whether it holds the scheduler's lock or has no process, so that nothing may be raised in it.
    #[inline]
    pub fn is_in_scheduler(&self) -> bool {
        self.holds_lock.load(Relaxed) != 0 || self.process.load(Relaxed) == Value::FALSE.bits()
    }

    /// Gives up the scheduler's lock, if the program holds it.
    pub fn drop_lock(&self) {
        if self.holds_lock.swap(0, Relaxed) != 0 {
            SCHEDULER_LOCK.store(0, Release);
        }
    }

    /// Whether there has been a tick since this was last asked.
    #[inline]
    pub fn take_tick(&self) -> bool {
        self.has_ticked.load(Relaxed) && self.has_ticked.swap(false, Relaxed)
    }

    /// Whether there has been news since this was last asked.
    pub fn take_news(&self) -> bool {
        let count = news();
        self.seen_news.swap(count, Relaxed) != count
    }

    /// Runs `program`, which returns with interrupts unmasked, once no core wants the others stopped.
    #[inline]
    pub fn enter<T>(&self, program: impl FnOnce() -> T) -> T {
        loop {
            // A request that comes after the check is then an interrupt that waits for the program.
            arch::mask_interrupts();
            self.is_in_program.store(true, SeqCst);
            if !STOPPING.load(SeqCst) {
                break;
            }
            arch::unmask_interrupts();
            self.leave();
            RELEASED.wait_until(|| !STOPPING.load(Acquire));
        }
        let outcome = program();
        self.leave();
        outcome
    }

    #[inline]
    fn leave(&self) {
        self.is_in_program.store(false, SeqCst);
        STOPPED.notify();
    }

    /// Sleeps until there is work or news, or until `deadline`.
    pub fn idle(&self, deadline: Option<u64>) {
        self.is_idle.store(true, Relaxed);
        EVENT.wait_until(|| {
            WORK.load(Relaxed) && WORK.swap(false, Acquire)
                || news() != self.seen_news.load(Relaxed)
                || deadline.is_some_and(timer::has_reached)
        });
        self.is_idle.store(false, Relaxed);
        self.has_ticked.store(false, Relaxed);
        timer::interrupt_after(timer::TICK);
        crate::profile::resume();
    }
}

pub fn numbered(index: usize) -> &'static Core {
    CORES[index].index.store(index, Relaxed);
    &CORES[index]
}

/// Makes this processor core `index`. Nothing can be done before that.
pub fn adopt(index: usize) {
    let core = numbered(index);
    core.lock.store(VirtAddr::of(&SCHEDULER_LOCK).0, Relaxed);
    // SAFETY: nothing else uses the register.
    unsafe { asm!("msr tpidrro_el0, {}", in(reg) VirtAddr::of(core).0, options(nostack)) };
    arch::exceptions::install(core);
}

#[inline]
pub fn current() -> &'static Core {
    let core: u64;
    // SAFETY: `adopt` has put the address of a core there.
    unsafe {
        asm!("mrs {}, tpidrro_el0", out(reg) core, options(nomem, nostack, preserves_flags));
        &*VirtAddr(core).pointer()
    }
}

/// Whether any program has ever been on frames, so that a stack may refer to some.
#[inline]
pub fn frames_used() -> bool {
    current().frames_used.load(Relaxed) != 0
}

#[inline]
pub fn note_frames() {
    if !frames_used() {
        CORES
            .iter()
            .for_each(|core| core.frames_used.store(1, Relaxed));
    }
}

/// While one exists no core is in its program, and each has saved its registers.
pub struct Stopped(());

/// Only the holder of the kernel's lock may call this.
pub fn stop_others() -> Stopped {
    STOPPING.store(true, SeqCst);
    let running = || {
        CORES.iter().rev().fold(0, |set, core| {
            set << 1 | u8::from(core.is_in_program.load(SeqCst))
        })
    };
    devices::interrupt_cores(running());
    STOPPED.wait_until(|| running() == 0);
    Stopped(())
}

impl Drop for Stopped {
    fn drop(&mut self) {
        STOPPING.store(false, SeqCst);
        RELEASED.notify();
    }
}

pub fn news() -> u64 {
    NEWS.load(SeqCst)
}

/// [`EVENT`] must be notified soon afterwards.
pub fn add_news() {
    NEWS.fetch_add(1, SeqCst);
}

pub fn wake_one() {
    WORK.store(true, SeqCst);
    EVENT.notify();
}
