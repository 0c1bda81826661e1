//! Cargo for the kernel's target.
//!
//! Most machines get the target's libraries from rustup. Where rustup cannot download them,
//! Debian's Rust compiles them from its packaged source.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::{BuildError, Host, Version, checkout, run_step};

/// The kernel's target.
pub const TARGET: &str = "aarch64-unknown-none";

/// The packages of Debian's Rust that can build for [`TARGET`].
pub const DEBIAN_PACKAGES: &[&str] = &["rustc-web", "cargo-web", "rust-web-src", "rust-web-clippy"];

const KERNEL_PACKAGE: &str = "xukut-kernel";

/// Where the checkout's kernel is built. It has a directory to itself because its compiler may differ.
pub fn kernel_target_directory() -> PathBuf {
    checkout().join("target/kernel")
}

/// A Rust toolchain that can build for [`TARGET`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Toolchain {
    /// The one on the search path, which has the target's libraries.
    Default,
    /// Debian's.
    Debian {
        /// The directory of its `cargo` and `rustc`.
        programs: PathBuf,
        /// The default toolchain's `rust-lld`, since Debian's comes without a linker.
        linker: PathBuf,
    },
}

impl Toolchain {
    /// Finds a toolchain among those that are installed.
    pub fn find(host: &Host) -> Result<Self, BuildError> {
        Self::find_default(host)
            .or_else(|| Self::find_debian(host))
            .ok_or(BuildError::NoToolchain)
    }

    fn find_default(host: &Host) -> Option<Self> {
        let libraries = host.ask("rustc", &["--print", "target-libdir", "--target", TARGET])?;
        let mut entries = Path::new(&libraries).read_dir().ok()?;
        entries.next().map(|_| Self::Default)
    }

    fn find_debian(host: &Host) -> Option<Self> {
        let programs = host.root.join("usr/bin");
        let rustc = programs.join("rustc");
        let sysroot = PathBuf::from(host.ask(&rustc, &["--print", "sysroot"])?);
        let host_libraries = PathBuf::from(host.ask("rustc", &["--print", "target-libdir"])?);
        let linker = host_libraries.with_file_name("bin").join("rust-lld");

        let complete = host.version_of(&rustc) >= Version::first_in(env!("CARGO_PKG_RUST_VERSION"))
            && sysroot.join("lib/rustlib/src/rust/library").is_dir()
            && programs.join("cargo").exists()
            && linker.exists();
        complete.then_some(Self::Debian { programs, linker })
    }

    /// `cargo SUBCOMMAND` for the kernel's package, with its output under `target_directory`.
    pub fn cargo(&self, host: &Host, subcommand: &str, target_directory: &Path) -> Command {
        let mut command = match self {
            Self::Default => host.cargo(),
            Self::Debian { programs, .. } => host.cargo_at(&programs.join("cargo")),
        };
        // Flags for the host, such as its processor, would be wrong here.
        command
            .env_remove("RUSTFLAGS")
            .args([subcommand, "--release", "--package", KERNEL_PACKAGE])
            .args(["--target", TARGET, "--target-dir"])
            .arg(target_directory);

        if let Self::Debian { programs, linker } = self {
            // Cargo finds clippy on the search path, and it must be of the same toolchain.
            let mut path = OsString::from(programs);
            path.push(":");
            path.push(&host.path);
            command
                .arg("-Zbuild-std=core,alloc")
                .env("PATH", path)
                .env("RUSTC", programs.join("rustc"))
                .env("RUSTC_BOOTSTRAP", "1")
                .env("CARGO_TARGET_AARCH64_UNKNOWN_NONE_LINKER", linker);
        }
        command
    }

    /// Brings the kernel up to date, and gives the path of its ELF file.
    pub fn build_kernel(
        &self,
        host: &Host,
        target_directory: &Path,
    ) -> Result<PathBuf, BuildError> {
        run_step(&mut self.cargo(host, "build", target_directory))?;
        let output = target_directory.join(TARGET).join("release");
        Ok(output.join(KERNEL_PACKAGE))
    }
}
