//! XCall's symbols, such as `_XC_bar_4ii_5d` for `bar(ii)d`. They are not [BJX2's](crate::mangling).

use alloc::boxed::Box;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use crate::mangling::{Name, NameError, malformed, numbered_unit};
use crate::signature::{Signature, Type};

/// That of a function with fixed arguments.
pub const PREFIX: &str = "_XC_";
/// Each character with a short escape, and at the same place in [`ESCAPES`] what follows its `_`.
const ESCAPED: &[u8; 32] = b"_;[()/+],.=\\>#'-:<*!|?\"%$~{}`^&@";
const ESCAPES: &[u8; 32] = b"123456abcdefghijklmnopqrstuvwxyz";

/// How a function is called. It is a flag on the result's type, and the letters are our choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Linkage {
    /// By the C convention of its object. There is no flag.
    Plain,
    /// `Fx`: as an XFrame function.
    XFrame,
    /// `Fz`: the same, but it is bytecode, and its symbol is a list of chunks.
    Bytecode,
}

/// What a function's symbol says.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Export {
    /// Its qualified name.
    pub name: String,
    /// Its type, without the flag.
    pub signature: Signature,
    /// How it is called.
    pub linkage: Linkage,
}

impl Export {
    /// Reads a symbol. It gives `None` for one that is not a function's in this scheme.
    pub fn of_symbol(symbol: &str) -> Result<Option<Self>, NameError> {
        let Some(escaped) = symbol.strip_prefix(PREFIX) else {
            return Ok(None);
        };
        let name: Name = unescape(escaped)?.parse()?;
        let Some(Type::Function(mut signature)) = name.ty else {
            return Ok(None);
        };
        let linkage;
        (linkage, signature.result) = match signature.result {
            Type::Flagged('x', result) => (Linkage::XFrame, *result),
            Type::Flagged('z', result) => (Linkage::Bytecode, *result),
            result => (Linkage::Plain, result),
        };
        Ok(Some(Self {
            name: name.path,
            signature: *signature,
            linkage,
        }))
    }

    /// Its symbol.
    pub fn symbol(&self) -> String {
        let Signature { parameters, result } = self.signature.clone();
        let result = match self.linkage {
            Linkage::Plain => result,
            Linkage::XFrame => Type::Flagged('x', Box::new(result)),
            Linkage::Bytecode => Type::Flagged('z', Box::new(result)),
        };
        let text = format!("{}{}", self.name, Signature { parameters, result });
        PREFIX.to_string() + &escape(&text)
    }
}

/// The part of a symbol that follows its prefix.
pub fn escape(text: &str) -> String {
    let escape = |unit: u16| match u8::try_from(unit) {
        Ok(byte) if byte.is_ascii_alphanumeric() => char::from(byte).into(),
        Ok(byte) => match ESCAPED.iter().position(|&escaped| escaped == byte) {
            Some(index) => format!("_{}", char::from(ESCAPES[index])),
            None => format!("_9{byte:02X}"),
        },
        Err(_) => format!("_0{unit:04X}"),
    };
    text.encode_utf16().map(escape).collect()
}

/// Undoes [`escape`].
pub fn unescape(text: &str) -> Result<String, NameError> {
    let (mut offset, mut units) = (0, Vec::new());
    while let Some(&byte) = text.as_bytes().get(offset) {
        let (unit, length) = match byte {
            b'_' => escaped_unit(&text[offset + 1..])
                .ok_or_else(|| malformed(text, offset + 1, "an escape"))?,
            _ if byte.is_ascii_alphanumeric() => (byte.into(), 0),
            _ => return Err(malformed(text, offset, "a letter, a digit or `_`")),
        };
        units.push(unit);
        offset += 1 + length;
    }
    String::from_utf16(&units).map_err(|_| malformed(text, 0, "surrogates in pairs"))
}

fn escaped_unit(text: &str) -> Option<(u16, usize)> {
    let first = text.bytes().next()?;
    let short = || {
        Some((
            ESCAPED[ESCAPES.iter().position(|&it| it == first)?].into(),
            1,
        ))
    };
    numbered_unit(text).or_else(short)
}
