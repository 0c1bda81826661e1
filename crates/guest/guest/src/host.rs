//! The world outside a guest.

use alloc::{format, string::String, vec::Vec};
use core::task::Poll;

use xukut_link::FileError;
use xukut_link::files::{FileSystem, Timestamp};
use xukut_profile::Activity;

/// Where a guest's text goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stream {
    /// Standard output.
    Output,
    /// Standard error.
    Error,
}

/// What a whole program is started with.
#[derive(Clone, Debug, Default)]
pub struct Invocation {
    /// Its own name comes first.
    pub arguments: Vec<String>,
    /// The names and values of its environment's variables.
    pub environment: Vec<(String, String)>,
    /// The host's absolute path for the directory of the run. It is empty for a card.
    pub directory: String,
    /// Whether standard input, output and error are the terminal.
    pub terminals: [bool; 3],
    /// What its random bytes come from.
    pub seed: [u8; 32],
    /// The calendar's time.
    pub time: Timestamp,
}

impl Invocation {
    /// The environment as C has it, each variable as `NAME=VALUE`.
    pub fn variables(&self) -> Vec<String> {
        let joined = |(name, value): &(String, String)| format!("{name}={value}");
        self.environment.iter().map(joined).collect()
    }
}

/// What a guest gets from the kernel. The defaults are for a host with no terminal and no profile.
pub trait Host {
    /// Writes to a standard stream.
    fn write(&mut self, stream: Stream, bytes: &[u8]);
    /// Waits for at least one byte of standard input, and gives how many were read. Zero means the end.
    fn read(&mut self, buffer: &mut [u8]) -> usize;
    /// Whether [`read`](Self::read) would return at once.
    fn input_ready(&mut self) -> bool;
    /// Whether up to `limit` bytes may be read now. If not, the service must do nothing, and go on from
    /// its own instruction, so that it is made again after the host's [turn](Self::wants_turn).
    fn await_input(&mut self, _limit: usize) -> bool {
        true
    }
    /// Whether the guest must be suspended after the present service, for the host to do some work.
    fn wants_turn(&mut self) -> bool {
        false
    }

    /// Takes the keys of the terminal from its own line editor, for the rest of the run.
    fn take_terminal(&mut self) {}
    /// The next byte of a key, with no echo. Enter is one LF, and `None` is the end of input.
    fn poll_key(&mut self) -> Poll<Option<u8>> {
        Poll::Ready(None)
    }
    /// The terminal's width, or zero.
    fn columns(&mut self) -> usize {
        0
    }

    /// The time since some fixed moment.
    fn nanoseconds(&mut self) -> u64;
    /// Lets time pass, at most until [`nanoseconds`](Self::nanoseconds) gives `deadline`.
    fn sleep_until(&mut self, deadline: u64);
    /// Whether the user wants the guest stopped.
    fn is_interrupted(&mut self) -> bool {
        false
    }

    /// Puts a warning in the kernel's log.
    fn log(&mut self, message: &str);
    /// Whether a profile is being taken.
    fn is_profiled(&mut self) -> bool {
        false
    }
    /// Tells the profile what has been done since it was last told.
    fn charge(&mut self, _activity: Activity) {}

    /// Calls `act` with the file system, if there is one.
    fn with_files(&mut self, _act: &mut dyn FnMut(&mut dyn FileSystem)) {}
    /// Whether anything has this path. If that cannot be told, it may.
    fn exists(&mut self, path: &str) -> bool;
    /// A whole file, or the reason that it cannot be read.
    fn read_file(&mut self, path: &str) -> Result<Vec<u8>, String>;
    /// Replaces a whole file, or gives the reason that it cannot.
    fn write_file(&mut self, path: &str, bytes: &[u8]) -> Result<(), String>;
}

impl dyn Host + '_ {
    /// Waits for a byte of standard input; `None` at its end.
    pub fn read_byte(&mut self) -> Option<u8> {
        let mut byte = [0];
        (self.read(&mut byte) == 1).then_some(byte[0])
    }

    /// Does something with the file system.
    pub fn files<T>(
        &mut self,
        mut act: impl FnMut(&mut dyn FileSystem) -> Result<T, FileError>,
    ) -> Result<T, FileError> {
        let mut outcome = Err(FileError::NoFileSystem);
        self.with_files(&mut |files| outcome = act(files));
        outcome
    }
}
