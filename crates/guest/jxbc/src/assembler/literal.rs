//! The operands that become literals.

use alloc::format;
use alloc::string::ToString;

use rustc_apfloat::Float;
use rustc_apfloat::ieee::Quad;
use xukut_formats::assembly::object::Unit;
use xukut_formats::assembly::{Cursor, Problem, TokenKind};
use xukut_formats::signature::Type;

use super::Signatures;
use crate::{Kind, Literal, Operation};

/// One that fits in 32 bits, with or without a sign.
pub fn int(cursor: &mut Cursor, unit: &Unit) -> Result<i32, Problem> {
    Ok(unit.number(cursor, i32::MIN.into()..=u32::MAX.into())? as i32)
}

pub fn read(
    operation: Operation,
    kind: Kind,
    cursor: &mut Cursor,
    unit: &Unit,
    known: &Signatures,
) -> Result<Literal, Problem> {
    Ok(match (operation, kind) {
        (Operation::Constant, Kind::Int) => Literal::Int(int(cursor, unit)?),
        (Operation::Constant, Kind::Long) => {
            Literal::Long(unit.number(cursor, i64::MIN.into()..=u64::MAX.into())? as i64)
        }
        (Operation::Constant, Kind::Float) => {
            Literal::Float((unit.float(cursor)? as f32).to_bits())
        }
        (Operation::Constant, Kind::Double) => Literal::Double(unit.float(cursor)?.to_bits()),
        (Operation::Constant, Kind::Wide) => wide(cursor, unit)?,
        (Operation::Constant, Kind::Pointer) => pointer(cursor, unit, known)?,
        (Operation::CallIndirect, _) => Literal::Signature(cursor.signature()?.to_string()),
        _ => name(cursor, unit, known, true)?,
    })
}

/// A float is read again from its shortest digits, so `0.1` is the binary128 nearest to a tenth. One
/// with more digits than a double keeps is written in quotes.
fn wide(cursor: &mut Cursor, unit: &Unit) -> Result<Literal, Problem> {
    let place = cursor.place();
    let digits = match (cursor.float(), cursor.peek()) {
        (Some(float), _) => format!("{float:e}"),
        (None, Some(TokenKind::String(_))) => cursor.text()?,
        (None, _) => return Ok(Literal::Wide(unit.number(cursor, i128::MIN..=i128::MAX)?)),
    };
    let quad = digits.parse::<Quad>().map_err(|_| {
        place.problem(format!(
            "expected a floating-point number, found {digits:?}"
        ))
    })?;
    Ok(Literal::Quad(quad.to_bits()))
}

fn pointer(cursor: &mut Cursor, unit: &Unit, known: &Signatures) -> Result<Literal, Problem> {
    if cursor.accept("&") {
        name(cursor, unit, known, false)
    } else if cursor.accept("#") {
        let place = cursor.place();
        let ty: Type = cursor
            .text()?
            .parse()
            .map_err(|error| place.problem(error))?;
        Ok(Literal::Signature(ty.to_string()))
    } else if matches!(cursor.peek(), Some(TokenKind::String(_))) {
        cursor.text().map(Literal::Text)
    } else {
        Err(cursor.expected("a string, `&name` or `#\"signature\"`"))
    }
}

/// A function of this source has its signature already.
fn name(
    cursor: &mut Cursor,
    unit: &Unit,
    known: &Signatures,
    is_called: bool,
) -> Result<Literal, Problem> {
    let (place, name) = (cursor.place(), cursor.qualified_name()?);
    Ok(Literal::Name(match known.get(&name) {
        None if unit.symbol(&name).is_none_or(|term| term.base.is_none()) => {
            return Err(place.problem(format!(
                "`{name}` is not a function, a label or an `.extern`"
            )));
        }
        Some(signature) if cursor.peek().is_none() => format!("{name}{signature}"),
        _ if is_called => format!("{name}{}", cursor.signature()?),
        _ => name,
    }))
}
