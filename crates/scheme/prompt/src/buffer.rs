//! The text of an entry, which may have several lines, and the cursor in it.

use alloc::string::String;

use super::keys::Motion;
use super::scan::is_in_name;

#[derive(Default)]
pub struct Buffer {
    pub text: String,
    /// In bytes.
    pub cursor: usize,
}

impl Buffer {
    /// With the cursor at the end.
    pub fn of(text: &str) -> Self {
        Self {
            text: text.into(),
            cursor: text.len(),
        }
    }

    pub fn before(&self) -> &str {
        &self.text[..self.cursor]
    }

    /// The part of a name that is just before the cursor.
    pub fn prefix(&self) -> &str {
        &self.before()[self.before().trim_end_matches(is_in_name).len()..]
    }

    pub fn insert(&mut self, text: &str) {
        self.text.insert_str(self.cursor, text);
        self.cursor += text.len();
    }

    fn line_start(&self, offset: usize) -> usize {
        self.text[..offset].rfind('\n').map_or(0, |end| end + 1)
    }

    fn line_end(&self, offset: usize) -> usize {
        self.text[offset..]
            .find('\n')
            .map_or(self.text.len(), |length| offset + length)
    }

    pub fn place(&self, motion: Motion) -> usize {
        let (before, after) = self.text.split_at(self.cursor);
        let is_between = |character| !is_in_name(character);
        match motion {
            Motion::Left => self.cursor - before.chars().next_back().map_or(0, char::len_utf8),
            Motion::Right => self.cursor + after.chars().next().map_or(0, char::len_utf8),
            Motion::WordLeft => before
                .trim_end_matches(is_between)
                .trim_end_matches(is_in_name)
                .len(),
            Motion::WordRight => {
                self.text.len()
                    - after
                        .trim_start_matches(is_between)
                        .trim_start_matches(is_in_name)
                        .len()
            }
            Motion::LineStart => self.line_start(self.cursor),
            Motion::LineEnd => self.line_end(self.cursor),
        }
    }

    /// Takes out the text between the cursor and there.
    pub fn cut(&mut self, motion: Motion) -> String {
        let place = self.place(motion);
        let range = place.min(self.cursor)..place.max(self.cursor);
        self.cursor = range.start;
        self.text.drain(range).collect()
    }

    /// The same column of the line above or below, if there is one.
    pub fn in_next_line(&self, is_above: bool) -> Option<usize> {
        let (start, end) = (self.line_start(self.cursor), self.line_end(self.cursor));
        let other = if is_above {
            self.line_start(start.checked_sub(1)?)
        } else {
            (end < self.text.len()).then_some(end + 1)?
        };
        let (line, column) = (
            &self.text[other..self.line_end(other)],
            self.text[start..self.cursor].chars().count(),
        );
        Some(
            other
                + line
                    .char_indices()
                    .nth(column)
                    .map_or(line.len(), |(offset, _)| offset),
        )
    }
}
