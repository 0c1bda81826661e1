//! Object files, executables and metadata.

#![no_std]
