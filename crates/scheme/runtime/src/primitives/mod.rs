//! The table of the primitives that are written in Rust.
//!
//! To add one, give it a line in the table of the module that it belongs to, and call it from a
//! definition in `scheme/`. The compiler has its own table of those that become instructions.

pub mod blocks;
mod characters;
mod classes;
mod files;
mod integers;
mod numbers;
mod objects;
mod printing;
mod refusals;
mod system;

use crate::call::Primitive;
use crate::{board, evaluator, guests, native, port, processes, prompt, trap, weak};

pub const TABLES: &[&[Primitive]] = &[
    blocks::TABLE,
    characters::TABLE,
    classes::TABLE,
    files::TABLE,
    integers::TABLE,
    numbers::TABLE,
    objects::TABLE,
    printing::TABLE,
    refusals::TABLE,
    system::TABLE,
    board::TABLE,
    crate::device::TABLE,
    evaluator::TABLE,
    guests::TABLE,
    guests::memory::TABLE,
    guests::notation::TABLE,
    native::TABLE,
    port::errors::TABLE,
    port::input::TABLE,
    port::open::TABLE,
    port::output::TABLE,
    port::position::TABLE,
    processes::TABLE,
    prompt::TABLE,
    prompt::backtrace::TABLE,
    prompt::folder::TABLE,
    prompt::inspect::TABLE,
    prompt::keys::TABLE,
    trap::TABLE,
    weak::TABLE,
];
