//! Each target, on a fixed series of changes to its seeds, and on the inputs that once broke it.

use std::path::Path;
use std::{fs, panic};

use fastrand::Rng;
use libtest_mimic::{Arguments, Failed, Trial};
use xukut_fuzz::{TARGETS, Target};

const ROUNDS: usize = 1000;

fn main() -> std::process::ExitCode {
    let trials = TARGETS
        .iter()
        .map(|target| Trial::test(format!("seeded/{}", target.name), move || try_out(target)));
    libtest_mimic::run(&Arguments::from_args(), trials.collect()).exit_code()
}

fn change(input: &mut Vec<u8>, other: &[u8], random: &mut Rng) {
    let start = random.usize(..=input.len());
    let part = start..input.len().min(start + random.usize(1..9));
    let borrowed = other
        .iter()
        .skip(random.usize(..=other.len()))
        .take(random.usize(..40));
    match random.u8(..8) {
        0 => input.truncate(start),
        1 => _ = input.drain(part),
        2 => input[part].fill([0, 0x7F, 0x80, 0xFF, b'9'][random.usize(..5)]),
        3 => _ = input.splice(part, borrowed.copied()),
        4 => random.fill(&mut input[part]),
        _ => input[part]
            .iter_mut()
            .take(1)
            .for_each(|byte| *byte ^= 1 << random.u8(..8)),
    }
}

fn try_out(target: &Target) -> Result<(), Failed> {
    let run = |input: &[u8]| {
        panic::catch_unwind(|| (target.run)(input))
            .map_err(|_| format!("the input was b\"{}\"", input.escape_ascii()))
    };
    let findings = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("findings")
        .join(target.name);
    for entry in findings.read_dir().into_iter().flatten() {
        run(&fs::read(entry?.path())?)?;
    }
    let (seeds, mut random, mut accepted) = ((target.seeds)(), Rng::with_seed(1), 0);
    for _ in 0..ROUNDS {
        let [mut input, other] = [(); 2].map(|()| seeds[random.usize(..seeds.len())].clone());
        (0..random.usize(1..4)).for_each(|_| change(&mut input, &other, &mut random));
        accepted += usize::from(run(&input)?);
    }
    // Otherwise the inputs would not be reaching both the parser's errors and what lies beyond them.
    assert!(
        (ROUNDS / 50..ROUNDS).contains(&accepted),
        "{accepted} were accepted"
    );
    Ok(())
}
