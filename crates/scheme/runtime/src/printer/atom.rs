//! The printed forms of objects that have no others inside.

use core::cell::Cell;
use core::fmt::{self, Write};

use xukut_abi::{Kind, Value};
use xukut_compiler::CodeMap;
use xukut_heap::Object;
use xukut_syntax::{CHARACTER_NAMES, Reader};

use super::type_name;
use crate::number::{Number, Radix};
use crate::symbols::{applied_block, fields, spelling, text};

pub fn print(
    object: Object,
    readable: bool,
    map: &CodeMap,
    mut out: &mut dyn Write,
) -> fmt::Result {
    if let Some(integer) = object.as_fixnum() {
        write!(out, "{integer}")
    } else if let Some(number) = Number::load(object) {
        number.write(Radix::DECIMAL, &mut out)
    } else if let Some(character) = object.value().as_character() {
        print_character(character, readable, out)
    } else if let Some(characters) = object.characters() {
        print_text(characters, readable.then_some('"'), out)
    } else if let Some(characters) = spelling(object) {
        print_text(
            characters,
            (readable && !reads_as_symbol(&text(characters))).then_some('|'),
            out,
        )
    } else if let Some(bytes) = object.bytes(Kind::Bytevector) {
        out.write_str("#u8(")?;
        for (index, byte) in bytes.iter().enumerate() {
            write!(out, "{}{}", if index == 0 { "" } else { " " }, byte.get())?;
        }
        out.write_char(')')
    } else if let Some([_, _, description, _]) =
        applied_block(object).and_then(|block| fields(block, "block"))
    {
        write!(out, "#<applicable {}>", type_name(description.get()))
    } else if let Some(entry) = object.entry() {
        match map
            .procedure(entry)
            .and_then(|procedure| procedure.name.as_ref())
        {
            Some(name) => write!(out, "#<procedure {name}>"),
            None => out.write_str("#<procedure>"),
        }
    } else {
        match (object.value(), object.kind()) {
            (Value::NIL, _) => out.write_str("()"),
            (Value::TRUE, _) => out.write_str("#t"),
            (Value::FALSE, _) => out.write_str("#f"),
            (Value::EOF, _) => out.write_str("#<eof>"),
            (_, Some(Kind::Vector)) => out.write_str("#()"),
            (_, Some(kind)) => write!(out, "#<{}>", kind.description().name),
            _ => out.write_str("#<unspecified>"),
        }
    }
}

/// Other readers refuse such a name, as `+nan.0abc`, unless it is in bars.
fn starts_as_number(name: &str) -> bool {
    let start = name.strip_prefix(['+', '-']).and_then(|rest| rest.get(..5));
    start.is_some_and(|start| {
        ["inf.0", "nan.0"]
            .iter()
            .any(|number| number.eq_ignore_ascii_case(start))
    })
}

fn reads_as_symbol(name: &str) -> bool {
    let read = Reader::new(name)
        .read()
        .ok()
        .flatten()
        .map(|datum| datum.kind);
    matches!(&read, Some(xukut_syntax::Kind::Symbol(symbol)) if symbol.as_str() == name)
        && !starts_as_number(name)
        && !name.contains(|character: char| character.is_control() || character == '\\')
}

fn print_character(character: char, readable: bool, out: &mut dyn Write) -> fmt::Result {
    match CHARACTER_NAMES
        .iter()
        .find(|(_, named)| *named == character)
    {
        _ if !readable => out.write_char(character),
        Some((name, _)) => write!(out, "#\\{name}"),
        None if character.is_control() || character.is_whitespace() => {
            write!(out, "#\\x{:x}", u32::from(character))
        }
        None => write!(out, "#\\{character}"),
    }
}

fn print_text(characters: &[Cell<char>], quote: Option<char>, out: &mut dyn Write) -> fmt::Result {
    let mut characters = characters.iter().map(Cell::get);
    let Some(quote) = quote else {
        return characters.try_for_each(|character| out.write_char(character));
    };
    out.write_char(quote)?;
    characters.try_for_each(|character| match character {
        '\n' => out.write_str("\\n"),
        '\t' => out.write_str("\\t"),
        '\r' => out.write_str("\\r"),
        _ if character == quote || character == '\\' => write!(out, "\\{character}"),
        _ if character.is_control() => write!(out, "\\x{:x};", u32::from(character)),
        _ => out.write_char(character),
    })?;
    out.write_char(quote)
}
