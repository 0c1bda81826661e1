//! All that outlasts one unit: the globals, the libraries and the prompt's environment.
//!
//! The built-in library is indexed at the start and expanded on demand.

use alloc::string::String;
use alloc::vec::Vec;

use hashbrown::{HashMap, HashSet};

use crate::built_in::BuiltIn;
use crate::bundle::{Bundle, BundledFiles};
use crate::error::Result;
use crate::expand::Expander;
use crate::expand::form::{Identifier, Shape, Syntax};
use crate::expand::library::Library;
use crate::expand::loading::Origin;
use crate::expand::scope::{Scope, TopLevel};
use crate::names::Use;
use crate::tree::{Expression, Form, Global, GlobalId, Mutability, Unit};
use crate::warnings::Warnings;
use crate::{Datum, Name, Place, Position};

/// The files that programs include and import.
pub trait Files {
    /// Whether there is a file at `path`.
    fn exists(&mut self, path: &str) -> bool;

    /// The contents of the file at `path`, or why they cannot be had.
    fn read(&mut self, path: &str) -> core::result::Result<Vec<u8>, String>;

    /// The folders of `-L`. Each ends with `/`, and starts the paths of the files in it.
    fn library_folders(&self) -> Vec<String> {
        Vec::new()
    }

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

/// The expander's memory.
pub struct Session {
    globals: Vec<Global>,
    /// Code that relies on the mutability of this many globals may have been compiled.
    settled: usize,
    /// For each global, its definition if that is built in.
    pub(crate) built_ins: Vec<Option<BuiltIn>>,
    pub(crate) built_in_scope: Scope,
    pub(crate) libraries: HashMap<Name, Library>,
    pub(crate) bundle: Bundle,
    /// How to load libraries again, each after those that it imports.
    pub(crate) origins: Vec<Origin>,
    /// The import sets that the prompt has been given.
    pub(crate) prompt_imports: Vec<Syntax>,
    /// The bodies of libraries that have been expanded but are in no unit yet.
    pub(crate) library_forms: Vec<Form>,
    interaction: Option<Environment>,
    /// The globals that have been used, but that no form has defined.
    pub(crate) undeclared: HashSet<GlobalId>,
    pub(crate) unbound: HashMap<Name, Use>,
    /// The prompt's globals that still have the values of a bundled library.
    pub(crate) offered: HashSet<GlobalId>,
    /// Whether any source so far has mentioned `call/cc`.
    pub(crate) may_capture: bool,
    pub(crate) warnings: Warnings,
}

impl Session {
    /// Starts with the built-in library and the bundled ones, given as names and texts of files.
    pub fn new(sources: &[(&str, &'static str)], bundled: BundledFiles) -> Result<Self> {
        let mut session = Self {
            globals: Vec::new(),
            settled: 0,
            built_ins: Vec::new(),
            built_in_scope: Scope::outermost(TopLevel::BuiltIn),
            libraries: HashMap::new(),
            bundle: Bundle::new(bundled),
            origins: Vec::new(),
            prompt_imports: Vec::new(),
            library_forms: Vec::new(),
            interaction: None,
            undeclared: HashSet::new(),
            unbound: HashMap::new(),
            offered: HashSet::new(),
            may_capture: false,
            warnings: Warnings::default(),
        };
        session.index_built_ins(sources)?;
        session.settled = session.globals.len();
        Ok(session)
    }

    /// What is known of a global.
    pub fn global(&self, global: GlobalId) -> &Global {
        &self.globals[global.index()]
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
    pub fn anticipate(
        &mut self,
        file: &Name,
        forms: &[Datum],
        environment: &Environment,
        files: &mut dyn Files,
    ) {
        let forms = forms.iter().map(|form| Syntax::from_datum(form, file));
        let forms: Vec<_> = forms.flatten().collect();
        Expander::new(self, files).anticipate(&forms, &environment.0);
    }

    /// Loads a library of the prompt's again, or all of them, and those that depend on them. Gives
    /// their names. Their bodies run at the start of the next unit.
    pub fn reload(&mut self, name: Option<&Datum>, files: &mut dyn Files) -> Result<Vec<Name>> {
        let name = name.map(|name| Syntax::from_datum(name, &"reload".into()));
        let top = self.interaction_environment().0;
        Expander::new(self, files).reload(name.transpose()?.as_ref(), &top)
    }

    pub(crate) fn is_interaction(&self, scope: &Scope) -> bool {
        (self.interaction.as_ref()).is_some_and(|prompt| prompt.0.is_same(scope))
    }

    /// Whether `top` is the prompt's top level, and would get `name` from a bundled library as syntax.
    pub(crate) fn offers_syntax(&self, name: &Name, top: &Scope) -> bool {
        self.is_interaction(top) && self.bundle.offer(name).is_some_and(|it| it.is_syntax(name))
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
        Expander::new(self, files).import(&Syntax::from_data(import_sets, file)?, &scope)?;
        Ok(Environment(scope))
    }

    fn unit(
        &mut self,
        file: &Name,
        forms: &[Datum],
        scope: &Scope,
        files: &mut dyn Files,
    ) -> Result<Unit> {
        let own = Expander::new(self, files).top_level(&Syntax::from_data(forms, file)?, scope)?;
        let mut forms = core::mem::take(&mut self.library_forms);
        if own.is_empty() {
            forms.push(Form::Expression(Expression::UNSPECIFIED));
        }
        forms.extend(own);
        if scope.top_level() == Some(TopLevel::Closed) {
            self.warnings.note_program(&forms);
        }
        Ok(self.finish(forms))
    }

    fn finish(&mut self, forms: Vec<Form>) -> Unit {
        self.settled = self.globals.len();
        Unit { forms }
    }

    pub(crate) fn new_global(&mut self, name: &Name, mutability: Mutability) -> GlobalId {
        let name = name.clone();
        self.globals.push(Global { name, mutability });
        GlobalId(self.globals.len() as u32 - 1)
    }

    /// Fails if code may already rely on the global being fixed.
    pub(crate) fn make_assignable(&mut self, global: GlobalId) -> bool {
        let may_change = global.index() >= self.settled && !self.is_built_in(global);
        let mutability = &mut self.globals[global.index()].mutability;
        if may_change {
            *mutability = Mutability::Assignable;
        }
        *mutability == Mutability::Assignable
    }
}
