//! Aleph2's metadata: nested nodes of keys and values, in M-UTF8 that may be packed by LZ codes.
//!
//! A node is its path, its keys and values, a NUL, its children and another NUL. Here the tree is
//! flat, each node after its parent, so that no depth of nesting needs recursion.

mod member;
mod read;
mod unpack;
mod write;

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

pub use member::{Member, header, native_size};
pub use read::read;
pub use write::write;

/// The codes that are not characters. Each offset is signed, and counts from its own first byte.
mod code {
    /// The next byte, 0 to 15, stands for FF down to F0.
    pub const ESCAPE: u8 = 0xF0;
    /// From here to F6: 3 to 8 bytes, at a 16-bit offset.
    pub const COPY_3: u8 = 0xF1;
    /// An 8-bit length and a 16-bit offset.
    pub const COPY: u8 = 0xF7;
    /// A 16-bit length and a 32-bit offset.
    pub const FAR_COPY: u8 = 0xF8;
    /// The rest is the string at a 16-bit offset.
    pub const STRING: u8 = 0xF9;
    pub const FAR_STRING: u8 = 0xFA;
    pub const INTEGER: u8 = 0xFB;
    pub const LINK: u8 = 0xFC;
}

/// The most bytes that the strings of one section may expand to. Each code counts as one more.
pub const SIZE_LIMIT: usize = 4 << 20;
/// The most references that one string may go through, and the most links that one key may.
pub const HOP_LIMIT: usize = 32;

/// A node's place among the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NodeId(pub usize);

/// The value of a key.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    /// Characters.
    Text(String),
    /// A string that has escaped bytes, and so is not text.
    Bytes(Vec<u8>),
    /// An `FB` code.
    Integer(i32),
    /// An `FC` code.
    Link(NodeId),
}

/// One node, without its children.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Node {
    /// Its whole qualified name.
    pub path: String,
    /// The node that it is nested in.
    pub parent: Option<NodeId>,
    /// Its keys and values, in order.
    pub entries: Vec<(String, Value)>,
    /// Where it starts in its section. [`write`] sets this.
    pub offset: usize,
}

/// Why some metadata is refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("in the metadata, at offset {offset:#x}: {problem}")]
pub struct MetadataError {
    /// In its section.
    pub offset: usize,
    /// What is wrong there.
    pub problem: Problem,
}

/// What can be wrong with metadata.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[expect(missing_docs, reason = "the messages say it")]
pub enum Problem {
    #[error("the section ends too soon")]
    CutShort,
    #[error("the code {0:02X} is reserved")]
    Reserved(u8),
    #[error("an offset leads outside the section")]
    Outside,
    #[error("references or links go round in a cycle, or more than {HOP_LIMIT} deep")]
    Cycle,
    #[error("the strings expand to more than {SIZE_LIMIT} bytes")]
    TooLarge,
    #[error("expected {0}")]
    Expected(&'static str),
    #[error("expected the node `Aleph2` with `version` 1 and `native` 4 or 8")]
    Header,
    #[error("expected {1} for the key `{0}`")]
    Key(&'static str, &'static str),
}

impl Problem {
    fn at(self, offset: usize) -> MetadataError {
        MetadataError {
            offset,
            problem: self,
        }
    }
}

impl Value {
    /// The integer that it stands for: an `FB` code, decimal, hex after `0x`, or else one character.
    pub fn integer(&self) -> Option<i64> {
        let text = match self {
            Self::Integer(value) => return Some((*value).into()),
            Self::Text(text) => text,
            _ => return None,
        };
        let hex = text
            .strip_prefix("0x")
            .filter(|digits| !digits.starts_with(['+', '-']));
        let number = hex.map_or_else(|| text.parse(), |digits| i64::from_str_radix(digits, 16));
        number
            .ok()
            .or_else(|| Some(u32::from(text.parse::<char>().ok()?).into()))
    }
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) => write!(out, "{text:?}"),
            Self::Bytes(bytes) => write!(out, "\"{}\"", bytes.escape_ascii()),
            Self::Integer(value) => write!(out, "{value}"),
            Self::Link(NodeId(number)) => write!(out, "node {number}"),
        }
    }
}

impl Node {
    /// The value of the first such key.
    pub fn get(&self, key: &str) -> Option<&Value> {
        self.entries
            .iter()
            .find(|(known, _)| known == key)
            .map(|(_, value)| value)
    }
}
