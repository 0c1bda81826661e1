//! Small programs that an emulator easily gets wrong. Linked, each prints what it prints here. As a
//! bare object it does so too, or else is refused with the advice to link it.

use libtest_mimic::Trial;
use xukut_toolchain::checkout;

use super::{compare, compile, link, succeed};
use crate::programs::entries;
use crate::run::{Expected, Outcome, Sandbox};

const ADVICE: &str = "link an executable";
/// The statuses of a refusal by the loader, and by the built-in library once the guest runs.
const AT_LOAD: i32 = 70;
const AT_RUN: i32 = 71;

/// The status and what the message names, for each that is refused as an object.
const REFUSED: [(&str, i32, &str); 6] = [
    ("complex-helper", AT_LOAD, "__muldc3"),
    ("indirect-function", AT_LOAD, "`chosen`"),
    ("library-rounding", AT_RUN, "can only round to the nearest"),
    ("printf", AT_RUN, "%ls"),
    ("setjmp", AT_LOAD, "longjmp"),
    ("thread-local", AT_LOAD, "thread-local"),
];

/// These are x86 objects, since they pass more on the stack or through the x87.
const NARROW: [&str; 2] = ["atomic64-i686", "constructor-order"];

fn sources() -> impl Iterator<Item = (String, Vec<u8>)> {
    let paths = entries(&checkout().join("tests/oracle/cases")).into_iter();
    paths.map(|path| {
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        (
            name.into(),
            std::fs::read(&path).expect("a case can be read"),
        )
    })
}

pub fn trials() -> impl Iterator<Item = Trial> {
    let bare = sources().map(|(name, source)| {
        Trial::test(format!("oracle/case {name}, bare"), move || {
            bare(&name, &source)
        })
    });
    bare.chain([Trial::test("oracle/cases, linked", linked)])
}

fn bare(name: &str, source: &[u8]) -> Outcome {
    let (sandbox, bits) = (
        Sandbox::new()?,
        if NARROW.contains(&name) { 32 } else { 64 },
    );
    sandbox.write("test.c", source)?;
    compile(&sandbox, bits, "-O2")?;
    if let Some(&(_, status, cause)) = REFUSED.iter().find(|(refused, ..)| *refused == name) {
        let mut expected = Expected::failure(status, cause);
        expected.errors.push(ADVICE.into());
        return expected.check(&sandbox.run(&["test.o"], None)?);
    }
    link(&sandbox, bits)?;
    let output = succeed(&mut sandbox.command(sandbox.path("a.out")))?;
    compare(&sandbox, &output, &["hot"])
}

/// One boot runs them all.
fn linked() -> Outcome {
    let (sandbox, mut output) = (Sandbox::new()?, String::new());
    let mut script = String::from("(import (scheme base) (xukut guest))");
    for (name, source) in sources() {
        sandbox.write("test.c", source)?;
        let arguments = ["-O2", "-w", "-static", "test.c", "-lm", "-o", &name];
        succeed(sandbox.command("gcc").args(arguments))?;
        output += &format!("{name}:\n");
        output += &succeed(&mut sandbox.command(sandbox.path(&name)))?;
        script += &format!("(write-string \"{name}:\\n\") (run-guest \"{name}\")");
    }
    sandbox.write("all.scm", script)?;
    Expected::output(&output).check(&sandbox.run(&["all.scm"], None)?)
}
