//! New symbols, the identities of blocks, and what the compiler asks for.

use core::cell::Cell;

use xukut_heap::Object;

use super::Primitive;
use crate::call::{Call, elements, string};
use crate::escape::Outcome;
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
    ("%check-value-count", 3..=3, check_value_count),
];

fn check_value_count<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let (found, expected) = (elements(call.argument(0))?.len(), call.count(1)?);
    let more = call.argument(2) == Object::TRUE;
    if found < expected || found > expected && !more {
        return Err(wrong_count(expected, more, found));
    }
    Ok(Object::UNSPECIFIED)
}
