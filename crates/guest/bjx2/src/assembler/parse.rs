//! From lines of tokens to statements.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use xukut_formats::assembly::{Cursor, Expression, Place, Problem, Token, TokenKind};
use xukut_formats::mangling::Name;

use super::argument::{Written, float};
use crate::load::HOST_LIBRARY;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Text,
    Constants,
    Thread,
    Data,
    Zeros,
}

impl Part {
    /// In the order of their addresses.
    pub const ALL: [Self; 5] = [
        Self::Text,
        Self::Constants,
        Self::Thread,
        Self::Data,
        Self::Zeros,
    ];

    fn named(name: &str) -> Option<Self> {
        let names = [".text", ".rodata", ".tlsvar", ".data", ".bss"];
        names
            .iter()
            .position(|known| known.eq_ignore_ascii_case(name))
            .map(|index| Self::ALL[index])
    }
}

/// A choice about the whole file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Setting {
    Pbo,
    Narrow,
    Packed,
    Rom,
}

pub enum Statement<'text> {
    Label(&'text str),
    Define(&'text str, Expression<'text>),
    Switch(Part),
    Set(Setting),
    /// A label, and the symbol that it is exported as.
    Export(&'text str, String),
    /// A library, and a name in it.
    Import(&'text str, &'text str),
    Bytes(Vec<u8>),
    /// A value of so many bytes.
    Value(usize, Expression<'text>),
    Rva(Expression<'text>),
    Space(Expression<'text>),
    Align(Expression<'text>),
    Instruction(Written<'text>),
}

type Parsed<'text> = Result<Vec<Statement<'text>>, Problem>;

pub fn statements<'text>(
    lines: &[Vec<Token<'text>>],
) -> Result<Vec<(Place, Statement<'text>)>, Problem> {
    let mut statements = Vec::new();
    for line in lines {
        // At the end of a line, this mark cannot be an operator.
        let bundled = line
            .split_last()
            .filter(|(last, rest)| last.kind == TokenKind::Mark("|") && !rest.is_empty());
        let mut cursor = Cursor::new(bundled.map_or(line, |(_, rest)| rest));
        while cursor.peek().is_some() {
            let place = cursor.place();
            let parsed = statement(&mut cursor, bundled.is_some())?;
            statements.extend(parsed.into_iter().map(|statement| (place, statement)));
        }
    }
    Ok(statements)
}

fn statement<'text>(cursor: &mut Cursor<'_, 'text>, is_bundled: bool) -> Parsed<'text> {
    if let Some(label) = cursor.label() {
        return Ok([Statement::Label(label)].into());
    }
    let (place, name) = (
        cursor.place(),
        cursor.name("an instruction or a directive")?,
    );
    if name.starts_with('.') {
        let statements = directive(name, place, cursor)?;
        return cursor.expect_end().and(Ok(statements));
    }
    let mut written = Written::parse(name, place, cursor)?;
    let has_next = cursor.accept("|");
    if !has_next {
        cursor.expect_end()?;
    }
    written.is_bundled = has_next || is_bundled;
    Ok([Statement::Instruction(written)].into())
}

fn directive<'text>(name: &str, place: Place, cursor: &mut Cursor<'_, 'text>) -> Parsed<'text> {
    let values = |cursor: &mut Cursor<'_, 'text>, size| {
        cursor.list(|cursor| Ok(Statement::Value(size, Expression::parse(cursor)?)))
    };
    let strings = |cursor: &mut Cursor, end: &[u8]| {
        cursor.list(|cursor| Ok(Statement::Bytes([cursor.string()?, end].concat())))
    };
    let floats = |cursor: &mut Cursor, bytes: fn(f64) -> Vec<u8>| {
        cursor.list(|cursor| {
            Ok(Statement::Bytes(bytes(float(cursor).ok_or_else(|| {
                cursor.expected("a number with a point")
            })?)))
        })
    };
    let imports = |cursor: &mut Cursor<'_, 'text>, library| {
        cursor.list(|cursor| {
            Ok(Statement::Import(
                library,
                cursor.name("a function's name")?,
            ))
        })
    };
    Ok(Vec::from([match name.to_ascii_lowercase().as_str() {
        ".pbo" => Statement::Set(Setting::Pbo),
        ".pe32" => Statement::Set(Setting::Narrow),
        ".pel4" => Statement::Set(Setting::Packed),
        ".rom" => Statement::Set(Setting::Rom),
        ".global" | ".globl" => {
            return cursor.list(|cursor| {
                cursor
                    .name("a label")
                    .map(|label| Statement::Export(label, label.into()))
            });
        }
        ".export" => Statement::Export(name_and_comma(cursor, "a label")?, symbol(cursor)?),
        ".extern" => return imports(cursor, HOST_LIBRARY),
        ".import" => {
            return name_and_comma(cursor, "a library's name")
                .and_then(|library| imports(cursor, library));
        }
        ".byte" => return values(cursor, 1),
        ".word" | ".short" => return values(cursor, 2),
        ".long" | ".int" => return values(cursor, 4),
        ".quad" => return values(cursor, 8),
        ".rva" => return cursor.list(|cursor| Expression::parse(cursor).map(Statement::Rva)),
        ".float" => return floats(cursor, |value| (value as f32).to_le_bytes().into()),
        ".double" => return floats(cursor, |value| value.to_le_bytes().into()),
        ".ascii" => return strings(cursor, b""),
        ".asciz" | ".string" => return strings(cursor, b"\0"),
        ".space" => Statement::Space(Expression::parse(cursor)?),
        ".balign" => Statement::Align(Expression::parse(cursor)?),
        ".equ" => Statement::Define(
            name_and_comma(cursor, "a name")?,
            Expression::parse(cursor)?,
        ),
        ".section" => {
            let (place, name) = (cursor.place(), cursor.name("a section")?);
            Statement::Switch(
                Part::named(name)
                    .ok_or_else(|| place.problem(format!("there is no section `{name}`")))?,
            )
        }
        _ => Statement::Switch(
            Part::named(name)
                .ok_or_else(|| place.problem(format!("there is no directive `{name}`")))?,
        ),
    }]))
}

fn name_and_comma<'text>(
    cursor: &mut Cursor<'_, 'text>,
    what: &str,
) -> Result<&'text str, Problem> {
    let name = cursor.name(what)?;
    cursor.expect(",").and(Ok(name))
}

/// Reads a name's first stage from a string, and gives its second.
fn symbol(cursor: &mut Cursor) -> Result<String, Problem> {
    let place = cursor.place();
    let name = String::from_utf8_lossy(cursor.string()?).parse::<Name>();
    name.map(|name| name.symbol())
        .map_err(|error| place.problem(error.to_string()))
}
