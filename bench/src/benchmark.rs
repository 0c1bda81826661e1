//! One program's run on the kernel, and the verdict on its figure.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;
use xukut_toolchain::{GuestBuild, KERNEL_VARIABLE, run_step};

use crate::debian::{self, Program};
use crate::tables::{Run, Target};
use crate::{Baseline, Figures, link, operations, path};

/// A count may be this many times the recorded one.
const GROWTH: f64 = 1.1;
/// In seconds. It ends a kernel that hangs.
const TIME_LIMIT: &str = "300";
/// Each has the C programs, or some of them, in the language of its name.
const GUEST_FOLDERS: [&str; 4] = ["c", "bjx2", "jxbc", "aleph"];

/// Something to measure.
pub struct Benchmark {
    /// The folder and the program.
    pub name: String,
    kind: Kind,
}

enum Kind {
    Scheme { result: String },
    Guest { source: PathBuf, result: String },
    Debian { program: Program, result: String },
    Measure(Target),
}

/// The harness and then a file, as one program. `imports` replace the harness's own.
pub fn harnessed(imports: &str, file: &str) -> Result<String> {
    let source = fs::read_to_string(path("scheme/harness.scm"))? + &fs::read_to_string(path(file))?;
    let body = source.lines().filter(|line| !line.starts_with("(import"));
    Ok([imports]
        .into_iter()
        .chain(body)
        .collect::<Vec<_>>()
        .join("\n"))
}

impl Benchmark {
    /// Every one. The right results are the peers'.
    pub fn all(baseline: &Baseline) -> Result<Vec<Self>> {
        let mut all = Vec::new();
        let mut add = |name, kind| all.push(Self { name, kind });
        for (program, run) in baseline.of("chez") {
            add(
                format!("scheme/{program}"),
                Kind::Scheme {
                    result: run.result.clone(),
                },
            );
        }
        for folder in GUEST_FOLDERS {
            for (program, run) in baseline.of("gcc") {
                let (source, result) = (
                    path(&format!("{folder}/{program}.{folder}")),
                    run.result.clone(),
                );
                if source.exists() {
                    add(
                        format!("{folder}/{program}"),
                        Kind::Guest { source, result },
                    );
                }
            }
        }
        for (name, run) in baseline.of(debian::NATIVE) {
            let (program, result) = (Program::named(name)?, run.result.clone());
            add(format!("debian/{name}"), Kind::Debian { program, result });
        }
        for target in Target::all()? {
            add(target.name.clone(), Kind::Measure(target));
        }
        Ok(all)
    }

    /// Whether it counts instructions, so that the load on the host does not matter.
    pub fn is_counted(&self) -> bool {
        !matches!(&self.kind, Kind::Measure(target) if !target.options.contains("--count"))
    }

    /// Runs it, checks its result, and gives its figure.
    pub fn measure(&self, tool: &Path, kernel: &Path) -> Result<f64> {
        let folder = TempDir::with_prefix("xukut-bench-")?;
        let mut command = Command::new(tool);
        command
            .env(KERNEL_VARIABLE, kernel)
            .current_dir(&folder)
            .args(["run", "--timeout", TIME_LIMIT])
            .stdin(Stdio::null());
        if let Kind::Measure(target) = &self.kind
            && let Some(way) = link::way(target)
        {
            return link::measure(command, folder.path(), target, way);
        }
        command.args(self.prepare(folder.path(), tool)?);
        if let Kind::Debian { program, .. } = &self.kind
            && let Some(name) = program.input
        {
            command.stdin(fs::File::open(folder.path().join(name))?);
        }
        let output = command.output()?;
        let [printed, errors] =
            [&output.stdout, &output.stderr].map(|it| String::from_utf8_lossy(it));
        ensure!(
            output.status.success(),
            "{} has failed, with {}: {errors}",
            self.name,
            output.status
        );
        if let Some(kind) = self.name.strip_prefix(operations::FOLDER) {
            return operations::summary(kind, &printed);
        }
        let (run, result) = match &self.kind {
            Kind::Scheme { result } | Kind::Guest { result, .. } => (Run::parse(&printed)?, result),
            Kind::Debian { result, .. } => (debian::read_run(&printed, &errors)?, result),
            Kind::Measure(_) => {
                let figure = printed.parse();
                return figure.with_context(|| format!("{} has printed no figure", self.name));
            }
        };
        ensure!(
            run.result == *result,
            "{}: expected {result}, found {}",
            self.name,
            run.result
        );
        Ok(run.count)
    }

    /// Writes its files, and gives the arguments that run them.
    fn prepare(&self, folder: &Path, tool: &Path) -> Result<Vec<String>> {
        let imports = |more| format!("(import (scheme base) (scheme write) (scheme time) {more})");
        let build = |source: &Path| {
            let mut build = GuestBuild::new(source, &[], folder, tool)?;
            run_step(&mut build.command)?;
            anyhow::Ok(build.output.strip_prefix(folder)?.display().to_string())
        };
        let (file, mut options, mut guest) = (format!("{}.scm", self.name), "--count", None);
        let program = match &self.kind {
            Kind::Scheme { .. } => {
                harnessed(&imports("(scheme char) (scheme inexact) (srfi 69)"), &file)?
            }
            Kind::Measure(_) if self.name.starts_with(operations::FOLDER) => {
                fs::read_to_string(path(operations::PROGRAM))?
            }
            Kind::Guest { source, .. } => {
                guest = Some(build(source)?);
                harnessed(
                    &imports("(scheme process-context) (xukut guest)"),
                    "guest.scm",
                )?
            }
            Kind::Debian { program, .. } => {
                debian::copy_scripts(folder)?;
                return Ok(program.on_the_kernel());
            }
            Kind::Measure(target) => {
                if !target.guest.is_empty() {
                    build(&path(&file).with_file_name(&target.guest))?;
                }
                options = &target.options;
                fs::read_to_string(path(&file))?
            }
        };
        fs::write(folder.join("program.scm"), program)?;
        let arguments = options
            .split(' ')
            .chain(["program.scm", "--"])
            .map(String::from);
        Ok(arguments.chain(guest).collect())
    }

    /// Fails if `figure` has grown by more than a tenth, or misses a target that the record meets.
    pub fn check(&self, figure: f64, recorded: &Figures) -> Result<()> {
        let name = &self.name;
        let before = *recorded
            .0
            .get(name)
            .with_context(|| format!("{name} has no recorded figure"))?;
        if let Kind::Measure(Target { bound, .. }) = self.kind {
            let is_lost = bound.is_met_by(before) && !bound.is_met_by(figure);
            ensure!(!is_lost, "{name} is {figure}, and must be {bound}");
        }
        let has_grown = self.is_counted() && figure > GROWTH * before;
        ensure!(!has_grown, "{name} has grown from {before} to {figure}");
        Ok(())
    }
}
