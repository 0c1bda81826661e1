//! The optimiser of the core language, and its memory from one unit to the next.
//!
//! A built-in definition is expanded and optimised when code first refers to it. Each unit then
//! begins with the built-in definitions that it needs and that no earlier unit had.

mod fold;
mod inline;
mod rewrite;
mod simplify;

use alloc::rc::Rc;
use alloc::vec::Vec;

use hashbrown::{HashMap, HashSet};
use xukut_primitives::Lowering;
use xukut_syntax::tree::{Expression, Form, GlobalId, Unit};
use xukut_syntax::{Session, SyntaxError};

use self::simplify::simplify;
use crate::lowering_of;

type Result<T> = core::result::Result<T, SyntaxError>;

/// What a variable that never changes is known to hold.
#[derive(Clone)]
enum Known {
    /// An expression that may be copied freely.
    Copy(Expression),
    /// A procedure, with only the clauses that are worth inlining filled in.
    Procedure(Rc<inline::Template>),
}

/// Optimises one unit after another.
#[derive(Default)]
pub struct Optimiser {
    known: HashMap<GlobalId, Known>,
    /// The values of the built-in definitions that have been optimised, but not yet compiled.
    waiting: HashMap<GlobalId, Expression>,
    /// The procedures that generic arithmetic calls, by their names.
    generals: HashMap<&'static str, Option<GlobalId>>,
    /// Whether any code of the user's has had a flonum in it.
    pub has_seen_flonums: bool,
}

fn is_primitive(name: &str, lowering: Lowering) -> bool {
    lowering_of(name) == Some(lowering)
}

/// The global that an expression refers to, or that its code will call.
fn needed_by(
    expression: &Expression,
    session: &Session,
    generals: &mut HashMap<&'static str, Option<GlobalId>>,
) -> Option<GlobalId> {
    match expression {
        Expression::Global(global, _) => Some(*global),
        Expression::Primitive(name, ..) => match lowering_of(name)? {
            Lowering::Arithmetic(_, general) => *generals
                .entry(general)
                .or_insert_with(|| session.built_in_global(general)),
            _ => None,
        },
        _ => None,
    }
}

fn is_small_procedure(form: &Form) -> bool {
    let Form::Define(_, lambda @ Expression::Lambda(_)) = form else {
        return false;
    };
    let mut unvisited = Vec::from([lambda]);
    for _ in 0..inline::SIZE_LIMIT {
        let Some(expression) = unvisited.pop() else {
            return true;
        };
        expression.for_each_child(&mut |child| unvisited.push(child));
    }
    false
}

impl Optimiser {
    /// Optimises a unit that `session` has expanded, and adds the built-in definitions that it needs.
    pub fn unit(&mut self, unit: Unit, session: &mut Session) -> Result<Unit> {
        // A small procedure is looked at early, so that code which comes before it can inline it too.
        for form in unit
            .forms
            .iter()
            .skip(1)
            .filter(|form| is_small_procedure(form))
        {
            simplify(self, session, form.clone())?;
        }
        let own = unit
            .forms
            .into_iter()
            .map(|form| simplify(self, session, form));
        let own = own.collect::<Result<Vec<_>>>()?;
        let (mut forms, mut seen) = (Vec::new(), HashSet::new());
        for form in &own {
            self.add_built_ins(form.expression(), session, &mut seen, &mut forms)?;
        }
        forms.extend(own);
        Ok(Unit { forms })
    }

    /// Notes that `unit` will be run, so that later units need not repeat its built-in definitions.
    pub fn delivered(&mut self, unit: &Unit) {
        for form in &unit.forms {
            if let Form::Define(global, _) = form {
                self.waiting.remove(global);
            }
        }
    }

    /// Adds the built-in definitions that `expression` needs, each after those that it needs.
    fn add_built_ins(
        &mut self,
        expression: &Expression,
        session: &mut Session,
        seen: &mut HashSet<GlobalId>,
        forms: &mut Vec<Form>,
    ) -> Result<()> {
        let mut unvisited = Vec::from([expression]);
        while let Some(expression) = unvisited.pop() {
            expression.for_each_child(&mut |child| unvisited.push(child));
            if let Some(global) = needed_by(expression, session, &mut self.generals)
                && seen.insert(global)
            {
                self.prepare(global, session)?;
                if let Some(value) = self.waiting.get(&global).cloned() {
                    self.add_built_ins(&value, session, seen, forms)?;
                    forms.push(Form::Define(global, value));
                }
            }
        }
        Ok(())
    }

    /// Expands and optimises `global`, if it is a built-in definition that is still source text.
    fn prepare(&mut self, global: GlobalId, session: &mut Session) -> Result<()> {
        if let Some(value) = session.expand_built_in(global)? {
            let (Form::Define(_, value) | Form::Expression(value)) =
                simplify(self, session, Form::Define(global, value))?;
            self.waiting.insert(global, value);
        }
        Ok(())
    }
}
