//! An operand as it is written, before a row has been chosen.

use xukut_formats::assembly::object::{Section, Unit};
use xukut_formats::assembly::{Cursor, Expression, Problem, Term, TokenKind};

use crate::{Address, Displacement, Register, Scale, Size, names};

#[derive(Clone, Copy)]
pub enum Argument {
    Register(Register, Size),
    /// With the value of its displacement, if only the linker can tell that.
    Memory(Option<Size>, Address, Option<Term>),
    Number(Option<Size>, Term),
    Float(f64),
    /// A target that is to have 32 bits.
    Near(Term),
}

/// Reads a name that `meaning` knows, if one comes next.
fn known<T>(cursor: &mut Cursor, meaning: impl Fn(&str) -> Option<T>) -> Option<T> {
    let Some(TokenKind::Name(name)) = cursor.peek() else {
        return None;
    };
    meaning(name).inspect(|_| cursor.advance())
}

/// A keyword with nothing after it is a label.
fn prefix<T>(cursor: &mut Cursor, meaning: impl Fn(&str) -> Option<T>) -> Option<T> {
    let mut ahead = *cursor;
    let found = known(&mut ahead, meaning)?;
    let is_last = matches!(
        ahead.peek(),
        None | Some(TokenKind::Mark("," | "]" | "+" | "*"))
    );
    (!is_last).then_some(found).inspect(|_| *cursor = ahead)
}

fn keyword(cursor: &mut Cursor, word: &str) -> bool {
    prefix(cursor, |name| name.eq_ignore_ascii_case(word).then_some(())).is_some()
}

impl Argument {
    pub fn parse(cursor: &mut Cursor, unit: &Unit) -> Result<Self, Problem> {
        if let Some((register, size)) = known(cursor, names::register) {
            return Ok(Self::Register(register, size));
        } else if let Some(float) = cursor.float() {
            return Ok(Self::Float(float));
        } else if keyword(cursor, "near") {
            return unit.term(cursor).map(Self::Near);
        }
        let size = prefix(cursor, Size::named);
        if !cursor.accept("[") {
            return Ok(Self::Number(size, unit.term(cursor)?));
        }
        let (address, term) = address(cursor, unit)?;
        cursor
            .expect("]")
            .map(|()| Self::Memory(size, address, term))
    }
}

fn pointer(cursor: &mut Cursor, unit: &Unit) -> Result<Option<Register>, Problem> {
    let place = cursor.place();
    match known(cursor, names::register) {
        Some((_, size)) if size.is_float() || size.bytes(unit.width) != unit.width as usize => {
            Err(place.problem("an address needs a register of the native size"))
        }
        found => Ok(found.map(|(register, _)| register)),
    }
}

fn node(cursor: &mut Cursor, unit: &Unit) -> Result<Term, Problem> {
    let (place, term) = (cursor.place(), unit.term(cursor)?);
    (term.base == Some(Section::Metadata.base()))
        .then_some(term)
        .ok_or_else(|| place.problem("expected the label of a `.node`"))
}

fn scale(cursor: &mut Cursor, unit: &Unit) -> Result<Scale, Problem> {
    if !cursor.accept("*") {
        return Ok(Scale::Power(0));
    } else if known(cursor, |name| (name == "N").then_some(())).is_some() {
        return Ok(Scale::Native);
    }
    let place = cursor.place();
    match Expression::parse_operand(cursor)?.evaluate(|name| unit.symbol(name))? {
        Term {
            value: value @ 1..=256,
            base: None,
        } if value.count_ones() == 1 => Ok(Scale::Power(value.ilog2() as u8)),
        _ => Err(place.problem("expected a scale that is N, or a power of two up to 256")),
    }
}

fn index(cursor: &mut Cursor, unit: &Unit) -> Result<(Option<Register>, Scale), Problem> {
    let mut ahead = *cursor;
    let (has_more, place) = (ahead.accept("+"), ahead.place());
    match if has_more {
        pointer(&mut ahead, unit)?
    } else {
        None
    } {
        None => Ok((None, Scale::Power(0))),
        Some(Register::STACK) => Err(place.problem("the stack pointer cannot be an index")),
        index => {
            *cursor = ahead;
            Ok((index, scale(cursor, unit)?))
        }
    }
}

fn displacement(cursor: &mut Cursor, unit: &Unit) -> Result<(Displacement, Option<Term>), Problem> {
    let place = cursor.place();
    if keyword(cursor, "meta") {
        return Ok((Displacement::Meta(0), Some(node(cursor, unit)?)));
    }
    match unit.term(cursor)? {
        // Any large number makes room for the linker.
        term @ Term { base: Some(_), .. } => Ok((Displacement::Plain(i32::MAX), Some(term))),
        Term { value, .. } => Ok((
            Displacement::Plain(
                value
                    .try_into()
                    .map_err(|_| place.problem("a displacement must fit in 32 bits"))?,
            ),
            None,
        )),
    }
}

fn address(cursor: &mut Cursor, unit: &Unit) -> Result<(Address, Option<Term>), Problem> {
    let Some(base) = pointer(cursor, unit)? else {
        return match keyword(cursor, "meta") {
            true => Ok((Address::Static(0), Some(node(cursor, unit)?))),
            false => Ok((Address::Relative(0), Some(unit.term(cursor)?))),
        };
    };
    let (index, mut scale) = index(cursor, unit)?;
    let has_displacement =
        cursor.accept("+") || matches!(cursor.peek(), Some(TokenKind::Mark("-")));
    let place = cursor.place();
    if has_displacement && keyword(cursor, "slots") {
        if index.is_some() && scale != Scale::Native {
            return Err(place.problem("with `slots`, an index must have the scale N"));
        }
        scale = Scale::Slots;
    }
    let (displacement, term) = if has_displacement {
        displacement(cursor, unit)?
    } else {
        (Displacement::Plain(0), None)
    };
    Ok((
        Address::Based {
            base,
            index,
            scale,
            displacement,
        },
        term,
    ))
}
