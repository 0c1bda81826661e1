//! The tests that boot the real image under QEMU. `docs/testing.md` says how to add one.

mod aleph;
mod bjx2;
mod board;
mod conformance;
mod costs;
mod debugging;
mod examples;
mod harness;
mod jxbc;
mod oracle;
mod programs;
mod prompt;
mod properties;
mod random;
mod run;
mod tool;

use std::process::ExitCode;

use libtest_mimic::Arguments;

fn main() -> ExitCode {
    let trials = [
        programs::trials(),
        examples::trials(),
        conformance::trials(),
        properties::trials(),
        oracle::trials(),
        bjx2::trials(),
        jxbc::trials(),
        aleph::trials(),
        prompt::trials(),
        board::trials(),
        debugging::trials(),
        costs::trials(),
        harness::trials(),
        tool::trials(),
    ];
    libtest_mimic::run(
        &Arguments::from_args(),
        trials.into_iter().flatten().collect(),
    )
    .exit_code()
}
