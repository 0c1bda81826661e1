//! Names. Every entry has a short name of 8 and 3 bytes. One whose name does not fit that has a long name
//! too, and its short name is then only an *alias*, by which it is never looked up here.

pub mod long;
mod short;

use alloc::string::String;

use xukut_link::FileError;

pub use self::short::{Case, ShortName};

/// In units of UTF-16.
const LONGEST: usize = 255;

/// Refuses what FAT cannot have as the name of a new file or folder.
pub fn check(name: &str) -> Result<(), FileError> {
    let is_forbidden = |character| character < ' ' || r#""*/:<>?\|"#.contains(character);
    if name.contains(is_forbidden) {
        Err(FileError::BadName)
    } else {
        check_length(name)
    }
}

pub fn check_length(name: &str) -> Result<(), FileError> {
    match name.encode_utf16().count() {
        ..=LONGEST => Ok(()),
        _ => Err(FileError::NameTooLong),
    }
}

/// Two names are the same to a card if this makes them equal.
pub fn fold_case(name: &str) -> String {
    name.chars().map(capital).collect()
}

/// Only a letter and a capital that are each other's are the same: `ß` is not `SS`, nor `ı` `I`.
fn capital(character: char) -> char {
    if character.is_ascii() {
        return character.to_ascii_uppercase();
    }
    let mut capitals = character.to_uppercase();
    match (capitals.next(), capitals.next()) {
        (Some(capital), None) if capital.to_lowercase().eq([character]) => capital,
        _ => character,
    }
}
