//! The contract between compiled code and the collector: roles, conventions, tags and layouts.
//!
//! This is the only crate that knows them. The compiler, the collector, the exception entry and
//! the runtime all take them from here. `docs/contract.md` gives the reasons.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod address;
pub mod continuation;
pub mod convention;
pub mod core_block;
pub mod frame;
pub mod gate;
pub mod layout;
pub mod process;
pub mod register;
pub mod value;

pub use address::VirtAddr;
pub use convention::{Convention, Storage};
pub use layout::{Description, Header, Kind};
pub use register::{FloatReg, NumberReg, ObjectReg, Reg, Role};
pub use value::{Tag, Value};

/// Bytes in a machine word.
pub const WORD: usize = 8;
