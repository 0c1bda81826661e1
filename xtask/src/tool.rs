//! Builds the `xukut` tool and its kernel, and hands a command to it.

use std::ffi::OsString;
use std::os::unix::process::CommandExt;
use std::process::Command;

use anyhow::{Context, Result};
use xukut_toolchain::{Host, KERNEL_VARIABLE, Toolchain, kernel_target_directory};

use crate::setup::{self, Need};

/// Becomes the tool, so that signals and the exit status need no passing on.
pub fn forward(host: &Host, arguments: &[OsString]) -> Result<()> {
    let mut tool = Command::new(host.build_tool()?);
    if arguments[0] == "run" {
        setup::ensure(host, &[Need::RustTarget, Need::Qemu])?;
        let kernel = Toolchain::find(host)?.build_kernel(host, &kernel_target_directory())?;
        tool.env(KERNEL_VARIABLE, kernel);
    }
    Err(tool.args(arguments).exec()).context("cannot start the tool")
}
