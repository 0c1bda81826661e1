//! Random programs print what the evaluator in `random/` says that they should, under stress.

use libtest_mimic::Trial;
use xukut_toolchain::checkout;

use crate::random;
use crate::run::{CONVENTIONS, Expected, Outcome, Sandbox};

pub fn trials() -> Vec<Trial> {
    let runs = (0..random::SEEDS).flat_map(|seed| CONVENTIONS.map(|convention| (seed, convention)));
    let trial = |(seed, convention): (u64, &'static str)| {
        let stress = if seed.is_multiple_of(2) {
            "step"
        } else {
            "alloc"
        };
        let name = format!("random/seed {seed} --convention {convention} --gc-stress {stress}");
        Trial::test(name, move || run(seed, convention, stress))
    };
    runs.map(trial).collect()
}

fn run(seed: u64, convention: &str, stress: &str) -> Outcome {
    let (sandbox, (text, output)) = (Sandbox::new()?, random::program(seed));
    sandbox.copy(&checkout().join("tests/programs/check.sld"))?;
    sandbox.write("random.scm", text)?;
    let arguments = [
        "--convention",
        convention,
        "--gc-stress",
        stress,
        "random.scm",
    ];
    Expected::output(&output).check(&sandbox.run(&arguments, None)?)
}
