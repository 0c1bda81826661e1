//! Splits source text into lines of tokens. Comments are `// …`, `; …` and `/* … */`.

use alloc::{format, vec::Vec};
use core::fmt;

use super::{Place, Problem};

/// Longer marks come first, so that they win over their prefixes.
const MARKS: [&str; 22] = [
    "<<", ">>", "(", ")", "[", "]", "{", "}", ",", ":", "+", "-", "*", "/", "%", "&", "|", "^",
    "~", "?", "#", "=",
];

/// A token and the place of its first character.
#[derive(Clone, Debug, PartialEq)]
pub struct Token<'text> {
    /// What it is.
    pub kind: TokenKind<'text>,
    /// Where it starts.
    pub place: Place,
}

/// The kinds of token.
#[derive(Clone, Debug, PartialEq)]
pub enum TokenKind<'text> {
    /// Letters, digits, `_`, `.` and `$`, not starting with a digit.
    Name(&'text str),
    /// A decimal, `0x` or `0b` number, or a character in single quotes.
    Integer(u128),
    /// A number with a point or an exponent.
    Float(f64),
    /// The bytes of a string in double quotes, after C's escapes.
    String(Vec<u8>),
    /// Punctuation.
    Mark(&'static str),
}

impl fmt::Display for TokenKind<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Name(text) | Self::Mark(text) => write!(out, "`{text}`"),
            Self::Integer(value) => write!(out, "the number {value}"),
            Self::Float(value) => write!(out, "the number {value:?}"),
            Self::String(_) => write!(out, "a string"),
        }
    }
}

/// The tokens of each line that has any.
pub fn tokenize(text: &str) -> Result<Vec<Vec<Token<'_>>>, Problem> {
    let mut lexer = Lexer {
        rest: text,
        place: Place::START,
    };
    let mut lines = Vec::new();
    while !lexer.rest.is_empty() {
        let line = lexer.line()?;
        if !line.is_empty() {
            lines.push(line);
        }
    }
    Ok(lines)
}

struct Lexer<'text> {
    rest: &'text str,
    place: Place,
}

fn is_in_name(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '.' | '$')
}

impl<'text> Lexer<'text> {
    fn line(&mut self) -> Result<Vec<Token<'text>>, Problem> {
        let mut tokens = Vec::new();
        loop {
            self.take_while(|next| next.is_whitespace() && next != '\n');
            let place = self.place;
            let names_interpreter = place == Place::START && self.rest.starts_with("#!");
            if names_interpreter || self.rest.starts_with("//") || self.rest.starts_with(';') {
                self.take_while(|next| next != '\n');
            } else if let Some(comment) = self.rest.strip_prefix("/*") {
                let length = comment.find("*/");
                let length = length.ok_or_else(|| place.problem("this comment never ends"))?;
                self.take(length + "/**/".len());
            } else if self.rest.is_empty() || self.rest.starts_with('\n') {
                self.next_character();
                return Ok(tokens);
            } else {
                let kind = self.token()?;
                tokens.push(Token { kind, place });
            }
        }
    }

    fn token(&mut self) -> Result<TokenKind<'text>, Problem> {
        let place = self.place;
        if let Some(mark) = MARKS.iter().find(|mark| self.rest.starts_with(**mark)) {
            self.take(mark.len());
            return Ok(TokenKind::Mark(mark));
        }
        match self.rest.chars().next().unwrap_or_default() {
            '0'..='9' => self.number(),
            '"' => self.quoted('"').map(TokenKind::String),
            '\'' => match self.quoted('\'')?[..] {
                [byte] => Ok(TokenKind::Integer(byte.into())),
                _ => Err(place.problem("expected one byte between single quotes")),
            },
            first if is_in_name(first) => Ok(TokenKind::Name(self.take_while(is_in_name))),
            other => Err(unexpected(other, place)),
        }
    }

    fn number(&mut self) -> Result<TokenKind<'text>, Problem> {
        let (place, start) = (self.place, self.rest);
        let mut text = self.take_while(is_in_name);
        let radix = match text.get(..2) {
            Some("0x" | "0X") => 16,
            Some("0b" | "0B") => 2,
            _ => 10,
        };
        if radix == 10 && text.ends_with(['e', 'E']) && self.rest.starts_with(['+', '-']) {
            self.take(1);
            self.take_while(is_in_name);
            text = &start[..start.len() - self.rest.len()];
        }
        let digits = text[if radix == 10 { 0 } else { 2 }..].replace('_', "");
        let kind = if radix == 10 && digits.contains(['.', 'e', 'E']) {
            digits.parse().ok().map(TokenKind::Float)
        } else {
            let value = u128::from_str_radix(&digits, radix);
            value.ok().map(TokenKind::Integer)
        };
        kind.ok_or_else(|| place.problem(format!("`{text}` is not a number of up to 128 bits")))
    }

    fn quoted(&mut self, quote: char) -> Result<Vec<u8>, Problem> {
        let start = self.place;
        let mut bytes = Vec::new();
        self.next_character();
        loop {
            let place = self.place;
            match self.next_character() {
                None | Some('\n') => return Err(start.problem("this quote is never closed")),
                Some(char::REPLACEMENT_CHARACTER) => {
                    return Err(unexpected(char::REPLACEMENT_CHARACTER, place));
                }
                Some('\\') => bytes.push(self.escape().ok_or_else(|| {
                    place.problem(r#"expected one of \n \r \t \0 \\ \" \' or \xHH"#)
                })?),
                Some(last) if last == quote => return Ok(bytes),
                Some(other) => bytes.extend(other.encode_utf8(&mut [0; 4]).bytes()),
            }
        }
    }

    fn escape(&mut self) -> Option<u8> {
        Some(match self.next_character()? {
            'n' => b'\n',
            'r' => b'\r',
            't' => b'\t',
            '0' => 0,
            itself @ ('\\' | '"' | '\'') => itself as u8,
            'x' => {
                let high = self.next_character()?.to_digit(16)?;
                let low = self.next_character()?.to_digit(16)?;
                (high * 16 + low) as u8
            }
            _ => return None,
        })
    }

    fn next_character(&mut self) -> Option<char> {
        let character = self.rest.chars().next()?;
        self.take(character.len_utf8());
        Some(character)
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'text str {
        let length = self.rest.find(|next| !wanted(next));
        self.take(length.unwrap_or(self.rest.len()))
    }

    fn take(&mut self, length: usize) -> &'text str {
        let (taken, rest) = self.rest.split_at(length);
        for character in taken.chars() {
            if character == '\n' {
                self.place.line += 1;
                self.place.column = 0;
            }
            self.place.column += 1;
        }
        self.rest = rest;
        taken
    }
}

fn unexpected(character: char, place: Place) -> Problem {
    match character {
        char::REPLACEMENT_CHARACTER => {
            place.problem("this is neither UTF-8 nor UTF-16; save the file as UTF-8")
        }
        _ => place.problem(format!("unexpected character {character:?}")),
    }
}
