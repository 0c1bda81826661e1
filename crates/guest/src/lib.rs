//! The guest IR, its interpreter and its JIT.
//!
//! A [`FrontEnd`] lifts foreign code to the [`ir`], and knows its platform's conventions. All
//! else is shared. A guest is untrusted: whatever it does ends in an event, never in a panic.

#![no_std]
#![deny(unsafe_code)]

extern crate alloc;

mod address;
mod datum;
mod fault;
mod front_end;
pub mod ir;
mod machine;
mod symbols;

pub use address::GuestAddr;
pub use datum::{DataModel, Datum, Shape};
pub use fault::{Access, Cause, Fault};
pub use front_end::{
    Action, Architecture, Call, Entry, FrontEnd, Host, Image, Import, LoadError, Loader,
    RETURN_ADDRESS, Stream,
};
pub use machine::{ADDRESS_LIMIT, Backend, Machine, MapError, PAGE_SIZE, Protection};
pub use symbols::{Symbol, Symbols};
