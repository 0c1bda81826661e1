//! A point in a text that knows its line and column. LF, CRLF and CR each end a line.

use crate::Position;

pub(super) struct Cursor<'a> {
    rest: &'a str,
    position: Position,
}

impl<'a> Cursor<'a> {
    pub fn new(rest: &'a str, position: Position) -> Self {
        Self { rest, position }
    }

    pub fn rest(&self) -> &'a str {
        self.rest
    }

    pub fn position(&self) -> Position {
        self.position
    }

    pub fn peek(&self) -> Option<char> {
        self.rest.chars().next()
    }

    /// Takes one character. Any line ending comes as one `\n`.
    pub fn take(&mut self) -> Option<char> {
        let mut characters = self.rest.chars();
        let character = characters.next()?;
        self.rest = characters.as_str();
        if !matches!(character, '\n' | '\r') {
            self.position.column = self.position.column.saturating_add(1);
            return Some(character);
        }
        if character == '\r' {
            self.rest = self.rest.strip_prefix('\n').unwrap_or(self.rest);
        }
        self.position.line = self.position.line.saturating_add(1);
        self.position.column = 1;
        Some('\n')
    }

    /// Takes `expected` if it is next.
    pub fn skip(&mut self, expected: char) -> bool {
        self.peek() == Some(expected) && self.take().is_some()
    }

    pub fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let start = self.rest;
        while self.peek().is_some_and(&wanted) {
            self.take();
        }
        self.since(start)
    }

    /// What was taken since [`Self::rest`] was `start`.
    pub fn since(&self, start: &'a str) -> &'a str {
        &start[..start.len() - self.rest.len()]
    }
}
