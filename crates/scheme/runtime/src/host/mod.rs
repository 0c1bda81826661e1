//! What the library needs from the system beneath it, with one small trait for each service.

mod console;
mod files;
mod machine;

pub use xukut_link::{FileError, FileId};

pub use self::console::{Interrupts, Streams, Terminal, USUAL_COLUMNS};
pub use self::files::Files;
pub use self::machine::{Board, Clock, CodeMemory, Cores, Memory, ProcessId, Profiler};

/// All the services together: the kernel, or a stand-in for it in tests.
pub trait Host:
    Board + Clock + CodeMemory + Cores + Files + Interrupts + Memory + Profiler + Streams + Terminal
{
}

impl dyn Host + '_ {
    /// Whether a read of standard input would keep other processes waiting, and is better tried later.
    pub(crate) fn input_would_hold_up(&mut self) -> bool {
        self.scheduled_process().is_some() && !self.input_ready() && !self.is_interrupted()
    }
}

/// The host, as the expander and guests each see it.
pub(crate) struct Outside<'a>(pub &'a mut dyn Host);
