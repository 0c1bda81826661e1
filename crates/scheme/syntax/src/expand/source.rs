//! The forms that choose source text: `include` and `cond-expand`.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::Expander;
use super::form::{Shape, Syntax};
use super::scope::{Binding, Scope, TopLevel};
use super::special::Special;
use crate::error::Result;
use crate::{Kind, Name, Problem, Reader, SyntaxError, decode};

/// The features that `cond-expand` recognises.
pub const FEATURES: &[&str] = &[
    "r7rs",
    "exact-closed",
    "exact-complex",
    "ieee-float",
    "full-unicode",
    "ratios",
    "aarch64",
    "little-endian",
    "xukut",
    "srfi-1",
    "srfi-2",
    "srfi-6",
    "srfi-8",
    "srfi-9",
    "srfi-11",
    "srfi-13",
    "srfi-14",
    "srfi-16",
    "srfi-23",
    "srfi-26",
    "srfi-27",
    "srfi-28",
    "srfi-39",
    "srfi-64",
    "srfi-69",
    "srfi-128",
    "srfi-132",
    "srfi-133",
    "srfi-145",
    "srfi-151",
    "srfi-158",
];

/// The folder that a file is in. It is empty or ends with `/`.
pub fn folder_of(file: &Name) -> &str {
    let path = file.path();
    &path[..path.rfind('/').map_or(0, |slash| slash + 1)]
}

/// The path of `relative` in the directory of `file`.
fn beside(file: &Name, relative: &str) -> String {
    match relative.starts_with('/') {
        true => relative.into(),
        false => format!("{}{relative}", folder_of(file)),
    }
}

pub fn read_forms(file: &Name, text: &str, fold_case: bool) -> Result<Vec<Syntax>> {
    let mut reader = Reader::new(text);
    reader.set_fold_case(fold_case);
    let data = reader
        .read_all()
        .map_err(|error| SyntaxError::reading(file, error))?;
    Syntax::from_data(&data, file)
}

impl Expander<'_> {
    /// The forms that stand in place of an `include`, an `include-ci` or a `cond-expand`.
    pub(super) fn spliced(
        &mut self,
        special: Special,
        form: &Syntax,
        scope: &Scope,
    ) -> Result<Vec<Syntax>> {
        if special == Special::CondExpand {
            return self.chosen_clause(form.operands(), scope);
        }
        let mut forms = Vec::new();
        for path in form.operands() {
            let Shape::Literal(Kind::String(relative)) = &path.shape else {
                return Err(form.expected(special.usage()));
            };
            let path = beside(&path.place.file, relative);
            forms.extend(self.read_file(path, special == Special::IncludeFolded, form)?);
        }
        if scope.top_level() != Some(TopLevel::BuiltIn) {
            self.note_captures(&forms);
        }
        Ok(forms)
    }

    pub(super) fn read_file(
        &mut self,
        path: String,
        fold_case: bool,
        blamed: &Syntax,
    ) -> Result<Vec<Syntax>> {
        let file = Name::new(&path);
        if let Some(text) = self.session.bundle.text(&path) {
            return read_forms(&file, text, fold_case);
        }
        let bytes = self.files.read(&path);
        let bytes = bytes.map_err(|reason| Problem::File { path, reason }.at(&blamed.place))?;
        let text = decode(&bytes).map_err(|error| SyntaxError::reading(&file, error))?;
        read_forms(&file, &text, fold_case)
    }

    fn chosen_clause(&mut self, clauses: &[Syntax], scope: &Scope) -> Result<Vec<Syntax>> {
        for clause in clauses {
            let Some([requirement, forms @ ..]) = clause.as_list() else {
                return Err(clause.expected("(requirement form ...)"));
            };
            self.spend(requirement, requirement.size)?;
            if self.is_met(requirement, scope)? {
                return Ok(forms.to_vec());
            }
        }
        Ok(Vec::new())
    }

    /// The standard name of a keyword, which may have been imported under another.
    fn keyword<'k>(&'k self, form: &'k Syntax, scope: &Scope) -> Option<&'k str> {
        let identifier = form.as_identifier()?;
        Some(match scope.resolve(identifier) {
            Ok(Binding::Special(special)) => special.name(),
            Ok(Binding::Global(global)) if self.session.is_built_in(global) => {
                &self.session.global(global).name
            }
            _ => identifier.name(),
        })
    }

    fn is_met(&mut self, requirement: &Syntax, scope: &Scope) -> Result<bool> {
        if let Some(feature) = self.keyword(requirement, scope) {
            return Ok(feature == Special::Else.name() || FEATURES.contains(&feature));
        }
        let head = requirement.as_list().and_then(<[_]>::first);
        let keyword = head.and_then(|head| self.keyword(head, scope));
        match keyword.zip(Some(requirement.operands())) {
            Some(("and", parts)) => parts
                .iter()
                .try_fold(true, |all, part| Ok(all && self.is_met(part, scope)?)),
            Some(("or", parts)) => parts
                .iter()
                .try_fold(false, |any, part| Ok(any || self.is_met(part, scope)?)),
            Some(("not", [part])) => Ok(!self.is_met(part, scope)?),
            Some(("library", [name])) => self.has_library(name),
            _ => Err(requirement.expected("a feature requirement")),
        }
    }
}
