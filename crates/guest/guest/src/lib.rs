//! The guest IR, its interpreter and its JIT.
//!
//! A [`FrontEnd`] lifts foreign code to the [`ir`], and knows its platform's conventions. All
//! else is shared. A guest is untrusted: whatever it does ends in an event, never in a panic.

#![no_std]
#![deny(unsafe_code)]

extern crate alloc;

mod address;
pub mod backend;
mod blocks;
pub mod c_library;
pub mod convention;
mod datum;
mod engine;
pub mod extended;
mod fault;
mod front_end;
mod guest;
mod host;
pub mod hosted;
mod interpreter;
pub mod ir;
mod jit;
mod machine;
mod mappings;
mod relay;
mod symbols;

pub use address::GuestAddr;
pub use datum::{DataModel, Datum, Shape};
pub use engine::{JitCounts, JitMode};
pub use fault::{Access, Cause, Fault};
pub use front_end::{
    Action, Architecture, Call, Entry, FrontEnd, Image, Import, LoadError, Loader, RETURN_ADDRESS,
    Sharing, Task, X87Mode,
};
pub use guest::{Event, Guest};
pub use host::{Host, Invocation, Stream};
pub use machine::{ADDRESS_LIMIT, Machine, MapError, PAGE_SIZE};
pub use mappings::Protection;
pub use relay::{Relay, Wish};
pub use symbols::{Symbol, Symbols};
