//! `cargo xtask dist`: the archive for users, and a check of both ways to install.

use std::env::consts::{ARCH, OS};
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;
use xukut_toolchain::{Host, KERNEL_VARIABLE, build_example_guests, checkout, run_step};

use crate::setup::{self, Need};

const COPIED: &[&str] = &[
    "README.md",
    "LICENSE-APACHE",
    "LICENSE-MIT",
    "docs",
    "examples",
    "include",
];

/// A program of each kind, by its path in the archive, and something that it prints.
const TRIALS: &[(&str, &str)] = &[
    ("examples/tour.scm", "XFrame"),
    ("examples/guests/primes.bjx2", "primes"),
    ("examples/guests/ackermann.jxbc", "A(3, 5) = 253"),
    ("examples/guests/distance.aleph", "The length is 5"),
    ("examples/xframe.scm", "hanoi: 1 2 1 3"),
];

pub fn dist(host: &Host, check: bool) -> Result<()> {
    setup::ensure(host, Need::EXAMPLES)?;
    let target = checkout().join("target");
    run_step(
        host.cargo()
            .args(["build", "--release", "--package", "xukut", "--target-dir"])
            .arg(&target),
    )?;

    let name = format!("xukut-{}-{ARCH}-{OS}", env!("CARGO_PKG_VERSION"));
    let (stage, archive) = (TempDir::new()?, target.join(format!("{name}.tar.gz")));
    let (root, tool) = (
        stage.path().join(&name),
        stage.path().join(&name).join("xukut"),
    );
    fs::create_dir(&root)?;
    fs::copy(target.join("release/xukut"), &tool)?;
    run_step(
        host.command("cp")
            .arg("-R")
            .args(COPIED)
            .arg(&root)
            .current_dir(checkout()),
    )?;
    run_step(
        Command::new(&tool)
            .env_remove(KERNEL_VARIABLE)
            .args(["image", "-o"])
            .arg(root.join("kernel8.img")),
    )?;
    build_example_guests(&root.join("build"), &tool)?;
    run_step(
        host.command("tar")
            .arg("-czf")
            .arg(&archive)
            .arg(&name)
            .current_dir(&stage),
    )?;
    if check {
        check_installations(host, &archive)?;
    }
    println!("{}", archive.display());
    Ok(())
}

/// `cargo install` takes what has been committed.
fn check_installations(host: &Host, archive: &Path) -> Result<()> {
    let (folder, installed) = (TempDir::new()?, TempDir::new()?);
    run_step(
        host.command("tar")
            .args(["--strip-components=1", "-xzf"])
            .arg(archive)
            .current_dir(&folder),
    )?;
    try_programs(host, &folder.path().join("xukut"), folder.path())?;
    let url = format!("file://{}", checkout().display());
    let mut install = host.cargo();
    install
        .args(["install", "--locked", "--git", &url, "xukut", "--root"])
        .arg(installed.path());
    run_step(install.current_dir(&installed))?;
    try_programs(host, &installed.path().join("bin/xukut"), folder.path())
}

/// The tool has no environment but a search path, on which there is only QEMU.
fn try_programs(host: &Host, tool: &Path, folder: &Path) -> Result<()> {
    let (programs, name) = (TempDir::new()?, "qemu-system-aarch64");
    let qemu: Option<PathBuf> = env::split_paths(&host.path)
        .map(|path| path.join(name))
        .find(|path| path.is_file());
    symlink(qemu.context("QEMU has gone")?, programs.path().join(name))?;
    for (file, expected) in TRIALS {
        eprintln!("xtask: {} run {file}", tool.display());
        let mut command = Command::new(tool);
        command
            .env_clear()
            .env("PATH", programs.path())
            .current_dir(folder);
        let output = command.args(["run", "--timeout", "60", file]).output()?;
        let has_printed = String::from_utf8_lossy(&output.stdout).contains(expected);
        ensure!(
            output.status.success() && has_printed,
            "{file} has failed: {output:?}"
        );
    }
    Ok(())
}
