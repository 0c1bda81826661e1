//! Comparison, case and encoding of strings.

use alloc::string::String;
use alloc::vec::Vec;
use core::cell::Cell;
use core::cmp::Ordering;

use xukut_abi::Kind;
use xukut_heap::Object;

use super::Primitive;
use super::characters::fold;
use crate::call::{Call, Escape, Outcome, bytevector, string};
use crate::symbols::text;

pub const TABLE: &[Primitive] = &[
    ("%string=?", 2..=2, |call| Ok(order(call)?.is_eq().into())),
    ("%string<?", 2..=2, |call| Ok(order(call)?.is_lt().into())),
    ("%string>?", 2..=2, |call| Ok(order(call)?.is_gt().into())),
    ("%string<=?", 2..=2, |call| Ok(order(call)?.is_le().into())),
    ("%string>=?", 2..=2, |call| Ok(order(call)?.is_ge().into())),
    ("%string-ci=?", 2..=2, |call| {
        Ok(folded_order(call)?.is_eq().into())
    }),
    ("%string-ci<?", 2..=2, |call| {
        Ok(folded_order(call)?.is_lt().into())
    }),
    ("%string-ci>?", 2..=2, |call| {
        Ok(folded_order(call)?.is_gt().into())
    }),
    ("%string-ci<=?", 2..=2, |call| {
        Ok(folded_order(call)?.is_le().into())
    }),
    ("%string-ci>=?", 2..=2, |call| {
        Ok(folded_order(call)?.is_ge().into())
    }),
    ("%string-upcase", 1..=1, |call| {
        call.new_string(&call.text(0)?.to_uppercase())
    }),
    ("%string-downcase", 1..=1, |call| {
        call.new_string(&call.text(0)?.to_lowercase())
    }),
    ("%string-foldcase", 1..=1, |call| {
        call.new_string(&folded(call, 0)?.collect::<String>())
    }),
    ("%string->utf8", 1..=3, encode),
    ("%utf8->string", 1..=3, decode),
];

fn order<'h>(call: &Call<'h, '_>) -> Outcome<'h, Ordering> {
    Ok(string(call.argument(0))?.cmp(string(call.argument(1))?))
}

fn folded<'h>(
    call: &Call<'h, '_>,
    index: usize,
) -> Outcome<'h, impl Iterator<Item = char> + use<'h>> {
    Ok(string(call.argument(index))?
        .iter()
        .map(Cell::get)
        .flat_map(fold))
}

fn folded_order<'h>(call: &Call<'h, '_>) -> Outcome<'h, Ordering> {
    Ok(folded(call, 0)?.cmp(folded(call, 1)?))
}

fn encode<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let characters = string(call.argument(0))?;
    let text = text(&characters[call.range(1, characters.len())?]);
    Ok(call.allocator().bytes(Kind::Bytevector, text.as_bytes())?)
}

fn decode<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let bytes = bytevector(call.argument(0))?;
    let range = call.range(1, bytes.len())?;
    let bytes: Vec<_> = bytes[range.clone()].iter().map(Cell::get).collect();
    call.new_string(str::from_utf8(&bytes).map_err(|error| {
        Escape::error(
            "the bytes are not UTF-8 at index",
            &[Object::count(range.start + error.valid_up_to())],
        )
    })?)
}
