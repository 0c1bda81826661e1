//! The table of the primitives that are written in Rust.
//!
//! To add one, give it a line in the table of the module that it belongs to, and call it from a
//! definition in `scheme/`. The compiler has its own table of those that become instructions.

pub mod blocks;
mod characters;
mod files;
mod integers;
mod numbers;
mod objects;
mod printing;
mod refusals;
mod system;

use alloc::vec::Vec;
use core::ops::RangeInclusive;

use hashbrown::HashMap;
use xukut_abi::gate::PrimitiveId;

use crate::call::{Call, Escape, Outcome};
use crate::{board, evaluator, guests, native, port, processes, prompt, trap, weak};

pub type Code = for<'h, 'c> fn(&mut Call<'h, 'c>) -> Outcome<'h>;

/// A name, the numbers of arguments that it takes, and what it does.
pub type Primitive = (&'static str, RangeInclusive<usize>, Code);

const TABLES: &[&[Primitive]] = &[
    blocks::TABLE,
    characters::TABLE,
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
    trap::TABLE,
    weak::TABLE,
];

pub struct Primitives {
    all: Vec<&'static Primitive>,
    by_name: HashMap<&'static str, PrimitiveId>,
}

impl Primitives {
    pub fn new() -> Self {
        let all: Vec<_> = TABLES.iter().copied().flatten().collect();
        let by_name: HashMap<_, _> = (0..)
            .zip(&all)
            .map(|(index, primitive)| (primitive.0, PrimitiveId(index)))
            .collect();
        Self { all, by_name }
    }

    pub fn find(&self, name: &str, count: usize) -> Option<PrimitiveId> {
        self.by_name
            .get(name)
            .copied()
            .filter(|&primitive| self.code(primitive, count).is_ok())
    }

    #[inline]
    pub fn code<'h>(&self, PrimitiveId(index): PrimitiveId, count: usize) -> Outcome<'h, Code> {
        match self.all.get(usize::from(index)) {
            Some((_, counts, code)) if counts.contains(&count) => Ok(*code),
            _ => Err(Escape::error(
                format_args!("no primitive {index} takes {count} arguments"),
                &[],
            )),
        }
    }
}
