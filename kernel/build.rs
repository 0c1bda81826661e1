//! Gives the linker its scripts, and compiles in every level of log. The host chooses among them.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=../linker.ld");
    if env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "none") {
        println!(
            "cargo::rustc-link-arg=-T{}/../linker.ld",
            env!("CARGO_MANIFEST_DIR")
        );
        println!("cargo::rustc-link-arg=-Tdefmt.x");
        println!("cargo::rustc-env=DEFMT_LOG=trace");
    }
}
