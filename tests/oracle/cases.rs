//! Small programs that an emulator easily gets wrong. Linked, each prints what it prints here. As a
//! bare object it does so too, or else is refused with the advice to link it.

use libtest_mimic::Trial;
use xukut_toolchain::checkout;

use super::{compare, compile, link, succeed};
use crate::programs::entries;
use crate::run::{Expected, Outcome, Sandbox};

const ADVICE: &str = "link an executable";
const FAILURE: i32 = 70;

/// What the message names, for each that is refused as an object.
const REFUSED: [(&str, &str); 6] = [
    ("complex-helper", "__muldc3"),
    ("indirect-function", "`chosen`"),
    ("library-rounding", "can only round to the nearest"),
    ("printf", "%ls"),
    ("setjmp", "longjmp"),
    ("thread-local", "thread-local"),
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
    sources().flat_map(|(name, source)| {
        let copy = source.clone();
        [
            Trial::test(format!("oracle/case {name}, linked"), move || linked(&copy)),
            Trial::test(format!("oracle/case {name}, bare"), move || {
                bare(&name, &source)
            }),
        ]
    })
}

fn linked(source: &[u8]) -> Outcome {
    let sandbox = Sandbox::new()?;
    sandbox.write("test.c", source)?;
    succeed(
        sandbox
            .command("gcc")
            .args(["-O2", "-static", "-w", "test.c", "-lm"]),
    )?;
    let output = succeed(&mut sandbox.command(sandbox.path("a.out")))?;
    Expected::output(&output).check(&sandbox.run(&["a.out"], None)?)
}

fn bare(name: &str, source: &[u8]) -> Outcome {
    let (sandbox, bits) = (
        Sandbox::new()?,
        if NARROW.contains(&name) { 32 } else { 64 },
    );
    sandbox.write("test.c", source)?;
    compile(&sandbox, bits, "-O2")?;
    if let Some((_, cause)) = REFUSED.iter().find(|(refused, _)| *refused == name) {
        let mut expected = Expected::failure(FAILURE, cause);
        expected.errors.push(ADVICE.into());
        return expected.check(&sandbox.run(&["test.o"], None)?);
    }
    link(&sandbox, bits)?;
    let output = succeed(&mut sandbox.command(sandbox.path("a.out")))?;
    compare(&sandbox, &output, &["hot"])
}
