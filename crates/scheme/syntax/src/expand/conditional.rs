//! `and`, `or` and `cond`.

use alloc::vec;
use alloc::vec::Vec;

use super::form::Syntax;
use super::scope::Scope;
use super::special::Special;
use super::{Expander, is_keyword};
use crate::Kind;
use crate::error::Result;
use crate::tree::{Expression, Local};

const FALSE: Expression = Expression::Constant(Kind::Boolean(false));

/// Gives `consume` the value of `test` if that is true, and otherwise evaluates `otherwise`.
fn if_true(
    test: Expression,
    consume: impl FnOnce(Expression) -> Expression,
    otherwise: Expression,
) -> Expression {
    let value = Local::new("test".into());
    let choice = Expression::conditional(value.reference(), consume(value.reference()), otherwise);
    Expression::binding(vec![(value, test)], choice)
}

impl Expander<'_> {
    pub(super) fn and(
        &mut self,
        form: &Syntax,
        tests: &[Syntax],
        scope: &Scope,
    ) -> Result<Expression> {
        let tests = self.nested(form, tests.len(), |this| this.expressions(tests, scope))?;
        let join = |rest, test| Expression::conditional(test, rest, FALSE);
        let joined = tests.into_iter().rev().reduce(join);
        Ok(joined.unwrap_or(Expression::Constant(Kind::Boolean(true))))
    }

    pub(super) fn or(
        &mut self,
        form: &Syntax,
        tests: &[Syntax],
        scope: &Scope,
    ) -> Result<Expression> {
        let tests = self.nested(form, tests.len(), |this| this.expressions(tests, scope))?;
        let join = |rest, test| if_true(test, |value| value, rest);
        Ok(tests.into_iter().rev().reduce(join).unwrap_or(FALSE))
    }

    pub(super) fn cond(&mut self, clauses: &[Syntax], scope: &Scope) -> Result<Expression> {
        let [clause, rest @ ..] = clauses else {
            return Ok(Expression::UNSPECIFIED);
        };
        let Some([test, body @ ..]) = clause.as_list() else {
            return Err(clause.expected("(test expression ...)"));
        };
        if is_keyword(test, Special::Else, scope) {
            return match rest {
                [] => self.sequence(body, scope),
                [next, ..] => Err(next.expected("no clause after `else`")),
            };
        }
        let test = self.expression(test, scope)?;
        let otherwise = |this: &mut Self| this.nested(clause, 1, |this| this.cond(rest, scope));
        Ok(match body {
            [] => if_true(test, |value| value, otherwise(self)?),
            [arrow, receiver] if is_keyword(arrow, Special::Arrow, scope) => {
                let site = self.site(receiver, &"cond".into());
                let receiver = self.expression(receiver, scope)?.into();
                let call = |value| Expression::Call(receiver, Vec::from([value]), site);
                if_true(test, call, otherwise(self)?)
            }
            _ => Expression::conditional(test, self.sequence(body, scope)?, otherwise(self)?),
        })
    }
}
