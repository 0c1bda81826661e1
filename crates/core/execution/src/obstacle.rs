//! The reasons for which a gate cannot simply give its result.

use xukut_heap::HeapFull;

use crate::{Failure, Request};

/// The message for an [`Overflow`].
pub(crate) const OVERFLOW: &str = "stack overflow: the recursion is too deep for the memory";

/// A gate's own work. It changes nothing unless it succeeds, so that it can be tried again.
pub(crate) type Attempt<'h> = Result<(), Obstacle<'h>>;

/// Why a gate has no result.
#[derive(Debug)]
pub enum Obstacle<'h> {
    /// An error is to be raised.
    Failure(Failure<'h>),
    /// Memory has run out. The gate is tried once more after a major collection.
    Shortage(Shortage),
    /// A primitive asks for something that it cannot do itself.
    Request(Request<'h>),
    /// The program cannot go on from where it is.
    Stop(Stop),
}

/// Which memory has run out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shortage {
    /// The collected heap, which holds Scheme's objects.
    Objects,
    /// Rust's own heap, which holds a primitive's working data.
    Workspace,
}

/// Why a program cannot go on from where it is.
#[derive(Debug)]
pub enum Stop {
    /// The run ends with this status.
    Exit(u8),
    /// There is no room even to raise an error on top of the computation. The computation is
    /// given up, and then an error with this message is raised.
    Exhausted(&'static str),
}

/// A stack has reached its limit, or there is no memory for it to grow into.
#[derive(Debug)]
pub struct Overflow;

impl Obstacle<'_> {
    /// For work that cannot be tried again, and that can fail only for lack of memory.
    pub(crate) fn into_stop(self) -> Stop {
        match self {
            Self::Stop(stop) => stop,
            _ => HeapFull.into(),
        }
    }
}

impl From<HeapFull> for Stop {
    fn from(_: HeapFull) -> Self {
        Self::Exhausted("the heap is full")
    }
}

impl From<Overflow> for Stop {
    fn from(_: Overflow) -> Self {
        Self::Exhausted(OVERFLOW)
    }
}

impl<'h> From<Failure<'h>> for Obstacle<'h> {
    fn from(failure: Failure<'h>) -> Self {
        Self::Failure(failure)
    }
}

impl From<HeapFull> for Obstacle<'_> {
    fn from(_: HeapFull) -> Self {
        Self::Shortage(Shortage::Objects)
    }
}

impl From<Overflow> for Obstacle<'_> {
    fn from(overflow: Overflow) -> Self {
        Self::Stop(overflow.into())
    }
}
