//! What identifiers mean.

use alloc::rc::Rc;
use alloc::vec::Vec;
use core::cell::{OnceCell, RefCell};

use hashbrown::HashMap;

use super::form::Identifier;
use super::rules::Macro;
use super::special::Special;
use crate::Name;
use crate::tree::{GlobalId, Local};

#[derive(Clone)]
pub enum Binding {
    Local(Local),
    Global(GlobalId),
    Macro(Rc<Macro>),
    Special(Special),
    Primitive(Name),
}

impl Binding {
    pub fn global(&self) -> Option<GlobalId> {
        match self {
            Self::Global(global) => Some(*global),
            _ => None,
        }
    }
}

impl PartialEq for Binding {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Local(left), Self::Local(right)) => left == right,
            (Self::Global(left), Self::Global(right)) => left == right,
            (Self::Macro(left), Self::Macro(right)) => Rc::ptr_eq(left, right),
            (Self::Special(left), Self::Special(right)) => left == right,
            (Self::Primitive(left), Self::Primitive(right)) => left == right,
            _ => false,
        }
    }
}

/// The kinds of outermost scope.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TopLevel {
    /// The built-in library's or a bundled library's, where a name that starts with `%` is a primitive.
    BuiltIn,
    /// A whole program's or library's, all of whose assignments can be seen at once.
    Closed,
    /// One that later forms may change.
    Open,
}

/// A set of bindings, inside other scopes.
#[derive(Clone)]
pub struct Scope(Rc<Frame>);

struct Frame {
    bindings: RefCell<HashMap<Identifier, Binding>>,
    parent: Option<Scope>,
    /// Set for a scope that definitions make globals in. Its parent holds its imports.
    top_level: Option<TopLevel>,
    /// For a library that is loaded again, its earlier top level.
    predecessor: OnceCell<Scope>,
}

/// An identifier that nothing binds: its name, and the top level that it was written in.
pub struct Unbound(pub Name, pub Scope);

impl Scope {
    fn new(parent: Option<Self>, top_level: Option<TopLevel>) -> Self {
        Self(Rc::new(Frame {
            bindings: RefCell::default(),
            parent,
            top_level,
            predecessor: OnceCell::new(),
        }))
    }

    pub fn outermost(kind: TopLevel) -> Self {
        Self::new(Some(Self::new(None, None)), Some(kind))
    }

    /// A top level that also sees all that `outer` does.
    pub fn within(outer: &Self, kind: TopLevel) -> Self {
        Self::new(Some(outer.inner()), Some(kind))
    }

    /// A new top level for the same library, whose definitions will reuse this one's variables.
    pub fn successor(&self) -> Self {
        let scope = self.sibling();
        scope.0.predecessor.get_or_init(|| self.clone());
        scope
    }

    /// What the library bound `identifier` to when it was last loaded.
    pub fn inherited(&self, identifier: &Identifier) -> Option<Binding> {
        self.0.predecessor.get()?.own(identifier)
    }

    pub fn is_same(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }

    /// A new top level for a library that this one defines or loads. What the prompt loads stays
    /// open, since a macro that it exports may assign its variables at any later time.
    pub fn sibling(&self) -> Self {
        Self::outermost(self.top_level().unwrap_or(TopLevel::Open))
    }

    pub fn inner(&self) -> Self {
        Self::new(Some(self.clone()), None)
    }

    pub fn top_level(&self) -> Option<TopLevel> {
        self.0.top_level
    }

    /// Gives the earlier binding in this very scope, if there was one.
    pub fn bind(&self, identifier: &Identifier, binding: Binding) -> Option<Binding> {
        let mut bindings = self.0.bindings.borrow_mut();
        bindings.insert(identifier.clone(), binding)
    }

    /// Adds to a top level's imports, in place of any definition.
    pub fn import(&self, name: Name, binding: Binding) {
        let identifier = Identifier::Symbol(name);
        self.0.bindings.borrow_mut().remove(&identifier);
        (self.0.parent.as_ref().unwrap_or(self)).bind(&identifier, binding);
    }

    pub fn own(&self, identifier: &Identifier) -> Option<Binding> {
        self.0.bindings.borrow().get(identifier).cloned()
    }

    fn outwards(&self) -> impl Iterator<Item = &Self> {
        core::iter::successors(Some(self), |scope| scope.0.parent.as_ref())
    }

    /// The names that are bound here or further out, of those whose bindings are `wanted`.
    pub fn names(&self, wanted: impl Fn(&Binding) -> bool) -> Vec<Name> {
        self.outwards()
            .flat_map(|scope| scope.own_names(&wanted, usize::MAX))
            .collect()
    }

    /// At most `limit` of those that are bound inside the top level.
    pub fn local_names(&self, limit: usize) -> Vec<Name> {
        let inner = self
            .outwards()
            .take(limit)
            .take_while(|scope| scope.top_level().is_none());
        inner
            .flat_map(|scope| scope.own_names(|_| true, limit))
            .take(limit)
            .collect()
    }

    /// Those that a macro has made are left out, since no user can write them.
    fn own_names(&self, wanted: impl Fn(&Binding) -> bool, limit: usize) -> Vec<Name> {
        let bindings = self.0.bindings.borrow();
        let written = bindings.iter().filter(|(identifier, binding)| {
            matches!(identifier, Identifier::Symbol(_)) && wanted(binding)
        });
        written
            .map(|(identifier, _)| identifier.name().clone())
            .take(limit)
            .collect()
    }

    pub fn resolve(&self, identifier: &Identifier) -> Result<Binding, Unbound> {
        let (mut identifier, mut start) = (identifier, self);
        loop {
            if let Some(binding) = start.outwards().find_map(|scope| scope.own(identifier)) {
                return Ok(binding);
            }
            match identifier {
                Identifier::Alias(alias) => (identifier, start) = (&alias.original, &alias.scope),
                Identifier::Symbol(name) => {
                    let top = start.outwards().find(|scope| scope.top_level().is_some());
                    let top = top.unwrap_or(start);
                    if top.top_level() == Some(TopLevel::BuiltIn) && name.starts_with('%') {
                        return Ok(Binding::Primitive(name.clone()));
                    }
                    return Err(Unbound(name.clone(), top.clone()));
                }
            }
        }
    }

    /// Whether `identifier` means here what `other` means in `other_scope`.
    pub fn agrees(&self, identifier: &Identifier, other_scope: &Self, other: &Identifier) -> bool {
        match (self.resolve(identifier), other_scope.resolve(other)) {
            (Ok(left), Ok(right)) => left == right,
            (Err(left), Err(right)) => left.0 == right.0,
            _ => false,
        }
    }

    /// Breaks the cycle between a scope that is finished with and the macros defined in it.
    pub fn close(&self) {
        self.0.bindings.take();
    }
}

/// What a library exports, or an import set selects.
pub type Exports = Vec<(Name, Binding)>;
