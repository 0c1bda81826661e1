//! The primitives that read and write signatures, mangled names, flag strings and the bits of floats.

use alloc::string::ToString;
use alloc::vec::Vec;

use xukut_formats::flags::Flags;
use xukut_formats::mangling::Name;
use xukut_formats::signature::{Signature, Type};
use xukut_guest::{Datum, Shape};
use xukut_heap::Object;

use super::table::number_of;
use crate::call::{Call, Escape, Outcome, Primitive, elements};
use crate::number::{Real, load_integer};

pub const TABLE: &[Primitive] = &[
    ("%guest-types", 2..=2, types),
    ("%float->bits", 2..=2, float_to_bits),
    ("%bits->float", 2..=2, bits_to_float),
    ("%guest-mangle", 1..=1, |call| {
        call.new_string(&name(call)?.symbol())
    }),
    ("%guest-demangle", 1..=1, |call| {
        call.new_string(&name(call)?.to_string())
    }),
    ("%guest-flags->list", 1..=1, parse_flags),
    ("%list->guest-flags", 1..=1, print_flags),
];

fn unflagged(ty: &Type) -> &Type {
    match ty {
        Type::Flagged(_, inner) => unflagged(inner),
        _ => ty,
    }
}

/// The result's type and then the parameters', of a signature or of a function's number; or `#f`,
/// if the guest has no tagged values.
fn types<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let number = number_of(call)?;
    let loaded = &call.runtime.guests[number];
    let signature: Signature = match call.count(1) {
        _ if !loaded.guest.has_tags() => return Ok(Object::FALSE),
        Ok(function) => (*loaded.functions[function].signature).clone(),
        Err(_) => super::signature(call.argument(1))?,
    };
    let types = [&signature.result].into_iter().chain(&signature.parameters);
    let texts = types.map(|ty| call.new_string(&unflagged(ty).to_string()));
    call.new_list(&texts.collect::<Outcome<Vec<_>>>()?)
}

fn name<'h>(call: &Call<'h, '_>) -> Outcome<'h, Name> {
    Name::of_symbol(&call.text(0)?).map_err(|error| Escape::error(error, &[]))
}

fn parse_flags<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let Flags(keywords) = call
        .text(0)?
        .parse()
        .map_err(|error| Escape::error(error, &[]))?;
    let symbols = keywords
        .iter()
        .map(|keyword| call.symbol(keyword))
        .collect::<Outcome<Vec<_>>>()?;
    call.new_list(&symbols)
}

fn print_flags<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let keywords = elements(call.argument(0))?.into_iter().map(super::name);
    call.new_string(&Flags(keywords.collect::<Outcome<_>>()?).to_string())
}

/// The second argument is the float's size in bytes.
fn float_to_bits<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let real = Real::load(call.argument(0))
        .ok_or_else(|| Escape::expected("a real number", call.argument(0)))?;
    let bits = Shape::Float(call.count(1)? as u8).to_bits(&Datum::Float(real.to_float()));
    super::marshal::from_guest(call, &Datum::Unsigned(bits))
}

fn bits_to_float<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let bits = load_integer(call.argument(0)).and_then(|bits| u128::try_from(bits).ok());
    let bits = bits.ok_or_else(|| Escape::expected("the bits of a float", call.argument(0)))?;
    super::marshal::from_guest(call, &Shape::Float(call.count(1)? as u8).with_bits(bits))
}
