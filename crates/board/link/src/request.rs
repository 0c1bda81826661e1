//! The calls of [`FileSystem`](crate::files::FileSystem) as messages, and the wall clock.

use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

use crate::FileId;
use crate::files::{Attribute, FileInfo, FolderEntry, Links, Opening, Path, Position, Timestamp};
use crate::message::in_bulk;

/// The most bytes of a path. Two of them fit in a message. Linux's own limit is the same.
pub const MAX_PATH: usize = 4095;

/// A service of the host. Unless its comment says otherwise, it gives [`Reply::Done`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[expect(missing_docs, reason = "`FileSystem` describes the calls")]
pub enum Request<'a> {
    /// Gives [`Reply::Opened`].
    Open(#[serde(borrow)] Path<'a>, Opening),
    /// Gives [`Reply::Data`]. The host lowers `limit` to what one message carries.
    Read {
        file: FileId,
        offset: u64,
        limit: u32,
    },
    /// Gives [`Reply::Offset`].
    Write {
        file: FileId,
        position: Position,
        #[serde(serialize_with = "in_bulk")]
        data: &'a [u8],
    },
    SetSize(FileId, u64),
    Flush(FileId),
    Close(FileId),
    /// Gives [`Reply::Info`].
    FileInfo(FileId),
    /// Gives [`Reply::Info`].
    Info(#[serde(borrow)] Path<'a>, Links),
    SetAttribute(#[serde(borrow)] Path<'a>, Attribute),
    /// Gives [`Reply::Link`].
    ReadLink(#[serde(borrow)] Path<'a>),
    /// Starts a listing in place of any earlier one, and gives its first [`Reply::Page`].
    List(#[serde(borrow)] Path<'a>),
    /// Gives the listing's next [`Reply::Page`].
    ListMore,
    MakeFolder(#[serde(borrow)] Path<'a>),
    RemoveFolder(#[serde(borrow)] Path<'a>),
    RemoveFile(#[serde(borrow)] Path<'a>),
    Rename(#[serde(borrow)] Path<'a>, #[serde(borrow)] Path<'a>),
    /// Gives [`Reply::Time`].
    Time,
}

/// The outcome of a [`Request`] that succeeded.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Reply<'a> {
    /// There is nothing more to tell.
    Done,
    /// The file's name in later requests.
    Opened(FileId),
    /// What was read. It is shorter than the limit only at the end of the file.
    Data(#[serde(serialize_with = "in_bulk")] &'a [u8]),
    /// The offset after what was written.
    Offset(u64),
    /// The facts about a file.
    Info(FileInfo),
    /// The text of a symbolic link.
    Link(&'a str),
    /// As many of a folder's names as one message holds.
    Page {
        /// The names.
        entries: Vec<FolderEntry>,
        /// Whether the listing ends with them.
        is_last: bool,
    },
    /// The wall clock.
    Time(Timestamp),
}
