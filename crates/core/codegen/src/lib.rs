//! From a role-typed IR to aarch64 under OARCC; and the adapters between
//! that and the other conventions.
//!
//! The code is valid for the collector at every instruction, or is in one of the sequences
//! that [`restart`] can rewind. `docs/contract.md` gives the rules.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod adapter;
mod assembler;
mod emit;
pub mod encode;
mod generate;
mod heap_frames;
pub mod ir;
mod module;
mod note;
pub mod operation;
mod pure;
pub mod restart;
mod routines;
pub mod sized;
mod stacks;
mod switching;
mod tidy;

pub use adapter::{Native, Target};
pub use assembler::Label;
pub use module::{Code, CodegenError, Entry, Module, REST_REQUIRED_LIMIT};
pub use note::{Event, Note, SiteId};
pub use pure::Pure;
pub use routines::Routines;
pub use switching::Switching;
