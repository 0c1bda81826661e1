//! Builds the kernel for a release build of the tool to embed.
//!
//! A debug build embeds none. `cargo xtask` and the tests name the checkout's kernel when they run
//! it, so lints need no kernel, and a change to the kernel does not relink the tool.

use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

use xukut_toolchain::{Host, Toolchain, checkout, kernel_target_directory};

const KERNEL_SOURCES: &[&str] = &[
    ".cargo",
    "Cargo.lock",
    "Cargo.toml",
    "boot",
    "crates",
    "kernel",
    "linker.ld",
];

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if let Err(error) = provide_kernel() {
        println!("cargo::error=cannot build the kernel: {error}");
    }
}

fn provide_kernel() -> Result<(), Box<dyn Error>> {
    let output = PathBuf::from(env::var_os("OUT_DIR").ok_or("OUT_DIR is not set")?);
    let embedded = output.join("kernel.elf");
    if env::var("PROFILE")? != "release" {
        return Ok(fs::write(embedded, [])?);
    }

    for source in KERNEL_SOURCES {
        let path = checkout().join(source);
        println!("cargo::rerun-if-changed={}", path.display());
    }
    // `cargo install --git` builds outside the sources, which are then not ours to write in.
    let target_directory = if output.starts_with(checkout()) {
        kernel_target_directory()
    } else {
        output.join("kernel")
    };
    let host = Host::current();
    let kernel = Toolchain::find(&host)?.build_kernel(&host, &target_directory)?;
    fs::copy(kernel, embedded)?;
    Ok(())
}
