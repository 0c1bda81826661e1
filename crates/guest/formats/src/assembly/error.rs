//! The one style of error: `file:line:column: what is wrong`.

use alloc::string::{String, ToString};
use core::fmt::Display;

/// A position in a source file. Lines and columns count from 1, and columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place {
    /// The line.
    pub line: u32,
    /// The column.
    pub column: u32,
}

/// Something wrong at a place, in a file that the caller knows.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    /// Where it is.
    pub place: Place,
    /// What was found, and what was expected.
    pub message: String,
}

/// Why a source file was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{file}:{}:{}: {}", problem.place.line, problem.place.column, problem.message)]
pub struct AssemblyError {
    /// The file's name, as the user gave it.
    pub file: String,
    /// What is wrong in it.
    pub problem: Problem,
}

impl Default for Place {
    fn default() -> Self {
        Self::START
    }
}

impl Place {
    /// The first character of a file.
    pub const START: Self = Self { line: 1, column: 1 };

    /// A problem at this place.
    pub fn problem(self, message: impl Display) -> Problem {
        Problem {
            place: self,
            message: message.to_string(),
        }
    }
}

impl Problem {
    /// Names the file that has this problem.
    pub fn in_file(self, file: &str) -> AssemblyError {
        AssemblyError {
            file: file.into(),
            problem: self,
        }
    }
}
