//! `quasiquote`. The parts of a template that have nothing to evaluate stay constants.

use alloc::vec;
use alloc::vec::Vec;

use super::form::{Shape, Syntax};
use super::scope::Scope;
use super::special::Special;
use super::{Expander, is_keyword};
use crate::Kind;
use crate::error::Result;
use crate::tree::Expression;

/// The operand, if `items` are the keyword and one operand.
fn operand_of<'a>(items: &'a [Syntax], special: Special, scope: &Scope) -> Option<&'a Syntax> {
    match items {
        [keyword, operand] if is_keyword(keyword, special, scope) => Some(operand),
        _ => None,
    }
}

/// Where `(a . ,b)`, which reads as `(a unquote b)`, has its keyword, and how it changes the level.
fn marked_tail(items: &[Syntax], scope: &Scope) -> Option<(usize, Special)> {
    let at = items.len().checked_sub(2)?;
    let keywords = [
        Special::Unquote,
        Special::UnquoteSplicing,
        Special::Quasiquote,
    ];
    let found = |&special: &Special| operand_of(&items[at..], special, scope).is_some();
    Some((at, keywords.into_iter().find(found)?))
}

fn mentions_unquote(template: &Syntax) -> bool {
    match &template.shape {
        Shape::Identifier(identifier) => identifier.name().starts_with(Special::Unquote.name()),
        Shape::Literal(_) => false,
        Shape::List(items) | Shape::Dotted(items) | Shape::Vector(items) => {
            items.iter().any(mentions_unquote)
        }
    }
}

impl Expander<'_> {
    pub(super) fn quasiquote(
        &mut self,
        template: &Syntax,
        level: usize,
        scope: &Scope,
    ) -> Result<Expression> {
        self.spend(template, template.size)?;
        if template.as_identifier().is_some() || !mentions_unquote(template) {
            return self.quoted(template);
        }
        self.nested(template, 2, |this| match &template.shape {
            Shape::Vector(items) => {
                let list = this.elements(
                    template,
                    items,
                    Expression::Constant(Kind::nil()),
                    level,
                    scope,
                )?;
                this.call_built_in("list->vector", vec![list], template)
            }
            _ => {
                let (items, tail) = this.tail(template, level, scope)?;
                this.elements(template, items, tail, level, scope)
            }
        })
    }

    /// The leading items of a list template, and the value of all that follows them.
    fn tail<'t>(
        &mut self,
        template: &'t Syntax,
        level: usize,
        scope: &Scope,
    ) -> Result<(&'t [Syntax], Expression)> {
        let (items, tail) = template.split_tail();
        if let Some(tail) = tail {
            return Ok((items, self.quasiquote(tail, level, scope)?));
        }
        let nil = Expression::Constant(Kind::nil());
        let Some((at, special)) = marked_tail(items, scope) else {
            return Ok((items, nil));
        };
        let tail = match (special, level) {
            (Special::Unquote, 1) => self.expression(&items[at + 1], scope)?,
            (Special::UnquoteSplicing, 1) => {
                return Err(template.expected("`,@` only inside a list or vector"));
            }
            (Special::Quasiquote, _) => {
                self.elements(template, &items[at..], nil, level + 1, scope)?
            }
            _ => self.elements(template, &items[at..], nil, level - 1, scope)?,
        };
        Ok((&items[..at], tail))
    }

    /// The list of `items`, ending in `tail`.
    fn elements(
        &mut self,
        template: &Syntax,
        items: &[Syntax],
        tail: Expression,
        level: usize,
        scope: &Scope,
    ) -> Result<Expression> {
        let spliced = |item: &Syntax| {
            let operand = operand_of(item.as_list()?, Special::UnquoteSplicing, scope);
            operand.filter(|_| level == 1).cloned()
        };
        let mut segments = Vec::new();
        for run in items.chunk_by(|a, b| spliced(a).is_none() && spliced(b).is_none()) {
            segments.push(match spliced(&run[0]) {
                Some(list) => self.expression(&list, scope)?,
                None => {
                    let values = run.iter().map(|item| self.quasiquote(item, level, scope));
                    let values = values.collect::<Result<_>>()?;
                    self.call_built_in("list", values, template)?
                }
            });
        }
        if !matches!(&tail, Expression::Constant(Kind::List(items)) if items.is_empty()) {
            segments.push(tail);
        }
        match <[_; 1]>::try_from(segments) {
            Ok([only]) => Ok(only),
            Err(segments) => self.call_built_in("append", segments, template),
        }
    }

    fn call_built_in(
        &mut self,
        name: &str,
        operands: Vec<Expression>,
        form: &Syntax,
    ) -> Result<Expression> {
        let operator = self.built_in_variable(name, form)?.into();
        Ok(Expression::Call(
            operator,
            operands,
            self.site(form, &name.into()),
        ))
    }
}
