//! New symbols, the identities of blocks, and what the compiler asks for.

use core::cell::Cell;

use xukut_abi::Kind;
use xukut_abi::layout::Contents;
use xukut_heap::Object;

use super::Primitive;
use crate::call::{Call, elements, string};
use crate::escape::{Escape, Outcome};
use crate::trap::wrong_count;

pub const TABLE: &[Primitive] = &[
    ("%symbol-table", 0..=0, |call| {
        Ok(call.runtime.symbols.holder(call.heap))
    }),
    ("%intern", 2..=2, |call| {
        let (name, hash) = (
            string(call.argument(0))?.iter().map(Cell::get),
            call.count(1)?,
        );
        Ok(call.runtime.symbols.intern_hashed(call.heap, name, hash)?)
    }),
    ("%move-counts", 0..=0, |call| Ok(call.heap.move_counts()?)),
    ("%identity", 1..=1, |call| {
        Ok(Object::count(call.heap.identity(call.argument(0))? as usize))
    }),
    ("%make-block", 2..=2, make_block),
    ("%check-value-count", 3..=3, check_value_count),
];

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
