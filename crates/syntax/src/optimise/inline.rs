//! Calls, and the choice of which to replace by the procedure's body.

use alloc::rc::Rc;
use alloc::vec::Vec;
use core::mem;

use super::{Known, Optimiser};
use crate::Kind;
use crate::error::Result;
use crate::tree::{Clause, Expression, Formals, Lambda, Site};

/// The most expressions that inlining may add to one top-level form.
pub const FUEL: usize = 200_000;
/// The most expressions in a body that is inlined.
const SIZE_LIMIT: usize = 24;
/// The most inlined bodies that may enclose each other.
const DEPTH_LIMIT: usize = 6;

/// The clauses of a procedure, each with its body if that is worth inlining.
pub struct Template {
    clauses: Vec<(Formals, Option<Expression>)>,
    built_in: bool,
}

pub fn template(
    lambda: &Lambda,
    built_in: bool,
    is_self: &dyn Fn(&Expression) -> bool,
) -> Rc<Template> {
    let clause = |Clause { formals, body }: &Clause| {
        let mut unvisited = Vec::from([body]);
        for _ in 0..SIZE_LIMIT {
            match unvisited.pop() {
                None => return (formals.clone(), Some(body.clone())),
                // A user's literal must stay one object. The library's are only messages.
                Some(Expression::Constant(Kind::Number(_))) => {}
                Some(Expression::Constant(kind)) if !kind.is_immediate() && !built_in => break,
                Some(expression) if is_self(expression) => break,
                Some(expression) => expression.for_each_child(&mut |child| unvisited.push(child)),
            }
        }
        (formals.clone(), None)
    };
    let clauses = lambda.clauses.iter().map(clause).collect();
    // A record's accessor has no text of its own, so its errors belong to its callers too.
    let is_accessor = |clause: &Clause| matches!(&clause.body, Expression::Primitive(name, ..) if name.starts_with("%field-"));
    let built_in = built_in || lambda.clauses.iter().any(is_accessor);
    Rc::new(Template { clauses, built_in })
}

impl Optimiser<'_> {
    pub(super) fn call(
        &mut self,
        operator: &Expression,
        operands: &[Expression],
        site: &Site,
    ) -> Result<Expression> {
        let site = self.site(site);
        if let Expression::Lambda(lambda) = operator
            && let Some(index) = lambda.clause_for(operands.len())
        {
            let Clause { formals, body } = &lambda.clauses[index];
            let values = self.all(operands)?;
            return self.apply(formals, values, body, &site);
        }
        let operator = self.expression(operator)?;
        let Expression::Global(global, _) = operator else {
            let operands = self.all(operands)?;
            return self.inline(operator, operands, site);
        };
        if !self.session.is_built_in(global) {
            let operands = self.all(operands)?;
            return self.inline(operator, operands, site);
        }
        let name = self.session.global(global).name.clone();
        let operation = if site.built_in || self.blame.is_some() {
            site.operation.clone()
        } else {
            name.clone()
        };
        self.call_built_in(&name, operator, operands, Site { operation, ..site })
    }

    /// Makes a call from optimised parts.
    pub(super) fn inline(
        &mut self,
        operator: Expression,
        operands: Vec<Expression>,
        site: Site,
    ) -> Result<Expression> {
        let template = match &operator {
            Expression::Local(local) => self.procedures.get(local).cloned(),
            Expression::Global(global, _) => match self.session.known.get(global) {
                Some(Known::Procedure(template)) => Some(template.clone()),
                _ => None,
            },
            _ => None,
        };
        let affordable = self.depth < DEPTH_LIMIT && self.fuel >= SIZE_LIMIT;
        let clause = template
            .as_ref()
            .filter(|_| affordable)
            .and_then(|template| {
                template
                    .clauses
                    .iter()
                    .find(|(formals, _)| formals.accepts(operands.len()))
            });
        let (Some(template), Some((formals, Some(body)))) = (&template, clause) else {
            return Ok(Expression::Call(operator.into(), operands, site));
        };
        if let Expression::Local(local) = &operator {
            local.drop_reference();
        }
        let blame = mem::replace(&mut self.blame, template.built_in.then(|| site.clone()));
        // The body's variables may be in use further out, where the same body is being inlined.
        let substitutes = mem::take(&mut self.substitutes);
        self.fuel -= if template.built_in { 1 } else { SIZE_LIMIT };
        self.depth += 1;
        let inlined = self.apply(formals, operands, body, &site);
        self.depth -= 1;
        (self.blame, self.substitutes) = (blame, substitutes);
        inlined
    }
}
