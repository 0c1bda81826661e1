//! The guest IR, its interpreter and its JIT.

#![no_std]
