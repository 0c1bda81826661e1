//! What the prompt's tools need to know of procedures, records, macros and libraries.

use alloc::string::ToString;
use alloc::vec::Vec;

use xukut_abi::Kind as Block;
use xukut_heap::{Object, Slot};
use xukut_syntax::{Expansion, Name};

use super::backtrace::Texts;
use crate::call::Primitive;
use crate::call::{Call, Outcome};
use crate::datum;
use crate::evaluator::argument_as_form;

pub const TABLE: &[Primitive] = &[
    ("%procedure-facts", 1..=1, procedure_facts),
    ("%procedure-source", 1..=1, procedure_source),
    ("%record-fields", 1..=1, |call| {
        let slots = call.argument(0).slots(Block::Record).unwrap_or_default();
        call.require_room(size_of_val(slots))?;
        call.new_list(&Vec::from_iter(slots.iter().skip(1).map(Slot::get)))
    }),
    ("%expansion", 2..=2, expansion),
    ("%syntax-forms", 1..=1, |call| {
        let name = Name::new(&call.text(0)?);
        let forms = call.runtime.evaluator.session.syntax_forms(&name);
        strings(call, forms)
    }),
    ("%reload", 0..=1, reload),
];

fn strings<'h>(call: &Call<'h, '_>, texts: Vec<impl ToString>) -> Outcome<'h> {
    let texts = texts.iter().map(|text| call.new_string(&text.to_string()));
    call.new_list(&texts.collect::<Outcome<Vec<_>>>()?)
}

/// Gives a list of strings: its name, its place, and each clause's parameters. It is empty for a
/// procedure that was not compiled from Scheme, and the place is empty for a built-in one.
fn procedure_facts<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let Some(procedure) = call.runtime.description_of(call.argument(0)) else {
        return Ok(Object::NIL);
    };
    let name = procedure.name.as_ref().map(Name::to_string);
    let place =
        (!crate::library::is_built_in(&procedure.place)).then(|| procedure.place.to_string());
    let mut facts = Vec::from([name.unwrap_or_default(), place.unwrap_or_default()]);
    facts.extend(procedure.parameters.iter().map(ToString::to_string));
    strings(call, facts)
}

/// Gives the text of a user's procedure, or `#f`.
fn procedure_source<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let procedure = call.runtime.description_of(call.argument(0));
    let place = procedure.map(|it| it.place.clone());
    let (mut texts, (_, mut sources)) = (Texts::default(), call.runtime.evaluator_and_sources());
    let place = place.filter(|place| !crate::library::is_built_in(place));
    match place.and_then(|place| texts.form_at(&place, &mut sources)) {
        Some(text) => call.new_string(text),
        None => Ok(Object::FALSE),
    }
}

/// Takes a form, and whether to expand all of it.
fn expansion<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let form = argument_as_form(call, 0)?;
    let extent = match call.argument(1) {
        Object::FALSE => Expansion::Once,
        _ => Expansion::Whole,
    };
    let expanded = call.runtime.evaluator.session.expansion(&form, extent)?;
    let new = call.allocator();
    datum::to_object(call.heap, new, &mut call.runtime.symbols, &expanded)
}

/// Gives the names of the libraries, as strings. Their bodies run with the next form that is compiled.
fn reload<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let name = call.optional(0).map(|_| argument_as_form(call, 0));
    let name = name.transpose()?;
    let (evaluator, mut sources) = call.runtime.evaluator_and_sources();
    let names = evaluator.session.reload(name.as_ref(), &mut sources)?;
    strings(call, names)
}
