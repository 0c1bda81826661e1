//! `syntax-rules`. Each use renames the identifiers that it inserts, which makes it hygienic.

use alloc::rc::Rc;
use alloc::vec::Vec;

use hashbrown::HashMap;

use super::form::{Identifier, Shape, Syntax};
use super::scope::Scope;
use super::special::Special;
use crate::error::Result;
use crate::{Place, Problem};

pub struct Macro {
    scope: Scope,
    ellipsis: Option<Identifier>,
    literals: Vec<Identifier>,
    /// Each pattern is without its keyword.
    rules: Vec<(Syntax, Syntax)>,
}

/// What a pattern variable matched, with one level of `Many` for each ellipsis after it.
#[derive(Clone)]
enum Match {
    One(Syntax),
    Many(Rc<[Match]>),
}

type Matches = HashMap<Identifier, Match>;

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
                renames: HashMap::new(),
                fuel,
            };
            if application.matches(pattern, &operands, &mut matches)? {
                return application.instantiate(template, &matches, true);
            }
        }
        let name = form.split_tail().0[0].identifier()?.name().clone();
        let found = form.excerpt();
        Err(Problem::NoRule { name, found }.at(&form.place))
    }

    fn is_ellipsis(&self, form: &Syntax) -> bool {
        form.as_identifier().is_some_and(|identifier| {
            let spelled = match &self.ellipsis {
                Some(ellipsis) => ellipsis == identifier,
                None => identifier.name().as_str() == Special::Ellipsis.name(),
            };
            spelled && !self.literals.contains(identifier)
        })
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

fn for_each_identifier<'a>(form: &'a Syntax, visit: &mut impl FnMut(&'a Identifier)) {
    match &form.shape {
        Shape::Identifier(identifier) => visit(identifier),
        Shape::Literal(_) => {}
        Shape::List(items) | Shape::Dotted(items) | Shape::Vector(items) => {
            (items.iter()).for_each(|item| for_each_identifier(item, visit));
        }
    }
}

/// One attempt to use one rule.
struct Application<'a> {
    rules: &'a Macro,
    scope: &'a Scope,
    place: &'a Place,
    renames: HashMap<Identifier, Identifier>,
    fuel: &'a mut u32,
}

impl Application<'_> {
    fn spend(&mut self, amount: u32) -> Result<()> {
        let left = self.fuel.checked_sub(amount);
        *self.fuel = left.ok_or_else(|| Problem::Endless.at(self.place))?;
        Ok(())
    }

    fn is_variable(&self, identifier: &Identifier) -> bool {
        !self.rules.literals.contains(identifier)
            && identifier.name().as_str() != Special::Underscore.name()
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
        let mut columns: Vec<(&Identifier, Vec<Match>)> = Vec::new();
        self.spend(pattern.size)?;
        for_each_identifier(pattern, &mut |identifier| {
            let ellipsis = self.rules.ellipsis.as_ref();
            let dots = ellipsis.map_or(identifier.name().as_str() == "...", |it| it == identifier);
            if self.is_variable(identifier) && !dots {
                columns.push((identifier, Vec::with_capacity(items.len())));
            }
        });
        for item in items {
            if !self.matches(pattern, item, found)? {
                return Ok(false);
            }
            for (variable, column) in &mut columns {
                column.extend(found.remove(*variable));
            }
        }
        for (variable, column) in columns {
            found.insert(variable.clone(), Match::Many(column.into()));
        }
        Ok(true)
    }

    /// Inside `(... template)`, `repeats` is false and an ellipsis is an ordinary identifier.
    fn instantiate(&mut self, template: &Syntax, found: &Matches, repeats: bool) -> Result<Syntax> {
        self.spend(1)?;
        let shape = match &template.shape {
            Shape::Literal(_) => template.shape.clone(),
            Shape::Identifier(identifier) => match found.get(identifier) {
                Some(Match::One(form)) => return Ok(form.clone()),
                Some(Match::Many(_)) => {
                    return Err(
                        Problem::EllipsisDepth(identifier.name().clone()).at(&template.place)
                    );
                }
                None => {
                    let entry = self.renames.entry(identifier.clone());
                    let alias = entry.or_insert_with(|| identifier.alias(&self.rules.scope));
                    Shape::Identifier(alias.clone())
                }
            },
            Shape::Vector(items) => {
                Shape::Vector(self.instantiate_all(items, found, repeats)?.into())
            }
            Shape::List(_) | Shape::Dotted(_) => match template.split_tail() {
                ([escape, inner], None) if repeats && self.rules.is_ellipsis(escape) => {
                    return self.instantiate(inner, found, false);
                }
                (items, None) => Shape::List(self.instantiate_all(items, found, repeats)?.into()),
                (items, Some(tail)) => {
                    let items = self.instantiate_all(items, found, repeats)?;
                    let tail = self.instantiate(tail, found, repeats)?;
                    self.spend(tail.split_tail().0.len() as u32)?;
                    return Syntax::dotted(items, tail, self.place);
                }
            },
        };
        Syntax::new(shape, self.place)
    }

    fn instantiate_all(
        &mut self,
        mut templates: &[Syntax],
        found: &Matches,
        repeats: bool,
    ) -> Result<Vec<Syntax>> {
        let mut forms = Vec::new();
        while let [template, rest @ ..] = templates {
            let is_ellipsis = |item: &&Syntax| repeats && self.rules.is_ellipsis(item);
            let ellipses = rest.iter().take_while(is_ellipsis).count();
            match ellipses {
                0 => forms.push(self.instantiate(template, found, repeats)?),
                _ => self.repeat(template, ellipses, found, &mut forms)?,
            }
            templates = &rest[ellipses..];
        }
        Ok(forms)
    }

    fn repeat(
        &mut self,
        template: &Syntax,
        ellipses: usize,
        found: &Matches,
        forms: &mut Vec<Syntax>,
    ) -> Result<()> {
        let mut columns = Vec::new();
        self.spend(template.size)?;
        for_each_identifier(template, &mut |identifier| {
            if let Some(Match::Many(column)) = found.get(identifier) {
                columns.push((identifier, column));
            }
        });
        let Some(count) = columns.first().map(|(_, column)| column.len()) else {
            return Err(template.expected("a repeated pattern variable before the ellipsis"));
        };
        if columns.iter().any(|(_, column)| column.len() != count) {
            return Err(Problem::EllipsisLengths.at(self.place));
        }
        let mut row = found.clone();
        for index in 0..count {
            for (variable, column) in &columns {
                row.insert((*variable).clone(), column[index].clone());
            }
            match ellipses {
                1 => forms.push(self.instantiate(template, &row, true)?),
                _ => self.repeat(template, ellipses - 1, &row, forms)?,
            }
        }
        Ok(())
    }
}
