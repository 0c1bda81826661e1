//! Builds the `xukut` tool and its kernel, and hands a command to it.

use std::env;
use std::ffi::OsString;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};
use xukut_toolchain::{
    Host, KERNEL_VARIABLE, Toolchain, build_example_guests, checkout, kernel_target_directory,
};

use crate::setup::{self, Need};

/// Becomes the tool, so that signals and the exit status need no passing on.
pub fn forward(host: &Host, arguments: &[OsString]) -> Result<()> {
    let runs_example = arguments[0] == "run" && arguments.iter().any(is_example);
    let needs: &[Need] = match arguments[0].to_str() {
        Some("run") if !runs_example => &[Need::RustTarget, Need::Qemu],
        Some("run" | "card") => Need::EXAMPLES,
        Some("image") => &[Need::RustTarget],
        _ => &[],
    };
    setup::ensure(host, needs)?;
    let program = host.build_tool()?;
    let mut tool = Command::new(&program);
    if runs_example {
        build_example_guests(&env::current_dir()?.join("build"), &program)?;
    }
    if needs.contains(&Need::RustTarget) {
        let kernel = Toolchain::find(host)?.build_kernel(host, &kernel_target_directory())?;
        tool.env(KERNEL_VARIABLE, kernel);
    }
    Err(tool.args(arguments).exec()).context("cannot start the tool")
}

/// The Scheme examples load guests from `build/`, in the directory of the run.
fn is_example(argument: &OsString) -> bool {
    let resolved = |path: &Path| path.canonicalize().ok();
    let file =
        resolved(Path::new(argument)).filter(|file| file.extension().is_some_and(|it| it == "scm"));
    file.is_some_and(|file| file.parent() == resolved(&checkout().join("examples")).as_deref())
}
