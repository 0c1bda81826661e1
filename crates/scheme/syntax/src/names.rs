//! The names that a user could have meant: for completion, for help, and when one is not defined.

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use crate::expand::library::Library;
use crate::expand::scope::{Binding, Scope};
use crate::{Environment, Name, Session};

/// The most local variables that are compared with an unbound name.
const LOCAL_LIMIT: usize = 200;
/// No longer name is compared, since that takes the product of the lengths.
const LENGTH_LIMIT: usize = 64;

/// What might put right the use of a name that is not defined.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Hint {
    /// Another name.
    Near(Name),
    /// The library that has this one.
    Import(Name),
}

impl fmt::Display for Hint {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Near(name) => write!(out, "did you mean `{name}`?"),
            Self::Import(library) => write!(out, "it is in {library}"),
        }
    }
}

/// Where an unbound name was first used.
pub(crate) struct Use {
    top_level: Scope,
    /// The nearest of the local variables there, which are gone by the time of any error.
    local: Option<Name>,
}

/// How many characters must be added, dropped, changed or swapped with a neighbour. Case is free.
fn distance(one: &str, other: &str) -> usize {
    let [one, other] = [one, other].map(|name| name.to_lowercase().chars().collect::<Vec<_>>());
    let mut rows = Vec::from([Vec::from_iter(0..=other.len())]);
    for (row, letter) in one.iter().enumerate() {
        let mut costs = Vec::from([row + 1]);
        for (column, wanted) in other.iter().enumerate() {
            let changed = rows[row][column] + usize::from(letter != wanted);
            let is_swap =
                row > 0 && column > 0 && (*letter, one[row - 1]) == (other[column - 1], *wanted);
            let swapped = if is_swap {
                rows[row - 1][column - 1] + 1
            } else {
                changed
            };
            costs.push(
                changed
                    .min(swapped)
                    .min(rows[row][column + 1] + 1)
                    .min(costs[column] + 1),
            );
        }
        rows.push(costs);
    }
    rows[one.len()][other.len()]
}

/// The first of the candidates that are nearest, if they are near enough to be a slip.
fn nearest(name: &str, candidates: impl IntoIterator<Item = Name>) -> Option<Name> {
    let allowed = (name.len() / 3).min(2);
    let is_comparable = |other: &Name| {
        name.len() <= LENGTH_LIMIT
            && other.len().abs_diff(name.len()) <= allowed
            && **other != *name
    };
    let measured = candidates
        .into_iter()
        .filter(is_comparable)
        .map(|other| (distance(name, &other), other));
    measured
        .filter(|&(distance, _)| distance <= allowed)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, other)| other)
}

fn sorted(mut names: Vec<Name>) -> Vec<Name> {
    names.sort_by(|one, other| one.as_str().cmp(other));
    names.dedup();
    names
}

impl Session {
    pub(crate) fn note_unbound(&mut self, name: &Name, scope: &Scope, top_level: Scope) {
        let local = nearest(name, sorted(scope.local_names(LOCAL_LIMIT)));
        self.unbound.insert(name.clone(), Use { top_level, local });
    }

    fn defined_in(&self, top_level: &Scope) -> Vec<Name> {
        let is_defined = |binding: &Binding| !matches!(binding, Binding::Global(global) if self.undeclared.contains(global));
        let mut names = top_level.names(is_defined);
        if self.is_interaction(top_level) {
            names.extend(self.bundle.offered_names());
        }
        sorted(names)
    }

    /// All that an environment defines or imports, in order.
    pub fn names(&self, environment: &Environment) -> Vec<Name> {
        self.defined_in(&environment.0)
    }

    /// The library that exports a name. Of several, it is one of R7RS's own if it can be.
    pub fn library_of(&self, name: &str) -> Option<Name> {
        let exports = |library: &Library| matches!(library, Library::Ready(exports) if exports.iter().any(|(known, _)| **known == *name));
        let libraries = self
            .libraries
            .iter()
            .filter(|(_, library)| exports(library))
            .map(|(library, _)| library);
        let best = libraries.min_by_key(|library| {
            (
                library.contains("r5rs"),
                !library.starts_with("(scheme"),
                String::from(library.as_str()),
            )
        });
        best.cloned().or_else(|| self.bundle.library_of(name))
    }

    /// A hint for a global variable that has been used, and is not defined.
    pub fn hint(&self, name: &Name) -> Option<Hint> {
        let Use { top_level, local } = self.unbound.get(name)?;
        let import = self.library_of(name).map(Hint::Import);
        import.or_else(|| {
            nearest(
                name,
                local.iter().cloned().chain(self.defined_in(top_level)),
            )
            .map(Hint::Near)
        })
    }
}
