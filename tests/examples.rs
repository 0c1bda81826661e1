//! The examples give the right results.

use std::path::Path;

use libtest_mimic::Trial;
use xukut_toolchain::{build_example_guests, checkout};

use crate::run::{Expected, Outcome, Sandbox, TOOL};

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
