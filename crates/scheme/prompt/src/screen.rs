//! Shows an entry on a terminal, by the few sequences that every VT100 has.
//!
//! Lines are broken here, short of the last column, since terminals differ in what that one does.

use alloc::format;
use alloc::string::String;

use unicode_width::UnicodeWidthChar;

use super::buffer::Buffer;

const MARGIN: &str = "\n  ";
const TAB: &str = "    ";
/// On a narrower terminal, lines run over.
const LEAST_COLUMNS: usize = 10;

/// A place on the screen, from the prompt's start.
#[derive(Clone, Copy, Default, PartialEq)]
struct Place {
    row: usize,
    column: usize,
}

/// What is on the screen, and the bytes that are still to be sent to make it so.
#[derive(Default)]
pub struct Screen {
    pub output: String,
    /// What is shown before the entry.
    cue: &'static str,
    /// `None` until the prompt is there.
    shown: Option<String>,
    cursor: Place,
    is_at_end: bool,
}

impl Screen {
    pub fn new(cue: &'static str) -> Self {
        Self {
            cue,
            ..Self::default()
        }
    }

    /// What takes the cue and the entry off the screen.
    pub fn eraser(&self) -> String {
        match self.cursor.row {
            0 => "\r\x1B[J".into(),
            rows => format!("\r\x1B[{rows}A\x1B[J"),
        }
    }
    fn draw(&mut self, text: &str, columns: usize) {
        for character in text.chars() {
            let width = if character == '\t' {
                TAB.len()
            } else {
                character.width().unwrap_or(0)
            };
            if character == '\n' || self.cursor.column + width >= columns.max(LEAST_COLUMNS) {
                self.output += MARGIN;
                self.cursor = Place {
                    row: self.cursor.row + 1,
                    column: MARGIN.len() - 1,
                };
            }
            match character {
                '\t' => self.output += TAB,
                _ if character.is_control() => {}
                _ => self.output.push(character),
            }
            self.cursor.column += width;
        }
    }

    fn go_back_to(&mut self, place: Place) {
        self.output.push('\r');
        for (count, direction) in [(self.cursor.row - place.row, 'A'), (place.column, 'C')] {
            if count > 0 {
                self.output += &format!("\x1B[{count}{direction}");
            }
        }
        self.cursor = place;
    }

    /// Text that has only been added at the end is only echoed.
    pub fn show(&mut self, buffer: &Buffer, columns: usize) {
        let (before, after) = buffer.text.split_at(buffer.cursor);
        let added = match self.shown.take() {
            Some(shown) if self.is_at_end && before.starts_with(&shown) => &before[shown.len()..],
            shown => {
                if shown.is_some() {
                    self.go_back_to(Place::default());
                    self.output += "\x1B[J";
                }
                self.output += self.cue;
                self.cursor = Place {
                    row: 0,
                    column: self.cue.len(),
                };
                before
            }
        };
        self.draw(added, columns);
        let cursor = self.cursor;
        self.draw(after, columns);
        if self.cursor != cursor {
            self.go_back_to(cursor);
        }
        (self.shown, self.is_at_end) = (Some(buffer.text.clone()), after.is_empty());
    }

    /// Writes `text` at the cursor. The prompt starts afresh after it.
    pub fn interject(&mut self, text: &str) {
        self.output += text;
        self.shown = None;
    }
}
