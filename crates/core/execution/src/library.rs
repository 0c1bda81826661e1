//! What running programs needs from their language. The Scheme runtime implements it.

use alloc::string::String;
use alloc::vec::Vec;

use xukut_abi::gate::{PrimitiveId, Raw};
use xukut_abi::{ObjectReg, VirtAddr};
use xukut_codegen::Routines;
use xukut_heap::{Heap, HeapFull, Object};

use crate::{Delivery, Failure, Obstacle, Trap};

/// The value of some work of the library, or what stood in its way.
pub type Answer<'h, T = Object<'h>> = Result<T, Obstacle<'h>>;

/// A language's runtime.
pub trait Library: Primitives + Errors + Scheduler + Jobs {
    /// The machine code that all procedures share.
    fn routines(&self) -> &Routines<VirtAddr>;

    /// Frees whatever only dead objects were using.
    fn after_collection(&mut self, heap: &Heap, pause: Pause);

    /// Flushes buffered output at the end of the run, and gives the exit status. `status` is the
    /// one that the program chose, or `None` if it ends with an error that it could not be told.
    fn finish(&mut self, heap: &Heap, status: Option<u8>) -> u8;
}

/// How long one collection kept programs from running, in nanoseconds.
#[derive(Clone, Copy, Debug)]
pub struct Pause {
    /// Whether it collected the old generation.
    pub is_major: bool,
    /// From the request until the other cores had stopped.
    pub stopping: u64,
    /// From the request until the end.
    pub whole: u64,
}

/// The operations that gates ask for. One that fails changes nothing, so that it can be run again.
pub trait Primitives {
    /// Runs a primitive.
    fn call<'h>(&mut self, heap: &'h Heap, id: PrimitiveId, arguments: &[Object<'h>])
    -> Answer<'h>;

    /// The number that the bits of a number register stand for.
    fn box_raw(heap: &Heap, raw: Raw, bits: u64) -> Answer<'_>;

    /// The bits for a number register that stand for `object`.
    fn unbox_raw(raw: Raw, object: Object<'_>) -> Answer<'_, u64>;

    /// The values `first`, and then the elements of `list`.
    fn spread<'h>(first: &[Object<'h>], list: Object<'h>) -> Answer<'h, Vec<Object<'h>>>;
}

/// A program that has stopped at a failed check, or at a fault.
pub struct Fault<'h, 'f> {
    /// How it stopped.
    pub trap: Trap,
    /// Where it stopped.
    pub pc: VirtAddr,
    /// The number of values, from the low half of `nar`.
    pub count: usize,
    /// Gives what an object register holds.
    pub register: &'f dyn Fn(ObjectReg) -> Object<'h>,
}

/// Errors, and their reports. A trace is `pc`, `lr`, and then words that may be return addresses.
pub trait Errors {
    /// The error that a fault stands for. `None` means a bug in the compiler or the kernel.
    fn explain<'h>(&self, fault: &Fault<'h, '_>) -> Option<Failure<'h>>;

    /// Whether the check at `pc` is the one that a procedure makes of its number of arguments.
    fn is_at_entry(&self, pc: VirtAddr) -> bool;

    /// The procedure that is to be given `failure`, and its list of arguments.
    fn condition<'h>(
        &mut self,
        heap: &'h Heap,
        failure: Failure<'h>,
        delivery: Delivery,
        trace: &[VirtAddr],
    ) -> Result<[Object<'h>; 2], HeapFull>;

    /// Tells the user that nothing caught `raised`, and gives the exit status for that.
    fn report(&mut self, raised: Object, trace: &[VirtAddr]) -> u8;

    /// The procedures that `trace` is in, a line each, for the report of a panic.
    fn backtrace(&self, trace: &[VirtAddr]) -> String;
}

/// A procedure of the scheduler that a program is made to call, with no arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hook {
    /// The process's time slice has ended.
    Preempt,
    /// The process must wait for input, or for a guest.
    Defer,
    /// This core has just been started, and has no process.
    Join,
}

/// Processes, and Ctrl-C.
pub trait Scheduler {
    /// Whether the program has used processes.
    fn has_scheduler(&self) -> bool;

    /// A procedure of the scheduler, if there is a scheduler.
    fn hook<'h>(&self, heap: &'h Heap, hook: Hook) -> Option<Object<'h>>;

    /// Whether the running process may be made to wait for others.
    fn may_preempt(&mut self) -> bool;

    /// Whether the running process is to be stopped for Ctrl-C. Each press gives true once.
    fn take_interrupt(&mut self) -> bool;

    /// The error with which Ctrl-C stops a program that is at `pc`.
    fn interruption<'h>(&mut self, pc: VirtAddr) -> Failure<'h>;
}

/// Long work that touches no object, and so can run without the kernel's lock. Each job has a number.
pub trait Jobs {
    /// The work, with everything that it uses.
    type Job;
    /// Its result.
    type Finished;

    /// Hands over the job with this number, unless it has been handed over already.
    fn take_job(&mut self, number: usize) -> Option<Self::Job>;

    /// Runs a job to its end with no pause, because there is no memory for a stack of its own.
    fn run_at_once(&mut self, job: Self::Job) -> Self::Finished;

    /// Takes a job's result.
    fn end_job(&mut self, number: usize, finished: Self::Finished);
}
