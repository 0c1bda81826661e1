//! What worked at the released commit, fa5d958, still works. `docs/stability.md` describes the files.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use libtest_mimic::Trial;
use xukut_toolchain::checkout;

use crate::programs::{self, entries};
use crate::run::{Expected, Outcome, Sandbox};

/// The SHA-256 of `SHA256SUMS`. If a released test fails, mend the product: never change this.
const SEAL: &str = "3f24e947b5d75a3c9021a631f4c47531ef4629bebd22e2a41c2e6ef87c21375b";

pub fn folder() -> PathBuf {
    checkout().join("tests/released")
}

pub fn trials() -> Vec<Trial> {
    let mut trials = programs::trials_in(&folder(), "released/");
    trials.extend([
        Trial::test("released/no file has changed", files_are_unchanged),
        Trial::test("released/every command and option exists", options),
        Trial::test(
            "released/the include files keep their definitions",
            includes,
        ),
        Trial::test("released/check and dump accept the stored files", tools),
    ]);
    trials
}

fn files_are_unchanged() -> Outcome {
    let sandbox = Sandbox::new()?;
    let sha256sum = |arguments: &[&str]| {
        let mut command = sandbox.command("sha256sum");
        command.current_dir(folder()).args(arguments).output()
    };
    Expected::output(&format!("{SEAL}  SHA256SUMS\n")).check(&sha256sum(&["SHA256SUMS"])?)?;
    Expected::default().check(&sha256sum(&["--check", "--quiet", "SHA256SUMS"])?)
}

/// Each line of `options.txt` is a command, an option, and the option's short form or values.
fn options() -> Outcome {
    let sandbox = Sandbox::new()?;
    for line in fs::read_to_string(folder().join("tool/options.txt"))?.lines() {
        let (command, wanted) = line.split_once(' ').unwrap_or((line, "--help"));
        let output = sandbox.tool()?.args([command, "-h"]).output()?;
        let help = String::from_utf8(output.stdout)?;
        let has_all = |help_line: &str| {
            let words: BTreeSet<_> = help_line.split([' ', ',', ']']).collect();
            wanted.split(' ').all(|word| words.contains(word))
        };
        assert!(help.lines().any(has_all), "`xukut {line}` is gone");
    }
    Ok(())
}

fn includes() -> Outcome {
    for name in ["xukut.inc", "xframe.inc"] {
        let today = fs::read_to_string(checkout().join("include").join(name))?;
        let today: BTreeSet<_> = today.lines().map(str::trim).collect();
        for line in fs::read_to_string(folder().join(format!("tool/{name}.txt")))?.lines() {
            assert!(today.contains(line), "{name} has lost `{line}`");
        }
    }
    Ok(())
}

fn tools() -> Outcome {
    let sandbox = Sandbox::new()?;
    let is_binary = |file: &PathBuf| {
        let extension = file.extension().unwrap_or_default();
        ["o", "exe", "dll"].iter().any(|known| extension == *known)
    };
    let accepts = |command: &str, file: &Path| -> Outcome {
        let output = sandbox.tool()?.arg(command).arg(file).output()?;
        assert!(output.status.success(), "{command} {file:?}: {output:?}");
        Ok(())
    };
    for area in ["native", "xframe", "bytecode", "bjx2"] {
        for file in entries(&folder().join(area)).into_iter().filter(is_binary) {
            accepts("dump", &file)?;
            if area == "native" {
                accepts("check", &file)?;
            }
        }
    }
    Ok(())
}
