//! `define-library` and `import`.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::mem;

use super::Expander;
use super::form::{Identifier, Shape, Syntax};
use super::loading::{Location, Origin};
use super::scope::{Exports, Scope, TopLevel};
use super::special::Special;
use crate::error::Result;
use crate::{Kind, Name, Problem};

pub enum Library {
    /// Its definition is being expanded.
    Loading,
    Ready(Exports),
}

impl Library {
    pub fn exports(&self) -> Option<&Exports> {
        match self {
            Self::Loading => None,
            Self::Ready(exports) => Some(exports),
        }
    }
}

#[derive(Default)]
struct Declarations {
    exports: Vec<Syntax>,
    body: Vec<Syntax>,
}

pub fn name_parts(name: &Syntax) -> Result<Vec<String>> {
    let part = |part: &Syntax| match &part.shape {
        Shape::Identifier(identifier) => Ok(identifier.name().to_string()),
        Shape::Literal(Kind::Fixnum(number @ 0..)) => Ok(number.to_string()),
        _ => Err(name.expected("a library name")),
    };
    name.items("a library name")?.iter().map(part).collect()
}

/// The name as it is written, which is also its key.
pub fn spelled(name: &Syntax) -> Result<Name> {
    Ok(Name::new(&format!("({})", name_parts(name)?.join(" "))))
}

impl Expander<'_> {
    /// Expands a library whose top level is `scope`, and whose file, if it has its own, is at `location`.
    pub fn define_library(
        &mut self,
        form: &Syntax,
        scope: &Scope,
        location: Option<&Location>,
    ) -> Result<()> {
        let Some((name, declarations)) = form.operands().split_first() else {
            return Err(form.expected("(define-library name declaration ...)"));
        };
        let name = spelled(name)?;
        let earlier = self
            .session
            .libraries
            .insert(name.clone(), Library::Loading);
        let outer_location = mem::replace(&mut self.location, location.cloned());
        let outer_imports = mem::take(&mut self.imported);
        let exports = self.nested(form, 1, |this| this.library_exports(declarations, scope));
        let location = mem::replace(&mut self.location, outer_location);
        let imports = mem::replace(&mut self.imported, outer_imports);
        if exports.is_ok() && scope.top_level() == Some(TopLevel::Open) {
            self.session.origins.retain(|origin| origin.name != name);
            self.session.origins.push(Origin {
                name: name.clone(),
                location,
                form: form.clone(),
                scope: scope.clone(),
                imports,
            });
        }
        self.session.libraries.remove(&name);
        let (library, outcome) = match exports {
            Ok(exports) => (Some(Library::Ready(exports)), Ok(())),
            Err(error) => (earlier, Err(error)),
        };
        self.session
            .libraries
            .extend(library.map(|library| (name, library)));
        outcome
    }

    pub(super) fn library_exports(&mut self, forms: &[Syntax], scope: &Scope) -> Result<Exports> {
        let mut declarations = Declarations::default();
        self.declare_all(forms, scope, &mut declarations)?;
        let mut body = Vec::new();
        match scope.top_level() {
            Some(TopLevel::BuiltIn) => self.postpone_definitions(&declarations.body, scope)?,
            _ => body = self.top_level(&declarations.body, scope)?,
        }
        let export = |export: &Syntax| {
            let (inner, outer) = match export.declaration() {
                Some(("rename", [inner, outer])) => (inner, outer),
                _ => (export, export),
            };
            let binding = scope.resolve(inner.identifier()?);
            let binding = binding.map_err(|_| inner.expected("a name that the library binds"))?;
            Ok((outer.identifier()?.name().clone(), binding))
        };
        let exports = declarations
            .exports
            .iter()
            .map(export)
            .collect::<Result<_>>()?;
        self.session.library_forms.extend(body);
        Ok(exports)
    }

    fn declare_all(
        &mut self,
        forms: &[Syntax],
        scope: &Scope,
        found: &mut Declarations,
    ) -> Result<()> {
        for form in forms {
            match form.declaration() {
                Some(("export", names)) => found.exports.extend_from_slice(names),
                Some(("import", sets)) => self.import(sets, scope)?,
                Some(("begin", body)) => found.body.extend_from_slice(body),
                Some(("include", _)) => {
                    found
                        .body
                        .extend(self.spliced(Special::Include, form, scope)?)
                }
                Some(("include-ci", _)) => {
                    found
                        .body
                        .extend(self.spliced(Special::IncludeFolded, form, scope)?)
                }
                Some((keyword @ ("cond-expand" | "include-library-declarations"), _)) => {
                    let special = if keyword == "cond-expand" {
                        Special::CondExpand
                    } else {
                        Special::Include
                    };
                    let more = self.spliced(special, form, scope)?;
                    self.nested(form, 1, |this| this.declare_all(&more, scope, found))?;
                }
                _ => return Err(form.expected("a library declaration")),
            }
        }
        Ok(())
    }

    pub fn import(&mut self, sets: &[Syntax], scope: &Scope) -> Result<()> {
        for set in sets {
            for (name, binding) in self.import_set(set, scope)? {
                scope.import(name, binding);
            }
            if self.session.is_interaction(scope) {
                self.session.prompt_imports.push(set.clone());
            }
        }
        Ok(())
    }

    pub(super) fn import_set(&mut self, set: &Syntax, scope: &Scope) -> Result<Exports> {
        let Some((keyword @ ("only" | "except" | "prefix" | "rename"), [inner, operands @ ..])) =
            set.declaration()
                .filter(|(_, rest)| rest.first().is_some_and(|it| it.as_list().is_some()))
        else {
            return self.library(set, scope);
        };
        let mut exports = self.import_set(inner, scope)?;
        let find = |exports: &Exports, name: &Syntax| {
            let wanted = name.identifier()?.name();
            exports
                .iter()
                .position(|(name, _)| name == wanted)
                .ok_or_else(|| {
                    Problem::NotExported {
                        name: wanted.clone(),
                        set: inner.excerpt(),
                    }
                    .at(&name.place)
                })
        };
        match (keyword, operands) {
            ("only", names) => {
                return names
                    .iter()
                    .map(|name| Ok(exports[find(&exports, name)?].clone()))
                    .collect();
            }
            ("except", names) => {
                for name in names {
                    exports.swap_remove(find(&exports, name)?);
                }
            }
            ("prefix", [prefix]) => {
                let prefix = prefix.identifier()?.name();
                for (name, _) in &mut exports {
                    *name = Name::new(&format!("{prefix}{name}"));
                }
            }
            ("rename", pairs) => {
                let before = exports.clone();
                for pair in pairs {
                    let Some([old, new]) = pair.as_list() else {
                        return Err(pair.expected("(old-name new-name)"));
                    };
                    exports[find(&before, old)?].0 = Identifier::name(new.identifier()?).clone();
                }
            }
            _ => return Err(set.expected("(prefix import-set name)")),
        }
        Ok(exports)
    }
}
