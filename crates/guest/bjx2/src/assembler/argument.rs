//! An instruction as it is written, before its expressions have values.

use alloc::format;
use alloc::vec::Vec;

use xukut_formats::assembly::{Cursor, Expression, Place, Problem, TokenKind};

use crate::isa::{Base, Control, Flag, Gpr, Mnemonic, Operand, Predicate, mnemonics_named};

pub struct Written<'text> {
    /// All that have its name. There is at least one.
    pub mnemonics: Vec<&'static Mnemonic>,
    pub predicate: Option<Predicate>,
    pub is_bundled: bool,
    pub arguments: Vec<Argument<'text>>,
}

pub enum Argument<'text> {
    Ready(Operand),
    /// A number, or a label.
    Value(Expression<'text>),
    Memory {
        base: Base,
        /// With its scale, if one is written.
        index: Option<(Gpr, Option<u8>)>,
        displacement: Option<Expression<'text>>,
    },
}

impl<'text> Written<'text> {
    /// Reads what follows the mnemonic `name`.
    pub fn parse(
        name: &str,
        place: Place,
        cursor: &mut Cursor<'_, 'text>,
    ) -> Result<Self, Problem> {
        let mnemonics: Vec<_> = mnemonics_named(name).collect();
        let first = mnemonics
            .first()
            .ok_or_else(|| place.problem(format!("there is no instruction `{name}`")))?;
        if let Some(part) = first.meaning.omission() {
            return Err(place.problem(format!("`{name}` belongs to {part}, which is left out")));
        }
        let predicate = cursor
            .accept("?")
            .then(|| named(cursor, predicate).ok_or_else(|| cursor.expected("T, F, ST or SF")));
        let predicate = predicate.transpose()?;
        let arguments = match cursor.peek() {
            None | Some(TokenKind::Mark("|")) => Vec::new(),
            Some(_) => cursor.list(argument)?,
        };
        Ok(Self {
            mnemonics,
            predicate,
            is_bundled: false,
            arguments,
        })
    }
}

/// Reads a name, if `meaning` knows it in capitals.
fn named<T>(cursor: &mut Cursor, meaning: impl FnOnce(&str) -> Option<T>) -> Option<T> {
    let Some(TokenKind::Name(name)) = cursor.peek() else {
        return None;
    };
    meaning(&name.to_ascii_uppercase()).inspect(|_| cursor.advance())
}

fn predicate(name: &str) -> Option<Predicate> {
    let flag = if name.starts_with('S') {
        Flag::S
    } else {
        Flag::T
    };
    matches!(name, "T" | "F" | "ST" | "SF").then(|| (flag, name.ends_with('T')))
}

fn numbered(name: &str, letter: char) -> Option<u8> {
    name.strip_prefix(letter)?
        .parse()
        .ok()
        .filter(|&number| number < Gpr::COUNT)
}

fn register(name: &str) -> Option<Gpr> {
    match name {
        "DLR" => Some(Gpr::R0),
        "DHR" => Some(Gpr::R1),
        "SP" => Some(Gpr::SP),
        _ => numbered(name, 'R').map(Gpr),
    }
}

fn control(name: &str) -> Option<Control> {
    Control::NAMES
        .iter()
        .position(|&known| known == name)
        .map(|number| Control(number as u8))
}

fn base(name: &str) -> Option<Base> {
    match name {
        "PC" => Some(Base::Pc),
        "GBR" => Some(Base::Gbr),
        "TBR" => Some(Base::Tbr),
        _ => register(name).map(Base::Register),
    }
}

/// Reads a number that has a point or an exponent, if one comes next.
pub fn float(cursor: &mut Cursor) -> Option<f64> {
    let mut after = *cursor;
    let is_negative = after.accept("-");
    let Some(&TokenKind::Float(value)) = after.peek() else {
        return None;
    };
    after.advance();
    *cursor = after;
    Some(if is_negative { -value } else { value })
}

fn argument<'text>(cursor: &mut Cursor<'_, 'text>) -> Result<Argument<'text>, Problem> {
    let mut inside = *cursor;
    if let Some(register) = named(cursor, register) {
        Ok(Argument::Ready(Operand::Register(register)))
    } else if let Some(register) = named(cursor, control) {
        Ok(Argument::Ready(Operand::Control(register)))
    } else if inside.accept("(")
        && let Some(base) = named(&mut inside, base)
    {
        *cursor = inside;
        let argument = memory(base, cursor)?;
        cursor.expect(")").and(Ok(argument))
    } else {
        cursor.accept("#");
        match float(cursor) {
            Some(value) => Ok(Argument::Ready(Operand::Float(value.to_bits()))),
            None => Expression::parse(cursor).map(Argument::Value),
        }
    }
}

/// Reads what follows the base: nothing, `, disp`, or `, Ro` with perhaps `*scale` and `, disp`.
fn memory<'text>(base: Base, cursor: &mut Cursor<'_, 'text>) -> Result<Argument<'text>, Problem> {
    if !cursor.accept(",") {
        return Ok(match base {
            Base::Register(Gpr::R0) => Argument::Memory {
                base: Base::Absolute,
                index: Some((Gpr::R0, None)),
                displacement: None,
            },
            _ => Argument::Memory {
                base,
                index: None,
                displacement: None,
            },
        });
    }
    let index = match named(cursor, register) {
        // The index R1 is the encoding's own way to ask for R0 with no scale.
        Some(Gpr::R1) => Some((Gpr::R0, Some(1))),
        Some(index) => Some((
            index,
            cursor.accept("*").then(|| scale(cursor)).transpose()?,
        )),
        None => None,
    };
    let displacement = (index.is_none() || cursor.accept(",")).then(|| Expression::parse(cursor));
    Ok(Argument::Memory {
        base,
        index,
        displacement: displacement.transpose()?,
    })
}

fn scale(cursor: &mut Cursor) -> Result<u8, Problem> {
    let Some(&TokenKind::Integer(scale @ (1 | 2 | 4 | 8))) = cursor.peek() else {
        return Err(cursor.expected("a scale of 1, 2, 4 or 8"));
    };
    cursor.advance();
    Ok(scale as u8)
}
