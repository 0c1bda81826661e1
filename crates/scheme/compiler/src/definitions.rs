//! Which reads of a global variable must come after its definition, and so need no check.
//!
//! A unit's forms run in order. Its fixed procedures exist from the start, but one can run only once
//! a form that mentions it has begun, directly or through other procedures.

use alloc::vec::Vec;

use hashbrown::HashMap;
use xukut_syntax::Session;
use xukut_syntax::tree::{Expression, Form, GlobalId, Lambda, Unit};

/// The index of a form in its unit.
pub type Moment = usize;

pub struct Definitions {
    /// The first definition of each variable.
    defined: HashMap<GlobalId, Moment>,
    /// The first form during which each procedure may run.
    reached: HashMap<GlobalId, Moment>,
}

impl Definitions {
    /// Unless the unit `is_whole`, it may fail half-way and a later one may still call its procedures.
    pub fn new(
        unit: &Unit,
        procedures: &[(GlobalId, &Lambda)],
        is_whole: bool,
        session: &Session,
    ) -> Self {
        let bodies: HashMap<_, _> = procedures.iter().copied().collect();
        let (mut defined, mut reached) = (HashMap::new(), HashMap::new());
        for (moment, form) in unit.forms.iter().enumerate() {
            match form {
                Form::Define(global, _) if bodies.contains_key(global) => continue,
                Form::Define(global, _) => _ = defined.entry(*global).or_insert(moment),
                Form::Expression(_) => {}
            }
            let mut unvisited = Vec::from_iter(is_whole.then(|| form.expression()));
            while let Some(expression) = unvisited.pop() {
                expression.for_each_child(&mut |child| unvisited.push(child));
                if let Expression::Global(global, _) = expression
                    && let Some(lambda) = bodies.get(global)
                    && reached.try_insert(*global, moment).is_ok()
                {
                    unvisited.extend(lambda.clauses.iter().map(|clause| &clause.body));
                }
            }
        }
        // Generic arithmetic calls built-in procedures that nothing mentions.
        reached.retain(|global, _| !session.is_built_in(*global));
        Self { defined, reached }
    }

    /// The first form during which a fixed procedure may run.
    pub fn moment_of(&self, procedure: GlobalId) -> Moment {
        self.reached.get(&procedure).copied().unwrap_or(0)
    }

    /// Whether `global` has a value once the form at `moment` has begun.
    pub fn is_defined(&self, global: GlobalId, moment: Moment) -> bool {
        self.defined
            .get(&global)
            .is_some_and(|&defined| defined < moment)
    }
}
