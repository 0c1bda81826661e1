//! What starting and compiling cost in instructions, and that no benchmark has grown past its record.

use std::path::Path;

use libtest_mimic::Trial;
use xukut_bench::{Baseline, Benchmark, Figures};

use crate::run::{Outcome, Sandbox, TOOL, kernel};

/// Prints the instructions so far, and the bytes that are left.
const REPORT: &str =
    r#"(for-each display (list (current-jiffy) " " (cdr (assq 'bytes-free (gc-statistics)))))"#;

pub fn trials() -> Vec<Trial> {
    let mut trials = vec![Trial::test(
        "costs/the prompt is ready within 100 million instructions",
        start,
    )];
    for (shape, opening, closing) in [
        (
            "program",
            "(import (scheme base) (scheme time) (scheme write) (xukut gc))",
            "",
        ),
        ("script", "", ""),
        ("procedure", "(define (main)", "(f0 '() #(0))) (main)"),
    ] {
        trials.push(Trial::test(
            format!("costs/a long {shape} compiles in proportion to its length"),
            move || proportion(opening, closing),
        ));
    }
    let benchmarks = Baseline::read().and_then(|baseline| Benchmark::all(&baseline));
    let benchmarks = benchmarks.expect("the benchmarks' tables are well formed");
    for benchmark in benchmarks.into_iter().filter(Benchmark::is_counted) {
        trials.push(Trial::test(
            format!("benchmarks/{}", benchmark.name),
            move || {
                let figure = benchmark.measure(Path::new(TOOL), kernel()?)?;
                Ok(benchmark.check(figure, &Figures::read()?)?)
            },
        ));
    }
    trials
}

fn start() -> Outcome {
    let sandbox = Sandbox::new()?;
    sandbox.write("input", "(current-jiffy)")?;
    let count: u64 = String::from_utf8(sandbox.run(&["--count"], Some("input"))?.stdout)?
        .trim()
        .parse()?;
    assert!(count <= 100_000_000, "it took {count}");
    Ok(())
}

fn proportion(opening: &str, closing: &str) -> Outcome {
    let cost = |lines: usize| -> Outcome<[i64; 2]> {
        let procedure = |number: usize| {
            let earlier = number.saturating_sub(1);
            format!(
                "(define (f{number} x y)\n (cond ((null? x) (vector-ref y 0))\n ((pair? x) (f{earlier} (cdr x) y))\n (else (list x y {number}))))\n"
            )
        };
        let (sandbox, body) = (
            Sandbox::new()?,
            (0..lines / 4).map(procedure).collect::<String>(),
        );
        sandbox.write("long.scm", format!("{opening}\n{body}{closing}\n{REPORT}"))?;
        let output = String::from_utf8(sandbox.run(&["--count", "long.scm"], None)?.stdout)?;
        let (count, free) = output.split_once(' ').ok_or("it has printed no figures")?;
        Ok([count.parse()?, -free.parse::<i64>()?])
    };
    let (none, short, long) = (cost(4)?, cost(1000)?, cost(10_000)?);
    let [short, long] = [short, long].map(|[count, bytes]| [count - none[0], bytes - none[1]]);
    println!("instructions and bytes: {short:?}; for ten times the lines: {long:?}");
    // Rust's heap has a few mebibytes to spare.
    assert!(long[0] < 12 * short[0] && long[1] < 12 * (short[1] + (2 << 20)));
    Ok(())
}
