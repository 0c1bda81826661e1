//! From characters to tokens, as in section 7.1.1 of R7RS.

use alloc::borrow::Cow;
use alloc::string::String;

use hashbrown::HashMap;

use super::cursor::Cursor;
use super::{ReadError, ReadProblem};
use crate::{Kind, Name, Number, Position};

/// The characters that have names, as in `#\space`.
pub const CHARACTER_NAMES: [(&str, char); 9] = [
    ("alarm", '\x07'),
    ("backspace", '\x08'),
    ("delete", '\x7F'),
    ("escape", '\x1B'),
    ("newline", '\n'),
    ("null", '\0'),
    ("return", '\r'),
    ("space", ' '),
    ("tab", '\t'),
];

pub(super) enum Token {
    Atom(Kind),
    Open(Bracket),
    Close(char),
    Dot,
    /// `'` and its kin, with the symbol that each stands for.
    Abbreviation(&'static str),
    DatumComment,
    Label(u32),
    Reference(u32),
    End,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Bracket {
    Round,
    Square,
    Vector,
    Bytevector,
}

pub(super) struct Lexer<'a> {
    pub cursor: Cursor<'a>,
    pub fold_case: bool,
    /// Where the latest token starts.
    pub start: Position,
    /// Lets the occurrences of a symbol share one allocation.
    names: HashMap<&'a str, Name>,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, start: Position) -> Self {
        Self {
            cursor: Cursor::new(text, start),
            fold_case: false,
            start,
            names: HashMap::new(),
        }
    }

    /// The next token, and its text.
    pub fn token(&mut self) -> Result<(Token, &'a str), ReadError> {
        loop {
            self.cursor.take_while(is_blank);
            self.start = self.cursor.position();
            let rest = self.cursor.rest();
            let scanned = self.token_or_comment(rest);
            if let Some(token) = scanned.map_err(|problem| problem.at(self.start))? {
                return Ok((token, self.cursor.since(rest)));
            }
        }
    }

    fn token_or_comment(&mut self, start: &'a str) -> Result<Option<Token>, ReadProblem> {
        let Some(first) = self.cursor.take() else {
            return Ok(Some(Token::End));
        };
        Ok(Some(match first {
            ';' => return Ok(self.skip_line()),
            '#' => return self.after_hash(start),
            '(' => Token::Open(Bracket::Round),
            '[' => Token::Open(Bracket::Square),
            ')' | ']' => Token::Close(first),
            '\'' => Token::Abbreviation("quote"),
            '`' => Token::Abbreviation("quasiquote"),
            ',' if self.cursor.skip('@') => Token::Abbreviation("unquote-splicing"),
            ',' => Token::Abbreviation("unquote"),
            '"' => Token::Atom(Kind::String(self.quoted('"', "string")?.into())),
            '|' => Token::Atom(Kind::Symbol(Name::new(&self.quoted('|', "symbol")?))),
            _ => {
                let word = self.word(start);
                self.number_or_symbol(word)?
            }
        }))
    }

    fn skip_line(&mut self) -> Option<Token> {
        self.cursor.take_while(|next| !matches!(next, '\n' | '\r'));
        None
    }

    /// Reads on to a delimiter, and gives all the text from `start`.
    fn word(&mut self, start: &'a str) -> &'a str {
        self.cursor.take_while(|next| !is_delimiter(next));
        self.cursor.since(start)
    }

    fn number_or_symbol(&mut self, word: &'a str) -> Result<Token, ReadProblem> {
        if word == "." {
            return Ok(Token::Dot);
        }
        if matches!(
            word.as_bytes(),
            [b'0'..=b'9', ..] | [b'+' | b'-' | b'.', _, ..]
        ) && let Some(number) = Number::parse(word, 10)
        {
            return Ok(Token::Atom(number.into()));
        }
        if word.contains(char::is_control) {
            return Err(ReadProblem::unexpected("printable characters", word));
        }
        let name = match self.folded(word) {
            Cow::Owned(folded) => Name::new(&folded),
            Cow::Borrowed(word) => self
                .names
                .entry(word)
                .or_insert_with(|| word.into())
                .clone(),
        };
        Ok(Token::Atom(Kind::Symbol(name)))
    }

    fn folded(&self, word: &'a str) -> Cow<'a, str> {
        if !self.fold_case {
            return word.into();
        }
        let upper = word.chars().flat_map(char::to_uppercase);
        upper.flat_map(char::to_lowercase).collect()
    }

    fn after_hash(&mut self, start: &'a str) -> Result<Option<Token>, ReadProblem> {
        let token = if self.cursor.skip('(') {
            Token::Open(Bracket::Vector)
        } else if self.cursor.skip(';') {
            Token::DatumComment
        } else if self.cursor.skip('\\') {
            Token::Atom(Kind::Character(self.character(start)?))
        } else if self.cursor.skip('|') {
            return self.block_comment().map(|()| None);
        } else if self.cursor.peek().is_some_and(|next| next.is_ascii_digit()) {
            self.label(start)?
        } else {
            return self.hash_word(start);
        };
        Ok(Some(token))
    }

    fn hash_word(&mut self, start: &'a str) -> Result<Option<Token>, ReadProblem> {
        let word = self.word(start);
        let kind = match word.to_ascii_lowercase().as_str() {
            "#t" | "#true" => Kind::Boolean(true),
            "#f" | "#false" => Kind::Boolean(false),
            "#u8" if self.cursor.skip('(') => return Ok(Some(Token::Open(Bracket::Bytevector))),
            directive @ ("#!fold-case" | "#!no-fold-case") => {
                self.fold_case = directive == "#!fold-case";
                return Ok(None);
            }
            _ if word.starts_with("#!") && self.start == Position::START => {
                return Ok(self.skip_line());
            }
            _ => {
                let expected = "a boolean, character, number or vector after `#`";
                let number = Number::parse(word, 10);
                number
                    .ok_or_else(|| ReadProblem::unexpected(expected, word))?
                    .into()
            }
        };
        Ok(Some(Token::Atom(kind)))
    }

    fn label(&mut self, start: &'a str) -> Result<Token, ReadProblem> {
        let digits = self.cursor.take_while(|next| next.is_ascii_digit());
        match digits.parse() {
            Ok(label) if self.cursor.skip('=') => Ok(Token::Label(label)),
            Ok(label) if self.cursor.skip('#') => Ok(Token::Reference(label)),
            _ => {
                let expected = "a label such as `#0=` or `#0#`";
                Err(ReadProblem::unexpected(expected, self.word(start)))
            }
        }
    }

    fn block_comment(&mut self) -> Result<(), ReadProblem> {
        let mut depth = 1_usize;
        while depth > 0 {
            match self.cursor.take().ok_or(ReadProblem::Unclosed("comment"))? {
                '|' if self.cursor.skip('#') => depth -= 1,
                '#' if self.cursor.skip('|') => depth += 1,
                _ => {}
            }
        }
        Ok(())
    }

    fn character(&mut self, start: &'a str) -> Result<char, ReadProblem> {
        let first = self.cursor.take().ok_or(ReadProblem::EndAfter("`#\\`"))?;
        if !first.is_alphanumeric() || self.cursor.peek().is_none_or(is_delimiter) {
            return Ok(first);
        }
        let word = self.word(start);
        let name = self.folded(&word[2..]);
        let named = CHARACTER_NAMES
            .iter()
            .find(|(known, _)| known.eq_ignore_ascii_case(&name));
        named
            .map(|&(_, character)| character)
            .or_else(|| scalar_value(name.strip_prefix(['x', 'X'])?))
            .ok_or_else(|| ReadProblem::unexpected("a character's name or code", word))
    }

    /// The rest of a string, or of a symbol between bars.
    fn quoted(&mut self, close: char, what: &'static str) -> Result<String, ReadProblem> {
        let mut text = String::new();
        loop {
            let (position, start) = (self.cursor.position(), self.cursor.rest());
            match self.cursor.take().ok_or(ReadProblem::Unclosed(what))? {
                '\\' if self.escape(&mut text).is_some() => {}
                '\\' if self.cursor.rest().is_empty() => return Err(ReadProblem::Unclosed(what)),
                '\\' => {
                    self.start = position;
                    let expected = r"an escape such as `\n`, `\\` or `\x41;`";
                    return Err(ReadProblem::unexpected(expected, self.cursor.since(start)));
                }
                character if character == close => return Ok(text),
                character => text.push(character),
            }
        }
    }

    fn escape(&mut self, text: &mut String) -> Option<()> {
        let is_indent = |next| matches!(next, ' ' | '\t');
        let spaced = !self.cursor.take_while(is_indent).is_empty();
        let character = match self.cursor.take()? {
            '\n' => {
                self.cursor.take_while(is_indent);
                return Some(());
            }
            _ if spaced => return None,
            'a' => '\x07',
            'b' => '\x08',
            't' => '\t',
            'n' => '\n',
            'r' => '\r',
            'x' | 'X' => {
                let digits = self.cursor.take_while(|next| next.is_ascii_hexdigit());
                scalar_value(digits).filter(|_| self.cursor.skip(';'))?
            }
            literal @ ('"' | '\\' | '|') => literal,
            _ => return None,
        };
        text.push(character);
        Some(())
    }
}

fn scalar_value(digits: &str) -> Option<char> {
    let code = u32::from_str_radix(digits, 16).ok()?;
    char::from_u32(code).filter(|_| !digits.starts_with('+'))
}

/// A byte-order mark counts, since joining files leaves them in the middle.
fn is_blank(character: char) -> bool {
    character.is_whitespace() || character == '\u{FEFF}'
}

fn is_delimiter(character: char) -> bool {
    matches!(character, '(' | ')' | '[' | ']' | '"' | ';' | '|') || is_blank(character)
}
