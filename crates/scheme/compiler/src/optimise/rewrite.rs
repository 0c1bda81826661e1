//! Calls of the built-in procedures that take any number of arguments, or procedures that take
//! any number of values. Inlining alone would leave them building lists.

use alloc::vec;

use xukut_syntax::Name;
use xukut_syntax::tree::{Clause, Expression, Lambda, Site};

use super::simplify::Simplifier;
use super::{Result, fold};

/// The most operands that a rewritten call may have, which bounds nesting and inline allocation.
const OPERAND_LIMIT: usize = 24;

/// Whether `receiver` is a lambda that does nothing with its one parameter but call it.
fn may_only_escape(receiver: &Expression) -> bool {
    let Expression::Lambda(Lambda { clauses, .. }) = receiver else {
        return false;
    };
    let [Clause { formals, body }] = &clauses[..] else {
        return false;
    };
    let ([continuation], None) = (&formals.required[..], &formals.rest) else {
        return false;
    };
    let is_continuation =
        |it: &Expression| matches!(it, Expression::Local(local) if local == continuation);
    let mut unvisited = vec![body];
    while let Some(part) = unvisited.pop() {
        match part {
            Expression::Call(operator, operands, _) if is_continuation(operator) => {
                unvisited.extend(operands)
            }
            _ if is_continuation(part) => return false,
            _ => part.for_each_child(&mut |child| unvisited.push(child)),
        }
    }
    !continuation.is_assigned()
}

impl Simplifier<'_> {
    pub(super) fn call_built_in(
        &mut self,
        name: &Name,
        operator: Expression,
        operands: &[Expression],
        site: Site,
    ) -> Result<Expression> {
        if let ("call-with-values", [producer, Expression::Lambda(Lambda { clauses, .. })]) =
            (&**name, operands)
            && let [Clause { formals, body }] = &clauses[..]
        {
            let producer = self.call(producer, &[], &site)?;
            return self.receive(producer, formals, body, site);
        }
        let operands = self.all(operands)?;
        let primitive = |name: &str, operands| fold::primitive(name.into(), operands, site.clone());
        let is_immediate = |it: &_| matches!(it, Expression::Constant(kind) if kind.is_immediate());
        Ok(match (&**name, operands.len()) {
            ("values", _) => primitive("%values", operands),
            ("call-with-current-continuation", 1) if may_only_escape(&operands[0]) => primitive(
                "%call/escape",
                operands.into_iter().chain([operator]).collect(),
            ),
            ("list", _) => primitive("%list", operands),
            ("vector", ..=OPERAND_LIMIT) => primitive("%vector", operands),
            ("apply", 2..=OPERAND_LIMIT) => primitive("%apply", operands),
            ("eqv?" | "equal?", 2) if operands.iter().any(is_immediate) => {
                primitive("%eq?", operands)
            }
            ("+" | "-" | "*", 4..=OPERAND_LIMIT) => {
                let name = alloc::format!("%{name}");
                let combine = |left, right| primitive(&name, vec![left, right]);
                operands
                    .into_iter()
                    .reduce(combine)
                    .unwrap_or(Expression::UNSPECIFIED)
            }
            _ => return self.inline(operator, operands, site),
        })
    }
}
