//! Finding a library's file, and loading it for the first time or again.

use alloc::boxed::Box;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use super::Expander;
use super::body::Statement;
use super::form::{Identifier, Syntax};
use super::library::{Library, name_parts, spelled};
use super::scope::{Binding, Exports, Scope, TopLevel};
use super::source::{folder_of, read_forms};
use crate::built_in::{BuiltIn, Definition};
use crate::bundle::{BUNDLE_FOLDER, Bundle};
use crate::error::Result;
use crate::tree::{Expression, Form, GlobalId, Mutability};
use crate::{Name, Problem};

/// It is searched last, in the directory of the run or on the card.
const STANDARD_FOLDER: &str = "lib/";

/// A library's file, and the searched folder that it is under. That is empty or ends with `/`.
#[derive(Clone)]
pub struct Location {
    folder: String,
    path: String,
}

/// What is needed to load a library again. Only those of the prompt and of scripts have one.
#[derive(Clone)]
pub struct Origin {
    pub name: Name,
    /// None if it was defined in place.
    pub location: Option<Location>,
    pub form: Syntax,
    pub scope: Scope,
    pub imports: Vec<Name>,
}

impl Expander<'_> {
    /// The exports of the library `name`, which is loaded if need be.
    pub(super) fn library(&mut self, name: &Syntax, importer: &Scope) -> Result<Exports> {
        let key = spelled(name)?;
        let bundled = bundled_path(name)?;
        let is_bundled = self.session.bundle.text(&bundled).is_some();
        // A user's own file takes the place of a bundled library, but not for other bundled ones.
        if is_bundled && name.place.file.starts_with(BUNDLE_FOLDER) {
            return self.bundled_library(&key, &bundled);
        }
        if !self.session.libraries.contains_key(&key)
            && let Some(location) = self.locate(name)?
        {
            for form in self.library_file(&location, name)? {
                self.define_library(&form, &importer.sibling(), Some(&location))?;
            }
        }
        self.imported.push(key.clone());
        match self.session.libraries.get(&key) {
            Some(Library::Ready(exports)) => Ok(exports.clone()),
            Some(Library::Loading) => Err(Problem::CircularImport(key).at(&name.place)),
            None if is_bundled => self.bundled_library(&key, &bundled),
            None => {
                let places = self.candidates(name)?.into_iter().map(|it| it.path);
                let tried = places.collect::<Vec<_>>().join(", ");
                Err(Problem::NoLibrary { name: key, tried }.at(&name.place))
            }
        }
    }

    pub(super) fn has_library(&mut self, name: &Syntax) -> Result<bool> {
        Ok(self.session.libraries.contains_key(&spelled(name)?)
            || self.session.bundle.text(&bundled_path(name)?).is_some()
            || self.locate(name)?.is_some())
    }

    /// The files that may hold a library, in the order in which they are tried.
    fn candidates(&self, name: &Syntax) -> Result<Vec<Location>> {
        let mut folders = Vec::from([folder_of(&name.place.file).to_string()]);
        // A folder of libraries may hold another Scheme's SRFIs, so ours come before those.
        if self.session.bundle.text(&bundled_path(name)?).is_some() {
            folders.push(String::new());
        } else {
            folders.extend(self.location.iter().map(|it| it.folder.clone()));
            folders.push(String::new());
            folders.extend(self.files.library_folders());
            folders.push(STANDARD_FOLDER.into());
        }
        let (stem, mut candidates) = (name_parts(name)?.join("/"), Vec::<Location>::new());
        for folder in folders {
            if candidates.iter().all(|earlier| earlier.folder != folder) {
                candidates.extend(["sld", "scm"].map(|extension| Location {
                    path: format!("{folder}{stem}.{extension}"),
                    folder: folder.clone(),
                }));
            }
        }
        Ok(candidates)
    }

    fn locate(&mut self, name: &Syntax) -> Result<Option<Location>> {
        let mut candidates = self.candidates(name)?.into_iter();
        Ok(candidates.find(|it| self.files.exists(&it.path)))
    }

    fn library_file(&mut self, location: &Location, blamed: &Syntax) -> Result<Vec<Syntax>> {
        let forms = self.read_file(location.path.clone(), false, blamed)?;
        let is_other = |form: &&Syntax| !matches!(form.declaration(), Some(("define-library", _)));
        match forms.iter().find(is_other) {
            Some(form) => Err(form.expected("(define-library name declaration ...)")),
            None => Ok(forms),
        }
    }

    fn bundled_library(&mut self, key: &Name, file: &str) -> Result<Exports> {
        if let Some(exports) = self.session.bundle.loaded.get(key) {
            return Ok(exports.clone());
        }
        let text = self.session.bundle.text(file).unwrap_or_default();
        let scope = Scope::within(&self.session.built_in_scope, TopLevel::BuiltIn);
        let mut exports = Exports::new();
        for form in read_forms(&file.into(), text, false)? {
            exports = self.library_exports(&form.operands()[1..], &scope)?;
        }
        let loaded = &mut self.session.bundle.loaded;
        loaded.insert(key.clone(), exports.clone());
        Ok(exports)
    }

    /// Makes built-in definitions of a bundled library's body, without expanding their values.
    pub(super) fn postpone_definitions(&mut self, forms: &[Syntax], scope: &Scope) -> Result<()> {
        let mut statements = Vec::new();
        for form in forms {
            self.refuel();
            self.scan(form, scope, Self::declare_global, &mut statements)?;
        }
        for statement in statements {
            match statement {
                Statement::Define(name, global, value) => {
                    let scope = scope.clone();
                    let definition = Box::new(Definition { name, value, scope });
                    (self.session).make_built_in(global, BuiltIn::Read(definition));
                }
                Statement::Assign(form, _) | Statement::Evaluate(form) => {
                    return Err(form.expected("a definition of one name"));
                }
            }
        }
        Ok(())
    }

    /// Gives the prompt a name of a bundled library, which it has used but not defined.
    ///
    /// A procedure is only the first value of the prompt's own variable. So code that refers ahead
    /// to the user's own `filter` gets that one once it is defined, as it would for any other name.
    pub(super) fn offer(&mut self, name: &Name, top: &Scope, form: &Syntax) -> Option<Binding> {
        let offer = (self.session.is_interaction(top))
            .then(|| self.session.bundle.offer(name))
            .flatten()?;
        let exports = self.bundled_library(&offer.library(), &Bundle::file_name(offer.path));
        let (_, binding) = exports.ok()?.into_iter().find(|(it, _)| it == name)?;
        let Binding::Global(bundled) = binding else {
            top.import(name.clone(), binding.clone());
            return Some(binding);
        };
        let own = self.session.new_global(name, Mutability::Assignable);
        let value = Expression::Global(bundled, self.site(form, name));
        self.session.library_forms.push(Form::Define(own, value));
        self.session.offered.insert(own);
        top.bind(&Identifier::Symbol(name.clone()), Binding::Global(own));
        Some(Binding::Global(own))
    }

    /// Loads a library again, or with no name every one that has a file, and then those that import
    /// them. Gives their names. Variables keep their locations, so older code sees the new values.
    pub fn reload(&mut self, name: Option<&Syntax>, top: &Scope) -> Result<Vec<Name>> {
        let (origins, wanted) = (self.session.origins.clone(), name.map(spelled).transpose()?);
        let is_wanted = |origin: &Origin| {
            origin.location.is_some() && wanted.as_ref().is_none_or(|it| *it == origin.name)
        };
        if let Some(name) = name.filter(|_| !origins.iter().any(is_wanted)) {
            return Err(name.expected("a library that the prompt has loaded from a file"));
        }
        let mut reloaded: Vec<Name> = Vec::new();
        // A library is recorded after those that it imports.
        for origin in &origins {
            if is_wanted(origin) || origin.imports.iter().any(|it| reloaded.contains(it)) {
                self.load_again(origin)?;
                reloaded.push(origin.name.clone());
            }
        }
        self.import_again(&reloaded, top)?;
        Ok(reloaded)
    }

    fn load_again(&mut self, origin: &Origin) -> Result<()> {
        let forms = match &origin.location {
            Some(location) => self.library_file(location, &origin.form)?,
            None => Vec::from([origin.form.clone()]),
        };
        let is_it = |form: &&Syntax| {
            let name = form.operands().first();
            name.is_some_and(|name| spelled(name).is_ok_and(|name| name == origin.name))
        };
        let form = forms.iter().find(is_it).ok_or_else(|| {
            let (name, tried) = (origin.name.clone(), origin.form.place.file.to_string());
            Problem::NoLibrary { name, tried }.at(&origin.form.place)
        })?;
        self.define_library(form, &origin.scope.successor(), origin.location.as_ref())
    }

    /// Brings the prompt new macros and new names. Its own definitions stay.
    fn import_again(&mut self, reloaded: &[Name], top: &Scope) -> Result<()> {
        for set in self.session.prompt_imports.clone() {
            self.imported.clear();
            let exports = self.import_set(&set, top);
            if !self.imported.iter().any(|it| reloaded.contains(it)) {
                continue;
            }
            for (name, binding) in exports? {
                let own = top.own(&Identifier::Symbol(name.clone()));
                if own.is_none_or(|own| own.global().is_some_and(|it| self.is_placeholder(it))) {
                    top.import(name, binding);
                }
            }
        }
        Ok(())
    }

    fn is_placeholder(&self, global: GlobalId) -> bool {
        self.session.undeclared.contains(&global) || self.session.offered.contains(&global)
    }
}

fn bundled_path(name: &Syntax) -> Result<String> {
    Ok(Bundle::file_name(&(name_parts(name)?.join("/") + ".sld")))
}
