//! Source forms, in which a macro's identifiers remember where the macro was defined.

use alloc::rc::Rc;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::hash::{Hash, Hasher};

use super::NESTING_LIMIT;
use super::scope::Scope;
use crate::error::Result;
use crate::{Datum, Embedded, Kind, Name, Place, Problem, SyntaxError};

/// A symbol of the source, or a fresh copy of one that a macro inserted.
#[derive(Clone)]
pub enum Identifier {
    Symbol(Name),
    Alias(Rc<Alias>),
}

/// Unless it is bound itself, an alias means what `original` means in `scope`.
pub struct Alias {
    pub name: Name,
    pub original: Identifier,
    pub scope: Scope,
}

impl Identifier {
    pub fn name(&self) -> &Name {
        match self {
            Self::Symbol(name) => name,
            Self::Alias(alias) => &alias.name,
        }
    }

    pub fn alias(&self, scope: &Scope) -> Self {
        Self::Alias(Rc::new(Alias {
            name: self.name().clone(),
            original: self.clone(),
            scope: scope.clone(),
        }))
    }
}

impl PartialEq for Identifier {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Symbol(left), Self::Symbol(right)) => left == right,
            (Self::Alias(left), Self::Alias(right)) => Rc::ptr_eq(left, right),
            _ => false,
        }
    }
}

impl Eq for Identifier {}

impl Hash for Identifier {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Symbol(name) => name.hash(state),
            Self::Alias(alias) => Rc::as_ptr(alias).hash(state),
        }
    }
}

/// A form. None is nested beyond [`NESTING_LIMIT`], so it is safe to recurse over one.
#[derive(Clone)]
pub struct Syntax {
    pub shape: Shape,
    pub place: Place,
    depth: u32,
    /// The count of forms in it, where one that is shared counts each time.
    pub size: u32,
    /// If `eval` was given it as a literal, the object that quoting it gives.
    original: Option<Arc<Embedded>>,
}

#[derive(Clone)]
pub enum Shape {
    Identifier(Identifier),
    Literal(Kind),
    List(Rc<[Syntax]>),
    /// The last item is the tail, and is not a list.
    Dotted(Rc<[Syntax]>),
    Vector(Rc<[Syntax]>),
}

impl Syntax {
    pub fn new(shape: Shape, place: &Place) -> Result<Self> {
        let items = match &shape {
            Shape::List(items) | Shape::Dotted(items) | Shape::Vector(items) => &**items,
            _ => &[],
        };
        let depth = items.iter().map(|item| item.depth + 1).max().unwrap_or(0);
        if depth as usize > NESTING_LIMIT {
            return Err(Problem::TooDeep(NESTING_LIMIT).at(place));
        }
        Ok(Self {
            size: (items.iter()).fold(1, |size, item| item.size.saturating_add(size)),
            depth,
            original: None,
            shape,
            place: place.clone(),
        })
    }

    pub fn list(items: Vec<Self>, place: &Place) -> Result<Self> {
        Self::new(Shape::List(items.into()), place)
    }

    /// `(items ... . tail)`, which is a proper list if `tail` is.
    pub fn dotted(mut items: Vec<Self>, tail: Self, place: &Place) -> Result<Self> {
        match &tail.shape {
            _ if items.is_empty() => return Ok(tail),
            Shape::List(more) | Shape::Dotted(more) => items.extend_from_slice(more),
            _ => items.push(tail.clone()),
        }
        match tail.shape {
            Shape::List(_) => Self::list(items, place),
            _ => Self::new(Shape::Dotted(items.into()), place),
        }
    }

    pub fn from_datum(datum: &Datum, file: &Name) -> Result<Self> {
        Self::from_nested(datum, file, 0)
    }

    pub fn from_data(data: &[Datum], file: &Name) -> Result<Vec<Self>> {
        let convert = |datum| Self::from_datum(datum, file);
        data.iter().map(convert).collect()
    }

    fn from_nested(datum: &Datum, file: &Name, depth: usize) -> Result<Self> {
        let place = Place {
            file: file.clone(),
            position: datum.position,
        };
        if depth > NESTING_LIMIT {
            return Err(Problem::TooDeep(NESTING_LIMIT).at(&place));
        }
        let convert = |items: &[Datum]| -> Result<Vec<Self>> {
            let nested = |item| Self::from_nested(item, file, depth + 1);
            items.iter().map(nested).collect()
        };
        let shape = match &datum.kind {
            Kind::Symbol(name) => Shape::Identifier(Identifier::Symbol(name.clone())),
            Kind::List(items) => Shape::List(convert(items)?.into()),
            Kind::Vector(items) => Shape::Vector(convert(items)?.into()),
            Kind::Dotted(items) => {
                let mut items = convert(items)?;
                let tail = items
                    .pop()
                    .map_or_else(|| Self::list(Vec::new(), &place), Ok)?;
                return Self::dotted(items, tail, &place);
            }
            Kind::Object(object) => {
                let view = object.view.as_ref();
                match view.map(|view| Self::from_nested(view, file, depth + 1)) {
                    Some(Ok(form)) => {
                        let original = Some(object.clone());
                        return Ok(Self { original, ..form });
                    }
                    _ => Shape::Literal(datum.kind.clone()),
                }
            }
            literal => Shape::Literal(literal.clone()),
        };
        Self::new(shape, &place)
    }

    /// The form as plain data, cut short after `budget` forms.
    pub fn strip(&self, budget: &mut u32) -> Kind {
        *budget = budget.saturating_sub(1);
        if let Some(original) = &self.original {
            return Kind::Object(original.clone());
        }
        let mut strip_all = |items: &[Self]| {
            let strip = |item: &Self| (*budget > 0).then(|| Datum::from(item.strip(budget)));
            items.iter().map_while(strip).collect()
        };
        match &self.shape {
            Shape::Identifier(identifier) => Kind::Symbol(identifier.name().clone()),
            Shape::Literal(kind) => kind.clone(),
            Shape::List(items) => Kind::List(strip_all(items)),
            Shape::Dotted(items) => Kind::Dotted(strip_all(items)),
            Shape::Vector(items) => Kind::Vector(strip_all(items)),
        }
    }

    pub fn excerpt(&self) -> String {
        self.strip(&mut 100).excerpt()
    }

    /// The error for this form being something other than `expected`.
    pub fn expected(&self, expected: &'static str) -> SyntaxError {
        let found = self.excerpt();
        Problem::Expected { expected, found }.at(&self.place)
    }

    pub fn as_identifier(&self) -> Option<&Identifier> {
        match &self.shape {
            Shape::Identifier(identifier) => Some(identifier),
            _ => None,
        }
    }

    pub fn identifier(&self) -> Result<&Identifier> {
        self.as_identifier().ok_or_else(|| self.expected("a name"))
    }

    pub fn as_list(&self) -> Option<&[Self]> {
        match &self.shape {
            Shape::List(items) => Some(items),
            _ => None,
        }
    }

    pub fn items(&self, expected: &'static str) -> Result<&[Self]> {
        self.as_list().ok_or_else(|| self.expected(expected))
    }

    /// The items, and the tail unless it is nil. Anything but a list is all tail.
    pub fn split_tail(&self) -> (&[Self], Option<&Self>) {
        match &self.shape {
            Shape::List(items) => (items, None),
            Shape::Dotted(items) => (&items[..items.len() - 1], items.last()),
            _ => (&[], Some(self)),
        }
    }

    /// The spelling of a list's first item, and the others. Declarations are known by spelling.
    pub fn declaration(&self) -> Option<(&str, &[Self])> {
        let (head, rest) = self.as_list()?.split_first()?;
        Some((head.as_identifier()?.name(), rest))
    }

    /// What follows the keyword of a special form, or nothing if it is not a proper list.
    pub fn operands(&self) -> &[Self] {
        self.as_list()
            .and_then(|items| items.get(1..))
            .unwrap_or(&[])
    }
}
