//! The tests that boot the real image under QEMU. `docs/testing.md` says how to add one.

mod aleph;
mod bjx2;
mod board;
mod boundaries;
mod conformance;
mod costs;
mod debugging;
mod examples;
mod files;
mod harness;
mod jxbc;
mod libraries;
mod limits;
mod link;
mod linux;
mod manual;
mod noise;
mod oracle;
mod programs;
mod prompt;
mod properties;
mod random;
mod released;
mod run;
mod strict;
mod tool;

use std::process::ExitCode;

use libtest_mimic::Arguments;

fn main() -> ExitCode {
    let trials = [
        // One of these takes minutes, so it must not be left until the end.
        board::trials(),
        linux::trials(),
        programs::trials(),
        released::trials(),
        examples::trials(),
        strict::trials(),
        conformance::trials(),
        properties::trials(),
        oracle::trials(),
        bjx2::trials(),
        jxbc::trials(),
        aleph::trials(),
        prompt::trials(),
        debugging::trials(),
        costs::trials(),
        harness::trials(),
        tool::trials(),
        files::trials(),
        link::trials(),
        libraries::trials(),
        limits::trials(),
        boundaries::trials(),
        noise::trials(),
        manual::trials(),
    ];
    libtest_mimic::run(
        &Arguments::from_args(),
        trials.into_iter().flatten().collect(),
    )
    .exit_code()
}
