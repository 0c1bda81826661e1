//! The things that tasks need, and how to tell whether a machine has them.

use std::fmt;

use xukut_bench::peers::AARCH64_GCC;
use xukut_toolchain::{AARCH64_ASSEMBLER, Host, NASM, TARGET, Toolchain, Version, X86_64_GCC};

/// The first release with the `raspi4b` board.
const OLDEST_QEMU: Version = Version(9, 0);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Need {
    RustTarget,
    Qemu,
    /// A program of any version, and the Debian package that has it.
    Program(&'static str, &'static str),
    /// A file, by its path from the root, and the Debian package that has it.
    File(&'static str, &'static str),
}

impl Need {
    const NASM: Self = Self::Program(NASM, "nasm");
    const GCC: Self = if cfg!(target_arch = "x86_64") {
        Self::Program(X86_64_GCC, "gcc")
    } else {
        Self::Program(X86_64_GCC, "gcc-x86-64-linux-gnu")
    };
    const AARCH64_BINUTILS: Self = Self::Program(AARCH64_ASSEMBLER, "binutils-aarch64-linux-gnu");

    /// What the examples need.
    pub const EXAMPLES: &[Self] = &[
        Self::RustTarget,
        Self::Qemu,
        Self::NASM,
        Self::GCC,
        Self::AARCH64_BINUTILS,
    ];

    /// What the tests that ask the processor itself need.
    const ORACLES: &[Self] = &[
        Self::Program("csmith", "csmith"),
        Self::File("usr/include/csmith/csmith.h", "libcsmith-dev"),
        // Installing the cross compiler for the peers removes this package, but not its libraries.
        Self::File("usr/include/asm", "gcc-multilib"),
        Self::Program("g++", "g++"),
        Self::Program("musl-gcc", "musl-tools"),
    ];

    /// Other people's programs, which the tests and the benchmarks run as guests.
    pub const PROGRAMS: &[Self] = &[
        Self::Program("lua5.4", "lua5.4"),
        Self::Program("sqlite3", "sqlite3"),
        Self::File("var/lib/dpkg/info/busybox-static.list", "busybox-static"),
    ];

    /// What the tests of cards and of debugging need.
    const BOARD: &[Self] = &[
        Self::File("sbin/fsck.vfat", "dosfstools"),
        Self::Program("mtype", "mtools"),
        Self::Program("fdtput", "device-tree-compiler"),
        Self::Program("gdb-multiarch", "gdb-multiarch"),
    ];

    /// What the test of case mappings compares them with.
    const UNICODE: Self = Self::File("usr/share/unicode/UnicodeData.txt", "unicode-data");

    /// What measuring the peers needs.
    pub const PEERS: &[Self] = &[
        Self::Program("mmdebstrap", "mmdebstrap"),
        Self::Program("cpio", "cpio"),
        Self::Program(AARCH64_GCC, "gcc-aarch64-linux-gnu"),
        Self::File("usr/aarch64-linux-gnu/lib/libc.a", "libc6-dev-arm64-cross"),
    ];

    /// What the tests need.
    pub fn all() -> Vec<Self> {
        let oracles = Self::ORACLES
            .iter()
            .chain(Self::PROGRAMS)
            .filter(|_| cfg!(target_arch = "x86_64"));
        Self::EXAMPLES
            .iter()
            .chain(Self::BOARD)
            .chain([&Self::UNICODE])
            .chain(oracles)
            .copied()
            .collect()
    }

    pub fn is_met(self, host: &Host) -> bool {
        match self {
            Self::RustTarget => Toolchain::find(host).is_ok(),
            Self::Qemu => host.version_of("qemu-system-aarch64") >= Some(OLDEST_QEMU),
            Self::Program(name, _) => host.has(name),
            Self::File(path, _) => host.root.join(path).exists(),
        }
    }
}

impl fmt::Display for Need {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::RustTarget => write!(f, "Rust's target {TARGET} (rustup target add {TARGET})"),
            Self::Qemu => write!(f, "qemu-system-aarch64, of QEMU {} or later", OLDEST_QEMU.0),
            Self::Program(name, package) => write!(f, "{name} (Debian's package is {package})"),
            Self::File(path, package) => write!(f, "/{path} (Debian's package is {package})"),
        }
    }
}
