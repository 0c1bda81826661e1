//! What can be wrong with a text.

use alloc::string::String;

use crate::Position;

/// A text that is not a datum.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{position}: {problem}")]
pub struct ReadError {
    /// Where the faulty token or the unclosed construct starts.
    pub position: Position,
    /// What is wrong there.
    pub problem: ReadProblem,
}

impl ReadError {
    /// Whether the text only ended too soon, so that more of it could help.
    pub fn is_incomplete(&self) -> bool {
        matches!(
            self.problem,
            ReadProblem::Unclosed(_) | ReadProblem::EndAfter(_)
        )
    }
}

/// The ways in which a text can fail to be a datum.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ReadProblem {
    /// The text ends inside a list, string or comment.
    #[error("this {0} is never closed")]
    Unclosed(&'static str),
    /// The text ends after a prefix such as `'`.
    #[error("expected a datum after this {0}, but the input ends")]
    EndAfter(&'static str),
    /// A token does not belong where it is.
    #[error("expected {expected}, found `{found}`")]
    Unexpected {
        /// What could have been there.
        expected: &'static str,
        /// The token.
        found: String,
    },
    /// `#n#` comes before any `#n=`, or is all that `#n=` labels.
    #[error("the label #{0}# refers to no datum")]
    UndefinedLabel(u32),
    /// The bytes are not text in an encoding that we read.
    #[error("the file is not {0} text; save it as UTF-8")]
    Encoding(&'static str),
}

impl ReadProblem {
    pub(super) fn at(self, position: Position) -> ReadError {
        let problem = self;
        ReadError { position, problem }
    }

    pub(super) fn unexpected(expected: &'static str, found: &str) -> Self {
        let found = Self::shown(found);
        Self::Unexpected { expected, found }
    }

    /// The start of a token, as a message shows it.
    pub fn shown(found: &str) -> String {
        let mut shown = String::new();
        for character in found.chars().take(40) {
            if character.is_control() {
                shown.extend(character.escape_default());
            } else {
                shown.push(character);
            }
        }
        shown
    }
}
