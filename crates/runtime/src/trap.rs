//! The errors that compiled code finds by itself.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use xukut_abi::register::O6;
use xukut_abi::{Kind, ObjectReg, Tag, VirtAddr};
use xukut_codegen::Event;
use xukut_codegen::ir::Type;
use xukut_heap::Object;

use crate::call::{Outcome, elements};
use crate::condition::Origin;
use crate::printer::type_name;
use crate::{Escape, Runtime};

/// A program that has stopped at a `brk`.
pub struct Trap<'h, 't> {
    /// Where.
    pub pc: VirtAddr,
    /// The low half of `nar`.
    pub count: usize,
    /// Gives what an object register holds.
    pub register: &'t dyn Fn(ObjectReg) -> Object<'h>,
}

fn described(wanted: Type) -> String {
    match wanted {
        Type::Tagged(Tag::Pair) => "a pair".into(),
        Type::Tagged(Tag::Procedure) => "a procedure".into(),
        Type::Tagged(_) => "an exact integer".into(),
        Type::Block(kind) => format!("a {}", kind.description().name),
        Type::Character => "a character".into(),
        Type::Byte => "a byte".into(),
        Type::ExtendedNumber => "a number".into(),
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
    /// The error that a trap stands for, unless it is not one of the compiler's.
    pub fn explain<'h>(&self, trap: &Trap<'h, '_>) -> Option<Escape<'h>> {
        let map = self.evaluator.compiler.map();
        let (event, site) = map.trap(trap.pc)?;
        let stated = |message: String| Escape::of_kind("error", Origin::Stated, message, &[]);
        let shown = (trap.register)(O6);
        Some(match event {
            Event::Return => return None,
            Event::Expected(wanted, register) => {
                Escape::expected(&described(wanted), (trap.register)(register))
            }
            Event::ExpectedRecord(register) => Escape::expected(
                &format!("a record of type {}", type_name(shown)),
                (trap.register)(register),
            ),
            Event::BadIndex(_)
                if shown.as_fixnum().is_none() && shown.kind() != Some(Kind::Bignum) =>
            {
                Escape::expected("an exact integer as the index", shown)
            }
            Event::BadIndex(block) => {
                Escape::out_of_range(shown, (trap.register)(block).header()?.length)
            }
            Event::Undefined => {
                stated(format!("the variable `{}` is not defined", site?.operation))
            }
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
    values
        .try_reserve(first.len() + 1)
        .or(Err(Escape::HeapFull))?;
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
