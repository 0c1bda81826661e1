//! `cargo xtask fuzz`: runs libFuzzer on each target of `fuzz/`. It needs only stable Rust.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{fs, thread};

use anyhow::{Context, Result, ensure};
use clap::Args;
use xukut_toolchain::{Host, checkout, run_step};

use crate::setup::{self, Need};

/// These have LLVM count edges and report comparisons, as libFuzzer wants.
const INSTRUMENTATION: &str = "-Cpasses=sancov-module -Cllvm-args=-sanitizer-coverage-level=4 \
    -Cllvm-args=-sanitizer-coverage-inline-8bit-counters -Cllvm-args=-sanitizer-coverage-pc-table \
    -Cllvm-args=-sanitizer-coverage-trace-compares -Cdebug-assertions -Cdebuginfo=line-tables-only";

/// An input that takes more seconds or memory than this is a finding too.
const LIMITS: [&str; 3] = ["-timeout=10", "-rss_limit_mb=2048", "-max_len=8192"];

#[derive(Args)]
pub struct Options {
    /// Run only the targets whose names contain this
    filter: Option<String>,
    /// How long to run each
    #[arg(long, default_value_t = 300)]
    seconds: u32,
}

pub fn fuzz(host: &Host, options: &Options) -> Result<()> {
    setup::ensure(
        host,
        &[Need::EXAMPLES, &[Need::Program("g++", "g++")]].concat(),
    )?;
    let folder = checkout().join("target/fuzz");
    let driver = build(host, &folder)?;
    // With no target named, the driver lists them.
    let names = host
        .ask(&driver, &[])
        .context("the driver does not start")?;
    let names: Vec<_> = names
        .lines()
        .filter(|name| name.contains(options.filter.as_deref().unwrap_or_default()))
        .collect();
    ensure!(!names.is_empty(), "no target has such a name");
    let mut failed = Vec::new();
    for batch in names.chunks(thread::available_parallelism()?.get()) {
        thread::scope(|scope| {
            let (driver, corpora) = (&driver, folder.join("corpus"));
            let start = |&name| {
                let corpus = corpora.join(name);
                (
                    name,
                    scope.spawn(move || run(driver, name, &corpus, options.seconds)),
                )
            };
            for (name, running) in batch.iter().map(start).collect::<Vec<_>>() {
                let is_clean = running.join().expect("running a target does not panic")?;
                failed.extend((!is_clean).then_some(name));
            }
            anyhow::Ok(())
        })?;
    }
    ensure!(
        failed.is_empty(),
        "there are findings in {}, for: {}",
        folder.display(),
        failed.join(", ")
    );
    Ok(())
}

/// Naming the machine keeps the instrumentation out of build scripts and macros.
fn build(host: &Host, folder: &Path) -> Result<PathBuf> {
    let machine = host
        .ask("rustc", &["--print", "host-tuple"])
        .context("rustc does not start")?;
    let mut cargo = host.cargo();
    cargo.args([
        "build",
        "--release",
        "--package",
        "xukut-fuzz",
        "--features",
        "libfuzzer",
        "--target",
        &machine,
    ]);
    run_step(
        cargo
            .arg("--target-dir")
            .arg(folder)
            .env("RUSTFLAGS", INSTRUMENTATION),
    )?;
    Ok(folder.join(machine).join("release/fuzz"))
}

/// Says whether it found nothing. The corpus is kept for the next run.
fn run(driver: &Path, name: &str, corpus: &Path, seconds: u32) -> Result<bool> {
    fs::create_dir_all(corpus)?;
    eprintln!("xtask: fuzzing {name} for {seconds} s");
    let settings = [
        format!("-max_total_time={seconds}"),
        format!("-artifact_prefix=../../{name}-"),
    ];
    let mut command = Command::new(driver);
    command.env("XUKUT_FUZZ", name).current_dir(corpus);
    let output = command.args(LIMITS).args(settings).arg(".").output()?;
    let log = String::from_utf8_lossy(&output.stderr);
    let lines: Vec<_> = log.lines().collect();
    let last_count = lines
        .iter()
        .rposition(|line| line.contains(" cov: "))
        .unwrap_or(0);
    let shown = if output.status.success() {
        1
    } else {
        usize::MAX
    };
    lines
        .iter()
        .skip(last_count)
        .take(shown)
        .for_each(|line| println!("{name}: {line}"));
    Ok(output.status.success())
}
