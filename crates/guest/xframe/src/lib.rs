//! The XFrame guest: x86-64, x86, Aleph2 and JXBC objects, whose functions follow XFrame or their
//! platform's C convention.
//!
//! XFrame is Brendan Bohannon's design. `docs/xframe.md` says how we read it.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod backtrace;
mod bridge;
mod bytecode;
mod convention;
mod dump;
mod floats;
mod frames;
mod functions;
pub mod linked;
mod load;
mod platform;
mod program;
mod routines;
mod stubs;

use xukut_formats::relocatable::Relocatable;
use xukut_guest::Loader;

pub use dump::dump;

/// Loads ELF and COFF objects, and the assembly sources of JXBC and Aleph2.
pub const LOADER: Loader = Loader {
    recognises: |image| {
        !image.is_rom && (load::is_source(image.path) || Relocatable::recognises(image.bytes))
    },
    load: |image, machine, host| Ok(alloc::boxed::Box::new(load::load(image, machine, host)?)),
};
