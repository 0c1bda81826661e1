//! FRBC-Aleph2, a register bytecode that resembles x86: its opcode table, metadata and assembler.
//!
//! It is Brendan Bohannon's design. `docs/aleph2.md` says how we read it, and what we add. The
//! XFrame guest runs it, with the meanings that it has for x86's instructions.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod assembler;
mod decode;
mod encode;
mod instruction;
pub mod metadata;
mod names;
mod table;
mod text;

pub use assembler::assemble;
pub use decode::{DecodeError, LONGEST, decode};
pub use instruction::{Address, Displacement, Instruction, Operand, Register, Scale, Size};
pub use table::{Field, Mnemonic, Pattern, Row, rows};

/// The extension of assembly sources.
pub const SOURCE_EXTENSION: &str = "aleph";

/// The section that holds the code, and so marks an object as Aleph2.
pub const SECTION: &str = ".aleph";
