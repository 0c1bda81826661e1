//! Runs the benchmarks, on the kernel and on its peers, and sets out the figures.
//!
//! The facts are in three tables beside the programs: `baseline.tsv` has the peers' results and
//! counts, `targets.tsv` the measures that have no peer, and `recorded.tsv` our own last figures.

#![forbid(unsafe_code)]

mod benchmark;
mod chart;
mod debian;
mod link;
mod operations;
pub mod peers;
mod report;
mod tables;

use std::path::PathBuf;

pub use benchmark::Benchmark;
pub use report::Report;
pub use tables::{Baseline, Figures};

fn path(name: &str) -> PathBuf {
    xukut_toolchain::checkout().join("bench").join(name)
}
