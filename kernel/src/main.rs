//! The kernel's image. All of it is in the library, which is empty for any other target.

#![cfg_attr(target_os = "none", no_std, no_main)]

#[cfg(target_os = "none")]
use xukut_kernel as _;

#[cfg(not(target_os = "none"))]
fn main() -> std::process::ExitCode {
    eprintln!("The kernel runs on bare metal. Boot it with `cargo xtask run`.");
    std::process::ExitCode::FAILURE
}
