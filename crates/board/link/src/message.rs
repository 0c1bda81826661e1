//! The messages, in both directions.
//!
//! No slice in a message may be longer than [`MAX_DATA`](crate::MAX_DATA): senders split streams.

use serde::{Deserialize, Serialize};
use thiserror::Error;

use crate::Launch;

/// What the kernel sends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ToHost<'a> {
    /// Sent once, when the kernel can receive. The host answers with [`ToKernel::Launch`].
    Hello {
        /// The kernel's [`VERSION`](crate::VERSION).
        version: u16,
    },
    /// Bytes for standard output.
    Output(&'a [u8]),
    /// Bytes for standard error.
    Error(&'a [u8]),
    /// The next bytes of the `defmt` stream, which need not end where a log entry does.
    Log(&'a [u8]),
    /// Asks for one [`ToKernel::Input`]. The kernel does not ask again until that has come.
    ReadInput {
        /// The most bytes that the kernel has room for; at least 1.
        limit: u32,
    },
    /// Changes how the host treats its terminal, if it has one.
    Terminal(TerminalMode),
    /// Asks for one [`ToKernel::Reply`]. Replies come in the order of the requests.
    #[serde(borrow)]
    Request(Request<'a>),
    /// The run is over, with this status. The host heeds nothing that follows.
    Exit(u8),
}

/// What the host sends.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ToKernel<'a> {
    /// What to run.
    Launch(Launch),
    /// The next bytes of standard input. None at all means that it has ended.
    Input(&'a [u8]),
    /// The outcome of the oldest unanswered [`Request`].
    #[serde(borrow)]
    Reply(Result<Reply<'a>, FileError>),
    /// The user pressed Ctrl-C. Only sent under [`TerminalMode::catch_interrupt`].
    Interrupt,
    /// The terminal is now this wide. Only sent under [`TerminalMode::raw`].
    Columns(u16),
}

/// How the host treats its terminal. A run starts with the default, in which both are off.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct TerminalMode {
    /// Keys arrive as they are pressed and are not echoed, for a line editor in the kernel.
    pub raw: bool,
    /// Ctrl-C sends [`ToKernel::Interrupt`] instead of ending the run.
    pub catch_interrupt: bool,
}

/// A service of the host. Paths are relative to the directory of the run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Request<'a> {
    /// Opens a file, and gives [`Reply::Opened`].
    Open {
        /// The file's path.
        path: &'a str,
        /// What will be done with it.
        mode: OpenMode,
    },
    /// Reads on from where the last read ended, and gives [`Reply::Data`].
    Read {
        /// A file that is open for reading.
        file: FileId,
        /// The most bytes to read. The host lowers it to [`MAX_DATA`](crate::MAX_DATA).
        limit: u32,
    },
    /// Writes all of `data`, and gives [`Reply::Done`].
    Write {
        /// A file that is open for writing.
        file: FileId,
        /// What to write.
        data: &'a [u8],
    },
    /// Closes a file, and gives [`Reply::Done`].
    Close(FileId),
    /// Gives [`Reply::Exists`].
    Exists(&'a str),
    /// Deletes a file, and gives [`Reply::Done`].
    Delete(&'a str),
    /// Reads the wall clock, and gives [`Reply::Time`].
    Time,
}

/// The outcome of a [`Request`] that succeeded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Reply<'a> {
    /// There is nothing more to tell.
    Done,
    /// The file is open.
    Opened {
        /// Its name in later requests.
        file: FileId,
        /// Its length in bytes, or 0 where that is unknown, as for a pipe.
        size: u64,
    },
    /// What was read. It is shorter than the limit only at the end of the file.
    Data(&'a [u8]),
    /// Whether the path names anything.
    Exists(bool),
    /// Nanoseconds since the start of 1970, in UTC.
    Time(u64),
}

/// The host's name for an open file. It is not used again after the file is closed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct FileId(pub u32);

/// What a file is opened for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum OpenMode {
    /// Reading from the start.
    Read,
    /// Writing, after creating the file or emptying it.
    Write,
    /// Writing at the end, after creating the file if need be.
    Append,
}

/// Why a [`Request`] failed. Each message reads well after a path and a colon.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Error, Serialize, Deserialize)]
#[expect(missing_docs, reason = "the messages describe the variants")]
pub enum FileError {
    #[error("no such file or directory")]
    NotFound,
    #[error("the path leads outside the directory of the run")]
    Outside,
    #[error("permission denied")]
    Denied,
    #[error("it is not a regular file")]
    NotAFile,
    #[error("the path is not a valid file name")]
    BadName,
    #[error("the file is not open for that")]
    NotOpen,
    #[error("too many files are open")]
    TooManyOpen,
    #[error("no space is left on the device")]
    Full,
    #[error("input or output failed")]
    Failed,
    #[error("interrupted")]
    Interrupted,
    #[error("no SD card answers")]
    NoCard,
    #[error("the card has no FAT partition that can be read")]
    NoFileSystem,
    #[error("the card's file system is damaged")]
    Damaged,
    #[error("the file is open for writing")]
    Busy,
    #[error("it exists already")]
    Exists,
    #[error("the folder is not empty")]
    NotEmpty,
    #[error("it is not a folder")]
    NotAFolder,
    #[error("it is a folder")]
    IsAFolder,
    #[error("the file system is read-only")]
    ReadOnly,
    #[error("the name is too long")]
    NameTooLong,
    #[error("the file would be too large")]
    TooLarge,
    #[error("there are too many levels of symbolic links")]
    LinkLoop,
}
