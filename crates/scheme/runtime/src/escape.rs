//! How a primitive ends when it has no value: with an error, or with a request to the kernel.

use alloc::collections::TryReserveError;
use alloc::string::ToString;
use core::fmt;

use xukut_execution::{Failure, Obstacle, Origin};
pub use xukut_execution::{Request, Shortage};
use xukut_heap::{HeapFull, Object};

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

impl<'h> From<Escape<'h>> for Obstacle<'h> {
    #[inline]
    fn from(escape: Escape<'h>) -> Self {
        match escape {
            Escape::Failure(failure) => Self::Failure(failure),
            Escape::Shortage(shortage) => Self::Shortage(shortage),
            Escape::Request(request) => Self::Request(request),
        }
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
