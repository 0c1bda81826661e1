//! What the library needs from the system beneath it, with one small trait for each service.

mod console;
mod files;
mod machine;

pub use xukut_link::{FileError, FileId, OpenMode};

pub use self::console::{Interrupts, Streams, Terminal, USUAL_COLUMNS};
pub use self::files::Files;
pub use self::machine::{Board, Clock, CodeMemory, Cores, Memory, ProcessId, Profiler};

/// All the services together: the kernel, or a stand-in for it in tests.
pub trait Host:
    Board + Clock + CodeMemory + Cores + Files + Interrupts + Memory + Profiler + Streams + Terminal
{
}

/// Where input comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// Standard input.
    Input,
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

impl dyn Host + '_ {
    /// Waits for at least one byte, and gives how many were read. Zero means the end.
    pub(crate) fn read(&mut self, source: Source, buffer: &mut [u8]) -> Result<usize, FileError> {
        match source {
            Source::Input => self.read_input(buffer),
            Source::File(file) => self.read_from(file, buffer),
        }
    }

    /// Writes all of `bytes`.
    pub(crate) fn write(&mut self, sink: Sink, bytes: &[u8]) -> Result<(), FileError> {
        match sink {
            Sink::Output => self.write_output(bytes),
            Sink::Error => self.write_error(bytes),
            Sink::File(file) => self.write_to(file, bytes),
        }
    }

    /// Whether a read would keep other processes waiting, so that it is better tried later.
    pub(crate) fn would_hold_up(&mut self, source: Source) -> bool {
        source == Source::Input
            && self.scheduled_process().is_some()
            && !self.input_ready()
            && !self.is_interrupted()
    }
}

/// The host, as the expander and guests each see it.
pub(crate) struct Outside<'a>(pub &'a mut dyn Host);
