//! The state of a core that its compiled code reads and writes.

use core::mem::offset_of;
use core::sync::atomic::Ordering::{Relaxed, Release};
use core::sync::atomic::{AtomicBool, AtomicU64};

use xukut_abi::{Kind, Value, core_block, process};
use xukut_heap::Object;

/// Its layout is that of [`xukut_abi::core_block`]. Another core touches the objects in it only
/// while this core is stopped.
#[repr(C)]
pub struct CoreBlock {
    pub(crate) tops: [AtomicU64; 2],
    pub(crate) rests: [[AtomicU64; 2]; 2],
    pub(crate) process: AtomicU64,
    holds_lock: AtomicU64,
    lock: &'static AtomicU64,
    pub(crate) frames_used: AtomicU64,
    has_ticked: AtomicBool,
}

const _: () = {
    assert!(offset_of!(CoreBlock, tops) as i64 == core_block::TOPS);
    assert!(offset_of!(CoreBlock, rests) as i64 == core_block::RESTS);
    assert!(offset_of!(CoreBlock, process) as i64 == core_block::PROCESS);
    assert!(offset_of!(CoreBlock, holds_lock) as i64 == core_block::HOLDS_LOCK);
    assert!(offset_of!(CoreBlock, lock) as i64 == core_block::LOCK);
    assert!(offset_of!(CoreBlock, frames_used) as i64 == core_block::FRAMES_USED);
};

impl CoreBlock {
    /// A block for a core that has run nothing yet. All cores share one `scheduler_lock`.
    pub const fn new(scheduler_lock: &'static AtomicU64) -> Self {
        Self {
            tops: [const { AtomicU64::new(0) }; 2],
            rests: [const { [const { AtomicU64::new(0) }; 2] }; 2],
            process: AtomicU64::new(Value::NIL.bits()),
            holds_lock: AtomicU64::new(0),
            lock: scheduler_lock,
            frames_used: AtomicU64::new(0),
            has_ticked: AtomicBool::new(false),
        }
    }

    /// The number of the core's process: `None` before there is a scheduler, and 0 while it is idle.
    ///
    /// # Safety
    ///
    /// - The caller runs on this core.
    /// - No collection runs during the call.
    #[inline]
    pub unsafe fn process_number(&self) -> Option<u64> {
        // SAFETY: the word is a root, and the caller keeps collections away.
        let record = unsafe { Object::from_value(Value::from_bits(self.process.load(Relaxed))) };
        let number = record
            .slots(Kind::Record)
            .and_then(|fields| fields.get(process::NUMBER)?.get().as_fixnum());
        (record != Object::NIL).then_some(number.unwrap_or(0) as u64)
    }

    /// Whether the program holds the scheduler's lock or has no process. Then it cannot be
    /// preempted, and no error can be raised in it.
    #[inline]
    pub(crate) fn is_in_scheduler(&self) -> bool {
        self.holds_lock.load(Relaxed) != 0 || self.process.load(Relaxed) == Value::FALSE.bits()
    }

    /// Gives up the scheduler's lock, if the program holds it.
    pub(crate) fn drop_lock(&self) {
        if self.holds_lock.swap(0, Relaxed) != 0 {
            self.lock.store(0, Release);
        }
    }

    /// Notes the end of a time slice.
    #[inline]
    pub fn tick(&self) {
        self.has_ticked.store(true, Relaxed);
    }

    /// Whether a time slice has ended, and that has not yet been acted on.
    #[inline]
    pub fn has_ticked(&self) -> bool {
        self.has_ticked.load(Relaxed)
    }

    /// The same, and the caller will act on it.
    #[inline]
    pub fn take_tick(&self) -> bool {
        self.has_ticked() && self.has_ticked.swap(false, Relaxed)
    }
}
