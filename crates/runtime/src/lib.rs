//! The Scheme library and the primitives beneath it.

#![no_std]
