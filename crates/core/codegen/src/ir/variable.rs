//! Variables, and small sets of them.

use core::fmt;
use core::num::NonZeroU32;

use smallvec::SmallVec;
use xukut_abi::Value;

/// A variable. They come in pairs: one for an object, and one for its float if it is a flonum.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Variable(NonZeroU32);

impl Variable {
    /// The index of a function's first variable. The back end has those below it.
    pub(crate) const FIRST: usize = 12;

    pub(crate) const fn at(index: usize) -> Self {
        Self(NonZeroU32::new(index as u32).expect("no variable has index 0"))
    }

    /// Its place in a table of variables.
    pub const fn index(self) -> usize {
        self.0.get() as usize
    }

    /// Whether it holds a float rather than an object.
    pub const fn is_float(self) -> bool {
        self.index() % 2 == 1
    }

    /// The one of its pair that holds a float.
    pub const fn float(self) -> Self {
        Self::at(self.index() | 1)
    }

    /// The one of its pair that holds an object.
    pub const fn object(self) -> Self {
        Self::at(self.index() & !1)
    }
}

impl fmt::Debug for Variable {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let letter = if self.is_float() { 'f' } else { 'v' };
        write!(out, "{letter}{}", self.index() / 2)
    }
}

/// A value that is in a variable, or is an immediate or a permanent block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the type's description covers both")]
pub enum Source {
    Variable(Variable),
    Constant(Value),
}

impl Source {
    /// The variable, if it is one.
    pub const fn variable(self) -> Option<Variable> {
        match self {
            Self::Variable(variable) => Some(variable),
            Self::Constant(_) => None,
        }
    }

    /// Whether it is a float rather than an object.
    pub const fn is_float(self) -> bool {
        matches!(self, Self::Variable(variable) if variable.is_float())
    }
}

impl From<Variable> for Source {
    fn from(variable: Variable) -> Self {
        Self::Variable(variable)
    }
}

impl From<Value> for Source {
    fn from(value: Value) -> Self {
        Self::Constant(value)
    }
}

/// A set of variables, kept in order. Few are live at once, so it is searched from end to end.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct VariableSet(SmallVec<[Variable; 12]>);

impl Clone for VariableSet {
    fn clone(&self) -> Self {
        Self(SmallVec::from_slice(&self.0))
    }
}

impl VariableSet {
    /// Whether `variable` is in it.
    pub fn contains(&self, variable: Variable) -> bool {
        self.0.contains(&variable)
    }

    /// Adds a variable.
    pub fn insert(&mut self, variable: Variable) {
        match self.0.iter().rposition(|&member| member <= variable) {
            Some(before) if self.0[before] == variable => {}
            Some(before) => self.0.insert(before + 1, variable),
            None => self.0.insert(0, variable),
        }
    }

    /// Adds the variables among `sources`.
    pub fn insert_all(&mut self, sources: &[Source]) {
        for variable in sources.iter().filter_map(|source| source.variable()) {
            self.insert(variable);
        }
    }

    /// Takes a variable out, and tells whether it was there.
    pub fn remove(&mut self, variable: Variable) -> bool {
        let found = self.0.iter().rposition(|&member| member == variable);
        found.map(|index| self.0.remove(index)).is_some()
    }

    /// The variables, in order.
    pub fn as_slice(&self) -> &[Variable] {
        &self.0
    }
}
