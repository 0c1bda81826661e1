//! The messages, in both directions.
//!
//! A frame and a ring each have a limit on the bytes in one message, so senders split streams.

use serde::{Deserialize, Serialize, Serializer};
use thiserror::Error;

use crate::packet::Packet;
use crate::request::{Reply, Request};
use crate::{Launch, version1};

/// What the kernel sends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ToHost<'a> {
    /// Sent once, when the kernel can receive. The host answers with [`ToKernel::Launch`].
    Hello {
        /// The kernel's [`VERSION`](crate::VERSION).
        version: u16,
    },
    /// Bytes for standard output.
    Output(#[serde(serialize_with = "in_bulk")] &'a [u8]),
    /// Bytes for standard error.
    Error(#[serde(serialize_with = "in_bulk")] &'a [u8]),
    /// The next bytes of the `defmt` stream, which need not end where a log entry does.
    Log(#[serde(serialize_with = "in_bulk")] &'a [u8]),
    /// Asks for one [`ToKernel::Input`]. The kernel does not ask again until that has come.
    ReadInput {
        /// The most bytes that the kernel has room for; at least 1.
        limit: u32,
    },
    /// Changes how the host treats its terminal, if it has one.
    Terminal(TerminalMode),
    /// Asks for one [`ToKernel::OldReply`].
    #[serde(borrow)]
    OldRequest(version1::Request<'a>),
    /// The run is over, with this status. The host heeds nothing that follows.
    Exit(u8),
    /// Asks for one [`ToKernel::Reply`]. The kernel does not ask again until that has come.
    #[serde(borrow)]
    Request(Request<'a>),
    /// Only as the first frame: all further messages are in [`Rings`](crate::ring::Rings).
    Rings {
        /// Their physical address.
        address: u64,
    },
    /// If the first frame is one of these, all are, and in both directions.
    #[serde(borrow)]
    Packet(Packet<'a>),
}

/// What the host sends.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ToKernel<'a> {
    /// What a kernel of version 1 is to run.
    OldLaunch(version1::Launch),
    /// The next bytes of standard input. None at all means that it has ended.
    Input(#[serde(serialize_with = "in_bulk")] &'a [u8]),
    /// The outcome of a [`ToHost::OldRequest`].
    #[serde(borrow)]
    OldReply(Result<version1::Reply<'a>, FileError>),
    /// The user pressed Ctrl-C. Only sent under [`TerminalMode::catch_interrupt`].
    Interrupt,
    /// The terminal is now this wide. Sent before the launch, and under [`TerminalMode::raw`].
    Columns(u16),
    /// What to run.
    Launch(Launch),
    /// The outcome of a [`ToHost::Request`].
    #[serde(borrow)]
    Reply(Result<Reply<'a>, FileError>),
}

/// Gives the same encoding as serde's default for a slice, which would copy byte by byte.
pub(crate) fn in_bulk<S: Serializer>(bytes: &[u8], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_bytes(bytes)
}

/// How the host treats its terminal. A run starts with the default, in which both are off.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct TerminalMode {
    /// Keys arrive as they are pressed and are not echoed, for a line editor in the kernel.
    pub raw: bool,
    /// Ctrl-C sends [`ToKernel::Interrupt`] instead of ending the run.
    pub catch_interrupt: bool,
}

/// The host's name for an open file. It is not used again after the file is closed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct FileId(pub u32);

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
    #[error("this version of the xukut tool cannot do that")]
    OldTool,
}
