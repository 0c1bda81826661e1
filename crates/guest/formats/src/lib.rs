//! Object files, executables and metadata.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

pub mod assembly;
pub mod flags;
pub mod kind;
pub mod mangling;
pub mod metadata;
pub mod pe;
pub mod relocatable;
pub mod signature;
pub mod vli;
pub mod xcall;
