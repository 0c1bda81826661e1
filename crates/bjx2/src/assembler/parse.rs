//! From lines of tokens to statements.

use alloc::format;
use alloc::vec::Vec;

use xukut_formats::assembly::{Cursor, Expression, Place, Problem, Token, TokenKind};

use crate::isa::{Base, CONTROL_REGISTERS, Gpr, Mnemonic, mnemonic_named};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Part {
    Text,
    Data,
}

/// An operand whose expressions are still to be evaluated.
pub enum Argument<'text> {
    Register(Gpr),
    Control(u8),
    /// A number, or a label.
    Value(Expression<'text>),
    Displaced(Base, Option<Expression<'text>>),
    Indexed(Base, Gpr),
}

pub enum Statement<'text> {
    Label(&'text str),
    Define(&'text str, Expression<'text>),
    Switch(Part),
    Export(&'text str),
    Import(&'text str),
    Bytes(Vec<u8>),
    /// A value of so many bytes.
    Value(usize, Expression<'text>),
    Space(Expression<'text>),
    Align(Expression<'text>),
    Instruction(&'static Mnemonic, Option<bool>, Vec<Argument<'text>>),
}

pub fn statements<'text>(
    lines: &[Vec<Token<'text>>],
) -> Result<Vec<(Place, Statement<'text>)>, Problem> {
    let mut statements = Vec::new();
    for line in lines {
        let mut cursor = Cursor::new(line);
        while cursor.peek().is_some() {
            let place = cursor.place();
            let Some(label) = cursor.label() else {
                statements.extend(
                    statement(&mut cursor)?
                        .into_iter()
                        .map(|statement| (place, statement)),
                );
                cursor.expect_end()?;
                continue;
            };
            statements.push((place, Statement::Label(label)));
        }
    }
    Ok(statements)
}

fn statement<'text>(cursor: &mut Cursor<'_, 'text>) -> Result<Vec<Statement<'text>>, Problem> {
    let (place, name) = (
        cursor.place(),
        cursor.name("an instruction or a directive")?,
    );
    let values = |cursor: &mut Cursor<'_, 'text>, size| {
        cursor.list(|cursor| Ok(Statement::Value(size, Expression::parse(cursor)?)))
    };
    let strings = |cursor: &mut Cursor, end: &[u8]| {
        cursor.list(|cursor| Ok(Statement::Bytes([cursor.string()?, end].concat())))
    };
    Ok(Vec::from([match name.to_ascii_lowercase().as_str() {
        ".text" => Statement::Switch(Part::Text),
        ".data" => Statement::Switch(Part::Data),
        ".global" | ".globl" => {
            return cursor.list(|cursor| cursor.name("a label").map(Statement::Export));
        }
        ".extern" => {
            return cursor.list(|cursor| cursor.name("a function's name").map(Statement::Import));
        }
        ".byte" => return values(cursor, 1),
        ".word" | ".short" => return values(cursor, 2),
        ".long" | ".int" => return values(cursor, 4),
        ".quad" => return values(cursor, 8),
        ".ascii" => return strings(cursor, b""),
        ".asciz" | ".string" => return strings(cursor, b"\0"),
        ".space" => Statement::Space(Expression::parse(cursor)?),
        ".balign" => Statement::Align(Expression::parse(cursor)?),
        ".equ" => {
            let name = cursor.name("a name")?;
            cursor.expect(",")?;
            Statement::Define(name, Expression::parse(cursor)?)
        }
        _ => {
            let kind = if name.starts_with('.') {
                "directive"
            } else {
                "instruction"
            };
            instruction(
                mnemonic_named(name)
                    .ok_or_else(|| place.problem(format!("there is no {kind} `{name}`")))?,
                cursor,
            )?
        }
    }]))
}

fn instruction<'text>(
    mnemonic: &'static Mnemonic,
    cursor: &mut Cursor<'_, 'text>,
) -> Result<Statement<'text>, Problem> {
    let predicate = match cursor.accept("?") {
        true => Some(
            named(cursor, |name| ["F", "T"].iter().position(|&it| it == name))
                .ok_or_else(|| cursor.expected("T or F"))?
                == 1,
        ),
        false => None,
    };
    let arguments = if cursor.peek().is_some() {
        cursor.list(argument)?
    } else {
        Vec::new()
    };
    Ok(Statement::Instruction(mnemonic, predicate, arguments))
}

/// Reads a name, if `meaning` knows it in capitals.
fn named<T>(cursor: &mut Cursor, meaning: impl FnOnce(&str) -> Option<T>) -> Option<T> {
    let Some(TokenKind::Name(name)) = cursor.peek() else {
        return None;
    };
    meaning(&name.to_ascii_uppercase()).inspect(|_| cursor.advance())
}

fn register(name: &str) -> Option<Gpr> {
    match name {
        "DLR" => Some(Gpr::R0),
        "DHR" => Some(Gpr::R1),
        "SP" => Some(Gpr::SP),
        _ => name
            .strip_prefix('R')?
            .parse()
            .ok()
            .filter(|&number| number < Gpr::COUNT)
            .map(Gpr),
    }
}

fn base(name: &str) -> Option<Base> {
    match name {
        "PC" => Some(Base::Pc),
        "GBR" => Some(Base::Gbr),
        "TBR" => Some(Base::Tbr),
        _ => register(name).map(Base::Register),
    }
}

fn argument<'text>(cursor: &mut Cursor<'_, 'text>) -> Result<Argument<'text>, Problem> {
    let control = |name: &str| CONTROL_REGISTERS.iter().position(|&known| known == name);
    let mut inside = *cursor;
    if let Some(register) = named(cursor, register) {
        Ok(Argument::Register(register))
    } else if let Some(number) = named(cursor, control) {
        Ok(Argument::Control(number as u8))
    } else if inside.accept("(")
        && let Some(base) = named(&mut inside, base)
    {
        *cursor = inside;
        let argument = match (cursor.accept(","), base) {
            (false, Base::Register(Gpr::R0)) => Argument::Indexed(Base::Absolute, Gpr::R0),
            (false, _) => Argument::Displaced(base, None),
            _ if let Some(index) = named(cursor, register) => Argument::Indexed(base, index),
            _ => Argument::Displaced(base, Some(Expression::parse(cursor)?)),
        };
        cursor.expect(")").and(Ok(argument))
    } else {
        cursor.accept("#");
        Expression::parse(cursor).map(Argument::Value)
    }
}
