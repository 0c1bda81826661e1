//! `syntax-rules`. Each use renames the identifiers that it inserts, which makes it hygienic.

use alloc::vec::Vec;
use core::cell::OnceCell;

use hashbrown::HashMap;

use super::form::{Identifier, Shape, Syntax};
use super::scope::{Binding, Scope};
use super::special::Special;
use super::template::Filling;
use crate::error::Result;
use crate::{Place, Problem};

pub struct Macro {
    pub(super) scope: Scope,
    /// The ellipsis that it names, in place of `...`.
    ellipsis: Option<Identifier>,
    /// They are looked up at its first use, since most built-in macros have none in a run.
    markers: OnceCell<Markers>,
    literals: Vec<Identifier>,
    /// Each pattern is without its keyword.
    rules: Vec<(Syntax, Syntax)>,
}

/// The identifiers in a macro's rules that mean `...` and `_`, under whatever names they were imported.
#[derive(Default)]
struct Markers {
    ellipses: Vec<Identifier>,
    wildcards: Vec<Identifier>,
}

/// What a pattern variable matched, with one level of `Many` for each ellipsis after it.
pub(super) enum Match {
    One(Syntax),
    /// The number of levels, which an empty column would not show, and the column.
    Many(usize, Vec<Match>),
}

impl Match {
    pub(super) fn depth(&self) -> usize {
        match self {
            Self::One(_) => 0,
            Self::Many(depth, _) => *depth,
        }
    }
}

pub(super) type Matches = HashMap<Identifier, Match>;

impl Macro {
    pub fn new(form: &Syntax, scope: &Scope) -> Result<Self> {
        let (ellipsis, rest) = match form.operands() {
            [first, rest @ ..] if first.as_identifier().is_some() => (first.as_identifier(), rest),
            rest => (None, rest),
        };
        let [literals, rules @ ..] = rest else {
            return Err(form.expected(Special::SyntaxRules.usage()));
        };
        let literals = literals.items("a list of literals")?.iter();
        let rule = |rule: &Syntax| match rule.as_list() {
            Some([pattern, template]) => Ok((without_keyword(pattern)?, template.clone())),
            _ => Err(rule.expected("(pattern template)")),
        };
        Ok(Self {
            scope: scope.clone(),
            ellipsis: ellipsis.cloned(),
            markers: OnceCell::new(),
            literals: (literals.map(|item| item.identifier().cloned())).collect::<Result<_>>()?,
            rules: rules.iter().map(rule).collect::<Result<_>>()?,
        })
    }

    /// Rewrites a use of the macro. `fuel` pays for the forms that are matched and made.
    pub fn apply(&self, form: &Syntax, scope: &Scope, fuel: &mut u32) -> Result<Syntax> {
        let operands = without_keyword(form)?;
        for (pattern, template) in &self.rules {
            let mut matches = Matches::new();
            let mut application = Application {
                rules: self,
                scope,
                place: &form.place,

                fuel,
            };
            if application.matches(pattern, &operands, &mut matches)? {
                return Filling::new(&mut application, &matches).fill(template, true);
            }
        }
        let name = form.split_tail().0[0].identifier()?.name().clone();
        let found = form.excerpt();
        Err(Problem::NoRule { name, found }.at(&form.place))
    }

    /// The pattern of each rule, without its keyword.
    pub fn patterns(&self) -> impl Iterator<Item = &Syntax> {
        self.rules.iter().map(|(pattern, _)| pattern)
    }

    fn markers(&self) -> &Markers {
        self.markers.get_or_init(|| {
            let mut markers = Markers::default();
            for (pattern, template) in &self.rules {
                self.find_markers(pattern, &mut markers);
                self.find_markers(template, &mut markers);
            }
            if let Some(own) = &self.ellipsis {
                markers.ellipses = Vec::from([own.clone()]);
            }
            markers.ellipses.retain(|it| !self.literals.contains(it));
            markers
        })
    }

    fn find_markers(&self, form: &Syntax, markers: &mut Markers) {
        match &form.shape {
            Shape::Identifier(identifier) => {
                // A program that imports only some names may have left these two unbound.
                let meaning = match self.scope.resolve(identifier) {
                    Ok(Binding::Special(special)) => special.name(),
                    Ok(_) => return,
                    Err(_) => identifier.name(),
                };
                let known = match meaning {
                    "..." => &mut markers.ellipses,
                    "_" => &mut markers.wildcards,
                    _ => return,
                };
                if !known.contains(identifier) {
                    known.push(identifier.clone());
                }
            }
            Shape::Literal(_) => {}
            Shape::List(items) | Shape::Dotted(items) | Shape::Vector(items) => {
                (items.iter()).for_each(|item| self.find_markers(item, markers));
            }
        }
    }

    pub(super) fn is_ellipsis(&self, form: &Syntax) -> bool {
        let identifier = form.as_identifier();
        identifier.is_some_and(|identifier| self.markers().ellipses.contains(identifier))
    }

    /// How many ellipses `forms` start with.
    pub(super) fn ellipses_at(&self, forms: &[Syntax]) -> usize {
        forms.iter().take_while(|it| self.is_ellipsis(it)).count()
    }

    /// Visits each identifier but the ellipses, with `nesting` plus the ellipses that it is under.
    /// Inside `(... template)`, `repeats` is false and an ellipsis is an ordinary identifier.
    pub(super) fn for_each_identifier<'a>(
        &self,
        form: &'a Syntax,
        nesting: usize,
        repeats: bool,
        visit: &mut impl FnMut(&'a Identifier, usize),
    ) {
        let mut items = match &form.shape {
            Shape::Identifier(identifier) => return visit(identifier, nesting),
            Shape::Literal(_) => return,
            Shape::List(items) if repeats && items.len() == 2 && self.is_ellipsis(&items[0]) => {
                return self.for_each_identifier(&items[1], nesting, false, visit);
            }
            Shape::List(items) | Shape::Dotted(items) | Shape::Vector(items) => &items[..],
        };
        while let [item, rest @ ..] = items {
            let ellipses = if repeats { self.ellipses_at(rest) } else { 0 };
            self.for_each_identifier(item, nesting + ellipses, repeats, visit);
            items = &rest[ellipses..];
        }
    }
}

fn without_keyword(form: &Syntax) -> Result<Syntax> {
    match form.split_tail() {
        ([_, rest @ ..], tail) => rejoin(rest, tail, &form.place),
        _ => Err(form.expected("a list that starts with the macro's name")),
    }
}

fn rejoin(items: &[Syntax], tail: Option<&Syntax>, place: &Place) -> Result<Syntax> {
    match tail {
        Some(tail) => Syntax::dotted(items.to_vec(), tail.clone(), place),
        None => Syntax::new(Shape::List(items.into()), place),
    }
}

/// One attempt to use one rule.
pub(super) struct Application<'a> {
    pub rules: &'a Macro,
    scope: &'a Scope,
    pub place: &'a Place,
    fuel: &'a mut u32,
}

impl Application<'_> {
    pub fn spend(&mut self, amount: u32) -> Result<()> {
        let left = self.fuel.checked_sub(amount);
        *self.fuel = left.ok_or_else(|| Problem::Endless.at(self.place))?;
        Ok(())
    }

    fn is_variable(&self, identifier: &Identifier) -> bool {
        !self.rules.literals.contains(identifier)
            && !self.rules.markers().wildcards.contains(identifier)
    }

    fn matches(&mut self, pattern: &Syntax, form: &Syntax, found: &mut Matches) -> Result<bool> {
        self.spend(1)?;
        Ok(match (&pattern.shape, &form.shape) {
            (Shape::Identifier(literal), _) if self.rules.literals.contains(literal) => {
                let agrees = |given| self.scope.agrees(given, &self.rules.scope, literal);
                form.as_identifier().is_some_and(agrees)
            }
            (Shape::Identifier(variable), _) => {
                if self.is_variable(variable) {
                    found.insert(variable.clone(), Match::One(form.clone()));
                }
                true
            }
            (Shape::Literal(wanted), Shape::Literal(given)) => wanted.is_same_atom(given),
            (Shape::Vector(patterns), Shape::Vector(items)) => {
                self.matches_list((patterns, None), (items, None), found)?
            }
            (Shape::List(_) | Shape::Dotted(_), _) => {
                self.matches_list(pattern.split_tail(), form.split_tail(), found)?
            }
            _ => false,
        })
    }

    fn matches_list(
        &mut self,
        (patterns, tail_pattern): (&[Syntax], Option<&Syntax>),
        (items, tail): (&[Syntax], Option<&Syntax>),
        found: &mut Matches,
    ) -> Result<bool> {
        let ellipsis = (1..patterns.len()).find(|&index| self.rules.is_ellipsis(&patterns[index]));
        let (before, repeated, after) = match ellipsis {
            Some(at) => (
                &patterns[..at - 1],
                patterns.get(at - 1),
                &patterns[at + 1..],
            ),
            None => (patterns, None, &[][..]),
        };
        let Some(spare) = items.len().checked_sub(before.len() + after.len()) else {
            return Ok(false);
        };
        let repeats = if repeated.is_some() { spare } else { 0 };
        let (middle, rest) = items[before.len()..].split_at(repeats);
        let left_over = &rest[after.len()..];
        if tail_pattern.is_none() && (tail.is_some() || !left_over.is_empty()) {
            return Ok(false);
        }
        for (pattern, item) in before.iter().zip(items).chain(after.iter().zip(rest)) {
            if !self.matches(pattern, item, found)? {
                return Ok(false);
            }
        }
        if let Some(pattern) = tail_pattern {
            self.spend(left_over.len() as u32)?;
            if !self.matches(pattern, &rejoin(left_over, tail, self.place)?, found)? {
                return Ok(false);
            }
        }
        repeated.map_or(Ok(true), |pattern| {
            self.matches_each(pattern, middle, found)
        })
    }

    fn matches_each(
        &mut self,
        pattern: &Syntax,
        items: &[Syntax],
        found: &mut Matches,
    ) -> Result<bool> {
        let mut columns = Vec::new();
        self.spend(pattern.size)?;
        let mut add_column = |identifier, depth| {
            if self.is_variable(identifier) {
                columns.push((identifier, depth, Vec::with_capacity(items.len())));
            }
        };
        (self.rules).for_each_identifier(pattern, 1, true, &mut add_column);
        for item in items {
            if !self.matches(pattern, item, found)? {
                return Ok(false);
            }
            for (variable, _, column) in &mut columns {
                column.extend(found.remove(*variable));
            }
        }
        for (variable, depth, column) in columns {
            found.insert(variable.clone(), Match::Many(depth, column));
        }
        Ok(true)
    }
}
