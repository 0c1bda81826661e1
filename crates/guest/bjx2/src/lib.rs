//! The BJX2 guest: Baseline (XG1) code in PE images under the C ABI, or in a bare machine's ROM.
//!
//! BJX2 is Brendan Bohannon's design. `docs/bjx2.md` says which part of it is here.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

pub mod abi;
mod assembler;
mod bare;
mod devices;
mod dump;
mod formulas;
pub mod isa;
mod lift;
mod load;
mod program;
mod registers;
mod tasks;
mod testkern;

use alloc::boxed::Box;

use xukut_formats::{kind, pe};
use xukut_guest::ir::RegisterSet;
use xukut_guest::{Architecture, DataModel, Loader};

pub use assembler::assemble;
pub use dump::dump;

/// The extension of assembly sources.
pub const SOURCE_EXTENSION: &str = "bjx2";

/// The machine number of XG1 with 64-bit pointers.
const MACHINE: u16 = 0xB264;
/// The same, with 32-bit pointers.
const NARROW_MACHINE: u16 = 0xB232;

fn is_source(path: &str) -> bool {
    kind::has_extension(path, SOURCE_EXTENSION)
}

fn model(width: pe::Width) -> DataModel {
    match width {
        pe::Width::Bits32 => DataModel::ILP32,
        pe::Width::Bits64 => DataModel::LP64,
    }
}

fn architecture(model: DataModel) -> Architecture {
    Architecture {
        masks: &[(registers::T, 1), (registers::SAVED, registers::SAVED_MASK)],
        registers: &registers::TYPES,
        busiest: &registers::BUSIEST,
        stack_pointer: registers::SP,
        flags: RegisterSet::of(&[registers::T]),
        model,
        has_tags: true,
    }
}

/// Loads executables, ROM images, and the assembly sources of either.
pub const LOADER: Loader = Loader {
    recognises: |image| image.is_rom || is_source(image.path) || pe::Image::is_image(image.bytes),
    load: |image, machine, host| match image.is_rom {
        true => Ok(Box::new(bare::load(image, machine)?)),
        false => Ok(Box::new(load::load(image, machine, host)?)),
    },
};
