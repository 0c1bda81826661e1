//! The forms of a program, of a library's body, or from the prompt.

use alloc::rc::Rc;
use alloc::vec::Vec;

use super::body::Statement;
use super::form::{Identifier, Syntax};
use super::rules::Macro;
use super::scope::{Binding, Scope, TopLevel};

use super::{Expander, fuel_for};

use crate::error::Result;
use crate::tree::{Form, GlobalId, Local, Mutability};

impl Expander<'_> {
    pub fn top_level(&mut self, forms: &[Syntax], scope: &Scope) -> Result<Vec<Form>> {
        self.note_captures(forms);
        let mut statements = Vec::new();
        for form in forms {
            self.refuel();
            let unbound = |name: &str| scope.resolve(&Identifier::Symbol(name.into())).is_err();
            match form.declaration() {
                Some(("import", sets)) if unbound("import") => self.import(sets, scope)?,
                Some(("define-library", _)) if unbound("define-library") => {
                    self.define_library(form, &scope.sibling(), None)?;
                }
                _ => self.scan(form, scope, Self::declare_global, &mut statements)?,
            }
        }
        let expand = |statement: &Statement<GlobalId>| {
            self.refuel();
            Ok(match statement {
                Statement::Define(name, global, value) => {
                    Form::Define(*global, self.value(name.identifier()?, value, scope)?)
                }
                Statement::Assign(names, producer) => {
                    Form::Expression(self.assign_values(names, producer, scope)?)
                }
                Statement::Evaluate(form) => Form::Expression(self.expression(form, scope)?),
            })
        };
        statements.iter().map(expand).collect()
    }

    /// The passes that follow need up to three times what the unit has taken so far.
    pub(super) fn refuel(&mut self) {
        let room = self.files.room();
        self.fuel = fuel_for(room.saturating_sub(3 * self.room.saturating_sub(room)));
    }

    /// A second definition of a name is an assignment.
    pub(super) fn declare_global(&mut self, name: &Syntax, scope: &Scope) -> Result<GlobalId> {
        let identifier = name.identifier()?;
        let earlier = (scope.own(identifier)).or_else(|| scope.inherited(identifier));
        if let Some(Binding::Global(global)) = earlier
            && self.session.make_assignable(global)
        {
            self.session.undeclared.remove(&global);
            self.session.offered.remove(&global);
            scope.bind(identifier, Binding::Global(global));
            return Ok(global);
        }
        let mutability = match scope.top_level() {
            Some(TopLevel::Open) => Mutability::Assignable,
            _ => Mutability::Fixed,
        };
        let global = self.session.new_global(identifier.name(), mutability);
        scope.bind(identifier, Binding::Global(global));
        Ok(global)
    }

    /// Lets the forms of a file refer ahead to its definitions that replace imports.
    pub fn anticipate(&mut self, forms: &[Syntax], scope: &Scope) {
        self.note_captures(forms);
        // A trial scan finds the definitions, even inside `begin` or behind the file's own macros.
        let (trial, mut statements) = (scope.inner(), Vec::new());
        for form in forms {
            self.refuel();
            // A form that is wrong will be reported when its turn comes.
            let _ = self.scan(form, &trial, Self::declare_on_trial, &mut statements);
        }
        trial.close();
        for statement in statements {
            if let Statement::Define(name, (), _) = statement {
                let early = self.anticipate_definition(&name, scope);
                self.session.library_forms.extend(early);
            }
        }
    }

    fn declare_on_trial(&mut self, name: &Syntax, trial: &Scope) -> Result<()> {
        let identifier = name.identifier()?;
        let local = Local::new(identifier.name().clone());
        trial.bind(identifier, Binding::Local(local));
        Ok(())
    }

    /// Until the definition has run, the variable has the import's value. The standard's own macros
    /// must be replaced in order.
    fn anticipate_definition(&mut self, name: &Syntax, scope: &Scope) -> Option<Form> {
        let identifier @ Identifier::Symbol(spelling) = name.as_identifier()? else {
            return None;
        };
        if scope.own(identifier).is_some() {
            return None;
        }
        let library = || self.session.library_of(spelling);
        let imported = match scope.resolve(identifier) {
            Ok(Binding::Global(_)) => self.expression(name, scope).ok(),
            Ok(_)
                if library().is_none_or(|it| !it.starts_with("(xukut"))
                    && !self.session.offers_syntax(spelling, scope) =>
            {
                return None;
            }
            Ok(_) => None,
            Err(_) if self.session.offers_syntax(spelling, scope) => None,
            Err(_) => return None,
        };
        let global = self.declare_global(name, scope).ok()?;
        Some(Form::Define(global, imported?))
    }

    /// Defines the macros of the built-in library, and then its libraries.
    pub fn built_in_declarations(&mut self, forms: &[Syntax], scope: &Scope) -> Result<()> {
        let mut libraries = Vec::new();
        for form in forms {
            match form.declaration() {
                Some(("define-library", _)) => libraries.push(form),
                Some(("define-syntax", [name, rules])) => {
                    let rules = Rc::new(Macro::new(rules, scope)?);
                    scope.bind(name.identifier()?, Binding::Macro(rules));
                }
                _ => return Err(form.expected("a definition that starts with `(define `")),
            }
        }
        let define = |form| self.define_library(form, scope, None);
        libraries.into_iter().try_for_each(define)
    }
}
