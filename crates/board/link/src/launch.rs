//! What the host asks the kernel to run, and how.

use alloc::string::String;
use alloc::vec::Vec;

use serde::{Deserialize, Serialize};

/// The host's answer to the kernel's greeting. The default is the prompt, with default settings.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Launch {
    /// The path of the program, to be opened like any other file. `None` asks for the prompt.
    pub file: Option<String>,
    /// The program's arguments, without its own name.
    pub arguments: Vec<String>,
    /// Whether `file` is a BJX2 ROM image.
    pub rom: bool,
    /// When to collect, beyond need.
    pub gc_stress: Option<GcStress>,
    /// The calling convention that Scheme is compiled to.
    pub convention: Convention,
    /// Which guest code is compiled.
    pub jit: JitMode,
    /// Whether to say at the end where the time went.
    pub profile: bool,
    /// The folders of `-L` as the user named them, each with a `/` at the end.
    pub library_folders: Vec<String>,
    /// Whether standard input is a terminal.
    pub input_is_terminal: bool,
    /// Whether standard output is a terminal.
    pub output_is_terminal: bool,
    /// Whether standard error is a terminal.
    pub error_is_terminal: bool,
    /// The environment's variables, as names and values. No name occurs twice.
    pub environment: Vec<(String, String)>,
    /// Whether there is a folder behind [`Root::System`](crate::files::Root::System).
    pub has_sysroot: bool,
    /// Whether the run's files are those of the board's card.
    pub has_card: bool,
    /// How an x86 guest's x87 instructions compute.
    pub x87: X87Mode,
    /// Whether to print statistics at the end.
    pub stats: bool,
    /// The host's absolute path for the directory of the run. It is empty if the files are a card's.
    pub directory: String,
    /// Random bytes from the host, which a guest's own are made from.
    pub seed: [u8; 32],
}

/// How an x86 guest's x87 instructions compute.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum X87Mode {
    /// With all 80 bits, in software.
    #[default]
    Exact,
    /// With the processor's doubles.
    Fast,
}

/// A mode that collects far more often than needed, to expose faults.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum GcStress {
    /// Collect at every allocation.
    Alloc,
    /// Collect after every instruction.
    Step,
}

/// Where compiled Scheme keeps its activation records.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Convention {
    /// On the object stack and the number stack.
    #[default]
    Stacks,
    /// In frames on the heap.
    Frames,
}

/// Which guest code is compiled rather than interpreted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum JitMode {
    /// None.
    Off,
    /// Regions that have run often.
    #[default]
    Hot,
    /// All of it, before its first run.
    Always,
}
