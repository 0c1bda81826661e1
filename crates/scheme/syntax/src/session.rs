//! All that outlasts one unit: the globals, the libraries and the prompt's environment.
//!
//! The built-in library is indexed at the start and expanded on demand.

use alloc::string::String;
use alloc::vec::Vec;

use hashbrown::{HashMap, HashSet};

use crate::error::Result;
use crate::expand::Expander;
use crate::expand::form::{Identifier, Shape, Syntax};
use crate::expand::library::Library;
use crate::expand::scope::{Binding, Scope, TopLevel};
use crate::names::Use;
use crate::tree::{Expression, Form, Global, GlobalId, Mutability, Unit};
use crate::{Datum, Name, Place, Position};

/// The files that programs include and import.
pub trait Files {
    /// Whether there is a file at `path`.
    fn exists(&mut self, path: &str) -> bool;

    /// The contents of the file at `path`, or why they cannot be had.
    fn read(&mut self, path: &str) -> core::result::Result<Vec<u8>, String>;

    /// About how many more bytes can be allocated.
    fn room(&self) -> usize {
        usize::MAX
    }
}

/// No files at all.
impl Files for () {
    fn exists(&mut self, _: &str) -> bool {
        false
    }

    fn read(&mut self, _: &str) -> core::result::Result<Vec<u8>, String> {
        Err("there are no files".into())
    }
}

/// A top level in which forms can be evaluated one after another.
#[derive(Clone)]
pub struct Environment(pub(crate) Scope);

enum BuiltIn {
    Source(Syntax),
    Expanded,
}

/// The expander's memory.
pub struct Session {
    globals: Vec<Global>,
    /// Code that relies on the mutability of this many globals may have been compiled.
    settled: usize,
    /// The built-in globals come first.
    built_ins: Vec<BuiltIn>,
    pub(crate) built_in_scope: Scope,
    pub(crate) libraries: HashMap<Name, Library>,
    /// The bodies of libraries that have been expanded but are in no unit yet.
    pub(crate) library_forms: Vec<Form>,
    interaction: Option<Environment>,
    /// The globals that have been used, but that no form has defined.
    pub(crate) undeclared: HashSet<GlobalId>,
    pub(crate) unbound: HashMap<Name, Use>,
}

impl Session {
    /// Starts with the built-in library, given as names and texts of files.
    pub fn new(sources: &[(&str, &str)]) -> Result<Self> {
        let mut session = Self {
            globals: Vec::new(),
            settled: 0,
            built_ins: Vec::new(),
            built_in_scope: Scope::outermost(TopLevel::BuiltIn),
            libraries: HashMap::new(),
            library_forms: Vec::new(),
            interaction: None,
            undeclared: HashSet::new(),
            unbound: HashMap::new(),
        };
        Expander::new(&mut session, &mut ()).index_built_ins(sources)?;
        session.settled = session.globals.len();
        Ok(session)
    }

    /// What is known of a global.
    pub fn global(&self, global: GlobalId) -> &Global {
        &self.globals[global.index()]
    }

    /// Whether the built-in library defines `name`.
    pub fn has_built_in(&self, name: &Name) -> bool {
        let identifier = Identifier::Symbol(name.clone());
        self.built_in_scope.resolve(&identifier).is_ok()
    }

    /// Whether any code so far has referred to the built-in `name`.
    pub fn has_used(&self, name: &str) -> bool {
        let global = self.built_in_global(name);
        global.is_some_and(|global| matches!(self.built_ins[global.index()], BuiltIn::Expanded))
    }

    /// How many of a unit's first forms must run for the built-in variables in it to have values.
    pub fn initialising_forms(&self, unit: &Unit) -> usize {
        let initialises = |form: &Form| matches!(form, Form::Define(global, value) if self.is_built_in(*global) && !matches!(value, Expression::Lambda(_)));
        unit.forms
            .iter()
            .rposition(initialises)
            .map_or(0, |last| last + 1)
    }

    /// Prepares an environment for the forms of a file, which will be expanded one by one.
    pub fn anticipate(&mut self, file: &Name, forms: &[Datum], environment: &Environment) {
        let is_definition = |form: &&Datum| matches!(form.kind.items().and_then(|items| items.first()), Some(Datum { kind: crate::Kind::Symbol(head), .. }) if **head == *"define");
        for form in forms
            .iter()
            .filter(is_definition)
            .filter_map(|form| Syntax::from_datum(form, file).ok())
        {
            let early = Expander::new(self, &mut ()).anticipate(&form, &environment.0);
            self.library_forms.extend(early);
        }
    }

    /// Whether `forms` start as a whole program does, rather than as a script for the prompt.
    pub fn is_program(forms: &[Datum]) -> bool {
        let head = forms.first().and_then(|form| form.kind.items()?.first());
        matches!(head.map(|head| &head.kind), Some(crate::Kind::Symbol(name)) if ["import", "define-library"].contains(&name.as_str()))
    }

    /// Expands a whole program.
    pub fn program(&mut self, file: &Name, forms: &[Datum], files: &mut dyn Files) -> Result<Unit> {
        self.unit(file, forms, &Scope::outermost(TopLevel::Closed), files)
    }

    /// Expands one form.
    pub fn form(
        &mut self,
        file: &Name,
        form: &Datum,
        environment: &Environment,
        files: &mut dyn Files,
    ) -> Result<Unit> {
        self.unit(file, core::slice::from_ref(form), &environment.0, files)
    }

    /// A unit that calls the built-in procedure `name`, exported or not, with no arguments.
    pub fn built_in(&mut self, name: &str) -> Result<Unit> {
        let place = Place {
            file: name.into(),
            position: Position::START,
        };
        let form = Syntax::new(Shape::Identifier(Identifier::Symbol(name.into())), &place)?;
        let form = Syntax::list(Vec::from([form]), &place)?;
        let scope = self.built_in_scope.clone();
        let mut files = ();
        let mut expander = Expander::new(self, &mut files);
        expander.built_in = Some(name.into());
        let forms = expander.top_level(&[form], &scope)?;
        Ok(self.finish(forms))
    }

    /// The prompt's environment, which starts with every built-in library imported.
    pub fn interaction_environment(&mut self) -> Environment {
        let environment = self.interaction.get_or_insert_with(|| {
            let scope = Scope::outermost(TopLevel::Open);
            for library in self.libraries.values() {
                if let Library::Ready(exports) = library {
                    for (name, binding) in exports {
                        let identifier = Identifier::Symbol(name.clone());
                        if self
                            .built_in_scope
                            .resolve(&identifier)
                            .is_ok_and(|it| it == *binding)
                        {
                            scope.import(name.clone(), binding.clone());
                        }
                    }
                }
            }
            Environment(scope)
        });
        environment.clone()
    }

    /// A new environment with the bindings of `import_sets`.
    pub fn environment(
        &mut self,
        file: &Name,
        import_sets: &[Datum],
        files: &mut dyn Files,
    ) -> Result<Environment> {
        let scope = Scope::outermost(TopLevel::Open);
        Expander::new(self, files).import(&to_syntax(file, import_sets)?, &scope)?;
        Ok(Environment(scope))
    }

    fn unit(
        &mut self,
        file: &Name,
        forms: &[Datum],
        scope: &Scope,
        files: &mut dyn Files,
    ) -> Result<Unit> {
        let own = Expander::new(self, files).top_level(&to_syntax(file, forms)?, scope)?;
        let mut forms = core::mem::take(&mut self.library_forms);
        if own.is_empty() {
            forms.push(Form::Expression(Expression::UNSPECIFIED));
        }
        forms.extend(own);
        Ok(self.finish(forms))
    }

    fn finish(&mut self, forms: Vec<Form>) -> Unit {
        self.settled = self.globals.len();
        Unit { forms }
    }

    /// The value of `global`, if it is a built-in definition that has not been asked for before.
    pub fn expand_built_in(&mut self, global: GlobalId) -> Result<Option<Expression>> {
        let Some(built_in) = self.built_ins.get_mut(global.index()) else {
            return Ok(None);
        };
        let BuiltIn::Source(form) = core::mem::replace(built_in, BuiltIn::Expanded) else {
            return Ok(None);
        };
        Expander::new(self, &mut ())
            .built_in_value(global, &form)
            .map(Some)
    }

    /// The built-in global `name`, exported or not.
    pub fn built_in_global(&self, name: &str) -> Option<GlobalId> {
        match self
            .built_in_scope
            .resolve(&Identifier::Symbol(name.into()))
        {
            Ok(Binding::Global(global)) => Some(global),
            _ => None,
        }
    }

    pub(crate) fn is_exported(&self, global: GlobalId) -> bool {
        let exports = |library: &Library| matches!(library, Library::Ready(exports) if exports.iter().any(|(_, it)| *it == Binding::Global(global)));
        self.libraries.values().any(exports)
    }

    /// Whether the built-in library defines a global.
    pub fn is_built_in(&self, global: GlobalId) -> bool {
        global.index() < self.built_ins.len()
    }

    pub(crate) fn new_global(&mut self, name: &Name, mutability: Mutability) -> GlobalId {
        let name = name.clone();
        self.globals.push(Global { name, mutability });
        GlobalId(self.globals.len() as u32 - 1)
    }

    pub(crate) fn new_built_in(&mut self, name: &Name, definition: Syntax) -> GlobalId {
        self.built_ins.push(BuiltIn::Source(definition));
        self.new_global(name, Mutability::Fixed)
    }

    /// Fails if code may already rely on the global being fixed.
    pub(crate) fn make_assignable(&mut self, global: GlobalId) -> bool {
        let mutability = &mut self.globals[global.index()].mutability;
        if global.index() >= self.settled {
            *mutability = Mutability::Assignable;
        }
        *mutability == Mutability::Assignable
    }
}

fn to_syntax(file: &Name, data: &[Datum]) -> Result<Vec<Syntax>> {
    data.iter()
        .map(|datum| Syntax::from_datum(datum, file))
        .collect()
}
