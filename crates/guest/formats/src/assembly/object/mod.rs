//! The part of an assembler that makes a COFF object: sections, labels, data and relocations.
//!
//! The source is read again and again, each pass using the addresses of the one before, until they
//! stop changing. An encoding only ever grows, so that they do. Only the last pass's errors count.

mod coff;
mod directives;
mod unit;

use alloc::format;
use alloc::vec::Vec;

pub use unit::{Section, Unit};

use super::{AssemblyError, Cursor, Place, Problem, Token, decode_text, tokenize};

/// The section that names, each before a NUL, the files to be loaded with an object.
pub const LINK_SECTION: &str = ".link";

/// The name of [`Section::Metadata`].
pub const METADATA_SECTION: &str = ".almeta";

const PASS_LIMIT: usize = 64;

/// What is particular to one assembly language. It lasts from pass to pass.
pub trait Language {
    /// The name of the section of code.
    const CODE_SECTION: &'static str;
    /// Whether that is run as it stands, and so is executable.
    const IS_EXECUTABLE: bool;

    /// Starts a pass.
    fn start(&mut self, unit: &mut Unit) -> Result<(), Problem>;

    /// Assembles an instruction, or a directive of its own. `word` is in lower case.
    fn statement(
        &mut self,
        word: &str,
        cursor: &mut Cursor,
        unit: &mut Unit,
    ) -> Result<(), Problem>;

    /// Ends a pass.
    fn finish(&mut self, unit: &mut Unit) -> Result<(), Problem>;
}

/// Assembles the bytes of a source, whose name is for errors.
pub fn assemble<L: Language>(
    mut language: L,
    file: &str,
    source: &[u8],
) -> Result<Vec<u8>, AssemblyError> {
    let text = decode_text(source);
    let object =
        tokenize(&text).and_then(|lines| coff::write::<L>(&settle(&mut language, &lines)?));
    object.map_err(|problem| problem.in_file(file))
}

fn settle(language: &mut impl Language, lines: &[Vec<Token>]) -> Result<Unit, Problem> {
    let mut unit = Unit::default();
    for _ in 0..PASS_LIMIT {
        unit = unit.next_pass();
        let outcome = pass(language, lines, &mut unit);
        if unit.has_settled() {
            return outcome.map(|()| unit);
        }
    }
    let message = format!("the addresses are still changing after {PASS_LIMIT} passes");
    Err(Place::START.problem(message))
}

/// Goes on after an error, since the rest of the source may define what was missing.
fn pass(
    language: &mut impl Language,
    lines: &[Vec<Token>],
    unit: &mut Unit,
) -> Result<(), Problem> {
    let mut outcome = language.start(unit);
    for tokens in lines {
        outcome = outcome.and(line(language, &mut Cursor::new(tokens), unit));
        unit.end_line();
    }
    outcome.and(language.finish(unit))
}

fn line(language: &mut impl Language, cursor: &mut Cursor, unit: &mut Unit) -> Result<(), Problem> {
    unit.place = cursor.place();
    while let Some(name) = cursor.label() {
        unit.label(name)?;
        unit.place = cursor.place();
    }
    if cursor.peek().is_some() {
        let word = cursor
            .name("an instruction or a directive")?
            .to_ascii_lowercase();
        let shared = unit.directive(&word, cursor);
        shared.unwrap_or_else(|| language.statement(&word, cursor, unit))?;
    }
    cursor.expect_end()
}
