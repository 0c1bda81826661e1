//! The forms of a program, of a library's body, or from the prompt.

use alloc::rc::Rc;
use alloc::vec::Vec;

use super::body::{Statement, parse_definition};
use super::form::{Identifier, Syntax};
use super::rules::Macro;
use super::scope::{Binding, Scope, TopLevel};
use super::source::read_forms;
use super::special::Special;
use super::{Expander, fuel_for};
use crate::Session;
use crate::error::Result;
use crate::tree::{Form, GlobalId, Mutability};

impl Expander<'_> {
    pub fn top_level(&mut self, forms: &[Syntax], scope: &Scope) -> Result<Vec<Form>> {
        let mut statements = Vec::new();
        for form in forms {
            self.refuel();
            let unbound = |name: &str| scope.resolve(&Identifier::Symbol(name.into())).is_err();
            match form.declaration() {
                Some(("import", sets)) if unbound("import") => self.import(sets, scope)?,
                Some(("define-library", _)) if unbound("define-library") => {
                    self.define_library(form, &scope.sibling())?;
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
    fn refuel(&mut self) {
        let room = self.files.room();
        self.fuel = fuel_for(room.saturating_sub(3 * self.room.saturating_sub(room)));
    }

    /// A second definition of a name is an assignment.
    fn declare_global(&mut self, name: &Syntax, scope: &Scope) -> Result<GlobalId> {
        let identifier = name.identifier()?;
        if let Some(Binding::Global(global)) = scope.own(identifier)
            && self.session.make_assignable(global)
        {
            self.session.undeclared.remove(&global);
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

    /// Lets the forms of a file refer ahead to a definition that replaces an import. Until that has
    /// run, the variable has the import's value. The standard's own macros must be replaced in order.
    pub fn anticipate(&mut self, form: &Syntax, scope: &Scope) -> Option<Form> {
        let (name, _) = form
            .declaration()
            .filter(|(head, _)| *head == "define")
            .and_then(|_| parse_definition(form).ok())?;
        let identifier = name
            .identifier()
            .ok()
            .filter(|identifier| scope.own(identifier).is_none())?;
        let is_standard = |session: &Session| {
            session
                .library_of(identifier.name())
                .is_none_or(|library| !library.starts_with("(xukut"))
        };
        let imported = match scope.resolve(identifier).ok()? {
            Binding::Global(_) => self.expression(name, scope).ok(),
            _ if is_standard(self.session) => return None,
            _ => None,
        };
        Some(Form::Define(
            self.declare_global(name, scope).ok()?,
            imported?,
        ))
    }

    /// Binds the definitions of the built-in library, without expanding them, and its libraries.
    pub fn index_built_ins(&mut self, sources: &[(&str, &str)]) -> Result<()> {
        let scope = self.session.built_in_scope.clone();
        for &special in Special::ALL {
            scope.import(special.name().into(), Binding::Special(special));
        }
        let mut libraries = Vec::new();
        for (file, text) in sources {
            for form in read_forms(&(*file).into(), text, false)? {
                match form.declaration() {
                    Some(("define-library", _)) => libraries.push(form),
                    Some(("define-syntax", [name, rules])) => {
                        let rules = Rc::new(Macro::new(rules, &scope)?);
                        scope.bind(name.identifier()?, Binding::Macro(rules));
                    }
                    _ => {
                        let identifier = parse_definition(&form)?.0.identifier()?;
                        let global = self.session.new_built_in(identifier.name(), form.clone());
                        scope.bind(identifier, Binding::Global(global));
                    }
                }
            }
        }
        libraries
            .iter()
            .try_for_each(|form| self.define_library(form, &scope))
    }
}
