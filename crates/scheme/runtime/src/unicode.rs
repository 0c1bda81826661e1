//! Unicode's case mappings and digits.
//!
//! Rust's library has the full mappings, by which a character may become several. The simple
//! mappings, from one character to one, are the same but for the exceptions here.

use unicode_properties::{GeneralCategory, UnicodeGeneralCategory};

/// The capital I with a dot above, and the small i with none. Only Turkic languages pair them with
/// ASCII's letters, and folding is for all languages.
const DOTTED_I: char = '\u{130}';
const DOTLESS_I: char = '\u{131}';

fn only(mut characters: impl Iterator<Item = char>) -> Option<char> {
    characters.next().filter(|_| characters.next().is_none())
}

/// The simple uppercase mapping.
pub fn upcase(character: char) -> char {
    let later = |step| char::from_u32(u32::from(character) + step);
    let upper = match character {
        // Greek letters with an iota below. In full, their capitals are followed by an iota.
        '\u{1F80}'..='\u{1F87}' | '\u{1F90}'..='\u{1F97}' | '\u{1FA0}'..='\u{1FA7}' => later(8),
        '\u{1FB3}' | '\u{1FC3}' | '\u{1FF3}' => later(9),
        _ => only(character.to_uppercase()),
    };
    upper.unwrap_or(character)
}

/// The simple lowercase mapping.
pub fn downcase(character: char) -> char {
    match character {
        DOTTED_I => 'i',
        _ => only(character.to_lowercase()).unwrap_or(character),
    }
}

/// Cherokee had only capitals at first, and a character's folding may never change.
fn folds_to_capital(character: char) -> bool {
    matches!(character, '\u{13A0}'..='\u{13FD}' | '\u{AB70}'..='\u{ABBF}')
}

/// The simple case folding. Going through upper case joins the forms of a letter.
pub fn foldcase(character: char) -> char {
    match character {
        DOTTED_I | DOTLESS_I => character,
        // These have no capital, but fold to their twins.
        '\u{1FD3}' => '\u{390}',
        '\u{1FE3}' => '\u{3B0}',
        '\u{FB05}' => '\u{FB06}',
        _ if folds_to_capital(character) => upcase(character),
        _ => downcase(upcase(character)),
    }
}

/// The full case folding.
pub fn fold_in_full(character: char) -> impl Iterator<Item = char> {
    let is_exception = character == DOTLESS_I || folds_to_capital(character);
    let lower = character.to_lowercase().filter(move |_| !is_exception);
    let usual = lower
        .flat_map(char::to_uppercase)
        .flat_map(char::to_lowercase);
    usual.chain(is_exception.then(|| foldcase(character)))
}

/// The value of a decimal digit. Unicode keeps each script's digits in one run, from zero to nine.
pub fn digit_value(character: char) -> Option<usize> {
    let is_digit = |it: &char| it.general_category() == GeneralCategory::DecimalNumber;
    let run = ('\0'..=character).rev().take_while(is_digit).count();
    Some(run.checked_sub(1)? % 10)
}
