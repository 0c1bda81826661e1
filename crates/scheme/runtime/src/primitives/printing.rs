//! What `scheme/printer.scm` leaves to the kernel's printer.

use alloc::format;
use alloc::string::String;
use core::fmt;

use xukut_abi::Kind;
use xukut_heap::Object;

use super::Primitive;
use crate::call::Call;
use crate::escape::{Escape, Outcome, Shortage};
use crate::printer::{Style, excerpt, print, record_name, shown_slots};

pub const TABLE: &[Primitive] = &[
    ("%printed-text", 3..=3, printed_text),
    ("%record-parts", 1..=1, record_parts),
    ("%excerpt", 1..=1, |call| {
        let map = call.runtime.evaluator.compiler.map();
        call.new_string(&excerpt(call.argument(0), Style::Write, map))
    }),
];

/// A text that fails when there is no memory for more of it.
struct Text(String);

impl fmt::Write for Text {
    fn write_str(&mut self, more: &str) -> fmt::Result {
        self.0.try_reserve(more.len()).or(Err(fmt::Error))?;
        self.0.push_str(more);
        Ok(())
    }
}

/// Takes an object, whether the text is for the reader, and whether all sharing gets labels.
fn printed_text<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let style = match (call.argument(1), call.argument(2)) {
        (Object::FALSE, _) => Style::Display,
        (_, Object::FALSE) => Style::Write,
        _ => Style::Shared,
    };
    let (map, mut text) = (call.runtime.evaluator.compiler.map(), Text(String::new()));
    print(call.argument(0), style, map, &mut text)
        .or(Err(Escape::Shortage(Shortage::Workspace)))?;
    call.new_string(&text.0)
}

fn record_parts<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let shown = shown_slots(call.argument(0));
    let start = call.new_string(&format!("#<{}", record_name(call.argument(0))))?;
    let parts = call.allocator().block(Kind::Vector, 1 + shown.len())?;
    let objects = [start].into_iter().chain(shown.iter().map(|it| it.get()));
    for (slot, object) in parts.slots(Kind::Vector).into_iter().flatten().zip(objects) {
        call.heap.set(slot, object);
    }
    Ok(parts)
}
