//! The state that Linux would keep for a process.

use alloc::collections::BTreeSet;
use core::ops::Range;

use chacha20::ChaCha20Rng;
use chacha20::rand_core::SeedableRng;
use xukut_guest::{GuestAddr, Host, Invocation, X87Mode};

use crate::calls::attributes::Attributes;
use crate::calls::clocks::Clocks;
use crate::calls::signals::Signals;
use crate::calls::terminal::Terminal;
use crate::files::descriptors::Descriptors;
use crate::files::mapped::MappedFiles;
use crate::files::names::{Located, Names};
use crate::files::regular::OpenFiles;
use crate::load::stack::Startup;

/// The number of the process, and of its one thread. Some programs act differently as number 1.
pub const PROCESS_ID: u64 = 2;

pub struct Process {
    pub executable: Located,
    pub names: Names,
    pub descriptors: Descriptors,
    pub files: OpenFiles,
    pub mapped: MappedFiles,
    /// From the first break to the present one.
    pub heap: Range<GuestAddr>,
    pub attributes: Attributes,
    pub clocks: Clocks,
    pub signals: Signals,
    pub terminal: Terminal,
    pub x87: X87Mode,
    pub random: ChaCha20Rng,
    /// The unknown system calls that have been logged, so that each is logged once.
    pub logged: BTreeSet<u64>,
}

impl Process {
    pub fn new(
        startup: &Startup,
        invocation: &Invocation,
        x87: X87Mode,
        host: &mut dyn Host,
    ) -> Self {
        Self {
            executable: startup.file.clone(),
            names: Names::new(&invocation.directory),
            descriptors: Descriptors::standard(),
            files: OpenFiles::default(),
            mapped: MappedFiles::default(),
            heap: startup.heap..startup.heap,
            attributes: Attributes::new(&startup.file.text),
            clocks: Clocks::new(invocation.time, host.nanoseconds()),
            signals: Signals::default(),
            terminal: Terminal::new(invocation.terminals),
            x87,
            random: ChaCha20Rng::from_seed(invocation.seed),
            logged: BTreeSet::new(),
        }
    }
}
