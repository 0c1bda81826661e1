//! What the library needs from the system beneath it.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::ops::Range;

use xukut_abi::VirtAddr;
use xukut_formats::kind;
use xukut_guest::Machine;
use xukut_link::MAX_DATA;
pub use xukut_link::{FileError, FileId, OpenMode};
use xukut_profile::Activity;

use crate::Peripherals;

/// The most bytes of a source file or a guest's image.
const FILE_LIMIT: usize = 64 << 20;

/// What a loader may need of Rust's heap, for each byte of a file.
const LOADING_COST: usize = 16;
/// The same for a source, of Scheme or for an assembler.
const READING_COST: usize = 128;
const ASSEMBLY: [&str; 3] = ["bjx2", "jxbc", "aleph"];

/// The width of a terminal that does not tell.
pub const USUAL_COLUMNS: usize = 80;

/// The number of a process. The first is 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ProcessId(pub u64);

/// Where input comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// Standard input.
    Input,
    /// The keys of a terminal that has been taken, which are not echoed. Enter is one LF.
    Keys,
    /// A file that is open for reading.
    File(FileId),
}

/// Where output goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sink {
    /// Standard output.
    Output,
    /// Standard error.
    Error,
    /// A file that is open for writing.
    File(FileId),
}

/// The kernel, or a stand-in for it in tests.
pub trait Host {
    /// Waits for at least one byte, and gives how many were read. None means the end.
    fn read(&mut self, source: Source, buffer: &mut [u8]) -> Result<usize, FileError>;

    /// Whether such a read would keep other processes waiting, so that it is better tried later.
    fn would_hold_up(&mut self, _source: Source) -> bool {
        false
    }

    /// Whether reading standard input would return at once.
    fn input_ready(&mut self) -> bool;

    /// Writes all of `bytes`. The library buffers files but not the standard streams, which it
    /// shares with guests, so these get many short writes.
    fn write(&mut self, sink: Sink, bytes: &[u8]) -> Result<(), FileError>;

    /// Sends on whatever the host has held back of the standard streams.
    fn flush(&mut self);

    /// Opens the file at `path`.
    fn open(&mut self, path: &str, mode: OpenMode) -> Result<FileId, FileError>;

    /// Closes a file.
    fn close(&mut self, file: FileId) -> Result<(), FileError>;

    /// Whether `path` names anything.
    fn exists(&mut self, path: &str) -> Result<bool, FileError>;

    /// Deletes the file at `path`.
    fn delete(&mut self, path: &str) -> Result<(), FileError>;

    /// Nanoseconds since the machine started.
    fn uptime(&mut self) -> u64;

    /// Nanoseconds since the start of 1970, in UTC.
    fn time(&mut self) -> u64;

    /// Makes `words` executable at `address`. `None` if there is no room.
    fn publish(&mut self, address: VirtAddr, words: &[u32]) -> Option<()>;

    /// Frees the memory of `code`, which now lies in `gap`, as far as no other code shares it.
    fn discard(&mut self, _code: Range<VirtAddr>, _gap: Range<VirtAddr>) {}

    /// The instruction that has been published at `address`, if any.
    fn instruction(&mut self, address: VirtAddr) -> Option<u32>;

    /// An empty address space for a guest, if there is memory for one.
    fn new_machine(&mut self) -> Option<Machine>;

    /// About how many more bytes Rust's own heap could hold. To ask it for more is fatal.
    fn room(&self) -> usize {
        usize::MAX
    }

    /// Formats `text` with the console held.
    fn while_logging(&mut self, _text: core::fmt::Arguments) {}

    /// The board's pins and screen, if it has any.
    fn peripherals(&mut self) -> Option<&'static dyn Peripherals> {
        None
    }

    /// What the prompt is to evaluate first, as if it had been typed.
    fn first_entry(&mut self) -> &'static str {
        ""
    }

    /// Takes over the terminal that standard input is, for its keys and for Ctrl-C.
    fn take_terminal(&mut self) {}

    /// Whether reading its keys would return at once.
    fn has_keys(&mut self) -> bool {
        false
    }

    /// Its width.
    fn columns(&mut self) -> usize {
        USUAL_COLUMNS
    }

    /// Ends the line that it is in the middle of, if any.
    fn end_line(&mut self) {}

    /// Whether Ctrl-C has been pressed. Until that is forgotten, the first process's standard streams fail.
    fn has_interrupt(&mut self) -> bool {
        false
    }

    /// The same, as far as the process that is running is concerned.
    fn is_interrupted(&mut self) -> bool {
        false
    }

    /// Forgets it.
    fn forget_interrupt(&mut self) {}

    /// Whether a profile is being taken.
    fn is_profiled(&mut self) -> bool {
        false
    }

    /// Tells the profile what has been done since it was last told.
    fn charge(&mut self, _activity: Activity) {}

    /// How many cores may come to run processes.
    fn cores(&mut self) -> usize {
        1
    }

    /// The process that is running.
    fn process(&mut self) -> ProcessId {
        ProcessId::default()
    }

    /// Tells every core that a process that had to wait may now be able to go on.
    fn announce(&mut self) {}

    /// Whether there has been such news, or any input, since this core last asked.
    fn take_news(&mut self) -> bool {
        false
    }
}

impl dyn Host + '_ {
    /// Refuses a source of Scheme that is of another kind, or too large to read.
    pub(crate) fn check_source(&self, path: &str, bytes: &[u8]) -> Result<(), String> {
        let limit = self.room() / READING_COST;
        if bytes.len() > limit {
            return Err(format!(
                "it is too large to read (with this memory the limit is {} KiB)",
                limit >> 10
            ));
        }
        kind::foreign(path, bytes).map_or(Ok(()), Err)
    }

    pub(crate) fn read_source(&mut self, path: &str) -> Result<Vec<u8>, String> {
        let bytes = self.read_file(path)?;
        self.check_source(path, &bytes).map(|()| bytes)
    }

    /// All of the file at `path`, which is refused if Rust's own heap might not hold it.
    pub(crate) fn read_file(&mut self, path: &str) -> Result<Vec<u8>, String> {
        let file = self
            .open(path, OpenMode::Read)
            .map_err(|error| error.to_string())?;
        let is_assembly = ASSEMBLY
            .iter()
            .any(|known| kind::has_extension(path, known));
        let cost = if is_assembly {
            READING_COST
        } else {
            LOADING_COST
        };
        let (mut bytes, limit) = (Vec::new(), FILE_LIMIT.min(self.room() / cost));
        let outcome = loop {
            let start = bytes.len();
            if bytes.try_reserve(MAX_DATA).is_err() || start > limit {
                break Err(format!(
                    "it is too large to load (with this memory the limit is {} KiB)",
                    limit >> 10
                ));
            }
            bytes.resize(start + MAX_DATA, 0);
            match self.read(Source::File(file), &mut bytes[start..]) {
                Ok(length) => bytes.truncate(start + length),
                Err(error) => break Err(error.to_string()),
            }
            if bytes.len() == start {
                break Ok(bytes);
            }
        };
        self.close(file)
            .map_err(|error| error.to_string())
            .and(outcome)
    }
}

/// The host, as the expander and guests each see it.
pub(crate) struct Outside<'a>(pub &'a mut dyn Host);

impl xukut_syntax::Files for Outside<'_> {
    fn exists(&mut self, path: &str) -> bool {
        self.0.exists(path) == Ok(true)
    }

    fn read(&mut self, path: &str) -> Result<Vec<u8>, String> {
        self.0.read_source(path)
    }

    fn room(&self) -> usize {
        self.0.room()
    }
}
