//! An error, before it has been made into an object.

use alloc::string::{String, ToString};
use alloc::vec::Vec;

use xukut_heap::{HeapFull, Object};

/// Whom an error blames, which decides what its report starts with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// The operation that was running. Its name is put before the message.
    Operation,
    /// Whatever the message says.
    Stated,
    /// A place in a file that the message names. The report shows no callers.
    Placed,
    /// Whatever the message says, and no handler may give a value in the error's place.
    Final,
}

/// The procedure that an error is given to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Delivery {
    /// `raise`, which never returns.
    Raise,
    /// A procedure that returns a handler's answer.
    Ask,
    /// The prompt's handler of Ctrl-C.
    Interrupt,
}

/// An error that is about to be raised.
#[derive(Debug)]
pub struct Failure<'h> {
    /// The name of its kind, such as `error` or `file`.
    pub kind: &'static str,
    /// Whom it blames.
    pub origin: Origin,
    /// What went wrong.
    pub message: String,
    /// The objects to show after the message.
    pub irritants: Vec<Object<'h>>,
}

impl<'h> Failure<'h> {
    /// An error of the operation that is running.
    pub fn new(message: impl ToString, irritants: &[Object<'h>]) -> Self {
        Self {
            kind: "error",
            origin: Origin::Operation,
            message: message.to_string(),
            irritants: irritants.to_vec(),
        }
    }

    /// An error that is no operation's fault, such as a stack overflow.
    pub fn blameless(message: &str) -> Self {
        Self {
            origin: Origin::Stated,
            ..Self::new(message, &[])
        }
    }

    /// Whether a handler may give a value in its place.
    pub fn can_be_answered(&self) -> bool {
        self.origin != Origin::Final
    }
}

impl From<HeapFull> for Failure<'_> {
    /// The error of an operation that asked for more memory than there is.
    fn from(full: HeapFull) -> Self {
        Self::new(full, &[])
    }
}
