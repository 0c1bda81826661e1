//! `cargo xtask lint` and `cargo xtask test`.

use anyhow::Result;
use xukut_toolchain::{Host, Toolchain, kernel_target_directory, run};

use crate::setup::{self, Need};

const DENY_WARNINGS: [&str; 3] = ["--", "-D", "warnings"];

pub fn lint(host: &Host) -> Result<()> {
    setup::ensure(host, &[Need::RustTarget])?;
    run(host.cargo().args(["fmt", "--all", "--check"]))?;
    let everything = [
        "clippy",
        "--workspace",
        "--all-targets",
        "--features",
        "xukut-fuzz/driver",
    ];
    run(host.cargo().args(everything).args(DENY_WARNINGS))?;
    let mut clippy = Toolchain::find(host)?.cargo(host, "clippy", &kernel_target_directory());
    Ok(run(clippy.args(DENY_WARNINGS))?)
}

pub fn test(host: &Host, filter: Option<&str>) -> Result<()> {
    setup::ensure(host, &Need::all())?;
    let everything = ["test", "--workspace", "--no-fail-fast", "--"];
    Ok(run(host.cargo().args(everything).args(filter))?)
}
