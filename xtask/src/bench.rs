//! `cargo xtask bench`: runs the benchmarks, and sets each figure beside the peers' and its target.

use std::fs;

use anyhow::{Result, ensure};
use clap::Args;
use xukut_bench::{Baseline, Benchmark, Figures, Report, peers};
use xukut_toolchain::{Host, Toolchain, kernel_target_directory};

use crate::setup::{self, Need};

#[derive(Args)]
pub struct Options {
    /// Run only the benchmarks whose names contain this
    filter: Option<String>,
    /// Measure Chez Scheme, gcc, box64 and qemu-user afresh, under Debian's arm64 Linux
    #[arg(long)]
    peers: bool,
    /// Put the figures on record, and in the manual
    #[arg(long)]
    record: bool,
}

pub fn bench(host: &Host, options: &Options) -> Result<()> {
    let mut baseline = Baseline::read()?;
    let mut benchmarks = Benchmark::all(&baseline)?;
    benchmarks.retain(|it| {
        it.name
            .contains(options.filter.as_deref().unwrap_or_default())
    });
    ensure!(!benchmarks.is_empty(), "no benchmark has such a name");
    let figures = measure(host, &benchmarks)?;
    if options.peers {
        setup::ensure(host, Need::PEERS)?;
        baseline = peers::measure(&baseline)?;
    }
    let report = Report {
        figures: &figures,
        baseline: &baseline,
    };
    print!("{}", report.tables()?);
    let mut recorded = Figures::read()?;
    if options.record {
        recorded.0.extend(figures.0);
        baseline.keep_lowest(&Baseline::read()?);
        return record(&recorded, &baseline);
    }
    benchmarks
        .iter()
        .try_for_each(|it| it.check(figures.0[&it.name], &recorded))
}

fn measure(host: &Host, benchmarks: &[Benchmark]) -> Result<Figures> {
    setup::ensure(host, &[Need::EXAMPLES, Need::PROGRAMS].concat())?;
    let tool = host.build_tool()?;
    let kernel = Toolchain::find(host)?.build_kernel(host, &kernel_target_directory())?;
    let mut figures = Figures::default();
    for benchmark in benchmarks {
        let figure = benchmark.measure(&tool, &kernel)?;
        eprintln!("{:24}{figure:>12}", benchmark.name);
        figures.0.insert(benchmark.name.clone(), figure);
    }
    Ok(figures)
}

fn record(figures: &Figures, baseline: &Baseline) -> Result<()> {
    figures.record()?;
    baseline.record()?;
    for (path, text) in (Report { figures, baseline }).manual()? {
        fs::write(path, text)?;
    }
    Ok(())
}
