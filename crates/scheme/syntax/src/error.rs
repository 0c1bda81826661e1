//! What can be wrong with a program that has been read.

use alloc::boxed::Box;
use alloc::string::String;

use crate::{Name, Place, ReadError, ReadProblem};

/// A program that cannot be compiled.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{place}: {problem}")]
pub struct SyntaxError {
    /// Where the fault is.
    pub place: Place,
    /// What it is.
    pub problem: Box<Problem>,
}

impl SyntaxError {
    /// The reader's complaint about `file`.
    pub fn reading(file: &Name, error: ReadError) -> Self {
        let (file, position) = (file.clone(), error.position);
        Problem::Read(error.problem).at(&Place { file, position })
    }
}

/// The faults of a program. Texts are excerpts of it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[expect(missing_docs, reason = "the messages describe the variants")]
pub enum Problem {
    #[error(transparent)]
    Read(ReadProblem),
    #[error("expected {expected}, found {found}")]
    Expected {
        expected: &'static str,
        found: String,
    },
    #[error("this use of `{name}` matches none of its forms: {found}")]
    NoRule { name: Name, found: String },
    #[error("`{0}` is syntax, and cannot be used here")]
    Misplaced(Name),
    #[error("`{0}` is bound twice")]
    Duplicate(Name),
    #[error("`{0}` is imported, and cannot be assigned")]
    Immutable(Name),
    #[error("the pattern variable `{0}` needs more ellipses here")]
    EllipsisDepth(Name),
    #[error("the pattern variables before this ellipsis matched different numbers of forms")]
    EllipsisLengths,
    #[error("there is no library {name}; tried {tried}")]
    NoLibrary { name: Name, tried: String },
    #[error("the library {0} imports itself")]
    CircularImport(Name),
    #[error("`{name}` is not in {set}")]
    NotExported { name: Name, set: String },
    #[error("cannot read {path}: {reason}")]
    File { path: String, reason: String },
    #[error("the program is nested more than {0} deep")]
    TooDeep(usize),
    #[error(
        "the form is too large for the compiler or the memory, or its macros never finish expanding"
    )]
    Endless,
    #[error("{0}")]
    Custom(String),
}

impl Problem {
    pub(crate) fn at(self, place: &Place) -> SyntaxError {
        SyntaxError {
            place: place.clone(),
            problem: Box::new(self),
        }
    }
}

pub(crate) type Result<T> = core::result::Result<T, SyntaxError>;
