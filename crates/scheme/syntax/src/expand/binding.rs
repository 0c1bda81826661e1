//! `lambda`, and the `let` family.

use alloc::boxed::Box;
use alloc::rc::Rc;
use alloc::vec;
use alloc::vec::Vec;

use super::Expander;
use super::body::{Order, Statement, Value};
use super::form::Syntax;
use super::rules::Macro;
use super::scope::{Binding, Scope};
use super::special::Special;
use crate::Problem;
use crate::error::Result;
use crate::tree::{Clause, Expression, Formals, Lambda, Local, Receive};

/// Binds `name` to a new variable.
pub fn declare(name: &Syntax, scope: &Scope) -> Result<Local> {
    let identifier = name.identifier()?;
    let local = Local::new(identifier.name().clone());
    match scope.bind(identifier, Binding::Local(local.clone())) {
        Some(_) => Err(Problem::Duplicate(identifier.name().clone()).at(&name.place)),
        None => Ok(local),
    }
}

pub fn declare_formals(formals: &Syntax, scope: &Scope) -> Result<Formals> {
    let (required, rest) = formals.split_tail();
    let required = required.iter().map(|name| declare(name, scope));
    Ok(Formals {
        required: required.collect::<Result<_>>()?,
        rest: rest.map(|name| declare(name, scope)).transpose()?,
    })
}

fn pairs(bindings: &Syntax) -> Result<Vec<(&Syntax, &Syntax)>> {
    let bindings = bindings.items("a list of bindings")?.iter();
    bindings
        .map(|binding| match binding.as_list() {
            Some([name, value]) => Ok((name, value)),
            _ => Err(binding.expected("(name value)")),
        })
        .collect()
}

impl Expander<'_> {
    pub(super) fn lambda<'f>(
        &mut self,
        form: &Syntax,
        clauses: impl IntoIterator<Item = (&'f Syntax, &'f [Syntax])>,
        scope: &Scope,
    ) -> Result<Expression> {
        let clause = |(formals, body)| {
            let inner = scope.inner();
            Ok(Clause {
                formals: declare_formals(formals, &inner)?,
                body: self.body(form, body, &inner)?,
            })
        };
        Ok(Expression::Lambda(Lambda {
            name: None,
            place: form.place.clone(),
            clauses: clauses.into_iter().map(clause).collect::<Result<_>>()?,
        }))
    }

    pub(super) fn case_lambda(
        &mut self,
        form: &Syntax,
        clauses: &[Syntax],
        scope: &Scope,
    ) -> Result<Expression> {
        let clauses = clauses.iter().map(|clause| {
            let parts = clause.as_list().and_then(<[_]>::split_first);
            parts.ok_or_else(|| clause.expected("(parameters body ...)"))
        });
        self.lambda(form, clauses.collect::<Result<Vec<_>>>()?, scope)
    }

    pub(super) fn plain_let(
        &mut self,
        form: &Syntax,
        bindings: &Syntax,
        body: &[Syntax],
        outer: &Scope,
        in_turn: bool,
    ) -> Result<Expression> {
        let mut inner = outer.inner();
        let mut bound = Vec::new();
        for (name, value) in pairs(bindings)? {
            let identifier = name.identifier()?;
            let value = Value::Expression(value.clone());
            let value = self.value(identifier, &value, if in_turn { &inner } else { outer })?;
            if in_turn && inner.own(identifier).is_some() {
                inner = inner.inner();
            }
            bound.push((declare(name, &inner)?, value));
        }
        Ok(Expression::binding(bound, self.body(form, body, &inner)?))
    }

    pub(super) fn named_let(
        &mut self,
        form: &Syntax,
        name: &Syntax,
        bindings: &Syntax,
        body: &[Syntax],
        outer: &Scope,
    ) -> Result<Expression> {
        let (names, values): (Vec<_>, Vec<_>) = (pairs(bindings)?.into_iter())
            .map(|(name, value)| (name.clone(), value.clone()))
            .unzip();
        let values = self.expressions(&values, outer)?;
        let inner = outer.inner();
        let procedure = declare(name, &inner)?;
        let value = Value::Procedure(Syntax::list(names, &form.place)?, body.to_vec());
        let definition = Statement::Define(name.clone(), procedure.clone(), value);
        self.statements(form, &[definition], &inner, Order::InTurn, |this| {
            let site = this.site(form, procedure.name());
            Ok(Expression::Call(procedure.reference().into(), values, site))
        })
    }

    pub(super) fn letrec(
        &mut self,
        form: &Syntax,
        bindings: &Syntax,
        body: &[Syntax],
        outer: &Scope,
        in_turn: bool,
    ) -> Result<Expression> {
        let inner = outer.inner();
        let define = |(name, value): (&Syntax, &Syntax)| {
            let value = Value::Expression(value.clone());
            Ok(Statement::Define(
                name.clone(),
                declare(name, &inner)?,
                value,
            ))
        };
        let definitions: Result<Vec<_>> = pairs(bindings)?.into_iter().map(define).collect();
        let order = if in_turn {
            Order::InTurn
        } else {
            Order::Together
        };
        self.statements(form, &definitions?, &inner, order, |this| {
            this.body(form, body, &inner)
        })
    }

    pub(super) fn let_values(
        &mut self,
        form: &Syntax,
        bindings: &Syntax,
        body: &[Syntax],
        outer: &Scope,
        in_turn: bool,
    ) -> Result<Expression> {
        let bindings = pairs(bindings)?;
        self.nested(form, bindings.len(), |this| {
            let mut inner = outer.inner();
            let mut bound = vec![];
            for (formals, producer) in bindings {
                let site = this.site(formals, &Special::LetValues.name().into());
                let producer = this.expression(producer, if in_turn { &inner } else { outer })?;
                if in_turn {
                    inner = inner.inner();
                }
                bound.push((declare_formals(formals, &inner)?, producer, site));
            }
            let body = this.body(form, body, &inner)?;
            Ok(bound
                .into_iter()
                .rfold(body, |body, (formals, producer, site)| {
                    Expression::Receive(Box::new(Receive {
                        formals,
                        producer,
                        body,
                        site,
                    }))
                }))
        })
    }

    pub(super) fn let_syntax(
        &mut self,
        form: &Syntax,
        bindings: &Syntax,
        body: &[Syntax],
        outer: &Scope,
        recursive: bool,
    ) -> Result<Expression> {
        let inner = outer.inner();
        for (name, rules) in pairs(bindings)? {
            let binding = self.transformer(rules, if recursive { &inner } else { outer })?;
            inner.bind(name.identifier()?, binding);
        }
        let body = self.body(form, body, &inner);
        inner.close();
        body
    }

    pub fn transformer(&mut self, form: &Syntax, scope: &Scope) -> Result<Binding> {
        let (form, special) = self.head_expand(form, scope)?;
        match (
            special,
            form.as_identifier().map(|name| scope.resolve(name)),
        ) {
            (Some(Special::SyntaxRules), _) => {
                Ok(Binding::Macro(Rc::new(Macro::new(&form, scope)?)))
            }
            (_, Some(Ok(keyword @ (Binding::Macro(_) | Binding::Special(_))))) => Ok(keyword),
            _ => Err(form.expected(Special::SyntaxRules.usage())),
        }
    }
}
