//! Object files, executables and metadata.

#![no_std]

extern crate alloc;

pub mod signature;
