//! The clock, memory, cores, board and profiler.

use alloc::vec::Vec;
use core::ops::Range;

use xukut_abi::VirtAddr;
use xukut_guest::Machine;
use xukut_profile::Activity;

use crate::{Fact, Hardware, Peripherals};

/// The number of a process. The first is 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ProcessId(pub u64);

/// The time.
pub trait Clock {
    /// Nanoseconds since the machine started.
    fn uptime(&mut self) -> u64;

    /// Nanoseconds since the start of 1970, in UTC.
    fn time(&mut self) -> u64;

    /// Makes that the time, for the rest of the run.
    fn set_time(&mut self, _nanoseconds: u64) {}

    /// Idles until the uptime is `deadline`. It is for a run that has no other process.
    fn sleep_until(&mut self, _deadline: u64) {}
}

/// The memory that holds compiled code.
pub trait CodeMemory {
    /// Makes `words` executable at `address`. `None` if there is no room.
    fn publish(&mut self, address: VirtAddr, words: &[u32]) -> Option<()>;

    /// Frees the pages of `code` that lie wholly in `gap`, the free range that now surrounds it.
    fn discard(&mut self, _code: Range<VirtAddr>, _gap: Range<VirtAddr>) {}

    /// The instruction that has been published at `address`, if any.
    fn instruction(&mut self, address: VirtAddr) -> Option<u32>;
}

/// Memory outside the collected heap.
pub trait Memory {
    /// About how many more bytes Rust's own heap could hold. To ask it for more is fatal.
    fn room(&self) -> usize {
        usize::MAX
    }

    /// An empty address space for a guest, if there is memory for one.
    fn new_machine(&mut self) -> Option<Machine> {
        None
    }
}

/// What the scheduler needs to know of the cores. The defaults are for one core and one process.
pub trait Cores {
    /// How many cores will run processes, once there are any.
    fn cores(&mut self) -> usize {
        1
    }

    /// The process that is running on this core, or `None` before the scheduler has started.
    fn scheduled_process(&mut self) -> Option<ProcessId> {
        None
    }

    /// The process that is running. A program with no scheduler counts as the first process.
    fn process(&mut self) -> ProcessId {
        self.scheduled_process().unwrap_or_default()
    }

    /// Tells every core that a process that had to wait may now be able to go on.
    fn announce(&mut self) {}
}

/// The devices that only some boards have.
pub trait Board {
    /// The devices that programs may drive.
    fn hardware(&mut self) -> Option<&'static dyn Hardware> {
        None
    }

    /// What is known of the board, by name.
    fn facts(&mut self) -> Vec<(&'static str, Fact)> {
        Vec::new()
    }

    /// A Pi's screen and reset.
    fn peripherals(&mut self) -> Option<&'static dyn Peripherals> {
        None
    }
}

/// The sampling profiler of `--profile`.
pub trait Profiler {
    /// Whether a profile is being taken.
    fn is_profiled(&mut self) -> bool {
        false
    }

    /// Charges `activity` with the samples that have been taken since the last charge.
    fn charge(&mut self, _activity: Activity) {}
}
