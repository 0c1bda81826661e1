//! Finds the primitives that are written in Rust, by name or by number.

use alloc::vec::Vec;

use hashbrown::HashMap;
use xukut_abi::gate::PrimitiveId;

use crate::call::{Code, Escape, Outcome, Primitive};

pub struct Primitives {
    all: Vec<&'static Primitive>,
    by_name: HashMap<&'static str, PrimitiveId>,
}

impl Primitives {
    pub fn new(tables: &[&'static [Primitive]]) -> Self {
        let all: Vec<_> = tables.iter().copied().flatten().collect();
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
