//! Errors, the process, the clock and the collector.

use alloc::format;
use alloc::vec::Vec;

use dashu_int::IBig;
use xukut_heap::Object;
use xukut_syntax::FEATURES;

use super::Primitive;
use crate::call::{Call, Escape, Outcome, Request, elements};
use crate::condition::Origin;

pub const TABLE: &[Primitive] = &[
    ("%set-raise!", 2..=2, set_raise),
    ("%error", 2..=2, error),
    ("%expected", 3..=3, expected),
    ("%out-of-range", 3..=3, out_of_range),
    ("%uncaught", 1..=1, |call| {
        Err(Request::Uncaught(call.argument(0)).into())
    }),
    ("%handler-returned", 1..=1, handler_returned),
    ("%report", 1..=1, |call| {
        Ok(call.runtime.report(call.argument(0), &[]).into())
    }),
    ("%exit", 0..=1, exit),
    ("%command-line", 0..=0, command_line),
    ("%environment-variables", 0..=0, environment_variables),
    ("%features", 0..=0, features),
    ("%current-jiffy", 0..=0, |call| {
        Ok(Object::count(call.runtime.host.uptime() as usize))
    }),
    ("%current-second", 0..=0, current_second),
    ("%collect", 0..=0, |_| Err(Request::Collect.into())),
    ("%verify-heap", 0..=0, |_| Err(Request::Verify.into())),
    ("%gc-statistics", 0..=0, statistics),
    ("%gc-pauses", 0..=0, pauses),
];

fn set_raise<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    call.runtime.raise = Some([0, 1].map(|index| call.heap.hold(call.argument(index))));
    Ok(Object::UNSPECIFIED)
}

fn stated<'h>(message: impl core::fmt::Display, irritants: &[Object<'h>]) -> Outcome<'h> {
    Err(Escape::of_kind("error", Origin::Stated, message, irritants))
}

fn error<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    stated(call.displayed(0), &elements(call.argument(1))?)
}

fn expected<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    stated(
        format!(
            "{}: expected {}, found",
            call.displayed(0),
            call.displayed(1)
        ),
        &[call.argument(2)],
    )
}

fn out_of_range<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    stated(
        format!(
            "{}: the index {} is out of range for",
            call.displayed(0),
            call.displayed(1)
        ),
        &[call.argument(2)],
    )
}

fn handler_returned<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let message = "a handler returned, but `raise` cannot continue after";
    Err(Escape::of_kind(
        "error",
        Origin::Final,
        message,
        &[call.argument(0)],
    ))
}

/// A failure must never look like success, as 256 would if it were cut to a byte.
fn exit<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let status = call.optional(0).unwrap_or(Object::TRUE);
    Err(Request::Exit(match status.as_fixnum() {
        Some(0) => 0,
        Some(code) => (code as u8).max(1),
        None => u8::from(status != Object::TRUE),
    })
    .into())
}

fn environment_variables<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let mut pairs = Vec::new();
    for (name, value) in &call.runtime.launch.environment {
        pairs.push(
            call.allocator()
                .pair(call.new_string(name)?, call.new_string(value)?)?,
        );
    }
    call.new_list(&pairs)
}

fn command_line<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let launch = &call.runtime.launch;
    let name = launch.file.as_deref().unwrap_or("xukut");
    let words = [name]
        .into_iter()
        .chain(launch.arguments.iter().map(|word| word.as_str()));
    call.new_list(
        &words
            .map(|word| call.new_string(word))
            .collect::<Outcome<Vec<_>>>()?,
    )
}

fn features<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let features = FEATURES
        .iter()
        .map(|name| call.symbol(name))
        .collect::<Outcome<Vec<_>>>()?;
    call.new_list(&features)
}

fn current_second<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let nanoseconds = call.runtime.host.time();
    call.give(nanoseconds as f64 / 1e9)
}

fn statistics<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let counts = call.heap.statistics();
    let mut entries = Vec::new();
    for (name, count) in [
        ("minor-collections", counts.minor_collections),
        ("major-collections", counts.major_collections),
        ("bytes-copied", counts.bytes_copied),
        ("bytes-in-use", counts.bytes_in_use),
        ("bytes-permanent", counts.bytes_permanent),
        ("bytes-allocated", counts.bytes_in_use + counts.bytes_freed),
        ("bytes-free", call.heap.room() as u64),
        (
            "bytes-of-code",
            call.runtime.evaluator.compiler.code_size() as u64,
        ),
    ] {
        entries.push(
            call.allocator()
                .pair(call.symbol(name)?, call.give(IBig::from(count))?)?,
        );
    }
    call.new_list(&entries)
}

fn pauses<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let mut entries = Vec::new();
    for pause in call.runtime.pauses.clone() {
        let kind = call.symbol(if pause.is_major { "major" } else { "minor" })?;
        let [stopping, whole] =
            [pause.stopping, pause.whole].map(|time| Object::count(time as usize));
        entries.push(call.new_list(&[kind, stopping, whole])?);
    }
    call.new_list(&entries)
}
