//! JXBC, a statically typed stack bytecode: its instructions, chunks, verifier and assembler.
//!
//! It is Brendan Bohannon's design. `docs/jxbc.md` says how we read it, and what we add. Its
//! functions are XFrame functions, so the XFrame guest runs them.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod assembler;
mod function;
mod instruction;
mod object;
mod table;
mod types;
mod verify;

pub use assembler::assemble;
pub use function::{Function, Problem};
pub use instruction::{Instruction, Operand};
pub use object::{Literal, Reader};
pub use table::{Operation, Row, TABLE};
pub use types::{Kind, Suffix, portable};
pub use verify::{Call, Verified, verify};

/// The extension of assembly sources.
pub const SOURCE_EXTENSION: &str = "jxbc";

/// The section in which the assembler puts functions.
pub const SECTION: &str = ".jxbc";
