//! Type signatures, in the notation that XCall and the BJX2 ABI share: `(Pc)i` is `int (char *)`.
//!
//! One grammar covers both, since they never give one spelling two shapes. Printing what was
//! parsed gives text that parses to the same value.

use alloc::{boxed::Box, string::String, vec::Vec};
use core::{fmt, str::FromStr};

/// Types nest no deeper than this, which bounds the parser's stack.
const DEEPEST: usize = 32;

/// The type of a function.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signature {
    /// From left to right. A variadic function's last is [`Type::Variadic`].
    pub parameters: Vec<Type>,
    /// [`Type::Void`] if there is none.
    pub result: Type,
}

macro_rules! types {
    ($($letter:literal $name:ident,)*) => {
        /// The type of a value.
        #[derive(Clone, Debug, PartialEq, Eq)]
        pub enum Type {
            $(#[doc = concat!("`", $letter, "`")] $name,)*
            /// `Pt`
            Pointer(Box<Type>),
            /// `Rt`
            Reference(Box<Type>),
            /// `Qt`, a tagged reference to an array.
            DynamicArray(Box<Type>),
            /// `Vt`, a fat pointer. `V(…)t` is a method with its `this`.
            VirtualPointer(Box<Type>),
            /// `Wt`, a fat pointer.
            WidePointer(Box<Type>),
            /// `An,m;t`, an array stored in place, with its dimensions.
            Array(Vec<u32>, Box<Type>),
            /// `Bn,m;t`, a reference to an array of known dimensions.
            SizedArray(Vec<u32>, Box<Type>),
            /// `Xname;`, a structure or union.
            Struct(String),
            /// `Lname;`, a tagged reference to an instance of a class.
            Class(String),
            /// `Uname;`
            Named(String),
            /// `Cx`, `Dx` or `Gx`: the family's letter, then the member's.
            Extended(char, char),
            /// `Fct`, a type with the flag `c`.
            Flagged(char, Box<Type>),
            /// `(…)t`
            Function(Box<Signature>),
        }

        const LETTERS: &[(char, Type)] = &[$(($letter, Type::$name),)*];
    };
}

types! {
    'a' SignedChar,
    'b' Bool,
    'c' Char,
    'd' Double,
    'e' LongDouble,
    'f' Float,
    'g' Float128,
    'h' UnsignedChar,
    'i' Int,
    'j' UnsignedInt,
    'k' Float16,
    'l' Long,
    'm' UnsignedLong,
    'n' Int128,
    'o' UnsignedInt128,
    'p' IntPtr,
    'r' Variant,
    's' Short,
    't' UnsignedShort,
    'v' Void,
    'w' WideChar,
    'x' LongLong,
    'y' UnsignedLongLong,
    'z' Variadic,
}

/// Why some text is not a signature.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("bad signature {text:?}: expected {expected} at character {position}")]
pub struct SignatureError {
    /// The whole text.
    pub text: String,
    /// Counted from 1.
    pub position: usize,
    /// What should have stood there.
    pub expected: &'static str,
}

impl FromStr for Signature {
    type Err = SignatureError;

    fn from_str(text: &str) -> Result<Self, SignatureError> {
        Parser::whole(text, |parser| parser.signature(0))
    }
}

impl FromStr for Type {
    type Err = SignatureError;

    fn from_str(text: &str) -> Result<Self, SignatureError> {
        Parser::whole(text, |parser| parser.value_type(0))
    }
}

struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
}

type Parsed<T> = Result<T, SignatureError>;

impl<'a> Parser<'a> {
    fn whole<T>(text: &'a str, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let mut parser = Self { text, rest: text };
        let parsed = rule(&mut parser)?;
        if parser.rest.is_empty() {
            Ok(parsed)
        } else {
            Err(parser.expected("the end"))
        }
    }

    fn expected(&self, expected: &'static str) -> SignatureError {
        let read = &self.text[..self.text.len() - self.rest.len()];
        SignatureError {
            text: self.text.into(),
            position: read.chars().count() + 1,
            expected,
        }
    }

    fn eat(&mut self, character: char) -> bool {
        let rest = self.rest.strip_prefix(character);
        self.rest = rest.unwrap_or(self.rest);
        rest.is_some()
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let end = self.rest.find(|c| !wanted(c)).unwrap_or(self.rest.len());
        let (taken, rest) = self.rest.split_at(end);
        self.rest = rest;
        taken
    }

    fn signature(&mut self, depth: usize) -> Parsed<Signature> {
        if !self.eat('(') {
            return Err(self.expected("`(`"));
        }
        let mut parameters = Vec::new();
        while !self.eat(')') {
            if self.rest.is_empty() || parameters.last() == Some(&Type::Variadic) {
                return Err(self.expected("`)`"));
            }
            parameters.push(self.value_type(depth)?);
        }
        // As in C, a lone `void` means that there are no parameters.
        if parameters == [Type::Void] {
            parameters.clear();
        }
        let result = self.value_type(depth)?;
        Ok(Signature { parameters, result })
    }

    fn value_type(&mut self, depth: usize) -> Parsed<Type> {
        if depth > DEEPEST {
            return Err(self.expected("less nesting"));
        }
        if self.rest.starts_with('(') {
            return Ok(Type::Function(Box::new(self.signature(depth + 1)?)));
        }
        let inner = |parser: &mut Self| parser.value_type(depth + 1).map(Box::new);
        let start = self.rest;
        Ok(match self.letter("a type")? {
            'P' => Type::Pointer(inner(self)?),
            'R' => Type::Reference(inner(self)?),
            'Q' => Type::DynamicArray(inner(self)?),
            'V' => Type::VirtualPointer(inner(self)?),
            'W' => Type::WidePointer(inner(self)?),
            'A' => Type::Array(self.dimensions()?, inner(self)?),
            'B' => Type::SizedArray(self.dimensions()?, inner(self)?),
            'X' => Type::Struct(self.name()?),
            'L' => Type::Class(self.name()?),
            'U' => Type::Named(self.name()?),
            'F' => Type::Flagged(self.letter("a flag")?, inner(self)?),
            family @ ('C' | 'D' | 'G') => Type::Extended(family, self.letter("a letter")?),
            letter => match LETTERS.iter().find(|(known, _)| *known == letter) {
                Some((_, basic)) => basic.clone(),
                None => {
                    self.rest = start;
                    return Err(self.expected("a type"));
                }
            },
        })
    }

    fn letter(&mut self, expected: &'static str) -> Parsed<char> {
        let first = self.rest.chars().next().filter(char::is_ascii_alphabetic);
        let letter = first.ok_or_else(|| self.expected(expected))?;
        self.eat(letter);
        Ok(letter)
    }

    fn dimensions(&mut self) -> Parsed<Vec<u32>> {
        let mut dimensions = Vec::new();
        while dimensions.is_empty() || self.eat(',') {
            let error = self.expected("a 32-bit dimension");
            let digits = self.take_while(|c| c.is_ascii_digit());
            dimensions.push(digits.parse().map_err(|_| error)?);
        }
        self.eat(';');
        Ok(dimensions)
    }

    /// A name and its semicolon, or an index into a literal table, which needs none.
    fn name(&mut self) -> Parsed<String> {
        let index = self.take_while(|c| c.is_ascii_digit());
        if !index.is_empty() {
            self.eat(';');
            return Ok(index.into());
        }
        let name = self.take_while(|c| c != ';');
        if name.is_empty() || !self.eat(';') {
            return Err(self.expected("a name ended by `;`"));
        }
        Ok(name.into())
    }
}

impl fmt::Display for Signature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("(")?;
        for parameter in &self.parameters {
            write!(f, "{parameter}")?;
        }
        write!(f, "){}", self.result)
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Pointer(target) => write!(f, "P{target}"),
            Self::Reference(target) => write!(f, "R{target}"),
            Self::DynamicArray(element) => write!(f, "Q{element}"),
            Self::VirtualPointer(target) => write!(f, "V{target}"),
            Self::WidePointer(target) => write!(f, "W{target}"),
            Self::Array(dimensions, element) => write_array(f, 'A', dimensions, element),
            Self::SizedArray(dimensions, element) => write_array(f, 'B', dimensions, element),
            Self::Struct(name) => write!(f, "X{name};"),
            Self::Class(name) => write!(f, "L{name};"),
            Self::Named(name) => write!(f, "U{name};"),
            Self::Extended(family, member) => write!(f, "{family}{member}"),
            Self::Flagged(flag, flagged) => write!(f, "F{flag}{flagged}"),
            Self::Function(signature) => write!(f, "{signature}"),
            basic => {
                let row = LETTERS.iter().find(|(_, known)| known == basic);
                write!(f, "{}", row.ok_or(fmt::Error)?.0)
            }
        }
    }
}

fn write_array(
    f: &mut fmt::Formatter<'_>,
    mut lead: char,
    dimensions: &[u32],
    element: &Type,
) -> fmt::Result {
    for dimension in dimensions {
        write!(f, "{lead}{dimension}")?;
        lead = ',';
    }
    write!(f, ";{element}")
}
