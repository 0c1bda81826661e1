//! The forms that choose source text: `include` and `cond-expand`.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::Expander;
use super::form::{Shape, Syntax};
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
];

/// The path of `relative` in the directory of `file`.
pub fn beside(file: &str, relative: &str) -> String {
    match file.rsplit_once('/') {
        Some((directory, _)) if !relative.starts_with('/') => format!("{directory}/{relative}"),
        _ => relative.into(),
    }
}

pub fn read_forms(file: &Name, text: &str, fold_case: bool) -> Result<Vec<Syntax>> {
    let mut reader = Reader::new(text);
    reader.set_fold_case(fold_case);
    let data = reader
        .read_all()
        .map_err(|error| SyntaxError::reading(file, error))?;
    data.iter()
        .map(|datum| Syntax::from_datum(datum, file))
        .collect()
}

impl Expander<'_> {
    /// The forms that stand in place of an `include`, an `include-ci` or a `cond-expand`.
    pub(super) fn spliced(&mut self, special: Special, form: &Syntax) -> Result<Vec<Syntax>> {
        if special == Special::CondExpand {
            return self.chosen_clause(form.operands());
        }
        let mut forms = Vec::new();
        for path in form.operands() {
            let Shape::Literal(Kind::String(relative)) = &path.shape else {
                return Err(form.expected(special.usage()));
            };
            let path = beside(&path.place.file, relative);
            forms.extend(self.read_file(path, special == Special::IncludeFolded, form)?);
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
        let bytes = self.files.read(&path);
        let bytes = bytes.map_err(|reason| Problem::File { path, reason }.at(&blamed.place))?;
        let text = decode(&bytes).map_err(|error| SyntaxError::reading(&file, error))?;
        read_forms(&file, &text, fold_case)
    }

    fn chosen_clause(&mut self, clauses: &[Syntax]) -> Result<Vec<Syntax>> {
        for clause in clauses {
            let Some([requirement, forms @ ..]) = clause.as_list() else {
                return Err(clause.expected("(requirement form ...)"));
            };
            self.spend(requirement, requirement.size)?;
            if self.is_met(requirement)? {
                return Ok(forms.to_vec());
            }
        }
        Ok(Vec::new())
    }

    fn is_met(&mut self, requirement: &Syntax) -> Result<bool> {
        if let Some(feature) = requirement.as_identifier() {
            let feature = feature.name().as_str();
            return Ok(feature == Special::Else.name() || FEATURES.contains(&feature));
        }
        match requirement.declaration() {
            Some(("and", parts)) => parts
                .iter()
                .try_fold(true, |all, part| Ok(all && self.is_met(part)?)),
            Some(("or", parts)) => parts
                .iter()
                .try_fold(false, |any, part| Ok(any || self.is_met(part)?)),
            Some(("not", [part])) => Ok(!self.is_met(part)?),
            Some(("library", [name])) => self.has_library(name),
            _ => Err(requirement.expected("a feature requirement")),
        }
    }
}
