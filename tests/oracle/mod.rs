//! The oracle for x86 is the processor. One object is linked and run here, and is also run as a
//! guest in each tier. All must print the same.

mod cases;
mod sequences;

use std::ops::Range;
use std::process::Command;

use libtest_mimic::Trial;
use xukut_toolchain::checkout;

use crate::run::{Expected, Outcome, Sandbox};

const WIDTHS: [u32; 2] = [64, 32];
/// Interpreted, compiled, and changing from one to the other as it runs.
pub const EVERY_TIER: &[&str] = &["off", "hot", "always"];

/// The seeds from the variable, as in `0..500`, or else the usual ones.
pub fn seeds(variable: &str, usual: Range<u64>) -> Range<u64> {
    let given = std::env::var(variable).ok().map(|text| {
        let (start, end) = text.split_once("..").expect("a range, as in 0..500");
        start.parse().expect("a number")..end.parse().expect("a number")
    });
    given.unwrap_or(usual)
}

pub fn trials() -> Vec<Trial> {
    let mut trials = Vec::new();
    for bits in WIDTHS.into_iter().filter(|_| cfg!(target_arch = "x86_64")) {
        for seed in seeds("XUKUT_SEQUENCE_SEEDS", 0..1) {
            let name = format!("oracle/random sequences, {bits} bits, seed {seed}");
            trials.push(Trial::test(name, move || random_sequences(bits, seed)));
        }
        for seed in seeds("XUKUT_CSMITH_SEEDS", 1..3) {
            trials.push(Trial::test(
                format!("oracle/csmith, {bits} bits, seed {seed}"),
                move || csmith(bits, seed),
            ));
        }
        for (name, flags) in [
            ("floats", "-O0 -fno-pie"),
            ("floats", "-O2"),
            ("standard", "-O2 -fPIC"),
        ] {
            trials.push(Trial::test(
                format!("oracle/{name} {flags}, {bits} bits"),
                move || program(name, bits, flags),
            ));
        }
    }
    if cfg!(target_arch = "x86_64") {
        trials.push(Trial::test("oracle/floats, with --x87 fast", fast_x87));
        trials.extend(cases::trials());
    }
    trials
}

fn succeed(command: &mut Command) -> Outcome<String> {
    let found = command.output()?;
    if !found.status.success() {
        return Err(format!(
            "{command:?}: {}\n{}",
            found.status,
            String::from_utf8_lossy(&found.stderr)
        )
        .into());
    }
    Ok(String::from_utf8(found.stdout)?)
}

fn compile(sandbox: &Sandbox, bits: u32, flags: &str) -> Outcome {
    let mut gcc = sandbox.command("gcc");
    gcc.args([
        &format!("-m{bits}"),
        "-w",
        "-I/usr/include/csmith",
        "-c",
        "test.c",
    ]);
    succeed(gcc.args(flags.split(' '))).map(drop)
}

fn link(sandbox: &Sandbox, bits: u32) -> Outcome {
    succeed(
        sandbox
            .command("gcc")
            .args([&format!("-m{bits}"), "-no-pie", "test.o", "-lm"]),
    )
    .map(drop)
}

fn compare(sandbox: &Sandbox, output: &str, engines: &[&str]) -> Outcome {
    engines.iter().try_for_each(|engine| {
        let found = sandbox.run(&["--jit", engine, "test.o"], None)?;
        let verdict = Expected::output(output).check(&found);
        verdict.map_err(|failed| {
            format!(
                "with --jit {engine}: {}",
                failed.message().unwrap_or_default()
            )
            .into()
        })
    })
}

fn compile_and_compare(sandbox: &Sandbox, bits: u32, flags: &str) -> Outcome {
    compile(sandbox, bits, flags)?;
    link(sandbox, bits)?;
    compare(
        sandbox,
        &succeed(&mut sandbox.command(sandbox.path("a.out")))?,
        EVERY_TIER,
    )
}

fn program(name: &str, bits: u32, flags: &str) -> Outcome {
    let sandbox = Sandbox::new()?;
    sandbox.write(
        "test.c",
        std::fs::read(checkout().join(format!("tests/oracle/{name}.c")))?,
    )?;
    compile_and_compare(&sandbox, bits, flags)
}

/// `-mpc64` has the real x87 round to double precision too.
fn fast_x87() -> Outcome {
    let sandbox = Sandbox::new()?;
    sandbox.copy(&checkout().join("tests/oracle/floats.c"))?;
    let compile = ["-m32", "-w", "-O2", "-DWITH_DOUBLES", "-c", "floats.c"];
    succeed(sandbox.command("gcc").args(compile))?;
    succeed(
        sandbox
            .command("gcc")
            .args(["-m32", "-mpc64", "floats.o", "-lm"]),
    )?;
    let output = succeed(&mut sandbox.command(sandbox.path("a.out")))?;
    Expected::output(&output)
        .check(&sandbox.run(&["--x87", "fast", "--jit", "always", "floats.o"], None)?)
}

fn random_sequences(bits: u32, seed: u64) -> Outcome {
    let sandbox = Sandbox::new()?;
    sandbox.write("test.c", sequences::program(bits, seed))?;
    compile_and_compare(&sandbox, bits, "-O1 -fno-pie")
}

/// Some of csmith's programs never end, so seeds are taken until one does at once.
fn csmith(bits: u32, seed: u64) -> Outcome {
    let sandbox = Sandbox::new()?;
    for attempt in 0..10 {
        let seed = (seed * 10 + attempt).to_string();
        succeed(sandbox.command("csmith").args([
            "--seed",
            &seed,
            "--max-funcs",
            "4",
            "-o",
            "test.c",
        ]))?;
        compile(&sandbox, bits, "-O0")?;
        link(&sandbox, bits)?;
        if let Ok(checksum) = succeed(sandbox.command("timeout").args(["0.2", "./a.out"])) {
            compare(&sandbox, &checksum, &["hot"])?;
            compile(&sandbox, bits, "-Os")?;
            compare(&sandbox, &checksum, &["hot"])?;
            compile(&sandbox, bits, "-O2")?;
            return compare(&sandbox, &checksum, EVERY_TIER);
        }
    }
    Err("no program came to an end".into())
}
