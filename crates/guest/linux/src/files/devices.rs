//! The names that the kernel itself provides, in `/dev` and `/proc`.

use alloc::vec;
use alloc::vec::Vec;

use xukut_guest::Stream;
use xukut_link::files::FileKind;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Device {
    Null,
    Zero,
    Full,
    Random,
    /// The terminal, for both reading and writing.
    Terminal,
    Input,
    Output(Stream),
}

impl Device {
    /// Linux's number for it, as `st_rdev` has it.
    pub fn number(self) -> u64 {
        match self {
            Self::Null => 0x103,
            Self::Zero => 0x105,
            Self::Full => 0x107,
            Self::Random => 0x109,
            Self::Terminal | Self::Input | Self::Output(_) => 0x500,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Special {
    Device(Device),
    /// Stands for whatever this descriptor is open on.
    Descriptor(u64),
    /// A symbolic link to the executable.
    Program,
}

pub const FOLDER: &str = "/dev";

/// The devices in [`FOLDER`].
const NAMES: [(&str, Special); 9] = [
    ("full", Special::Device(Device::Full)),
    ("null", Special::Device(Device::Null)),
    ("random", Special::Device(Device::Random)),
    ("stderr", Special::Descriptor(2)),
    ("stdin", Special::Descriptor(0)),
    ("stdout", Special::Descriptor(1)),
    ("tty", Special::Device(Device::Terminal)),
    ("urandom", Special::Device(Device::Random)),
    ("zero", Special::Device(Device::Zero)),
];

/// The names in one of the kernel's own folders. Descriptors are not listed.
pub fn contents(folder: &str) -> Option<Vec<(&'static str, FileKind)>> {
    let descriptors = ("fd", FileKind::Folder);
    Some(match folder {
        "/" => vec![("dev", FileKind::Folder), ("proc", FileKind::Folder)],
        FOLDER => {
            let devices = NAMES.map(|(name, _)| (name, FileKind::Other));
            [&devices[..], &[descriptors]].concat()
        }
        "/proc" => vec![("self", FileKind::Folder)],
        "/proc/self" => vec![("exe", FileKind::Link), descriptors],
        "/dev/fd" | "/proc/self/fd" => Vec::new(),
        _ => return None,
    })
}

impl Special {
    /// What an absolute path names, if the kernel provides it.
    pub fn named(path: &str) -> Option<Self> {
        if path == "/proc/self/exe" {
            return Some(Self::Program);
        }
        let numbered = ["/dev/fd/", "/proc/self/fd/"].map(|folder| path.strip_prefix(folder));
        if let Some(number) = numbered.into_iter().flatten().next() {
            return number.parse().ok().map(Self::Descriptor);
        }
        let name = path.strip_prefix(FOLDER)?.strip_prefix('/')?;
        let found = NAMES.iter().find(|(known, _)| *known == name);
        found.map(|&(_, special)| special)
    }
}
