//! Data as messages show them: cut short, so that neither size nor depth matters.

use alloc::string::String;
use core::fmt::{self, Write};

use crate::{CHARACTER_NAMES, Datum, Kind, Number, Real};

/// How many characters of a datum a message shows.
const LENGTH: usize = 72;

/// Refuses text once it is full, which also bounds the writer's recursion.
struct Excerpt {
    text: String,
    room: usize,
}

impl Write for Excerpt {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for character in text.chars() {
            self.room = self.room.checked_sub(1).ok_or(fmt::Error)?;
            self.text.push(character);
        }
        Ok(())
    }
}

impl Kind {
    /// The start of the datum's written form.
    pub fn excerpt(&self) -> String {
        let mut excerpt = Excerpt {
            text: String::new(),
            room: LENGTH,
        };
        if write(&mut excerpt, self).is_err() {
            excerpt.text.push_str("...");
        }
        excerpt.text
    }
}

fn write(out: &mut Excerpt, kind: &Kind) -> fmt::Result {
    match kind {
        Kind::Unspecified => out.write_str("#<unspecified>"),
        Kind::Boolean(truth) => out.write_str(if *truth { "#t" } else { "#f" }),
        Kind::Character(character) => {
            match CHARACTER_NAMES.iter().find(|(_, named)| named == character) {
                Some((name, _)) => write!(out, "#\\{name}"),
                None => write!(out, "#\\{character}"),
            }
        }
        Kind::Fixnum(integer) => write!(out, "{integer}"),
        Kind::Number(number) => match &**number {
            Number::Real(real) => write!(out, "{real}"),
            Number::Complex(real, imaginary) => write!(out, "{real}{imaginary:+}i"),
        },
        Kind::String(text) => write!(out, "{text:?}"),
        Kind::Symbol(name) => out.write_str(name),
        Kind::Bytevector(bytes) => {
            let items = bytes.iter().take(LENGTH);
            let items: alloc::vec::Vec<_> = items
                .map(|&byte| Kind::Fixnum(byte.into()).into())
                .collect();
            write_items(out, "#u8(", &items, " ")
        }
        Kind::List(items) => write_items(out, "(", items, " "),
        Kind::Dotted(items) => write_items(out, "(", items, " . "),
        Kind::Vector(items) => write_items(out, "#(", items, " "),
        Kind::Labelled(label, items) => {
            write!(out, "#{label}=")?;
            items.iter().try_for_each(|item| write(out, &item.kind))
        }
        Kind::Reference(label) => write!(out, "#{label}#"),
        Kind::Object(object) => match &object.view {
            Some(view) => write(out, &view.kind),
            None => out.write_str("#<object>"),
        },
    }
}

fn write_items(out: &mut Excerpt, open: &str, items: &[Datum], last_gap: &str) -> fmt::Result {
    out.write_str(open)?;
    for (index, item) in items.iter().enumerate() {
        if index > 0 {
            out.write_str(if index + 1 == items.len() {
                last_gap
            } else {
                " "
            })?;
        }
        write(out, &item.kind)?;
    }
    out.write_str(")")
}

impl fmt::Display for Real {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(integer) => integer.fmt(formatter),
            Self::Rational(fraction) => {
                fraction.numerator().fmt(formatter)?;
                write!(formatter, "/{}", fraction.denominator())
            }
            Self::Flonum(flonum) if flonum.is_nan() => formatter.write_str("+nan.0"),
            Self::Flonum(flonum) if flonum.is_infinite() => write!(formatter, "{flonum:+}.0"),
            Self::Flonum(flonum) => fmt::Debug::fmt(flonum, formatter),
        }
    }
}
