//! From a terminal's bytes to what the user means by them.

use alloc::vec::Vec;

use crate::{NoKey, Terminal};

const ESCAPE: u8 = 0x1B;
/// An escape sequence that goes on longer is noise.
const SEQUENCE_LIMIT: usize = 16;

/// A place in the text, by where it is from the cursor.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Motion {
    Left,
    Right,
    WordLeft,
    WordRight,
    LineStart,
    LineEnd,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Key {
    Character(char),
    Enter,
    Tab,
    Move(Motion),
    /// Deletes up to there.
    Delete(Motion),
    /// The same, and keeps the text for [`Key::Yank`].
    Kill(Motion),
    Yank,
    Up,
    Down,
    ClearScreen,
    /// Ctrl-D, which leaves if there is no text and otherwise deletes.
    Leave,
    Interrupt,
    /// The terminal has gone.
    Ended,
    Unknown,
}

fn byte(terminal: &mut dyn Terminal) -> Result<u8, Key> {
    terminal.read().map_err(|reason| match reason {
        NoKey::Interrupted => Key::Interrupt,
        NoKey::Ended => Key::Ended,
    })
}

pub fn read(terminal: &mut dyn Terminal) -> Key {
    let key = byte(terminal).and_then(|first| match first {
        ESCAPE => escaped(terminal),
        b'\n' => Ok(Key::Enter),
        b'\t' => Ok(Key::Tab),
        0x7F => Ok(Key::Delete(Motion::Left)),
        ..b' ' => Ok(control(first + b'@')),
        _ => character(first, terminal),
    });
    key.unwrap_or_else(|key| key)
}

fn control(letter: u8) -> Key {
    match letter {
        b'A' => Key::Move(Motion::LineStart),
        b'B' => Key::Move(Motion::Left),
        b'D' => Key::Leave,
        b'E' => Key::Move(Motion::LineEnd),
        b'F' => Key::Move(Motion::Right),
        b'H' => Key::Delete(Motion::Left),
        b'K' => Key::Kill(Motion::LineEnd),
        b'L' => Key::ClearScreen,
        b'N' => Key::Down,
        b'P' => Key::Up,
        b'U' => Key::Kill(Motion::LineStart),
        b'W' => Key::Kill(Motion::WordLeft),
        b'Y' => Key::Yank,
        _ => Key::Unknown,
    }
}

/// Bytes that are not UTF-8 show as U+FFFD, so that the user sees that something is wrong.
fn character(first: u8, terminal: &mut dyn Terminal) -> Result<Key, Key> {
    let mut bytes = Vec::from([first]);
    loop {
        match str::from_utf8(&bytes) {
            Err(error) if error.error_len().is_none() => bytes.push(byte(terminal)?),
            text => {
                return Ok(Key::Character(
                    text.ok()
                        .and_then(|text| text.chars().next())
                        .unwrap_or(char::REPLACEMENT_CHARACTER),
                ));
            }
        }
    }
}

fn escaped(terminal: &mut dyn Terminal) -> Result<Key, Key> {
    Ok(match byte(terminal)? {
        b'[' | b'O' => sequence(terminal)?,
        b'b' => Key::Move(Motion::WordLeft),
        b'f' => Key::Move(Motion::WordRight),
        b'd' => Key::Kill(Motion::WordRight),
        0x7F => Key::Kill(Motion::WordLeft),
        _ => Key::Unknown,
    })
}

/// Parameters, and then a final byte. An arrow that has parameters has a modifier.
fn sequence(terminal: &mut dyn Terminal) -> Result<Key, Key> {
    let mut bytes = Vec::new();
    while bytes.last().is_none_or(|&last| last < b'@') && bytes.len() < SEQUENCE_LIMIT {
        bytes.push(byte(terminal)?);
    }
    Ok(match &bytes[..] {
        b"A" => Key::Up,
        b"B" => Key::Down,
        b"C" => Key::Move(Motion::Right),
        b"D" => Key::Move(Motion::Left),
        [.., b'C'] => Key::Move(Motion::WordRight),
        [.., b'D'] => Key::Move(Motion::WordLeft),
        b"H" | b"1~" | b"7~" => Key::Move(Motion::LineStart),
        b"F" | b"4~" | b"8~" => Key::Move(Motion::LineEnd),
        b"3~" => Key::Delete(Motion::Right),
        _ => Key::Unknown,
    })
}
