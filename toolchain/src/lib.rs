//! Finds the compilers, and builds the kernel and guest programs with them.
//!
//! `xtask`, the tool's build script and the test runner all build through here, with the same flags
//! and environment, so none of them rebuilds what another has built. Nothing here installs anything.

#![forbid(unsafe_code)]

mod guest;
mod host;
mod kernel;

use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};

pub use guest::{AARCH64_ASSEMBLER, GuestBuild, NASM, X86_64_GCC, build_example_guests};
pub use host::{Host, Version};
pub use kernel::{DEBIAN_PACKAGES, TARGET, Toolchain, kernel_target_directory};
use thiserror::Error;

/// The variable that names a kernel for the tool to boot in place of its own.
pub const KERNEL_VARIABLE: &str = "XUKUT_KERNEL";

/// Why something could not be built.
#[derive(Debug, Error)]
#[expect(missing_docs, reason = "the messages describe the variants")]
pub enum BuildError {
    #[error("no Rust toolchain here can build for {TARGET}; run `rustup target add {TARGET}`")]
    NoToolchain,
    #[error("cannot start {program}: {cause}")]
    Start { program: String, cause: io::Error },
    #[error("{program} failed ({status})")]
    Failed { program: String, status: ExitStatus },
    #[error("{}: {cause}", path.display())]
    File { path: PathBuf, cause: io::Error },
    #[error("{0}: expected a source that ends in .asm, .c, .s, .bjx2, .jxbc or .aleph")]
    UnknownSource(String),
}

/// The root of the checkout that this crate was compiled from.
pub fn checkout() -> &'static Path {
    let manifest_directory = Path::new(env!("CARGO_MANIFEST_DIR"));
    manifest_directory.parent().unwrap_or(manifest_directory)
}

/// Runs a step of a build, keeping it from the standard input and output, which are the program's.
pub fn run_step(command: &mut Command) -> Result<(), BuildError> {
    run(command.stdin(Stdio::null()).stdout(io::stderr()))
}

/// Runs a command to its end, and requires that it succeeds.
pub fn run(command: &mut Command) -> Result<(), BuildError> {
    let program = command.get_program().display().to_string();
    match command.status() {
        Ok(status) if status.success() => Ok(()),
        Ok(status) => Err(BuildError::Failed { program, status }),
        Err(cause) => Err(BuildError::Start { program, cause }),
    }
}
