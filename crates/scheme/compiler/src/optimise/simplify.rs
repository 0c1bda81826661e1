//! One pass that propagates constants and copies, inlines small procedures, folds
//! primitives and drops unused bindings.
//!
//! It copies the tree, and gives each binder a new variable. To inline a procedure, it runs over
//! that procedure's optimised body once more.

use alloc::boxed::Box;
use alloc::rc::Rc;
use alloc::vec;
use alloc::vec::Vec;

use hashbrown::HashMap;
use xukut_primitives::Lowering;
use xukut_syntax::tree::{
    Clause, Expression, Form, Formals, GlobalId, Lambda, Local, Mutability, Receive, Site,
};
use xukut_syntax::{Kind, Session};

use super::inline::{self, Mention};
use super::{Known, Optimiser, Result, fold, is_primitive};

pub struct Simplifier<'a> {
    pub session: &'a mut Session,
    pub memory: &'a mut Optimiser,
    /// What stands for each variable of the tree that is being copied.
    pub substitutes: HashMap<Local, Expression>,
    pub procedures: HashMap<Local, Rc<inline::Template>>,
    /// While a built-in procedure is inlined, the call that stands for every site in it.
    pub blame: Option<Site>,
    /// How many inlined bodies enclose the current expression.
    pub depth: usize,
    /// How many more expressions inlining may add to this form.
    pub fuel: usize,
    /// The variable that this form defines.
    pub defining: Option<GlobalId>,
    /// Whether the form is not of the built-in library.
    is_users: bool,
}

pub fn simplify(memory: &mut Optimiser, session: &mut Session, form: Form) -> Result<Form> {
    let mut simplifier = Simplifier {
        is_users: !matches!(form, Form::Define(global, _) if session.is_built_in(global)),
        session,
        memory,
        substitutes: HashMap::new(),
        procedures: HashMap::new(),
        blame: None,
        depth: 0,
        fuel: inline::FUEL,
        defining: match form {
            Form::Define(global, _) => Some(global),
            Form::Expression(_) => None,
        },
    };
    let value = simplifier.expression(form.expression())?;
    let Form::Define(global, _) = form else {
        return Ok(Form::Expression(value));
    };
    if session.global(global).mutability == Mutability::Fixed {
        let known = match &value {
            Expression::Lambda(lambda) => {
                let classify = |part: &_| match *part {
                    Expression::Global(other, _) if other == global => Mention::Itself,
                    Expression::Global(other, _) if is_still_to_come(memory, session, other) => {
                        Mention::Later(other)
                    }
                    _ => Mention::Other,
                };
                Some(Known::Procedure(inline::template(
                    lambda,
                    session.is_built_in(global),
                    &classify,
                )))
            }
            value => is_copyable(memory, value).then(|| Known::Copy(value.clone())),
        };
        memory.known.extend(known.map(|known| (global, known)));
    }
    Ok(Form::Define(global, value))
}

fn is_still_to_come(memory: &Optimiser, session: &Session, global: GlobalId) -> bool {
    session.global(global).mutability == Mutability::Fixed
        && !session.is_built_in(global)
        && !memory.known.contains_key(&global)
}

/// Whether evaluating `expression` again, or never, makes no difference.
fn is_copyable(memory: &Optimiser, expression: &Expression) -> bool {
    match expression {
        Expression::Constant(kind) => kind.is_immediate() || matches!(kind, Kind::Number(_)),
        Expression::Local(local) => !local.is_assigned(),
        Expression::Global(global, _) => {
            matches!(memory.known.get(global), Some(Known::Procedure(_)))
        }
        _ => false,
    }
}

/// Whether `expression` can be dropped when its value is not wanted.
fn is_pure(expression: &Expression) -> bool {
    matches!(
        expression,
        Expression::Constant(_) | Expression::Local(_) | Expression::Lambda(_)
    )
}

type Bindings = Vec<(Local, Expression)>;

/// Wraps the bindings that are still needed round `body`.
fn wrap(mut bindings: Bindings, body: Expression) -> Expression {
    bindings.retain(|(local, value)| local.is_used() || !is_pure(value));
    Expression::binding(bindings, body)
}

impl Simplifier<'_> {
    pub(super) fn site(&self, site: &Site) -> Site {
        self.blame.as_ref().unwrap_or(site).clone()
    }

    pub(super) fn all(&mut self, expressions: &[Expression]) -> Result<Vec<Expression>> {
        expressions.iter().map(|it| self.expression(it)).collect()
    }

    pub(super) fn expression(&mut self, expression: &Expression) -> Result<Expression> {
        Ok(match expression {
            Expression::Constant(kind) => {
                self.memory.has_seen_flonums |=
                    self.is_users && self.depth == 0 && crate::flonum_in(kind).is_some();
                expression.clone()
            }
            Expression::Local(local) => self.local(local),
            Expression::Global(global, site) => self.global(*global, site)?,
            Expression::SetLocal(local, value) => {
                let target = match self.substitutes.get(local) {
                    Some(Expression::Local(renamed)) => renamed.clone(),
                    _ => local.clone(),
                };
                Expression::SetLocal(target, self.expression(value)?.into())
            }
            Expression::SetGlobal(global, value, site) => {
                Expression::SetGlobal(*global, self.expression(value)?.into(), self.site(site))
            }
            Expression::If(test, then, otherwise) => self.conditional(test, then, otherwise)?,
            Expression::Sequence(parts) => {
                let mut parts = self.all(parts)?;
                let last = parts.pop();
                parts.retain(|part| !is_pure(part));
                parts.extend(last);
                Expression::sequence(parts)
            }
            Expression::Let(bindings, body) => {
                let mut bound = Bindings::new();
                for (local, value) in bindings {
                    let value = self.expression(value)?;
                    self.bind(local, value, &mut bound);
                }
                wrap(bound, self.expression(body)?)
            }
            Expression::Fix(procedures, body) => self.fix(procedures, body)?,
            Expression::Lambda(lambda) => Expression::Lambda(self.lambda(lambda)?),
            Expression::Call(operator, operands, site) => self.call(operator, operands, site)?,
            Expression::Primitive(name, operands, site) => {
                fold::primitive(name.clone(), self.all(operands)?, self.site(site))
            }
            Expression::Receive(receive) => {
                let producer = self.expression(&receive.producer)?;
                self.receive(
                    producer,
                    &receive.formals,
                    &receive.body,
                    self.site(&receive.site),
                )?
            }
        })
    }

    fn local(&self, local: &Local) -> Expression {
        let value = match self.substitutes.get(local) {
            Some(Expression::Local(renamed)) => renamed.reference(),
            Some(other) => other.clone(),
            None => local.reference(),
        };
        match local.early().get() {
            Some(site) => Expression::Primitive("%defined".into(), vec![value], site.clone()),
            None => value,
        }
    }

    fn global(&mut self, global: GlobalId, site: &Site) -> Result<Expression> {
        self.memory.prepare(global, self.session)?;
        Ok(match self.memory.known.get(&global) {
            Some(Known::Copy(value)) => value.clone(),
            _ => Expression::Global(global, self.site(site)),
        })
    }

    fn conditional(
        &mut self,
        test: &Expression,
        then: &Expression,
        otherwise: &Expression,
    ) -> Result<Expression> {
        match self.expression(test)? {
            Expression::Constant(Kind::Boolean(false)) => self.expression(otherwise),
            Expression::Constant(_) | Expression::Lambda(_) => self.expression(then),
            test => Ok(Expression::conditional(
                test,
                self.expression(then)?,
                self.expression(otherwise)?,
            )),
        }
    }

    fn rename(&mut self, local: &Local) -> Local {
        let renamed = Local::new(local.name().clone());
        if local.is_assigned() {
            renamed.mark_assigned();
        }
        self.substitutes
            .insert(local.clone(), Expression::Local(renamed.clone()));
        renamed
    }

    fn rename_formals(&mut self, formals: &Formals) -> Formals {
        Formals {
            required: formals
                .required
                .iter()
                .map(|local| self.rename(local))
                .collect(),
            rest: formals.rest.as_ref().map(|local| self.rename(local)),
        }
    }

    /// Gives `local` the optimised `value`, with no binding at all where that can be copied.
    fn bind(&mut self, local: &Local, value: Expression, bound: &mut Bindings) {
        if !local.is_assigned() && is_copyable(self.memory, &value) {
            if let Expression::Local(original) = &value {
                original.drop_reference();
            }
            self.substitutes.insert(local.clone(), value);
            return;
        }
        let renamed = self.rename(local);
        if let (Expression::Lambda(lambda), false) = (&value, local.is_assigned()) {
            let template = match self.blame.is_some() && local.is_used_only(1) {
                true => inline::moved(lambda),
                false => inline::template(lambda, false, &|_| Mention::Other),
            };
            self.procedures.insert(renamed.clone(), template);
        }
        bound.push((renamed, value));
    }

    fn lambda(&mut self, lambda: &Lambda) -> Result<Lambda> {
        let clause = |clause: &Clause| {
            Ok(Clause {
                formals: self.rename_formals(&clause.formals),
                body: self.expression(&clause.body)?,
            })
        };
        Ok(Lambda {
            clauses: lambda.clauses.iter().map(clause).collect::<Result<_>>()?,
            name: lambda.name.clone(),
            place: lambda.place.clone(),
        })
    }

    fn fix(&mut self, procedures: &[(Local, Lambda)], body: &Expression) -> Result<Expression> {
        let locals: Vec<_> = procedures
            .iter()
            .map(|(local, _)| self.rename(local))
            .collect();
        let mut kept = Vec::new();
        for (local, (_, lambda)) in locals.into_iter().zip(procedures) {
            let lambda = self.lambda(lambda)?;
            if !local.is_used() {
                self.procedures.insert(
                    local.clone(),
                    inline::template(&lambda, false, &|_| Mention::Other),
                );
            }
            kept.push((local, lambda));
        }
        let body = self.expression(body)?;
        kept.retain(|(local, _)| local.is_used());
        Ok(if kept.is_empty() {
            body
        } else {
            Expression::Fix(kept, body.into())
        })
    }

    /// Binds the values of the optimised `producer`, and goes on with `body`, which is not.
    pub(super) fn receive(
        &mut self,
        producer: Expression,
        formals: &Formals,
        body: &Expression,
        site: Site,
    ) -> Result<Expression> {
        match producer {
            Expression::Primitive(name, values, _)
                if is_primitive(&name, Lowering::Values) && formals.accepts(values.len()) =>
            {
                self.apply(formals, values, body, &site)
            }
            producer => Ok(Expression::Receive(Box::new(Receive {
                formals: self.rename_formals(formals),
                producer,
                body: self.expression(body)?,
                site,
            }))),
        }
    }

    /// Binds `formals` to the optimised `values`, which fit, and goes on with `body`.
    pub(super) fn apply(
        &mut self,
        formals: &Formals,
        mut values: Vec<Expression>,
        body: &Expression,
        site: &Site,
    ) -> Result<Expression> {
        if formals.rest.is_some() {
            let rest = values.split_off(formals.required.len());
            values.push(fold::primitive("%list".into(), rest, site.clone()));
        }
        let mut bound = Bindings::new();
        for (local, value) in formals.locals().zip(values) {
            self.bind(local, value, &mut bound);
        }
        Ok(wrap(bound, self.expression(body)?))
    }
}
