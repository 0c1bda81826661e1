//! What a primitive can ask for, when it cannot finish by itself.

use alloc::vec::Vec;

use xukut_abi::gate::PrimitiveId;
use xukut_heap::Object;

use crate::Failure;

/// What a primitive can ask the kernel to do.
#[derive(Debug)]
pub enum Request<'h> {
    /// Make a major collection. The primitive has no particular value.
    Collect,
    /// Make a major collection, which frees what dead objects own, and run the primitive again.
    CollectAndRepeat,
    /// Verify the heap. The primitive's value is `#t`.
    Verify,
    /// Run other processes, and then the primitive again, since it would have to wait now.
    Later,
    /// Deliver the Ctrl-C that has broken off the primitive. If the program is resumed, run it again.
    Repeat,
    /// Put the core to sleep until there is news, or until this time.
    Idle(Option<u64>),
    /// Give a job a turn, and then run the primitive again.
    Turn(Turn),
    /// Return these values from a function that was entered by
    /// [`Gate::Function`](xukut_abi::gate::Gate).
    Values(Vec<Object<'h>>),
    /// From such a function, call the last object with the others as its arguments. The primitive
    /// that is named here gets the results.
    Call(Vec<Object<'h>>, PrimitiveId),
    /// Enter this continuation, and raise the error there, as if from the call that it returns to.
    FailureIn(Object<'h>, Failure<'h>),
    /// Report that nothing caught this object, and end the run.
    Uncaught(Object<'h>),
    /// End the run with this status.
    Exit(u8),
}

/// Asks that a job be run for a while.
#[derive(Clone, Copy, Debug)]
pub struct Turn {
    /// The job's number.
    pub job: usize,
    /// Whether the job is to be cancelled, since nobody waits for it any more.
    pub is_last: bool,
}
