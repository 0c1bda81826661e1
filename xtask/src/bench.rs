//! `cargo xtask bench`: runs each program of `bench/processes/`, and sets its figure beside its target.

use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use xukut_toolchain::{Host, KERNEL_VARIABLE, Measure, Toolchain, kernel_target_directory};

use crate::setup::{self, Need};

pub fn bench(host: &Host, filter: Option<&str>) -> Result<()> {
    let measures: Vec<_> = Measure::all()
        .filter(|measure| filter.is_none_or(|part| measure.name.contains(part)))
        .collect();
    ensure!(!measures.is_empty(), "no benchmark has such a name");
    setup::ensure(host, &[Need::RustTarget, Need::Qemu])?;
    let tool = host.build_tool()?;
    let kernel = Toolchain::find(host)?.build_kernel(host, &kernel_target_directory())?;
    let mut missed = Vec::new();
    for measure in measures {
        let mut command = Command::new(&tool);
        command
            .env(KERNEL_VARIABLE, &kernel)
            .arg("run")
            .args(measure.arguments());
        let output = command
            .stderr(Stdio::inherit())
            .output()
            .context("cannot start the tool")?;
        ensure!(
            output.status.success(),
            "{} has failed, with {}",
            measure.name,
            output.status
        );
        let figure: f64 = String::from_utf8_lossy(&output.stdout)
            .parse()
            .with_context(|| format!("{} has printed no figure", measure.name))?;
        println!(
            "{:12}{figure:>10}   {} {}",
            measure.name, measure.bound, measure.target
        );
        missed.extend((!measure.is_met_by(figure)).then_some(measure.name));
    }
    ensure!(
        missed.is_empty(),
        "short of the target: {}",
        missed.join(", ")
    );
    Ok(())
}
