//! Characters beyond ASCII, and the case of strings that have any.

use alloc::vec::Vec;
use core::cell::Cell;

use xukut_abi::Kind;
use xukut_heap::Object;

use super::Primitive;
use crate::call::{Call, string};
use crate::escape::Outcome;
use crate::unicode::{digit_value, downcase, fold_in_full, foldcase, upcase};

pub const TABLE: &[Primitive] = &[
    ("%char-facts", 1..=1, facts),
    ("%string-upcase", 1..=1, |call| {
        convert(call, char::to_uppercase)
    }),
    // A final sigma depends on its neighbours, so this takes the whole string.
    ("%string-downcase", 1..=1, |call| {
        call.new_string(&call.text(0)?.to_lowercase())
    }),
    ("%string-foldcase", 1..=1, |call| {
        convert(call, fold_in_full)
    }),
];

/// In the order that `scheme/characters.scm` gives.
fn facts<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let character = call.character(0)?;
    let (upper, lower, folded) = (upcase(character), downcase(character), foldcase(character));
    let is_simple = character != 'Σ'
        && character.to_uppercase().eq([upper])
        && character.to_lowercase().eq([lower])
        && fold_in_full(character).eq([folded]);
    let digit = digit_value(character);
    let facts = [
        character.into(),
        character.is_alphabetic().into(),
        character.is_whitespace().into(),
        character.is_uppercase().into(),
        character.is_lowercase().into(),
        digit.map_or(Object::FALSE, Object::count),
        digit.is_some().into(),
        upper.into(),
        lower.into(),
        folded.into(),
        is_simple.into(),
    ];
    Ok(call.allocator().objects(Kind::Vector, &facts)?)
}

fn convert<'h, I: Iterator<Item = char>>(
    call: &Call<'h, '_>,
    convert: fn(char) -> I,
) -> Outcome<'h> {
    let characters = string(call.argument(0))?;
    let mut converted = Vec::new();
    for character in characters.iter().map(Cell::get) {
        converted.try_reserve(3)?;
        converted.extend(convert(character));
    }
    let result = call.allocator().block(Kind::String, converted.len())?;
    for (cell, character) in string(result)?.iter().zip(converted) {
        cell.set(character);
    }
    Ok(result)
}
