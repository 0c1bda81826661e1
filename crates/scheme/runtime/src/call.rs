//! What a primitive is given.

use alloc::string::String;
use alloc::vec::Vec;
use core::cell::Cell;
use core::ops::RangeInclusive;

use xukut_abi::Kind;
use xukut_heap::{Allocator, Heap, Object};

use crate::Runtime;
pub use crate::escape::{Escape, Outcome, Request, Shortage};
use crate::printer::{Style, excerpt};
use crate::symbols::text;

pub type Code = for<'h, 'c> fn(&mut Call<'h, 'c>) -> Outcome<'h>;

/// A name, the numbers of arguments that it takes, and what it does.
pub type Primitive = (&'static str, RangeInclusive<usize>, Code);

/// One run of a primitive. The table has already checked the number of arguments.
pub struct Call<'h, 'c> {
    pub heap: &'h Heap,
    pub runtime: &'c mut Runtime,
    pub arguments: &'c [Object<'h>],
}

/// The elements of a proper list.
pub fn elements(list: Object<'_>) -> Outcome<'_, Vec<Object<'_>>> {
    let (mut items, mut rest, mut landmark) = (Vec::with_capacity(8), list, list);
    while let Some(pair) = rest.pair() {
        items.try_reserve(1)?;
        items.push(pair.car.get());
        rest = pair.cdr.get();
        // Brent's method: a circle soon holds the landmark, and then comes back to it.
        if rest == landmark {
            break;
        } else if items.len().is_power_of_two() {
            landmark = rest;
        }
    }
    match rest {
        Object::NIL => Ok(items),
        _ => Err(Escape::expected("a proper list", list)),
    }
}

pub fn character(object: Object<'_>) -> Outcome<'_, char> {
    object
        .value()
        .as_character()
        .ok_or_else(|| Escape::expected("a character", object))
}

pub fn string(object: Object<'_>) -> Outcome<'_, &[Cell<char>]> {
    object
        .characters()
        .ok_or_else(|| Escape::expected("a string", object))
}

pub fn bytevector(object: Object<'_>) -> Outcome<'_, &[Cell<u8>]> {
    object
        .bytes(Kind::Bytevector)
        .ok_or_else(|| Escape::expected("a bytevector", object))
}

impl<'h> Call<'h, '_> {
    pub fn allocator(&self) -> Allocator<'h> {
        self.heap.movable()
    }

    pub fn argument(&self, index: usize) -> Object<'h> {
        self.optional(index).unwrap_or(Object::UNSPECIFIED)
    }

    pub fn optional(&self, index: usize) -> Option<Object<'h>> {
        self.arguments.get(index).copied()
    }

    pub fn count(&self, index: usize) -> Outcome<'h, usize> {
        let count = self
            .argument(index)
            .as_fixnum()
            .and_then(|integer| integer.try_into().ok());
        count.ok_or_else(|| Escape::expected("an exact non-negative integer", self.argument(index)))
    }

    pub fn character(&self, index: usize) -> Outcome<'h, char> {
        character(self.argument(index))
    }

    pub fn text(&self, index: usize) -> Outcome<'h, String> {
        self.text_of(self.argument(index))
    }

    pub fn text_of(&self, object: Object<'h>) -> Outcome<'h, String> {
        let characters = string(object)?;
        self.require_room(2 * size_of_val(characters))?;
        Ok(text(characters))
    }

    /// Fails unless Rust's own heap could hold so many more bytes.
    pub fn require_room(&self, bytes: usize) -> Outcome<'h, ()> {
        (bytes <= self.runtime.host.room())
            .then_some(())
            .ok_or(Escape::Shortage(Shortage::Workspace))
    }

    /// An argument as part of a message.
    pub fn displayed(&self, index: usize) -> String {
        let (object, map) = (self.argument(index), self.runtime.evaluator.compiler.map());
        let whole = object.characters().map(text);
        whole.unwrap_or_else(|| excerpt(object, Style::Display, map))
    }

    pub fn new_string(&self, text: &str) -> Outcome<'h> {
        Ok(self.allocator().string(text)?)
    }

    pub fn new_list(&self, items: &[Object<'h>]) -> Outcome<'h> {
        Ok(self.allocator().list(items.iter().copied(), Object::NIL)?)
    }

    pub fn symbol(&mut self, name: &str) -> Outcome<'h> {
        Ok(self.runtime.symbols.intern(self.heap, name)?)
    }
}
