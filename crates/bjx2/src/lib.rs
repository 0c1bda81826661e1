//! The BJX2 guest: Baseline (XG1) code in PE images, under the C ABI.
//!
//! BJX2 is Brendan Bohannon's design. `docs/bjx2.md` says which part of it is here.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod assembler;
mod dump;
pub mod isa;
mod lift;
mod load;
mod program;

use xukut_formats::pe;
use xukut_guest::Loader;

pub use assembler::assemble;
pub use dump::dump;

/// The extension of assembly sources.
pub const SOURCE_EXTENSION: &str = "bjx2";

/// The machine number of XG1 with 64-bit pointers.
const MACHINE: u16 = 0xB264;

fn is_source(path: &str) -> bool {
    path.rsplit_once('.')
        .is_some_and(|(_, extension)| extension.eq_ignore_ascii_case(SOURCE_EXTENSION))
}

/// Loads executables, and assembly sources.
pub const LOADER: Loader = Loader {
    recognises: |path, bytes| is_source(path) || pe::Image::is_image(bytes),
    load: |image, machine, host| Ok(alloc::boxed::Box::new(load::load(image, machine, host)?)),
};
