//! The messages that only version 1 of the link uses.
//!
//! A tool and a kernel of different ages speak version 1. [`Server`] lets today's tool serve an old
//! kernel, and [`Translator`] lets today's kernel use the files of an old tool.

mod server;
mod translator;

use alloc::string::String;
use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

pub use self::server::Server;
pub use self::translator::{Exchange, Translator};
use crate::{Convention, FileId, GcStress, JitMode};

/// The fields of [`Launch`](crate::Launch) that version 1 has.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Launch {
    file: Option<String>,
    arguments: Vec<String>,
    rom: bool,
    gc_stress: Option<GcStress>,
    convention: Convention,
    jit: JitMode,
    profile: bool,
    input_is_terminal: bool,
}

impl From<crate::Launch> for Launch {
    fn from(launch: crate::Launch) -> Self {
        Self {
            file: launch.file,
            arguments: launch.arguments,
            rom: launch.rom,
            gc_stress: launch.gc_stress,
            convention: launch.convention,
            jit: launch.jit,
            profile: launch.profile,
            input_is_terminal: launch.input_is_terminal,
        }
    }
}

impl From<Launch> for crate::Launch {
    fn from(launch: Launch) -> Self {
        Self {
            file: launch.file,
            arguments: launch.arguments,
            rom: launch.rom,
            gc_stress: launch.gc_stress,
            convention: launch.convention,
            jit: launch.jit,
            profile: launch.profile,
            input_is_terminal: launch.input_is_terminal,
            ..Self::default()
        }
    }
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
