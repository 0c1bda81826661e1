//! BJX2's instructions: each against its description, and the JIT against the interpreter.

mod cases;
mod sequences;

use libtest_mimic::Trial;

use crate::oracle::{EVERY_TIER, seeds};
use crate::run::{Expected, Outcome, Sandbox};

pub fn trials() -> Vec<Trial> {
    let mut trials = vec![Trial::test(
        "bjx2/every instruction has a case",
        cases::check_coverage,
    )];
    for &engine in EVERY_TIER {
        trials.push(Trial::test(
            format!("bjx2/described results --jit {engine}"),
            move || cases::check(engine),
        ));
    }
    for seed in seeds("XUKUT_SEQUENCE_SEEDS", 0..3) {
        trials.push(Trial::test(
            format!("bjx2/random sequences, seed {seed}"),
            move || sequences::check(seed),
        ));
    }
    trials
}

/// The lines that a program prints, which must end well.
fn lines_of(source: &str, engine: &str) -> Outcome<Vec<String>> {
    let sandbox = Sandbox::new()?;
    sandbox.write(
        "program.exe",
        xukut_bjx2::assemble("program.bjx2", source.as_bytes())?,
    )?;
    let found = sandbox.run(&["--jit", engine, "program.exe"], None)?;
    let text = String::from_utf8_lossy(&found.stdout);
    Expected::output(&text).check(&found)?;
    Ok(text.lines().map(String::from).collect())
}

/// A program that runs `body`, and then prints the `count` words at `results`, one to a line.
fn program(body: &str, count: usize) -> String {
    format!(
        r#"
.global main
.extern printf, exit
main:
{body}
    MOV 0, R9
print:
    MOV results, R5
    MOV.Q (R5, R9), R5
    MOV format, R4
    BSR printf
    ADD 1, R9
    CMPEQ {count}, R9
    BF print
    MOV 0, R4
    BRA exit
.data
format: .asciz "%llx\n"
.balign 8
results: .space 8 * {count}
"#
    )
}
