//! From a role-typed IR to aarch64 under OARCC, through regalloc2.
//!
//! The code is valid for the collector at every instruction, or is in one of the two sequences
//! that [`restart`] can rewind. `docs/contract.md` gives the rules.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod assembler;
mod emit;
pub mod encode;
mod frame;
pub mod ir;
mod module;
mod note;
mod registers;
pub mod restart;
mod routines;

pub use assembler::Label;
pub use module::{Code, CodegenError, Entry, Module, REST_REQUIRED_LIMIT};
pub use note::{Event, Note, SiteId};
pub use routines::Routines;
