//! What running programs needs from the hardware. The kernel implements it, and the tests simulate it.
//!
//! There is one machine, so its functions take no `self`.

use core::ops::{DerefMut, Range};

use xukut_abi::VirtAddr;
use xukut_abi::frame::HEAP_BIT;
use xukut_heap::Statistics;

use crate::library::{Jobs, Library};
use crate::{Control, CoreBlock, Registers};

/// How many words hold the state that has no role: the flags, `fpsr` and the floating-point registers.
pub const UNNAMED_WORDS: usize = 2 + 2 * 32;

/// All that a [`World`](crate::World) runs on.
pub trait Machine: Memory + Cores + Timer + Observer + Sized + 'static {
    /// The registers of a stopped program.
    type Context: Context;
    /// The switch between a core's own stack and a job's.
    type Coroutine: Coroutine;
    /// The language that programs are written in.
    type Library: Library;

    /// The context of a program that has not yet run.
    fn new_context() -> Self::Context;

    /// Runs a job to its end, on the job's own stack. It should pause through `control` at each tick.
    fn run_job(job: JobOf<Self>, control: &Control<Self>) -> FinishedOf<Self>;

    /// Ends the run, with an error message if there is one that no program could be told.
    fn exit(status: u8, message: Option<&str>) -> !;
}

/// The jobs of a machine's library.
pub type JobOf<M> = <<M as Machine>::Library as Jobs>::Job;
/// The results of those jobs.
pub type FinishedOf<M> = <<M as Machine>::Library as Jobs>::Finished;

/// All the registers of a stopped program.
pub trait Context: DerefMut<Target = Registers> {
    /// Whether the program has masked interrupts, and so must not be preempted.
    fn masks_interrupts(&self) -> bool;

    /// The state that has no role.
    fn unnamed(&self) -> [u64; UNNAMED_WORDS];

    /// Restores what [`Self::unnamed`] gave.
    fn set_unnamed(&mut self, words: &[u64; UNNAMED_WORDS]);
}

/// The pages behind stacks, code and cards.
///
/// # Safety
///
/// - The addresses of each core's stacks, and those of jobs' stacks, overlap nothing else.
/// - A page can be read from [`Self::map`] until [`Self::unmap`], and written unless it is protected.
pub unsafe trait Memory {
    /// The bytes of memory in the machine.
    fn total() -> usize;

    /// The addresses that are kept for a core's object stack and for its number stack.
    fn stack_extents(core: usize) -> [Range<VirtAddr>; 2];

    /// The addresses that are kept for the stacks of jobs.
    fn job_stacks() -> Range<VirtAddr>;

    /// Puts writable memory behind all of `pages`, or if there is too little, behind none.
    fn map(pages: Range<VirtAddr>) -> Option<()>;

    /// Frees the memory behind `pages`.
    ///
    /// # Safety
    ///
    /// - The pages were mapped by [`Self::map`].
    /// - Nothing uses their contents any more.
    unsafe fn unmap(pages: Range<VirtAddr>);

    /// Allows or forbids writes to mapped pages.
    fn set_writable(pages: Range<VirtAddr>, writable: bool);

    /// Deals with a refused write. True if it was to a card that the heap was watching.
    fn allow_card_write(address: VirtAddr) -> bool;

    /// The compiled instruction at `address`, which is near `pc`, where a program has stopped.
    fn instruction(address: VirtAddr, pc: VirtAddr) -> Option<u32>;

    /// Tells an address in the collected heap from one in a stack, as compiled code does.
    #[inline]
    fn is_in_heap(address: u64) -> bool {
        address >> HEAP_BIT & 1 == 1
    }
}

/// The cores.
///
/// # Safety
///
/// - Each number has a block of its own.
/// - While a [`Self::Stopped`] exists, no core runs its program, and each has saved its context.
pub unsafe trait Cores {
    /// Lets the other cores go on when it is dropped.
    type Stopped;

    /// The most cores that there can be.
    const LIMIT: usize;

    /// The block of the core with this number.
    fn block(core: usize) -> &'static CoreBlock;

    /// Starts the next core, which then runs the program that the world has readied for it.
    fn start_next() -> Option<()>;

    /// Brings every other core out of its program.
    fn stop_others() -> Self::Stopped;
}

/// The clock, and the interrupts that end a process's time slice.
pub trait Timer {
    /// Nanoseconds since the machine started.
    fn uptime() -> u64;

    /// From now on, calls [`CoreBlock::tick`] on each busy core at the end of every time slice.
    fn start_ticking();

    /// Asks for an extra tick on this core, well within a time slice.
    fn tick_soon();

    /// Whether a device has interrupted, and the scheduler has yet to tell its driver.
    fn has_device_waiting() -> bool {
        false
    }
}

/// Events for the log and the profiler.
pub trait Observer {
    /// A collection is about to begin.
    fn before_collection() {}

    /// A collection has ended.
    fn after_collection(_counts: &Statistics) {}

    /// The core with this number could not be started, so only the earlier ones are used.
    fn core_is_missing(_core: usize) {}
}

/// The switch between two stacks. It holds the stack pointer of the one that is not in use.
pub trait Coroutine: Default {
    /// Makes the first switch call `function` with `argument`, on the stack that ends at `top`.
    ///
    /// # Safety
    ///
    /// - `top` is 16-byte aligned, and is the end of mapped memory that nothing else uses.
    /// - `argument` stays where it is until the last switch.
    unsafe fn prepare<T>(&self, top: VirtAddr, function: extern "C" fn(&T) -> !, argument: &T);

    /// Goes over to the other stack, and returns when that switches back.
    ///
    /// # Safety
    ///
    /// - The coroutine has been prepared.
    /// - If the prepared function is running, it is the caller.
    unsafe fn switch(&self);
}
