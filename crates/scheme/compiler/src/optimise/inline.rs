//! Calls, and the choice of which to replace by the procedure's body.

use alloc::rc::Rc;
use alloc::vec::Vec;
use core::mem;

use xukut_primitives::{Access, Lowering};
use xukut_syntax::Kind;
use xukut_syntax::tree::{Clause, Expression, Formals, GlobalId, Lambda, Site};

use super::simplify::Simplifier;
use super::{Known, Result, lowering_of};

/// The most expressions that inlining may add to one top-level form.
pub const FUEL: usize = 200_000;
/// The most expressions in a body that is inlined.
pub const SIZE_LIMIT: usize = 24;
/// The same for a procedure that calls the one that is being defined. That then calls itself, and a
/// cycle of tail calls becomes a loop.
const CYCLE_SIZE_LIMIT: usize = 120;
/// The same for a built-in procedure that is given a lambda, such as `for-each`.
const LOOP_SIZE_LIMIT: usize = 44;
/// The most inlined bodies that may enclose each other.
const DEPTH_LIMIT: usize = 6;

/// The clauses of a procedure, each with its body if that may be worth inlining.
pub struct Template {
    clauses: Vec<(Formals, Option<Body>)>,
    built_in: bool,
}

struct Body {
    expression: Expression,
    /// The only procedures that it is to be inlined in, if it is too large for others.
    only_in: Option<Vec<GlobalId>>,
    /// Whether it is worth inlining only if its first operand is a lambda.
    needs_lambda: bool,
}

/// How an expression in a procedure's body bears on inlining it.
pub enum Mention {
    Itself,
    /// A procedure that has not been defined yet.
    Later(GlobalId),
    Other,
}

fn body(
    expression: &Expression,
    built_in: bool,
    classify: &dyn Fn(&Expression) -> Mention,
) -> Option<Body> {
    let (mut unvisited, mut later, mut size) = (Vec::from([expression]), Vec::new(), 0);
    while let Some(part) = unvisited.pop() {
        size += 1;
        match (part, classify(part)) {
            _ if size >= CYCLE_SIZE_LIMIT => return None,
            // A user's literal must stay one object. The library's are only messages.
            (Expression::Constant(Kind::Number(_)), _) => {}
            (Expression::Constant(kind), _) if !kind.is_immediate() && !built_in => return None,
            (_, Mention::Itself) => return None,
            (_, Mention::Later(global)) => later.push(global),
            _ => part.for_each_child(&mut |child| unvisited.push(child)),
        }
    }
    let needs_lambda = built_in
        && matches!(expression, Expression::Fix(..))
        && (SIZE_LIMIT..LOOP_SIZE_LIMIT).contains(&size);
    (size < SIZE_LIMIT || needs_lambda || !later.is_empty()).then(|| Body {
        needs_lambda,
        expression: expression.clone(),
        only_in: (size >= SIZE_LIMIT && !needs_lambda).then_some(later),
    })
}

/// The template of a lambda that only one expression refers to. It is moved rather than copied,
/// so its size does not matter.
pub fn moved(lambda: &Lambda) -> Rc<Template> {
    let clause = |clause: &Clause| {
        let body = Body {
            expression: clause.body.clone(),
            only_in: None,
            needs_lambda: false,
        };
        (clause.formals.clone(), Some(body))
    };
    Rc::new(Template {
        clauses: lambda.clauses.iter().map(clause).collect(),
        built_in: false,
    })
}

fn is_accessor(clause: &Clause) -> bool {
    let Expression::Primitive(name, ..) = &clause.body else {
        return false;
    };
    matches!(
        lowering_of(name),
        Some(Lowering::Field(Access::Accessor) | Lowering::SetField(Access::Accessor))
    )
}

pub fn template(
    lambda: &Lambda,
    built_in: bool,
    classify: &dyn Fn(&Expression) -> Mention,
) -> Rc<Template> {
    let clause = |clause: &Clause| {
        (
            clause.formals.clone(),
            body(&clause.body, built_in, classify),
        )
    };
    let clauses = lambda.clauses.iter().map(clause).collect();
    // A record's accessor has no text of its own, so its errors belong to its callers too.
    let built_in = built_in || lambda.clauses.iter().any(is_accessor);
    Rc::new(Template { clauses, built_in })
}

impl Simplifier<'_> {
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
        // A call that came with a built-in procedure's body is already named after that procedure.
        let is_named = name != site.operation && self.session.has_built_in(&site.operation);
        let operation = if site.built_in || self.blame.is_some() || is_named {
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
            Expression::Global(global, _) => match self.memory.known.get(global) {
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
        if body.needs_lambda && !matches!(operands.first(), Some(Expression::Lambda(_))) {
            return Ok(Expression::Call(operator.into(), operands, site));
        }
        if let Some(callees) = &body.only_in {
            // Once is enough to close the cycle.
            if self.defining.take_if(|own| callees.contains(own)).is_none() {
                return Ok(Expression::Call(operator.into(), operands, site));
            }
        }
        if let Expression::Local(local) = &operator {
            local.drop_reference();
        }
        let blame = mem::replace(&mut self.blame, template.built_in.then(|| site.clone()));
        // The body's variables may be in use further out, where the same body is being inlined.
        let substitutes = mem::take(&mut self.substitutes);
        self.fuel -= if template.built_in { 1 } else { SIZE_LIMIT };
        self.depth += 1;
        let inlined = self.apply(formals, operands, &body.expression, &site);
        self.depth -= 1;
        (self.blame, self.substitutes) = (blame, substitutes);
        inlined
    }
}
