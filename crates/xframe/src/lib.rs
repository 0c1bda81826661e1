//! The XFrame guest: x86 machine code and the frame helpers.

#![no_std]

extern crate alloc;

use alloc::string::ToString;
use xukut_formats::relocatable::Relocatable;
use xukut_guest::{LoadError, Loader};

/// Loads x86-64 and x86 objects, in ELF or COFF.
pub const LOADER: Loader = Loader {
    recognises: |_, bytes| Relocatable::recognises(bytes),
    load: |image, _, _| {
        Err(LoadError::Malformed(
            match Relocatable::parse(image.bytes) {
                Ok(_) => "this build has no lifter for x86 code".into(),
                Err(error) => error.to_string(),
            },
        ))
    },
};
