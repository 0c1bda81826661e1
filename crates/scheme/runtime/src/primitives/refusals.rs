//! The errors that the checks in `scheme/checks.scm` raise. The code map supplies the operation's name.

use xukut_heap::Object;

use super::Primitive;
use crate::call::Call;
use crate::escape::{Escape, Outcome};

pub const TABLE: &[Primitive] = &[
    ("%refuse", 2..=2, |call| {
        Err(Escape::error(call.displayed(0), &[call.argument(1)]))
    }),
    ("%wrong-type", 2..=2, |call| {
        Err(Escape::expected(&call.displayed(0), call.argument(1)))
    }),
    ("%refuse-range", 3..=3, refuse_range),
    ("%refuse-copy", 3..=3, refuse_copy),
];

fn length(sequence: Object) -> usize {
    sequence.header().map_or(0, |header| header.length)
}

/// Takes a sequence, a start and an end.
fn refuse_range<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let length = length(call.argument(0));
    for index in [1, 2] {
        if call.count(index)? > length {
            return Err(Escape::out_of_range(call.argument(index), length));
        }
    }
    let message = "the end is before the start:";
    Err(Escape::error(message, &[call.argument(2)]))
}

/// Takes a sequence, an index in it, and a count of elements.
fn refuse_copy<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let (length, count) = (length(call.argument(0)), call.count(2)?);
    let message = format_args!("{count} elements do not fit in length {length} at index");
    Err(Escape::error(message, &[call.argument(1)]))
}
