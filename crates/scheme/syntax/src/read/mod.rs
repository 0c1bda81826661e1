//! The reader: from text to data.
//!
//! It keeps its own stack of unfinished data, so any depth of nesting is safe.

mod cursor;
mod decode;
mod error;
mod lexer;

use alloc::vec::Vec;

use hashbrown::HashMap;

pub use self::decode::decode;
pub use self::error::{ReadError, ReadProblem};
pub use self::lexer::CHARACTER_NAMES;
use self::lexer::{Bracket, Lexer, Token};
use crate::{Datum, Kind, Position};

/// Reads data from a text, one after another.
pub struct Reader<'a> {
    lexer: Lexer<'a>,
    length: usize,
    /// The unfinished data, outermost first.
    open: Vec<Open>,
    /// The finished items of all of those.
    items: Vec<Datum>,
    /// The labels of the outermost datum, from their numbers in the text to unique ones.
    labels: HashMap<u32, u32>,
    next_label: u32,
}

struct Open {
    construct: Construct,
    position: Position,
}

#[derive(Clone, Copy)]
enum Construct {
    /// `first` and `dot` are indices into [`Reader::items`].
    Sequence {
        bracket: Bracket,
        first: usize,
        dot: Option<usize>,
    },
    Abbreviation(&'static str),
    Label(u32),
    /// Labels from `first_label` on vanish with the comment.
    Comment {
        first_label: u32,
    },
}

impl<'a> Reader<'a> {
    /// A reader at the start of `text`.
    pub fn new(text: &'a str) -> Self {
        Self::starting_at(text, Position::START)
    }

    /// A reader of a `text` that was found at `position` in a longer one.
    pub fn starting_at(text: &'a str, position: Position) -> Self {
        Self {
            lexer: Lexer::new(text, position),
            length: text.len(),
            open: Vec::new(),
            items: Vec::new(),
            labels: HashMap::new(),
            next_label: 0,
        }
    }

    /// The part of `text` from `position` on.
    pub fn text_from(text: &str, position: Position) -> &str {
        let mut cursor = cursor::Cursor::new(text, Position::START);
        while cursor.position() < position && cursor.take().is_some() {}
        cursor.rest()
    }

    /// How many bytes have been consumed.
    pub fn offset(&self) -> usize {
        self.length - self.lexer.cursor.rest().len()
    }

    /// Where the next character is.
    pub fn position(&self) -> Position {
        self.lexer.cursor.position()
    }

    /// Whether `#!fold-case` is in force.
    pub fn folds_case(&self) -> bool {
        self.lexer.fold_case
    }

    /// Acts as `#!fold-case` or `#!no-fold-case` does.
    pub fn set_fold_case(&mut self, fold_case: bool) {
        self.lexer.fold_case = fold_case;
    }

    /// All the remaining data.
    pub fn read_all(&mut self) -> Result<Vec<Datum>, ReadError> {
        core::iter::from_fn(|| self.read().transpose()).collect()
    }

    /// The next datum, or `None` if only white space and comments remain.
    pub fn read(&mut self) -> Result<Option<Datum>, ReadError> {
        self.open.clear();
        self.items.clear();
        self.labels.clear();
        self.next_label = 0;
        loop {
            let (token, text) = self.lexer.token()?;
            if matches!(token, Token::End) {
                return self
                    .open
                    .last()
                    .map_or(Ok(None), |open| Err(open.unclosed()));
            }
            let position = self.lexer.start;
            let finished = self.accept(token, text, position);
            if let Some(datum) = finished.map_err(|problem| problem.at(position))?
                && let Some(outermost) = self.deliver(datum)?
            {
                return Ok(Some(outermost));
            }
        }
    }

    /// Takes in a token, and gives the datum that it finishes.
    fn accept(
        &mut self,
        token: Token,
        text: &str,
        position: Position,
    ) -> Result<Option<Datum>, ReadProblem> {
        let construct = match token {
            Token::Atom(kind) => return Ok(Some(Datum { kind, position })),
            Token::Reference(label) => {
                let kind = self.reference(label)?;
                return Ok(Some(Datum { kind, position }));
            }
            Token::Close(closer) => return self.close(closer, text).map(Some),
            Token::Dot => return self.dot().map(|()| None),
            Token::End => return Ok(None),
            Token::Open(bracket) => Construct::Sequence {
                bracket,
                first: self.items.len(),
                dot: None,
            },
            Token::Abbreviation(symbol) => Construct::Abbreviation(symbol),
            Token::DatumComment => Construct::Comment {
                first_label: self.next_label,
            },
            Token::Label(label) => {
                self.labels.insert(label, self.next_label);
                self.next_label += 1;
                Construct::Label(self.next_label - 1)
            }
        };
        self.open.push(Open {
            construct,
            position,
        });
        Ok(None)
    }

    fn reference(&self, label: u32) -> Result<Kind, ReadProblem> {
        let undefined = ReadProblem::UndefinedLabel(label);
        let unique = *self.labels.get(&label).ok_or(undefined.clone())?;
        let mut directly_around = self
            .open
            .iter()
            .rev()
            .map_while(|open| match open.construct {
                Construct::Label(label) => Some(label),
                _ => None,
            });
        if directly_around.any(|label| label == unique) {
            return Err(undefined);
        }
        Ok(Kind::Reference(unique))
    }

    fn dot(&mut self) -> Result<(), ReadProblem> {
        match self.open.last_mut().map(|open| &mut open.construct) {
            Some(Construct::Sequence {
                bracket: Bracket::Round | Bracket::Square,
                first,
                dot: dot @ None,
            }) if *first < self.items.len() => *dot = Some(self.items.len()),
            _ => return Err(ReadProblem::unexpected("a datum", ".")),
        }
        Ok(())
    }

    fn close(&mut self, closer: char, text: &str) -> Result<Datum, ReadProblem> {
        let unexpected = |expected| ReadProblem::unexpected(expected, text);
        let open = self.open.pop().ok_or_else(|| unexpected("a datum"))?;
        let Construct::Sequence {
            bracket,
            first,
            dot,
        } = open.construct
        else {
            return Err(unexpected("a datum"));
        };
        match (bracket == Bracket::Square, closer) {
            (true, ')') => return Err(unexpected("`]`")),
            (false, ']') => return Err(unexpected("`)`")),
            _ if dot == Some(self.items.len()) => return Err(unexpected("a datum after the dot")),
            _ => {}
        }
        let items = self.items.drain(first..);
        let kind = match bracket {
            Bracket::Vector => Kind::Vector(items.collect()),
            Bracket::Bytevector => Kind::Bytevector(items.filter_map(|item| byte(&item)).collect()),
            _ if dot.is_some() => Kind::Dotted(items.collect()),
            _ => Kind::List(items.collect()),
        };
        let position = open.position;
        Ok(Datum { kind, position })
    }

    /// Hands a finished datum to those around it, and gives the outermost if that is finished.
    fn deliver(&mut self, mut datum: Datum) -> Result<Option<Datum>, ReadError> {
        while let Some(&Open {
            construct,
            position,
        }) = self.open.last()
        {
            let kind = match construct {
                Construct::Sequence { bracket, dot, .. } => {
                    return self.add_item(datum, bracket, dot).map(|()| None);
                }
                Construct::Comment { first_label } => {
                    if first_label < self.next_label {
                        self.labels.retain(|_, label| *label < first_label);
                    }
                    self.open.pop();
                    return Ok(None);
                }
                Construct::Label(label) => Kind::Labelled(label, [datum].into_iter().collect()),
                Construct::Abbreviation(symbol) => {
                    let kind = Kind::Symbol(symbol.into());
                    Kind::List([Datum { kind, position }, datum].into_iter().collect())
                }
            };
            self.open.pop();
            datum = Datum { kind, position };
        }
        Ok(Some(datum))
    }

    fn add_item(
        &mut self,
        item: Datum,
        bracket: Bracket,
        dot: Option<usize>,
    ) -> Result<(), ReadError> {
        let expected = if dot.is_some_and(|dot| dot < self.items.len()) {
            "the end of the list, one datum after the dot"
        } else if bracket == Bracket::Bytevector && byte(&item).is_none() {
            "a byte, from 0 to 255"
        } else {
            self.items.push(item);
            return Ok(());
        };
        Err(ReadProblem::unexpected(expected, &item.kind.excerpt()).at(item.position))
    }
}

impl Open {
    fn unclosed(&self) -> ReadError {
        let problem = match self.construct {
            Construct::Sequence { .. } => ReadProblem::Unclosed("parenthesis"),
            Construct::Abbreviation(symbol) => ReadProblem::EndAfter(symbol),
            Construct::Label(_) => ReadProblem::EndAfter("label"),
            Construct::Comment { .. } => ReadProblem::EndAfter("`#;`"),
        };
        problem.at(self.position)
    }
}

fn byte(datum: &Datum) -> Option<u8> {
    match datum.kind {
        Kind::Fixnum(integer) => integer.try_into().ok(),
        _ => None,
    }
}
