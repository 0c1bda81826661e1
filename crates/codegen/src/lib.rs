//! Role-typed IR to aarch64 machine code.

#![no_std]
