//! Bodies: definitions and expressions in any order, with the meaning of `letrec*`.
//!
//! A first pass finds the definitions, so that the second can expand values that refer ahead.
//! Procedures that are defined next to each other become one [`Expression::Fix`]. A variable that
//! is mentioned before its definition is assigned instead, and checked whenever it is read.
//! So is one whose definition a continuation could run again.

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;

use super::Expander;
use super::binding::{declare, declare_formals};
use super::form::{Identifier, Shape, Syntax};
use super::scope::Scope;
use super::special::Special;
use crate::error::Result;
use crate::tree::{Expression, Lambda, Local, Receive};

/// What a definition gives its variable.
pub enum Value {
    Expression(Syntax),
    /// Parameters and a body.
    Procedure(Syntax, Vec<Syntax>),
    /// Nothing yet: a later [`Statement::Assign`] gives it one of several values.
    Awaited,
}

/// One step of a body, whose variables are `V`.
pub enum Statement<V> {
    Define(Syntax, V, Value),
    /// The second half of `define-values`: the names, and their producer.
    Assign(Syntax, Syntax),
    Evaluate(Syntax),
}

pub fn parse_definition(form: &Syntax) -> Result<(&Syntax, Value)> {
    let malformed = || form.expected(Special::Define.usage());
    let (target, rest) = form.operands().split_first().ok_or_else(malformed)?;
    match (target.split_tail(), rest) {
        (([], Some(name)), [value]) => Ok((name, Value::Expression(value.clone()))),
        (([name, required @ ..], rest), body) => {
            let formals = match rest {
                Some(rest) => Syntax::dotted(required.to_vec(), rest.clone(), &form.place),
                None => Syntax::list(required.to_vec(), &form.place),
            };
            Ok((name, Value::Procedure(formals?, body.to_vec())))
        }
        _ => Err(malformed()),
    }
}

/// When definitions assign their variables.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    /// Each as soon as it has its value, as in `letrec*`.
    InTurn,
    /// Also all together at the end, as in `letrec`. Only a continuation can tell the difference.
    Together,
}

/// The statements of a body that have been expanded so far.
#[derive(Default)]
struct Progress {
    wrappers: Vec<Wrapper>,
    /// Whether a definition so far might have captured its continuation.
    may_repeat: bool,
    /// For `letrec`, each variable and a copy of its first value.
    first_values: Option<Vec<(Local, Local)>>,
}

impl Progress {
    fn keep_first_value(&mut self, local: &Local) {
        if let Some(first_values) = &mut self.first_values {
            let copy = Local::new(local.name().clone());
            Wrapper::Let(vec![(copy.clone(), local.reference())]).push(&mut self.wrappers);
            first_values.push((local.clone(), copy));
        }
    }

    fn finish(mut self) -> Vec<Wrapper> {
        let first_values = self.first_values.filter(|_| self.may_repeat);
        for (local, copy) in first_values.into_iter().flatten() {
            local.mark_assigned();
            let assignment = Expression::SetLocal(local, copy.reference().into());
            Wrapper::Effects(vec![assignment]).push(&mut self.wrappers);
        }
        self.wrappers
    }
}

/// What a finished statement wraps round the rest of its body.
enum Wrapper {
    Let(Vec<(Local, Expression)>),
    Fix(Vec<(Local, Lambda)>),
    Effects(Vec<Expression>),
}

impl Wrapper {
    fn push(self, wrappers: &mut Vec<Self>) {
        match (wrappers.last_mut(), self) {
            (Some(Self::Let(earlier)), Self::Let(more)) => earlier.extend(more),
            (Some(Self::Effects(earlier)), Self::Effects(more)) => earlier.extend(more),
            (_, wrapper) => wrappers.push(wrapper),
        }
    }

    fn wrap(rest: Expression, wrapper: Self) -> Expression {
        match wrapper {
            Self::Let(bindings) => Expression::binding(bindings, rest),
            Self::Fix(bindings) if bindings.is_empty() => rest,
            Self::Fix(bindings) => Expression::Fix(bindings, rest.into()),
            Self::Effects(mut effects) => {
                effects.push(rest);
                Expression::sequence(effects)
            }
        }
    }
}

impl Expander<'_> {
    /// Adds the statements of `form`, binding each variable that it defines with `declare`.
    pub(super) fn scan<V>(
        &mut self,
        form: &Syntax,
        scope: &Scope,
        declare: fn(&mut Self, &Syntax, &Scope) -> Result<V>,
        statements: &mut Vec<Statement<V>>,
    ) -> Result<()> {
        let (form, special) = self.head_expand(form, scope)?;
        let spliced = match (special, form.operands()) {
            (Some(Special::Begin), forms) => forms.to_vec(),
            (Some(Special::DefineRecordType), _) => self.record_definitions(&form)?,
            (
                Some(special @ (Special::CondExpand | Special::Include | Special::IncludeFolded)),
                _,
            ) => self.spliced(special, &form, scope)?,
            (Some(Special::Define), _) => {
                let (name, value) = parse_definition(&form)?;
                statements.push(Statement::Define(
                    name.clone(),
                    declare(self, name, scope)?,
                    value,
                ));
                return Ok(());
            }
            (Some(Special::DefineValues), [names, producer]) => {
                let (required, rest) = names.split_tail();
                for name in required.iter().chain(rest) {
                    let variable = declare(self, name, scope)?;
                    statements.push(Statement::Define(name.clone(), variable, Value::Awaited));
                }
                statements.push(Statement::Assign(names.clone(), producer.clone()));
                return Ok(());
            }
            (Some(Special::DefineSyntax), [name, rules]) => {
                scope.bind(name.identifier()?, self.transformer(rules, scope)?);
                return Ok(());
            }
            (Some(special @ (Special::DefineValues | Special::DefineSyntax)), _) => {
                return Err(form.expected(special.usage()));
            }
            _ => {
                statements.push(Statement::Evaluate(form));
                return Ok(());
            }
        };
        self.nested(&form, 1, |this| {
            (spliced.iter()).try_for_each(|form| this.scan(form, scope, declare, statements))
        })
    }

    /// Expands the value of the variable `name`. A procedure is named after it.
    pub(super) fn value(
        &mut self,
        name: &Identifier,
        value: &Value,
        scope: &Scope,
    ) -> Result<Expression> {
        let mut expression = match value {
            Value::Expression(form) => self.expression(form, scope)?,
            Value::Procedure(formals, body) => self.nested(formals, 1, |this| {
                this.lambda(formals, [(formals, &body[..])], scope)
            })?,
            Value::Awaited => Expression::UNSPECIFIED,
        };
        if let Expression::Lambda(lambda) = &mut expression {
            lambda.name = Some(name.name().clone());
            // A record's accessor is a primitive, which users know only by this name.
            for clause in &mut lambda.clauses {
                if let Expression::Primitive(_, _, site) = &mut clause.body
                    && !site.built_in
                {
                    site.operation = name.name().clone();
                }
            }
        }
        Ok(expression)
    }

    pub(super) fn assign_values(
        &mut self,
        names: &Syntax,
        producer: &Syntax,
        scope: &Scope,
    ) -> Result<Expression> {
        let producer = self.expression(producer, scope)?;
        let formals = declare_formals(names, &scope.inner())?;
        let (required, rest) = names.split_tail();
        let mut assignments = Vec::new();
        for (name, value) in required.iter().chain(rest).zip(formals.locals()) {
            assignments.push(self.assignment(name, value.reference(), scope)?);
        }
        Ok(Expression::Receive(Box::new(Receive {
            formals,
            producer,
            body: Expression::sequence(assignments),
            site: self.site(names, &Special::DefineValues.name().into()),
        })))
    }

    pub(super) fn body(
        &mut self,
        whole: &Syntax,
        forms: &[Syntax],
        outer: &Scope,
    ) -> Result<Expression> {
        let scope = outer.inner();
        let mut statements = Vec::new();
        for form in forms {
            self.scan(
                form,
                &scope,
                |_, name, scope| declare(name, scope),
                &mut statements,
            )?;
        }
        let Some(Statement::Evaluate(last)) = statements.pop() else {
            return Err(whole.expected("a body that ends with an expression"));
        };
        let body = self.statements(whole, &statements, &scope, Order::InTurn, |this| {
            this.expression(&last, &scope)
        });
        scope.close();
        body
    }

    /// Expands `statements` round the expression that `finish` gives.
    pub(super) fn statements(
        &mut self,
        whole: &Syntax,
        statements: &[Statement<Local>],
        scope: &Scope,
        order: Order,
        finish: impl FnOnce(&mut Self) -> Result<Expression>,
    ) -> Result<Expression> {
        let mut progress = Progress {
            first_values: (order == Order::Together && self.heeds_reentry()).then(Vec::new),
            ..Progress::default()
        };
        let neighbours = |a: &_, b: &_| defines_procedure(a, scope) && defines_procedure(b, scope);
        for group in statements.chunk_by(neighbours) {
            self.nested(whole, progress.wrappers.len(), |this| {
                this.group(group, scope, &mut progress)
            })?;
        }
        let wrappers = progress.finish();
        let last = self.nested(whole, wrappers.len(), finish)?;
        let mut early = Vec::new();
        for statement in statements {
            if let Statement::Define(_, local, _) = statement
                && let Some(site) = local.early().get()
            {
                let unbound = Expression::Primitive("%unbound".into(), vec![], site.clone());
                early.push((local.clone(), unbound));
            }
        }
        let wrappers = wrappers.into_iter().map(unfix_assigned);
        Ok(Expression::binding(
            early,
            wrappers.rfold(last, |rest, parts| {
                parts.into_iter().flatten().rfold(rest, Wrapper::wrap)
            }),
        ))
    }

    /// Expands one statement, or several that all define procedures.
    fn group(
        &mut self,
        group: &[Statement<Local>],
        scope: &Scope,
        progress: &mut Progress,
    ) -> Result<()> {
        let mentioned = |statement: &_| matches!(statement, Statement::Define(_, local, _) if Local::is_used(local));
        let mentioned_before: Vec<_> = group.iter().map(mentioned).collect();
        let (mut procedures, mut effects, mut defined) = (Vec::new(), Vec::new(), None);
        for (statement, mentioned_before) in group.iter().zip(mentioned_before) {
            match statement {
                Statement::Evaluate(form) => effects.push(self.expression(form, scope)?),
                Statement::Assign(names, producer) => {
                    effects.push(self.assign_values(names, producer, scope)?)
                }
                Statement::Define(name, local, value) => {
                    let value = self.value(name.identifier()?, value, scope)?;
                    if !matches!(value, Expression::Lambda(_)) {
                        defined = Some(local);
                        progress.may_repeat |= self.heeds_reentry() && self.may_capture(&value);
                    }
                    match value {
                        Expression::Lambda(lambda) if !mentioned_before => {
                            procedures.push((local.clone(), lambda))
                        }
                        value if !local.is_used() && !progress.may_repeat => {
                            Wrapper::Let(vec![(local.clone(), value)]).push(&mut progress.wrappers)
                        }
                        value => {
                            local.mark_assigned();
                            local.early().get_or_init(|| self.site(name, local.name()));
                            effects.push(Expression::SetLocal(local.clone(), value.into()));
                        }
                    }
                }
            }
        }
        if !procedures.is_empty() {
            Wrapper::Fix(procedures).push(&mut progress.wrappers);
        }
        if !effects.is_empty() {
            Wrapper::Effects(effects).push(&mut progress.wrappers);
        }
        if let Some(local) = defined {
            progress.keep_first_value(local);
        }
        Ok(())
    }
}

fn defines_procedure(statement: &Statement<Local>, scope: &Scope) -> bool {
    match statement {
        Statement::Define(_, _, Value::Procedure(..)) => true,
        Statement::Define(
            _,
            _,
            Value::Expression(Syntax {
                shape: Shape::List(items),
                ..
            }),
        ) => {
            let is = |special| {
                items
                    .first()
                    .is_some_and(|head| super::is_keyword(head, special, scope))
            };
            is(Special::Lambda) || is(Special::CaseLambda)
        }
        _ => false,
    }
}

/// Takes the variables that turned out to be assigned out of a `Fix`, which may not bind those.
fn unfix_assigned(wrapper: Wrapper) -> [Option<Wrapper>; 3] {
    let Wrapper::Fix(procedures) = wrapper else {
        return [Some(wrapper), None, None];
    };
    let (assigned, fixed): (Vec<_>, _) = procedures
        .into_iter()
        .partition(|(local, _)| local.is_assigned());
    let boxes = assigned
        .iter()
        .map(|(local, _)| (local.clone(), Expression::UNSPECIFIED));
    let boxes = Wrapper::Let(boxes.collect());
    let assign = |(local, lambda)| Expression::SetLocal(local, Expression::Lambda(lambda).into());
    let assignments = Wrapper::Effects(assigned.into_iter().map(assign).collect());
    [boxes, Wrapper::Fix(fixed), assignments].map(Some)
}
