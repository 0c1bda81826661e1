//! Symbols, equivalence, hashes, and what the compiler asks for.

use xukut_abi::Kind;
use xukut_abi::layout::Contents;
use xukut_heap::Object;

use super::Primitive;
use crate::call::{Call, Escape, Outcome, elements, string};
use crate::equality::{equal, equal_hash, eqv, eqv_hash, finish};
use crate::symbols::{spelling, text};
use crate::trap::wrong_count;

pub const TABLE: &[Primitive] = &[
    ("%eqv?", 2..=2, |call| {
        Ok(eqv(call.argument(0), call.argument(1)).into())
    }),
    ("%equal?", 2..=2, |call| {
        Ok(equal(call.argument(0), call.argument(1))?.into())
    }),
    ("%hash", 1..=1, |call| {
        Ok(finish(equal_hash(call.heap, call.argument(0))))
    }),
    ("%hash-by-identity", 1..=1, |call| {
        Ok(finish(eqv_hash(call.heap, call.argument(0))))
    }),
    ("%string-hash", 1..=1, string_hash),
    ("%string->symbol", 1..=1, |call| call.symbol(&call.text(0)?)),
    ("%symbol->string", 1..=1, symbol_name),
    ("%make-block", 2..=2, make_block),
    ("%check-value-count", 3..=3, check_value_count),
];

fn string_hash<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    string(call.argument(0)).map(|_| finish(equal_hash(call.heap, call.argument(0))))
}

/// It is a copy, since nothing stops a program from changing a string.
fn symbol_name<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let name =
        spelling(call.argument(0)).ok_or_else(|| Escape::expected("a symbol", call.argument(0)))?;
    call.new_string(&text(name))
}

fn make_block<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let number = call.count(0)?;
    let mut kinds = Kind::ALL
        .into_iter()
        .filter(|kind| kind.description().contents == Contents::Objects);
    let kind = kinds.find(|&kind| kind as usize == number);
    let kind = kind.ok_or_else(|| Escape::expected("a kind of block", call.argument(0)))?;
    Ok(call.allocator().block(kind, call.count(1)?)?)
}

fn check_value_count<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let (found, expected) = (elements(call.argument(0))?.len(), call.count(1)?);
    let more = call.argument(2) == Object::TRUE;
    if found < expected || found > expected && !more {
        return Err(wrong_count(expected, more, found));
    }
    Ok(Object::UNSPECIFIED)
}
