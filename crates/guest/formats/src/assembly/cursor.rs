//! Steps through the tokens of one statement, and words the errors about what comes next.

use alloc::{format, vec::Vec};

use super::{Place, Problem, Token, TokenKind};

/// The tokens of a statement that have not been read yet. Copy it to look ahead.
#[derive(Clone, Copy, Debug)]
pub struct Cursor<'line, 'text> {
    rest: &'line [Token<'text>],
    last_place: Place,
}

impl<'line, 'text> Cursor<'line, 'text> {
    /// Starts at the first of `tokens`.
    pub fn new(tokens: &'line [Token<'text>]) -> Self {
        Self {
            rest: tokens,
            last_place: tokens.last().map_or(Place::START, |token| token.place),
        }
    }

    /// The place of the next token, or of the last one if none is left.
    pub fn place(&self) -> Place {
        let next = self.rest.first();
        next.map_or(self.last_place, |token| token.place)
    }

    /// The next token, which stays unread.
    pub fn peek(&self) -> Option<&'line TokenKind<'text>> {
        self.rest.first().map(|token| &token.kind)
    }

    /// Passes over the next token.
    pub fn advance(&mut self) {
        self.rest = self.rest.get(1..).unwrap_or_default();
    }

    /// Passes over `mark` if it comes next.
    pub fn accept(&mut self, mark: &str) -> bool {
        let found = matches!(self.peek(), Some(TokenKind::Mark(next)) if *next == mark);
        if found {
            self.advance();
        }
        found
    }

    /// Passes over `mark`, which must come next.
    pub fn expect(&mut self, mark: &str) -> Result<(), Problem> {
        if self.accept(mark) {
            return Ok(());
        }
        Err(self.expected(&format!("`{mark}`")))
    }

    /// Checks that no token is left.
    pub fn expect_end(&self) -> Result<(), Problem> {
        match self.peek() {
            None => Ok(()),
            Some(_) => Err(self.expected("the end of the line")),
        }
    }

    /// Reads a name. `what` is its purpose, for the error.
    pub fn name(&mut self, what: &str) -> Result<&'text str, Problem> {
        let Some(TokenKind::Name(name)) = self.peek() else {
            return Err(self.expected(what));
        };
        self.advance();
        Ok(name)
    }

    /// Reads a string.
    pub fn string(&mut self) -> Result<&'line [u8], Problem> {
        let Some(TokenKind::String(bytes)) = self.peek() else {
            return Err(self.expected("a string"));
        };
        self.advance();
        Ok(bytes)
    }

    /// Reads `name:` if it comes next.
    pub fn label(&mut self) -> Option<&'text str> {
        let [first, second, rest @ ..] = self.rest else {
            return None;
        };
        let (TokenKind::Name(name), TokenKind::Mark(":")) = (&first.kind, &second.kind) else {
            return None;
        };
        self.rest = rest;
        Some(name)
    }

    /// Reads one or more items with commas between them.
    pub fn list<Item>(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Result<Item, Problem>,
    ) -> Result<Vec<Item>, Problem> {
        let mut items = Vec::from([item(self)?]);
        while self.accept(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// The error for finding the next token where `what` belongs.
    pub fn expected(&self, what: &str) -> Problem {
        self.place().problem(match self.peek() {
            Some(found) => format!("expected {what}, found {found}"),
            None => format!("expected {what}, found the end of the line"),
        })
    }
}
