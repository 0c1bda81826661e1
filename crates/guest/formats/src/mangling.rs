//! The BJX2 ABI's names, in their two stages: `shapes/area(dd)d`, and `_X_shapes_6area_4dd_5d`.

use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::{fmt, fmt::Write, str::FromStr};

use crate::signature::{Signature, SignatureError, Type};

const PREFIX: &str = "_X_";
/// The characters whose escapes are `_1` to `_6`.
const ESCAPED: [u8; 6] = *b"_;:()/";

/// A name in its first stage, which is how it parses and prints.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Name {
    /// The scopes and then the name itself, with `/` between them.
    pub path: String,
    /// Tells apart names that are otherwise the same.
    pub sequence: Option<u32>,
    /// The type, which a plain variable does not have.
    pub ty: Option<Type>,
}

/// Why some text is not a name.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum NameError {
    /// The text breaks the scheme's rules.
    #[error("bad name {text:?}: expected {expected} at character {position}")]
    Malformed {
        /// The whole text.
        text: String,
        /// Counted from 1.
        position: usize,
        /// What should have stood there.
        expected: &'static str,
    },
    /// Its type does.
    #[error(transparent)]
    Signature(#[from] SignatureError),
}

pub(crate) fn malformed(text: &str, offset: usize, expected: &'static str) -> NameError {
    NameError::Malformed {
        text: text.into(),
        position: text[..offset].chars().count() + 1,
        expected,
    }
}

impl Name {
    /// Reads a symbol in either stage.
    pub fn of_symbol(symbol: &str) -> Result<Self, NameError> {
        match symbol.starts_with(PREFIX) {
            true => unescape(symbol)?.parse(),
            false => symbol.parse(),
        }
    }

    /// Its second stage. A plain C name is left as it is.
    pub fn symbol(&self) -> String {
        let text = self.to_string();
        if text == self.path && !text.contains('/') {
            return text;
        }
        let escaped: String = text.encode_utf16().map(escape).collect();
        // An escape shares its `_` with the prefix.
        [PREFIX, escaped.strip_prefix('_').unwrap_or(&escaped)].concat()
    }

    /// Its type, if it names a function.
    pub fn signature(&self) -> Option<&Signature> {
        match &self.ty {
            Some(Type::Function(signature)) => Some(signature),
            _ => None,
        }
    }
}

fn escape(unit: u16) -> String {
    match u8::try_from(unit) {
        Ok(byte) if byte.is_ascii_alphanumeric() => char::from(byte).into(),
        Ok(byte) => match ESCAPED.iter().position(|&escaped| escaped == byte) {
            Some(index) => alloc::format!("_{}", index + 1),
            None => alloc::format!("_9{byte:02x}"),
        },
        Err(_) => alloc::format!("_0{unit:04x}"),
    }
}

/// The same as [`escaped_unit`], for the two escapes that give a number, which XCall has too.
pub(crate) fn numbered_unit(text: &str) -> Option<(u16, usize)> {
    let count = match text.bytes().next()? {
        b'0' => 4,
        b'9' => 2,
        _ => return None,
    };
    let digits = text
        .get(1..=count)
        .filter(|digits| digits.bytes().all(|byte| byte.is_ascii_hexdigit()))?;
    Some((u16::from_str_radix(digits, 16).ok()?, count + 1))
}

/// The code unit that the text after a `_` stands for, and how many bytes of it that takes.
fn escaped_unit(text: &str) -> Option<(u16, usize)> {
    match text.bytes().next()? {
        b'0' | b'9' => numbered_unit(text),
        digit @ b'1'..=b'6' => Some((ESCAPED[usize::from(digit - b'1')].into(), 1)),
        letter => letter.is_ascii_alphabetic().then_some((b'_'.into(), 0)),
    }
}

fn unescape(symbol: &str) -> Result<String, NameError> {
    let starts_with_escape =
        symbol[PREFIX.len()..].starts_with(|first: char| first.is_ascii_digit());
    let (mut offset, mut units) = (PREFIX.len() - usize::from(starts_with_escape), Vec::new());
    while let Some(&byte) = symbol.as_bytes().get(offset) {
        let (unit, length) = match byte {
            b'_' => escaped_unit(&symbol[offset + 1..])
                .ok_or_else(|| malformed(symbol, offset + 1, "an escape"))?,
            _ if byte.is_ascii_alphanumeric() => (byte.into(), 0),
            _ => return Err(malformed(symbol, offset, "a letter, a digit or `_`")),
        };
        units.push(unit);
        offset += 1 + length;
    }
    String::from_utf16(&units).map_err(|_| malformed(symbol, PREFIX.len(), "surrogates in pairs"))
}

impl FromStr for Name {
    type Err = NameError;

    fn from_str(text: &str) -> Result<Self, NameError> {
        let (head, tail) = text.split_at(text.find(['(', ':']).unwrap_or(text.len()));
        let (path, sequence) = head
            .split_once('!')
            .map_or((head, None), |(path, digits)| (path, Some(digits)));
        if path.is_empty() {
            return Err(malformed(text, 0, "a name"));
        }
        let number = |digits: &str| {
            digits
                .parse()
                .map_err(|_| malformed(text, path.len() + 1, "a sequence number"))
        };
        Ok(Self {
            path: path.into(),
            sequence: sequence.map(number).transpose()?,
            ty: (!tail.is_empty())
                .then(|| tail.strip_prefix(':').unwrap_or(tail).parse())
                .transpose()?,
        })
    }
}

impl fmt::Display for Name {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.path)?;
        if let Some(sequence) = self.sequence {
            write!(out, "!{sequence}")?;
        }
        if self.ty.is_some() && self.signature().is_none() {
            out.write_char(':')?;
        }
        self.ty.iter().try_for_each(|ty| write!(out, "{ty}"))
    }
}
