//! The ways in which the tool itself fails, and the exit status of each.

use std::io;
use std::path::{Path, PathBuf};
use std::process::ExitStatus;
use std::time::Duration;

use signal_hook::consts::SIGPIPE;
use xukut_link::{FrameError, VERSION, status};

/// A command other than `run` found a fault in its input.
const BAD_INPUT: u8 = 1;
/// The host could not do its part. This is `EX_UNAVAILABLE`, as 70 and 71 are from `sysexits.h` too.
const HOST_FAILURE: u8 = 69;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{0}")]
    Usage(String),
    #[error("{}: {cause}", path.display())]
    File { path: PathBuf, cause: io::Error },
    /// The message names the file, and the place in it.
    #[error("{0}")]
    BadInput(String),
    #[error("cannot {action}: {cause}")]
    Host {
        action: &'static str,
        cause: io::Error,
    },
    #[error(
        "cannot fetch the firmware: {0}\nGive --firmware a folder with start4.elf, fixup4.dat and bcm2711-rpi-4-b.dtb."
    )]
    Firmware(String),
    #[error("a debug build has no kernel in it; use `cargo xtask run`, or build with --release")]
    NoKernel,
    #[error("the kernel is not usable: {0}")]
    BadKernel(String),
    #[error("QEMU ended before the kernel started ({0}); Xukut needs QEMU 9 or later")]
    Qemu(ExitStatus),
    #[error("the kernel died without giving an exit status")]
    Died,
    #[error("the kernel stayed silent for {0:?} after reset")]
    Silent(Duration),
    #[error("the kernel speaks version {0} of the link, and this tool version {VERSION}")]
    Version(u16),
    #[error("the link to the kernel failed: {0}")]
    Link(#[from] FrameError),
    #[error("timed out after {0:?}")]
    Timeout(Duration),
    #[error("timed out after {0:?}, in which the kernel stayed silent")]
    SilentTimeout(Duration),
    #[error("ended by signal {0}")]
    Signal(i32),
}

impl Error {
    /// Wraps a failure to use a file that the command line names.
    pub fn file(path: &Path) -> impl FnOnce(io::Error) -> Self {
        |cause| Self::File {
            path: path.to_owned(),
            cause,
        }
    }

    /// Wraps a failure of the host. `action` follows the word "cannot".
    pub fn host(action: &'static str) -> impl FnOnce(io::Error) -> Self {
        move |cause| match cause.kind() {
            // As in `xukut run … | head`. Rust ignores the signal that would end a C program here.
            io::ErrorKind::BrokenPipe => Self::Signal(SIGPIPE),
            _ => Self::Host { action, cause },
        }
    }

    /// Tells the user, and gives the exit status.
    pub fn report(self) -> u8 {
        if !matches!(self, Self::Signal(_)) {
            crate::tell(format_args!("{self}"));
        }
        match self {
            Self::Usage(_) | Self::File { .. } => status::USAGE,
            Self::BadInput(_) => BAD_INPUT,
            Self::Host { .. }
            | Self::Firmware(_)
            | Self::NoKernel
            | Self::BadKernel(_)
            | Self::Qemu(_) => HOST_FAILURE,
            Self::Died | Self::Silent(_) | Self::Version(_) | Self::Link(_) => status::PANIC,
            Self::Timeout(_) | Self::SilentTimeout(_) => status::TIMEOUT,
            Self::Signal(number) => 128 + number as u8,
        }
    }
}
