//! libFuzzer's way in. `XUKUT_FUZZ` names the target, whose seeds go in the current directory.

#![no_main]

use std::sync::LazyLock;
use std::{env, fs};

use xukut_fuzz::{TARGETS, Target};

static TARGET: LazyLock<&Target> = LazyLock::new(|| {
    let name = env::var("XUKUT_FUZZ").unwrap_or_default();
    let names: Vec<_> = TARGETS.iter().map(|target| target.name).collect();
    let found = TARGETS.iter().find(|target| target.name == name);
    found.unwrap_or_else(|| {
        println!("{}", names.join("\n"));
        std::process::exit(0)
    })
});

fn plant_seeds() {
    for (number, seed) in (TARGET.seeds)().iter().enumerate() {
        fs::write(format!("seed-{number}"), seed).expect("the corpus can be written");
    }
}

libfuzzer_sys::fuzz_target!(init: plant_seeds(), |input: &[u8]| {
    (TARGET.run)(input);
});
