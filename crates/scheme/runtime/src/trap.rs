//! The errors that compiled code finds by itself.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use xukut_abi::register::O6;
use xukut_abi::{Kind, VirtAddr};
use xukut_codegen::Event;
use xukut_execution::library::Fault;
use xukut_heap::Object;
use xukut_syntax::Name;

use crate::call::{Outcome, Primitive, elements};
use crate::condition::Origin;
use crate::printer::type_name;
use crate::symbols::{spelling, text};
use crate::{Escape, Runtime};

/// The errors of checks that a handler may answer.
pub const TABLE: &[Primitive] = &[
    ("%refuse-type", 2..=2, |call| {
        Err(Escape::expected(
            &name_in(call.argument(1)),
            call.argument(0),
        ))
    }),
    ("%refuse-record", 2..=2, |call| {
        Err(wrong_record(call.argument(0), call.argument(1)))
    }),
    ("%refuse-index", 2..=2, |call| {
        Err(bad_index(call.argument(0), call.argument(1)))
    }),
    ("%refuse-variable", 1..=1, |call| {
        Err(call
            .runtime
            .undefined(&Name::new(&name_in(call.argument(0)))))
    }),
];

fn name_in(symbol: Object) -> String {
    spelling(symbol).map(text).unwrap_or_default()
}

fn stated<'h>(message: String) -> Escape<'h> {
    Escape::of_kind("error", Origin::Stated, message, &[])
}

fn wrong_record<'h>(found: Object<'h>, wanted: Object) -> Escape<'h> {
    Escape::expected(&format!("a record of type {}", type_name(wanted)), found)
}

fn bad_index<'h>(block: Object, index: Object<'h>) -> Escape<'h> {
    match index.as_fixnum().is_some() || index.kind() == Some(Kind::Bignum) {
        true => Escape::out_of_range(index, block.header().map_or(0, |header| header.length)),
        false => Escape::expected("an exact integer as the index", index),
    }
}

pub fn wrong_count<'h>(expected: usize, more: bool, found: usize) -> Escape<'h> {
    let bound = if more { "at least " } else { "" };
    let plural = if expected == 1 { "" } else { "s" };
    Escape::error(
        format!("expected {bound}{expected} value{plural}, found {found}"),
        &[],
    )
}

impl Runtime {
    fn undefined<'h>(&self, name: &Name) -> Escape<'h> {
        let hint = self
            .evaluator
            .session
            .hint(name)
            .map(|hint| format!("; {hint}"));
        stated(format!(
            "the variable `{name}` is not defined{}",
            hint.unwrap_or_default()
        ))
    }

    /// Whether a trap is that of a procedure which has just been called with the wrong number of arguments.
    pub fn is_at_entry(&self, pc: VirtAddr) -> bool {
        matches!(
            self.evaluator.compiler.map().trap(pc),
            Some((Event::Arity, _))
        )
    }

    /// The error that a trap stands for, unless it is not one of the compiler's.
    pub fn explain<'h>(&self, trap: &Fault<'h, '_>) -> Option<Escape<'h>> {
        let map = self.evaluator.compiler.map();
        let (event, site) = map.trap(trap.pc)?;
        let shown = (trap.register)(O6);
        Some(match event {
            Event::Return | Event::ReturnOne | Event::Holds(..) => return None,
            Event::Expected(wanted, register) => {
                Escape::expected(&wanted.to_string(), (trap.register)(register))
            }
            Event::ExpectedRecord(register) => wrong_record((trap.register)(register), shown),
            Event::BadIndex(block) => bad_index((trap.register)(block), shown),
            Event::Undefined => self.undefined(&site?.operation),
            Event::ValueCount(expected) => wrong_count(expected as usize, false, trap.count),
            Event::ImproperList => improper_list(shown),
            Event::Arity => {
                let procedure = map.procedure(trap.pc)?;
                let name = procedure.name.as_ref().map(|name| format!("{name}"));
                let name = name.unwrap_or_else(|| format!("the procedure at {}", procedure.place));
                stated(format!(
                    "{name}: expected {}, found {}",
                    procedure.arity,
                    trap.count.saturating_sub(1)
                ))
            }
        })
    }
}

/// The values `first`, and then the elements of `list`.
pub fn spread<'h>(first: &[Object<'h>], list: Object<'h>) -> Outcome<'h, Vec<Object<'h>>> {
    let mut values = elements(list).map_err(|escape| match escape {
        Escape::Failure(_) => improper_list(list),
        other => other,
    })?;
    values.try_reserve(first.len() + 1)?;
    values.splice(..0, first.iter().copied());
    Ok(values)
}

fn improper_list(end: Object<'_>) -> Escape<'_> {
    Escape::of_kind(
        "error",
        Origin::Stated,
        "apply: expected a list to end in (), found",
        &[end],
    )
}
