//! What is surely a mistake in a whole program, but is an error only if it is reached.

use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt;

use hashbrown::{HashMap, HashSet};

use crate::tree::{Expression, Form, GlobalId, Lambda, Local, Mutability, Site};
use crate::{Hint, Name, Place, Session};

/// A mistake, and where it is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    place: Place,
    name: Name,
    mistake: Mistake,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Mistake {
    Undefined(Option<Hint>),
    Count { expected: Counts, found: usize },
}

/// For each clause of a procedure, its required arguments and whether it takes more.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Counts(Vec<(usize, bool)>);

enum Callee {
    Takes(Counts),
    Alias(GlobalId),
}

/// The facts are gathered as definitions are expanded, which for built-in ones is after the program.
#[derive(Default)]
pub struct Warnings {
    callees: HashMap<GlobalId, Callee>,
    /// Each mention of a global, with the count of arguments if it is called.
    uses: Vec<(GlobalId, Option<usize>, Site)>,
    local_callees: HashMap<Local, Counts>,
    found: Vec<Warning>,
}

impl Counts {
    fn of(lambda: &Lambda) -> Self {
        let formals = lambda.clauses.iter().map(|clause| &clause.formals);
        Self(Vec::from_iter(
            formals.map(|it| (it.required.len(), it.rest.is_some())),
        ))
    }

    fn check(&self, found: usize, site: &Site) -> Option<Warning> {
        let accepts =
            |&(required, more): &(usize, bool)| found == required || (more && found > required);
        (!self.0.iter().any(accepts)).then(|| {
            let expected = self.clone();
            Warning::at(site, Mistake::Count { expected, found })
        })
    }
}

impl fmt::Display for Counts {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut counts = self.0.clone();
        counts.sort_unstable();
        let spell = |&(required, more): &(usize, bool)| {
            String::from(if more { "at least " } else { "" }) + required.to_string().as_str()
        };
        let choices = Vec::from_iter(counts.iter().map(spell)).join(" or ");
        let plural = if matches!(counts[..], [(1, _)]) {
            ""
        } else {
            "s"
        };
        write!(out, "{choices} argument{plural}")
    }
}

impl Warning {
    fn at(site: &Site, mistake: Mistake) -> Self {
        Self {
            place: site.place.clone(),
            name: site.operation.clone(),
            mistake,
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "warning: {}: `{}` ", self.place, self.name)?;
        match &self.mistake {
            Mistake::Undefined(None) => write!(out, "is never defined"),
            Mistake::Undefined(Some(hint)) => write!(out, "is never defined; {hint}"),
            Mistake::Count { expected, found } => {
                write!(out, "takes {expected}, but is called with {found}")
            }
        }
    }
}

impl Warnings {
    pub fn note_definition(&mut self, global: GlobalId, value: &Expression) {
        let callee = match value {
            Expression::Lambda(lambda) => Callee::Takes(Counts::of(lambda)),
            Expression::Global(other, _) => Callee::Alias(*other),
            _ => return,
        };
        self.callees.insert(global, callee);
    }

    pub fn note_program(&mut self, forms: &[Form]) {
        for form in forms {
            if let Form::Define(global, value) = form {
                self.note_definition(*global, value);
            }
            self.note(form.expression());
        }
        self.local_callees = HashMap::new();
    }

    fn note(&mut self, expression: &Expression) {
        match expression {
            Expression::Global(global, site) | Expression::SetGlobal(global, _, site) => {
                self.uses.push((*global, None, site.clone()));
            }
            Expression::Fix(procedures, _) => {
                for (local, lambda) in procedures {
                    self.note_local(local, lambda);
                }
            }
            Expression::Let(bindings, _) => {
                for (local, value) in bindings {
                    if let Expression::Lambda(lambda) = value {
                        self.note_local(local, lambda);
                    }
                }
            }
            Expression::Call(operator, operands, site) => {
                self.note_call(operator, operands.len(), site);
            }
            _ => {}
        }
        expression.for_each_child(&mut |child| self.note(child));
    }

    fn note_local(&mut self, local: &Local, lambda: &Lambda) {
        if !local.is_assigned() {
            self.local_callees.insert(local.clone(), Counts::of(lambda));
        }
    }

    fn note_call(&mut self, operator: &Expression, count: usize, site: &Site) {
        match operator {
            Expression::Global(global, _) => self.uses.push((*global, Some(count), site.clone())),
            Expression::Local(local) => {
                let counts = self.local_callees.get(local);
                (self.found).extend(counts.and_then(|counts| counts.check(count, site)));
            }
            _ => {}
        }
    }
}

impl Session {
    fn counts_of(&self, mut global: GlobalId) -> Option<&Counts> {
        // Aliases could form a cycle, so only a few are followed.
        for _ in 0..8 {
            let is_fixed = self.global(global).mutability == Mutability::Fixed;
            match self.warnings.callees.get(&global).filter(|_| is_fixed)? {
                Callee::Takes(counts) => return Some(counts),
                Callee::Alias(other) => global = *other,
            }
        }
        None
    }

    /// The warnings of a whole program that has just been compiled, in the order of their places.
    pub fn take_warnings(&mut self) -> Vec<Warning> {
        let mut warnings = core::mem::take(&mut self.warnings.found);
        let mut reported = HashSet::new();
        for (global, count, site) in core::mem::take(&mut self.warnings.uses) {
            match count {
                Some(count) => {
                    warnings.extend(self.counts_of(global).and_then(|it| it.check(count, &site)));
                }
                None if self.undeclared.contains(&global) && reported.insert(global) => {
                    // Finding a hint takes long, so only the first few names get one.
                    let hint = (reported.len() <= 20).then(|| self.hint(&site.operation));
                    warnings.push(Warning::at(&site, Mistake::Undefined(hint.flatten())));
                }
                None => {}
            }
        }
        warnings.sort_by_cached_key(|it| (it.place.file.to_string(), it.place.position));
        warnings.dedup();
        warnings
    }
}
