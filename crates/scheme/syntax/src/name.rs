//! Names and source places: small, immutable, and meaningful without any table.

use alloc::boxed::Box;
use alloc::sync::Arc;
use core::fmt;
use core::hash::{Hash, Hasher};
use core::ops::Deref;

/// It parts the title of a typed entry from its text. No path can contain it.
const TYPED: char = '\0';

/// The text of a symbol or of a file's path. It is one word, and cheap to clone, compare and hash.
#[derive(Clone, PartialEq, Eq)]
pub struct Name(Arc<Spelling>);

#[derive(PartialEq, Eq)]
struct Spelling {
    hash: u64,
    text: Box<str>,
}

impl Name {
    /// The name spelled `text`.
    pub fn new(text: &str) -> Self {
        Self(Arc::new(Spelling {
            hash: fowler_noll_vo(text),
            text: text.into(),
        }))
    }

    /// The file name of an entry that was typed at the prompt. It holds the entry's text, which tells
    /// entries apart and lets a backtrace quote their calls.
    pub fn typed(title: &str, text: &str) -> Self {
        Self::new(&alloc::format!("{title}{TYPED}{text}"))
    }

    /// A file name as messages show it: a path, or the title of a typed entry.
    pub fn path(&self) -> &str {
        self.split_once(TYPED).map_or(self, |(title, _)| title)
    }

    /// The text of the entry, if this is the file name of one.
    pub fn typed_text(&self) -> Option<&str> {
        self.split_once(TYPED).map(|(_, text)| text)
    }

    /// The spelling.
    pub fn as_str(&self) -> &str {
        &self.0.text
    }
}

fn fowler_noll_vo(text: &str) -> u64 {
    text.bytes().fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    })
}

impl From<&str> for Name {
    fn from(text: &str) -> Self {
        Self::new(text)
    }
}

impl Deref for Name {
    type Target = str;

    fn deref(&self) -> &str {
        self.as_str()
    }
}

impl Hash for Name {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl fmt::Display for Name {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self)
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_str().fmt(formatter)
    }
}

/// A point in a text. Lines and columns count from 1, and columns count characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Position {
    /// The line.
    pub line: u32,
    /// The character within the line.
    pub column: u32,
}

impl Position {
    /// Where a text starts.
    pub const START: Self = Self { line: 1, column: 1 };
}

impl fmt::Display for Position {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}", self.line, self.column)
    }
}

/// A point in a named file. It prints as `file:line:column`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    /// The file's path, or a description such as `prompt`.
    pub file: Name,
    /// Where in the file.
    pub position: Position,
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}", self.file.path(), self.position)
    }
}
