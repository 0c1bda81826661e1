//! How a primitive ends when it has no value: with an error, or with a request to the kernel.

use alloc::collections::TryReserveError;
use alloc::string::ToString;
use alloc::vec::Vec;
use core::fmt;

use xukut_abi::gate::PrimitiveId;
use xukut_heap::{HeapFull, Object};

use crate::condition::{Failure, Origin};
use crate::guests::Turn;

/// Why a primitive has no value.
#[derive(Debug)]
pub enum Escape<'h> {
    /// An error is to be raised.
    Failure(Failure<'h>),
    /// Memory has run out. The primitive is run once more after a major collection, and a second
    /// shortage is an error.
    Shortage(Shortage),
    /// Nothing is wrong, but only the kernel can do what comes next.
    Request(Request<'h>),
}

/// Which memory has run out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shortage {
    /// The collected heap, which holds Scheme's objects.
    Objects,
    /// Rust's own heap, which holds a primitive's working data.
    Workspace,
}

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
    /// Put the core to sleep until there is news, or until this time.
    Idle(Option<u64>),
    /// Give a guest's job a turn, and then run the primitive again.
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

/// The end of a primitive.
pub type Outcome<'h, T = Object<'h>> = Result<T, Escape<'h>>;

impl From<HeapFull> for Escape<'_> {
    fn from(_: HeapFull) -> Self {
        Self::Shortage(Shortage::Objects)
    }
}

impl From<TryReserveError> for Escape<'_> {
    fn from(_: TryReserveError) -> Self {
        Self::Shortage(Shortage::Workspace)
    }
}

impl From<hashbrown::TryReserveError> for Escape<'_> {
    fn from(_: hashbrown::TryReserveError) -> Self {
        Self::Shortage(Shortage::Workspace)
    }
}

impl<'h> From<Request<'h>> for Escape<'h> {
    fn from(request: Request<'h>) -> Self {
        Self::Request(request)
    }
}

impl fmt::Display for Escape<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Failure(failure) => formatter.write_str(&failure.message),
            // Both heaps draw on the same memory, so to a user they are one.
            Self::Shortage(_) => HeapFull.fmt(formatter),
            Self::Request(request) => fmt::Debug::fmt(request, formatter),
        }
    }
}

impl<'h> Escape<'h> {
    /// An error of the operation that is running, whose name will be put before `message`.
    pub fn error(message: impl ToString, irritants: &[Object<'h>]) -> Self {
        Self::of_kind("error", Origin::Operation, message, irritants)
    }

    pub(crate) fn of_kind(
        kind: &'static str,
        origin: Origin,
        message: impl ToString,
        irritants: &[Object<'h>],
    ) -> Self {
        let (message, irritants) = (message.to_string(), irritants.to_vec());
        Self::Failure(Failure {
            kind,
            origin,
            message,
            irritants,
        })
    }

    /// The error for `found` being something other than `expected`.
    pub fn expected(expected: &str, found: Object<'h>) -> Self {
        Self::error(alloc::format!("expected {expected}, found"), &[found])
    }

    pub(crate) fn out_of_range(index: Object<'h>, length: usize) -> Self {
        let message = alloc::format!("the index is out of range for length {length}:");
        Self::error(message, &[index])
    }

    pub(crate) fn file(path: &str, reason: impl fmt::Display) -> Self {
        Self::of_kind(
            "file",
            Origin::Operation,
            alloc::format!("{path}: {reason}"),
            &[],
        )
    }
}
