//! Each `programs/AREA/NAME.scm` is a test, which its own `;; name: value` lines describe.

use std::fs;
use std::path::{Path, PathBuf};

use libtest_mimic::Trial;
use xukut_toolchain::checkout;

use crate::run::{Expected, Outcome, Sandbox};

/// What `check.sld` prints when every check has held.
const ALL_HELD: &str = "all checks held\n";

#[derive(Clone)]
struct Program {
    path: PathBuf,
    text: String,
}

pub fn entries(directory: &Path) -> Vec<PathBuf> {
    let entries = directory.read_dir().into_iter().flatten().flatten();
    let mut paths: Vec<_> = entries.map(|entry| entry.path()).collect();
    paths.sort();
    paths
}

pub fn trials() -> Vec<Trial> {
    trials_in(&checkout().join("tests/programs"), "")
}

/// The programs in the areas of `root`, with `prefix` before each name.
pub fn trials_in(root: &Path, prefix: &str) -> Vec<Trial> {
    let files = entries(root).into_iter().flat_map(|area| entries(&area));
    let mut trials = Vec::new();
    for path in files.filter(|path| path.extension().is_some_and(|extension| extension == "scm")) {
        let name = path
            .strip_prefix(root)
            .expect("it is under the root")
            .with_extension("");
        let program = Program {
            text: fs::read_to_string(&path).expect("a test is text"),
            path,
        };
        for options in program.runs() {
            let (name, program) = (
                format!("{prefix}{} {options}", name.display()),
                program.clone(),
            );
            trials.push(Trial::test(name.trim_end(), move || {
                program.run(&options, &[])
            }));
        }
    }
    assert!(
        !trials.is_empty(),
        "there are no programs in {}",
        root.display()
    );
    trials
}

/// Runs one program with other options than its own.
pub fn run_with(name: &str, options: &str, more: &[String]) -> Outcome {
    let path = checkout().join(format!("tests/programs/{name}.scm"));
    let text = fs::read_to_string(&path)?;
    Program { path, text }.run(options, more)
}

fn words(text: &str) -> Outcome<Vec<String>> {
    Ok(shlex::split(text).ok_or("a directive has an unclosed quote")?)
}

impl Program {
    fn directives(&self, name: &str) -> impl Iterator<Item = &str> {
        let values = self.text.lines().filter_map(move |line| {
            line.strip_prefix(";; ")?
                .strip_prefix(name)?
                .strip_prefix(':')
        });
        values.map(str::trim)
    }

    /// Each run is made under both conventions, unless it names one or is there to try a JIT.
    fn runs(&self) -> Vec<String> {
        let mut given: Vec<_> = self.directives("run").collect();
        given.extend(given.is_empty().then_some(""));
        let frames = given
            .iter()
            .filter(|it| !it.contains("--convention") && !it.contains("--jit"));
        let frames: Vec<_> = frames
            .map(|options| format!("--convention frames {options}"))
            .collect();
        given.into_iter().map(String::from).chain(frames).collect()
    }

    fn expected(&self) -> Outcome<Expected> {
        let checks = if self.text.contains("(check)") {
            ALL_HELD
        } else {
            ""
        };
        Ok(Expected {
            status: self.directives("status").next().map_or(Ok(0), str::parse)?,
            output: fs::read_to_string(self.path.with_extension("out"))
                .unwrap_or_else(|_| checks.into()),
            errors: self.directives("error").map(String::from).collect(),
        })
    }

    fn run(&self, options: &str, more: &[String]) -> Outcome {
        let (sandbox, area) = (
            Sandbox::new()?,
            self.path.parent().ok_or("a test is in an area")?,
        );
        entries(area)
            .iter()
            .chain([&area.with_file_name("check.sld")])
            .try_for_each(|file| sandbox.copy(file))?;
        for build in self.directives("build") {
            let words = words(build)?;
            let (source, flags) = words.split_first().ok_or("`build` needs a source")?;
            sandbox.build(&area.join(source), flags)?;
        }
        let (mut arguments, own_name) = (
            words(options)?,
            self.path.file_name().unwrap_or_default().to_string_lossy(),
        );
        arguments.extend_from_slice(more);
        arguments.extend(
            self.directives("file")
                .next()
                .map_or(Ok(vec![own_name.into()]), words)?,
        );
        let mut found = sandbox.run(&arguments, self.directives("input").next())?;
        if self.text.contains("(check-error ") {
            // It makes mistakes on purpose, and the compiler warns of some.
            let errors = String::from_utf8(found.stderr)?;
            let lines = errors.split_inclusive('\n');
            let others: String = lines.filter(|it| !it.starts_with("warning: ")).collect();
            found.stderr = others.into();
        }
        self.expected()?.check(&found)
    }
}
