//! Filling in the template of a `syntax-rules` macro.

use alloc::vec::Vec;

use hashbrown::HashMap;

use super::form::{Identifier, Shape, Syntax};
use super::rules::{Application, Match, Matches};
use crate::Problem;
use crate::error::Result;

/// Which ellipses step a variable that is under more of them in the template than in the pattern.
///
/// R7RS leaves that open. SRFI 149 says the outermost, which `((name field) ...) ...` needs. Chez
/// Scheme and Guile say the innermost, which `(f argument ...) ...` needs. We try them in that order.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stepping {
    Outermost,
    Innermost,
}

pub(super) struct Filling<'a, 'b> {
    application: &'a mut Application<'b>,
    found: &'a Matches,
    renames: HashMap<Identifier, Identifier>,
    /// The current repetition of each enclosing ellipsis, outermost first.
    indices: Vec<usize>,
    stepping: Stepping,
}

impl<'a, 'b> Filling<'a, 'b> {
    pub fn new(application: &'a mut Application<'b>, found: &'a Matches) -> Self {
        Self {
            application,
            found,
            renames: HashMap::new(),
            indices: Vec::new(),
            stepping: Stepping::Outermost,
        }
    }

    /// Inside `(... template)`, `repeats` is false and an ellipsis is an ordinary identifier.
    pub fn fill(&mut self, template: &Syntax, repeats: bool) -> Result<Syntax> {
        self.application.spend(1)?;
        let (rules, place) = (self.application.rules, self.application.place);
        let shape = match &template.shape {
            Shape::Literal(_) => template.shape.clone(),
            Shape::Identifier(identifier) => match self.found.get(identifier) {
                Some(matched) => return self.current(matched, template),
                None => {
                    let entry = self.renames.entry(identifier.clone());
                    let alias = entry.or_insert_with(|| identifier.alias(&rules.scope));
                    Shape::Identifier(alias.clone())
                }
            },
            Shape::Vector(items) => Shape::Vector(self.fill_all(items, repeats)?.into()),
            Shape::List(_) | Shape::Dotted(_) => match template.split_tail() {
                ([escape, inner], None) if repeats && rules.is_ellipsis(escape) => {
                    return self.fill(inner, false);
                }
                (items, None) => Shape::List(self.fill_all(items, repeats)?.into()),
                (items, Some(tail)) => {
                    let items = self.fill_all(items, repeats)?;
                    let tail = self.fill(tail, repeats)?;
                    self.application.spend(tail.split_tail().0.len() as u32)?;
                    return Syntax::dotted(items, tail, place);
                }
            },
        };
        Syntax::new(shape, place)
    }

    fn fill_all(&mut self, mut templates: &[Syntax], repeats: bool) -> Result<Vec<Syntax>> {
        let mut forms = Vec::new();
        while let [template, rest @ ..] = templates {
            let rules = self.application.rules;
            let ellipses = if repeats { rules.ellipses_at(rest) } else { 0 };
            match ellipses {
                0 => forms.push(self.fill(template, repeats)?),
                _ if self.indices.is_empty() => {
                    self.repeat_either_way(template, ellipses, &mut forms)?;
                }
                _ => self.repeat(template, ellipses, &mut forms)?,
            }
            templates = &rest[ellipses..];
        }
        Ok(forms)
    }

    fn repeat_either_way(
        &mut self,
        template: &Syntax,
        ellipses: usize,
        forms: &mut Vec<Syntax>,
    ) -> Result<()> {
        let start = forms.len();
        self.stepping = Stepping::Outermost;
        self.repeat(template, ellipses, forms).or_else(|_| {
            forms.truncate(start);
            self.indices.clear();
            self.stepping = Stepping::Innermost;
            self.repeat(template, ellipses, forms)
        })
    }

    fn repeat(
        &mut self,
        template: &Syntax,
        ellipses: usize,
        forms: &mut Vec<Syntax>,
    ) -> Result<()> {
        for index in 0..self.repetitions(template, ellipses)? {
            self.indices.push(index);
            match ellipses {
                1 => forms.push(self.fill(template, true)?),
                _ => self.repeat(template, ellipses - 1, forms)?,
            }
            self.indices.pop();
        }
        Ok(())
    }

    /// How often the first of the `ellipses` after `template` repeats it.
    fn repetitions(&mut self, template: &Syntax, ellipses: usize) -> Result<usize> {
        self.application.spend(template.size)?;
        let (mut count, mut agree) = (None, true);
        let mut visit = |identifier: &Identifier, nesting: usize| {
            let matched = self.found.get(identifier);
            if let Some(Match::Many(_, column)) = matched.and_then(|it| self.select(it, nesting)) {
                agree &= *count.get_or_insert(column.len()) == column.len();
            }
        };
        let nesting = self.indices.len() + ellipses;
        (self.application.rules).for_each_identifier(template, nesting, true, &mut visit);
        match count {
            None => Err(template.expected("a repeated pattern variable before the ellipsis")),
            Some(_) if !agree => Err(Problem::EllipsisLengths.at(self.application.place)),
            Some(count) => Ok(count),
        }
    }

    /// The part of a match that the current repetitions select, for a use of its variable under
    /// `nesting` ellipses in all. It is `None` if only ellipses further in will step the variable.
    fn select(&self, matched: &'a Match, nesting: usize) -> Option<&'a Match> {
        let skipped = match self.stepping {
            Stepping::Outermost => 0,
            Stepping::Innermost => nesting.saturating_sub(matched.depth()),
        };
        let mut indices = self.indices.get(skipped..)?.iter();
        indices.try_fold(matched, |matched, &index| match matched {
            Match::Many(_, column) => column.get(index),
            Match::One(_) => Some(matched),
        })
    }

    fn current(&self, matched: &'a Match, variable: &Syntax) -> Result<Syntax> {
        match self.select(matched, self.indices.len()) {
            Some(Match::One(form)) => Ok(form.clone()),
            _ => {
                let name = variable.identifier()?.name().clone();
                Err(Problem::EllipsisDepth(name).at(&variable.place))
            }
        }
    }
}
