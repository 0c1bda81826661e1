//! Builds the kernel for a release build of the tool to embed, and lists the examples for `xukut card`.
//!
//! A debug build embeds no kernel. `cargo xtask` and the tests name the checkout's kernel when they run
//! it, so lints need no kernel, and a change to the kernel does not relink the tool.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs};

use xukut_toolchain::{GuestBuild, Host, Toolchain, checkout, kernel_target_directory};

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
    let output = PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default());
    if let Err(error) = provide_kernel(&output) {
        println!("cargo::error=cannot build the kernel: {error}");
    }
    if let Err(error) = provide_examples(&output) {
        println!("cargo::error=cannot gather the examples: {error}");
    }
}

/// An example for nasm, gcc or as gets its object too, if this machine has that program.
fn provide_examples(output: &Path) -> Result<(), Box<dyn Error>> {
    let mut list = String::new();
    let mut add = |folder: &str, file: &Path| {
        let name = file.file_name().unwrap_or_default().display();
        list += &format!("(\"{folder}/{name}\", include_bytes!({file:?})),\n");
    };
    for folder in ["examples", "examples/guests", "examples/native"] {
        println!(
            "cargo::rerun-if-changed={}",
            checkout().join(folder).display()
        );
        for source in checkout()
            .join(folder)
            .read_dir()?
            .flatten()
            .map(|entry| entry.path())
            .filter(|path| path.is_file())
        {
            add(folder, &source);
            // The tool itself does not exist yet. It assembles its own kinds when it writes a card.
            if let Ok(mut build) = GuestBuild::new(&source, &[], output, Path::new(""))
                && build
                    .command
                    .output()
                    .is_ok_and(|outcome| outcome.status.success())
            {
                add("build", &build.output);
            }
        }
    }
    Ok(fs::write(output.join("examples.rs"), format!("[{list}]"))?)
}

fn provide_kernel(output: &Path) -> Result<(), Box<dyn Error>> {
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
