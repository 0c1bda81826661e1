//! From a file's bytes to text.

use alloc::borrow::Cow;
use alloc::string::String;

use super::{ReadError, ReadProblem};
use crate::Position;

/// The text of a source file: UTF-8 with or without a byte-order mark, or UTF-16 with one.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, ReadError> {
    let text = match bytes {
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes)?.into(),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes)?.into(),
        [0xEF, 0xBB, 0xBF, rest @ ..] | rest => Cow::from(utf8(rest)?),
    };
    // These mark a binary file, UTF-32, or UTF-16 with no byte-order mark.
    match text.find('\0') {
        Some(offset) => Err(refusal("UTF-8", &text[..offset])),
        None => Ok(text),
    }
}

fn utf8(bytes: &[u8]) -> Result<&str, ReadError> {
    str::from_utf8(bytes).map_err(|error| {
        let before = String::from_utf8_lossy(&bytes[..error.valid_up_to()]);
        refusal("UTF-8", &before)
    })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, ReadError> {
    let (pairs, odd) = bytes.as_chunks();
    let mut text = String::with_capacity(pairs.len());
    for character in char::decode_utf16(pairs.iter().copied().map(unit)) {
        text.push(character.map_err(|_| refusal("UTF-16", &text))?);
    }
    match odd {
        [] => Ok(text),
        _ => Err(refusal("UTF-16", &text)),
    }
}

fn refusal(encoding: &'static str, before: &str) -> ReadError {
    let mut cursor = super::cursor::Cursor::new(before, Position::START);
    cursor.take_while(|_| true);
    ReadProblem::Encoding(encoding).at(cursor.position())
}
