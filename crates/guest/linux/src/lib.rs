//! The Linux guest: executables for x86-64, and the system calls that they make.
//!
//! An executable brings its own C library, so this crate only does what Linux itself would do for a
//! process with one thread. `docs/linux.md` lists the calls and the limits.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod calls;
mod failure;
mod files;
mod layout;
mod load;
mod process;
mod program;
mod report;

use alloc::boxed::Box;

use xukut_guest::Loader;

/// Loads ELF files that have been linked.
pub const LOADER: Loader = Loader {
    recognises: |image| !image.is_rom && load::is_linked(image.bytes),
    load: |image, machine, host| Ok(Box::new(load::load(image, machine, host)?)),
};
