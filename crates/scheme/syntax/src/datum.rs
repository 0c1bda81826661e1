//! Scheme data as the reader makes them, outside any heap.
//!
//! A datum is immutable and cheap to clone. It may nest to any depth, so dropping one does not
//! recurse; those inside a [`Unit`](crate::tree::Unit) are within the nesting limit.

use alloc::sync::Arc;
use alloc::vec::Vec;
use core::any::Any;
use core::ops::Deref;

use crate::{Name, Number, Position};

/// A value, and where it was written.
#[derive(Clone, Debug)]
pub struct Datum {
    /// The value.
    pub kind: Kind,
    /// Where its first character is.
    pub position: Position,
}

/// The kinds of value that can be written down.
#[derive(Clone, Debug)]
pub enum Kind {
    /// The result of an expression that has no useful one. The reader never makes it.
    Unspecified,
    /// `#t` or `#f`.
    Boolean(bool),
    /// A character.
    Character(char),
    /// An exact integer in the range of a fixnum.
    Fixnum(i64),
    /// Any other number.
    Number(Arc<Number>),
    /// A string.
    String(Arc<str>),
    /// A symbol.
    Symbol(Name),
    /// A bytevector.
    Bytevector(Arc<[u8]>),
    /// A proper list, which may be empty.
    List(Items),
    /// `(a b . c)`: at least two items, of which the last is the tail.
    Dotted(Items),
    /// A vector.
    Vector(Items),
    /// `#n=datum`, with exactly one item. A label is defined once in an outermost datum.
    Labelled(u32, Items),
    /// `#n#`, which comes after the start of the datum with that label, and maybe inside it.
    Reference(u32),
    /// An object that was given to `eval`. It may be of any type that is not immediate.
    Object(Arc<Embedded>),
}

/// An object of the running program, inside a form. As a literal it stands for that very object, so
/// it keeps its sharing and its cycles.
#[derive(Debug)]
pub struct Embedded {
    /// What the runtime finds the object by.
    pub key: Arc<dyn Any + Send + Sync>,
    /// A copy for macros to take apart, unless it is circular or cannot be written.
    pub view: Option<Datum>,
}

impl Kind {
    /// The empty list.
    pub fn nil() -> Self {
        Self::List(Items::from(Vec::new()))
    }

    /// Whether `eq?` cannot tell two copies of this datum apart.
    pub fn is_immediate(&self) -> bool {
        match self {
            Self::List(items) => items.is_empty(),
            Self::Unspecified
            | Self::Boolean(_)
            | Self::Character(_)
            | Self::Fixnum(_)
            | Self::Symbol(_) => true,
            _ => false,
        }
    }

    /// Whether the two have no data inside, and are `equal?`.
    pub fn is_same_atom(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Unspecified, Self::Unspecified) => true,
            (Self::Boolean(left), Self::Boolean(right)) => left == right,
            (Self::Character(left), Self::Character(right)) => left == right,
            (Self::Fixnum(left), Self::Fixnum(right)) => left == right,
            (Self::Number(left), Self::Number(right)) => left == right,
            (Self::String(left), Self::String(right)) => left == right,
            (Self::Symbol(left), Self::Symbol(right)) => left == right,
            (Self::Bytevector(left), Self::Bytevector(right)) => left == right,
            (Self::List(left), Self::List(right)) => left.is_empty() && right.is_empty(),
            _ => false,
        }
    }

    /// The data directly inside this one.
    pub fn items(&self) -> Option<&Items> {
        match self {
            Self::List(items)
            | Self::Dotted(items)
            | Self::Vector(items)
            | Self::Labelled(_, items) => Some(items),
            _ => None,
        }
    }
}

impl From<Number> for Kind {
    fn from(number: Number) -> Self {
        match number.as_fixnum() {
            Some(integer) => Self::Fixnum(integer),
            None => Self::Number(Arc::new(number)),
        }
    }
}

impl From<Kind> for Datum {
    /// A datum that was computed rather than read.
    fn from(kind: Kind) -> Self {
        let position = Position::START;
        Self { kind, position }
    }
}

/// The shared contents of a list or vector. Clones have the same `as_ptr()`.
#[derive(Clone, Debug)]
pub struct Items(Arc<[Datum]>);

impl Items {
    /// Moves nested contents to `orphans`, if nobody else shares these.
    fn disown(&mut self, orphans: &mut Vec<Self>) {
        for item in Arc::get_mut(&mut self.0).into_iter().flatten() {
            if let Some(items) = item.kind.items() {
                orphans.push(items.clone());
                item.kind = Kind::Unspecified;
            }
        }
    }
}

impl Drop for Items {
    fn drop(&mut self) {
        let mut orphans = Vec::new();
        self.disown(&mut orphans);
        while let Some(mut items) = orphans.pop() {
            items.disown(&mut orphans);
        }
    }
}

impl From<Vec<Datum>> for Items {
    fn from(items: Vec<Datum>) -> Self {
        Self(items.into())
    }
}

impl FromIterator<Datum> for Items {
    fn from_iter<I: IntoIterator<Item = Datum>>(items: I) -> Self {
        Self(items.into_iter().collect())
    }
}

impl Deref for Items {
    type Target = [Datum];

    fn deref(&self) -> &[Datum] {
        &self.0
    }
}
