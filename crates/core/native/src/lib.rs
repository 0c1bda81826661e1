//! aarch64 machine code from outside: linking it, disassembling it, and checking its roles.
//!
//! `docs/checker.md` gives the checker's rules, and what it cannot prove.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod check;
mod disassemble;
mod elf;
mod include;
mod relocate;

pub use check::{Author, Function, Program, Rule, Verdict, Violation};
pub use disassemble::{disassemble, dump, listing};
pub use elf::{ElfError, Import, Layout, Linked, NativeObject};
pub use include::include_file;
