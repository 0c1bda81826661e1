//! The cores: what each keeps for itself, and how one stops or wakes the others.

pub mod halt;
mod signal;
pub mod start;

use core::arch::asm;
use core::mem::offset_of;
use core::ptr;
use core::sync::atomic::Ordering::{Acquire, Relaxed, SeqCst};
use core::sync::atomic::{AtomicBool, AtomicPtr, AtomicU64, AtomicUsize};

use xukut_abi::{VirtAddr, core_block};
use xukut_board::CORE_LIMIT;
use xukut_execution::CoreBlock;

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

/// What a core keeps for itself. Compiled code reads the first two fields, as [`core_block`] says.
#[repr(C, align(128))]
pub struct Core {
    pub block: CoreBlock,
    /// The registers that a panic should show.
    pub latest: AtomicPtr<Context>,
    /// Where a fault in the kernel is saved. The stack for handling it lies below.
    pub fault_context: AtomicU64,
    /// The root table of the guest that is in its lower half, or zero.
    pub lower_half: AtomicU64,
    /// How many samples of the profile wait for a charge.
    pub samples: AtomicUsize,
    index: AtomicUsize,
    seen_news: AtomicU64,
    is_in_program: AtomicBool,
    pub is_idle: AtomicBool,
}

const _: () = assert!(offset_of!(Core, latest) as i64 == core_block::LATEST);

impl Core {
    const fn new() -> Self {
        Self {
            block: CoreBlock::new(&SCHEDULER_LOCK),
            latest: AtomicPtr::new(ptr::null_mut()),
            fault_context: AtomicU64::new(0),
            lower_half: AtomicU64::new(0),
            samples: AtomicUsize::new(0),
            index: AtomicUsize::new(0),
            seen_news: AtomicU64::new(0),
            is_in_program: AtomicBool::new(false),
            is_idle: AtomicBool::new(false),
        }
    }

    #[inline]
    pub fn index(&self) -> usize {
        self.index.load(Relaxed)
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
        if timer::counts_instructions() {
            // QEMU would move the clock on to a leftover interrupt, while a process waits for input.
            crate::console::flush();
            timer::cancel();
        }
        self.is_idle.store(true, Relaxed);
        EVENT.wait_until(|| {
            WORK.load(Relaxed) && WORK.swap(false, Acquire)
                || news() != self.seen_news.load(Relaxed)
                || deadline.is_some_and(timer::has_reached)
        });
        self.is_idle.store(false, Relaxed);
        self.block.take_tick();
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
