//! The examples and the benchmarks give the right results. Those of the benchmarks are the peers' own.

use std::fs;
use std::path::Path;

use libtest_mimic::Trial;
use xukut_toolchain::{build_example_guests, checkout};

use crate::run::{Expected, Outcome, Sandbox, TOOL};

const BASELINE: &str = include_str!("../bench/baseline.tsv");

/// Takes a benchmark's name and its result.
type Test = fn(&str, &str) -> Outcome;

pub fn trials() -> Vec<Trial> {
    let mut trials = Vec::from(
        ["virt", "raspi4b"]
            .map(|board| Trial::test(format!("tour --board {board}"), move || tour(board))),
    );
    for (name, output) in [
        ("native", include_str!("native.out")),
        ("xframe", include_str!("xframe.out")),
    ] {
        trials.push(Trial::test(format!("examples/{name}"), move || {
            example(name, output)
        }));
    }
    for (name, output) in [
        ("ackermann.jxbc", "A(3, 5) = 253\n"),
        ("distance.aleph", "The length is 5\n"),
    ] {
        trials.push(Trial::test(format!("examples/{name}"), move || {
            let file = checkout().join("examples/guests").join(name);
            Expected::output(output).check(&Sandbox::new()?.run(&[file.to_string_lossy()], None)?)
        }));
    }
    for row in BASELINE.lines() {
        let (tests, name, result): (&[(&str, Test)], _, _) =
            match row.split('\t').collect::<Vec<_>>()[..] {
                ["chez", name, result, _] => (&[("scheme", scheme)], name, result),
                ["gcc", name @ ("hash" | "interpreter" | "matrix"), result, _] => (
                    &[("c", c), ("bjx2", bjx2), ("jxbc", jxbc), ("aleph", aleph)],
                    name,
                    result,
                ),
                ["gcc", name, result, _] => (&[("c", c), ("bjx2", bjx2)], name, result),
                _ => continue,
            };
        for &(language, test) in tests {
            trials.push(Trial::test(
                format!("benchmarks/{language}/{name}"),
                move || test(name, result),
            ));
        }
    }
    trials
}

fn tour(board: &str) -> Outcome {
    let sandbox = Sandbox::new()?;
    build_example_guests(&sandbox.path("build"), Path::new(TOOL))?;
    sandbox.copy(&checkout().join("examples/tour.scm"))?;
    Expected::output(include_str!("tour.out"))
        .check(&sandbox.run(&["--board", board, "tour.scm"], None)?)
}

fn example(name: &str, output: &str) -> Outcome {
    let (sandbox, file) = (Sandbox::new()?, format!("{name}.scm"));
    build_example_guests(&sandbox.path("build"), Path::new(TOOL))?;
    sandbox.copy(&checkout().join("examples").join(&file))?;
    Expected::output(output).check(&sandbox.run(&[file], None)?)
}

fn scheme(name: &str, result: &str) -> Outcome {
    let sandbox = Sandbox::new()?;
    let read = |name| fs::read_to_string(checkout().join(format!("bench/scheme/{name}.scm")));
    sandbox.write("program.scm", read("harness")? + &read(name)?)?;
    let mut found = sandbox.run(&["program.scm"], None)?;
    // The time comes last, and varies.
    found.stdout.truncate(
        found
            .stdout
            .iter()
            .rposition(|&byte| byte == b' ')
            .unwrap_or(0),
    );
    Expected::output(&format!("{name} {result}")).check(&found)
}

fn c(name: &str, result: &str) -> Outcome {
    guest(&format!("c/{name}.c"), &format!("{name}.o"), result)
}

fn bjx2(name: &str, result: &str) -> Outcome {
    guest(&format!("bjx2/{name}.bjx2"), &format!("{name}.exe"), result)
}

fn jxbc(name: &str, result: &str) -> Outcome {
    guest(&format!("jxbc/{name}.jxbc"), &format!("{name}.o"), result)
}

fn aleph(name: &str, result: &str) -> Outcome {
    guest(&format!("aleph/{name}.aleph"), &format!("{name}.o"), result)
}

fn guest(source: &str, built: &str, result: &str) -> Outcome {
    let sandbox = Sandbox::new()?;
    sandbox.build(&checkout().join("bench").join(source), &[])?;
    sandbox.write(
        "program.scm",
        format!(r#"(write ((guest-procedure (load-guest "{built}") "bench" "()y")))"#),
    )?;
    Expected::output(result).check(&sandbox.run(&["program.scm"], None)?)
}
