//! The symbol table. Symbols are permanent, so that code can hold their addresses.

use alloc::boxed::Box;
use alloc::string::String;
use core::cell::Cell;

use hashbrown::HashMap;
use xukut_abi::Kind;
use xukut_heap::{Heap, HeapFull, Object, Permanent};

#[derive(Default)]
pub struct Symbols(HashMap<Box<str>, Permanent>);

impl Symbols {
    pub fn intern<'h>(&mut self, heap: &'h Heap, name: &str) -> Result<Object<'h>, HeapFull> {
        if let Some(symbol) = self.0.get(name) {
            return Ok(symbol.object(heap));
        }
        self.0.try_reserve(1).or(Err(HeapFull))?;
        let hash = Object::count(self.0.len());
        let symbol = heap
            .permanent()
            .objects(Kind::Symbol, &[heap.permanent().string(name)?, hash])?;
        self.0.extend(
            heap.as_permanent(symbol.value())
                .map(|symbol| (name.into(), symbol)),
        );
        Ok(symbol)
    }
}

/// The characters of a symbol's name.
pub fn spelling(symbol: Object<'_>) -> Option<&[Cell<char>]> {
    symbol.slots(Kind::Symbol)?.first()?.get().characters()
}

pub fn text(characters: &[Cell<char>]) -> String {
    characters.iter().map(Cell::get).collect()
}

pub fn is_symbol(object: Object, name: &str) -> bool {
    spelling(object).is_some_and(|characters| characters.iter().map(Cell::get).eq(name.chars()))
}

/// The fields of a record of the built-in type `name`.
pub fn fields<'h>(object: Object<'h>, name: &str) -> Option<&'h [xukut_heap::Slot]> {
    let (record_type, fields) = object.slots(Kind::Record)?.split_first()?;
    is_symbol(record_type.get(), name).then_some(fields)
}
