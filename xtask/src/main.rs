//! `cargo xtask`: work on the checkout. Each task first installs and builds whatever it needs.

#![forbid(unsafe_code)]

mod bench;
mod checks;
mod dist;
mod fuzz;
mod setup;
mod tool;

use std::ffi::OsString;
use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;
use xukut_toolchain::Host;

use crate::setup::Need;

const TOOL_COMMANDS: &str = "\
Any other command builds the `xukut` tool and is passed to it:
  cargo xtask run examples/tour.scm
  cargo xtask run --board raspi4b
  cargo xtask asm fib.bjx2 -o fib.exe
  cargo xtask dump fib.exe";

/// Work on the Xukut checkout.
#[derive(Parser)]
#[command(bin_name = "cargo xtask", after_help = TOOL_COMMANDS)]
enum Task {
    /// Installs all that the tests and the examples need
    Setup,
    /// Runs rustfmt, and clippy for the host and the kernel's target
    Lint,
    /// Runs the tests, on the host and in QEMU
    #[command(after_help = "Example:\n  cargo xtask test collector")]
    Test {
        /// Run only the tests whose names contain this
        filter: Option<String>,
    },
    /// Counts the instructions of the benchmarks, and fails if one has grown past its record
    #[command(after_help = "Example:\n  cargo xtask bench scheme")]
    Bench(bench::Options),
    /// Searches for inputs that break a parser
    #[command(after_help = "Example:\n  cargo xtask fuzz assembler --seconds 60")]
    Fuzz(fuzz::Options),
    /// Builds an archive of the tool, the kernel, the include files and the examples
    #[command(after_help = "Example:\n  cargo xtask dist --check")]
    Dist {
        /// Also try the archive and `cargo install --git`, each with only QEMU at hand
        #[arg(long)]
        check: bool,
    },
    #[command(external_subcommand)]
    Tool(Vec<OsString>),
}

fn main() -> ExitCode {
    match perform(Task::parse(), &Host::current()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("xtask: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn perform(task: Task, host: &Host) -> Result<()> {
    match task {
        Task::Setup => setup::ensure(host, &Need::all()),
        Task::Lint => checks::lint(host),
        Task::Test { filter } => checks::test(host, filter.as_deref()),
        Task::Bench(options) => bench::bench(host, &options),
        Task::Fuzz(options) => fuzz::fuzz(host, &options),
        Task::Dist { check } => dist::dist(host, check),
        Task::Tool(arguments) => tool::forward(host, &arguments),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manual_gives_only_commands_that_exist() {
        let pages = [
            include_str!("../../README.md"),
            include_str!("../../docs/testing.md"),
            include_str!("../../docs/performance.md"),
        ];
        let blocks = pages
            .iter()
            .flat_map(|page| page.split("```").skip(1).step_by(2));
        let lines = blocks
            .flat_map(str::lines)
            .filter_map(|line| line.split('#').next()?.split_once("cargo "));
        let tasks: Vec<_> = lines
            .map(|(_, words)| Task::try_parse_from(words.split_whitespace()).unwrap())
            .collect();
        assert!(tasks.len() > 5);
        assert!(
            !tasks
                .iter()
                .any(|task| matches!(task, Task::Tool(words) if words[0] != "run"))
        );
    }
}
