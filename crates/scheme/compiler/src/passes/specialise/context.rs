//! What is known of all the live variables at one point of one path.

use alloc::vec::Vec;

use xukut_codegen::ir::{Source, Variable, VariableSet};

use super::fact::{Bounds, Fact, Form, Types};

/// A fact for each variable of which something is known, in the order of the variables.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Context(Vec<(Variable, Fact)>);

impl Context {
    fn search(&self, variable: Variable) -> Result<usize, usize> {
        self.0.binary_search_by_key(&variable, |&(known, _)| known)
    }

    pub fn facts(&self) -> &[(Variable, Fact)] {
        &self.0
    }

    pub fn fact(&self, source: impl Into<Source>) -> Fact {
        match source.into() {
            Source::Variable(variable) => self
                .search(variable)
                .map_or(Fact::ANY, |index| self.0[index].1),
            Source::Constant(value) => Fact::of_constant(value),
        }
    }

    pub fn set(&mut self, variable: Variable, fact: Fact) {
        match (self.search(variable), fact == Fact::ANY) {
            (Ok(index), false) => self.0[index].1 = fact,
            (Ok(index), true) => drop(self.0.remove(index)),
            (Err(index), false) => self.0.insert(index, (variable, fact)),
            (Err(_), true) => {}
        }
    }

    pub fn update(&mut self, source: Source, change: impl FnOnce(&mut Fact)) {
        if let Source::Variable(variable) = source {
            let mut fact = self.fact(variable);
            change(&mut fact);
            self.set(variable, fact);
        }
    }

    /// Takes it that `source` is among `types`. If it cannot be, the path is never run.
    pub fn narrow(&mut self, source: Source, types: Types) {
        self.update(source, |fact| {
            if fact.types.meets(types) {
                fact.types = fact.types & types;
            }
        });
    }

    /// Takes it that `source` is within `bounds`, if it is a fixnum.
    pub fn bound(&mut self, source: Source, bounds: Bounds) {
        self.update(source, |fact| {
            let both = fact.bounds.meet(bounds);
            if both.low <= both.high {
                fact.bounds = both;
            }
        });
    }

    pub fn keep(&mut self, live: &VariableSet) {
        self.0.retain(|&(variable, _)| live.contains(variable));
    }

    /// Forgets the unboxed copies of flonums that are boxed too, and tells whether there were any.
    pub fn drop_copies(&mut self) -> bool {
        let copied = self
            .0
            .iter_mut()
            .filter(|(_, fact)| fact.form == Form::Both);
        copied.map(|(_, fact)| fact.form = Form::Boxed).count() > 0
    }

    /// The variables that are known to be flonums.
    pub fn flonums(&self) -> impl Iterator<Item = Variable> {
        self.0
            .iter()
            .filter(|(_, fact)| fact.is_flonum())
            .map(|&(variable, _)| variable)
    }

    /// Keeps only what is true of `other` too.
    pub fn join(&mut self, other: &Self) {
        self.0.retain_mut(|(variable, fact)| {
            *fact = fact.join(other.fact(*variable));
            *fact != Fact::ANY
        });
    }

    /// Whether code that assumes `other` may be run here.
    pub fn implies(&self, other: &Self) -> bool {
        other
            .0
            .iter()
            .all(|&(variable, fact)| self.fact(variable).implies(fact))
    }

    /// The facts that answer a test of a `tested` variable here, and would not in `other`.
    pub fn gains_over(&self, other: &Self, tested: &VariableSet) -> impl Iterator<Item = Fact> {
        let is_gain = move |&&(variable, fact): &&(Variable, Fact)| {
            let differs = |theirs: Fact| (theirs.types, theirs.record) != (fact.types, fact.record);
            fact.types.is_single() && tested.contains(variable) && differs(other.fact(variable))
        };
        self.0.iter().filter(is_gain).map(|&(_, fact)| fact)
    }
}
