//! Characters beyond ASCII.

use unicode_properties::{GeneralCategory, UnicodeGeneralCategory};
use xukut_heap::Object;

use super::Primitive;
use crate::call::{Call, Escape, Outcome};

pub const TABLE: &[Primitive] = &[
    ("%integer->char", 1..=1, from_code),
    ("%char-alphabetic?", 1..=1, |call| {
        test(call, char::is_alphabetic)
    }),
    ("%char-numeric?", 1..=1, |call| test(call, is_digit)),
    ("%char-whitespace?", 1..=1, |call| {
        test(call, char::is_whitespace)
    }),
    ("%char-upper-case?", 1..=1, |call| {
        test(call, char::is_uppercase)
    }),
    ("%char-lower-case?", 1..=1, |call| {
        test(call, char::is_lowercase)
    }),
    ("%char-upcase", 1..=1, |call| {
        convert(call, char::to_uppercase)
    }),
    ("%char-downcase", 1..=1, |call| {
        convert(call, char::to_lowercase)
    }),
    ("%char-foldcase", 1..=1, |call| convert(call, fold)),
    ("%digit-value", 1..=1, digit_value),
];

/// Going through upper case joins the forms of a letter. The dotless i alone has no such partner.
pub fn fold(character: char) -> impl Iterator<Item = char> {
    let lower = character.to_lowercase();
    let upper = lower.flat_map(|it| {
        it.to_uppercase()
            .map(move |upper| if it == 'ı' { it } else { upper })
    });
    upper.flat_map(char::to_lowercase)
}

fn is_digit(character: char) -> bool {
    character.general_category() == GeneralCategory::DecimalNumber
}

fn test<'h>(call: &Call<'h, '_>, test: fn(char) -> bool) -> Outcome<'h> {
    Ok(test(call.character(0)?).into())
}

/// A character whose other case is several characters stays as it is.
fn convert<'h, I: Iterator<Item = char>>(
    call: &Call<'h, '_>,
    convert: fn(char) -> I,
) -> Outcome<'h> {
    let mut converted = convert(call.character(0)?);
    match (converted.next(), converted.next()) {
        (Some(only), None) => Ok(only.into()),
        _ => Ok(call.argument(0)),
    }
}

fn from_code<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let code = call
        .argument(0)
        .as_fixnum()
        .and_then(|code| char::from_u32(code.try_into().ok()?));
    code.map(Object::from)
        .ok_or_else(|| Escape::expected("a Unicode scalar value", call.argument(0)))
}

/// Unicode keeps each script's digits in one run, from zero to nine.
fn digit_value<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let run = ('\0'..=call.character(0)?)
        .rev()
        .take_while(|&it| is_digit(it))
        .count();
    Ok(run
        .checked_sub(1)
        .map_or(Object::FALSE, |before| Object::count(before % 10)))
}
