//! The assembler's directives for functions. Each function is read back and verified as it ends.

mod draft;
mod instruction;
mod literal;

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use xukut_formats::assembly::object::{self, Language, Section, Unit};
use xukut_formats::assembly::{AssemblyError, Cursor, Problem};
use xukut_formats::signature::Signature;

use self::draft::Draft;
use crate::Reader;

/// Assembles a source into a COFF object. `file` is its name, for errors.
pub fn assemble(file: &str, source: &[u8]) -> Result<Vec<u8>, AssemblyError> {
    object::assemble(Assembler::default(), file, source)
}

/// The signature of each function of the source.
type Signatures = BTreeMap<String, Signature>;

#[derive(Default)]
struct Assembler {
    draft: Option<Draft>,
    /// Those of this pass so far.
    defined: Signatures,
    /// Those of the whole pass before.
    known: Signatures,
    reader: Reader,
}

impl Assembler {
    fn expect_no_function(&self) -> Result<(), Problem> {
        self.draft.as_ref().map_or(Ok(()), |draft| {
            Err(draft.place.problem(format!(
                "the function `{}` has no `.end`",
                draft.export.name
            )))
        })
    }

    fn begin(&mut self, cursor: &mut Cursor, unit: &mut Unit) -> Result<(), Problem> {
        self.expect_no_function()?;
        let (name, signature) = (cursor.qualified_name()?, cursor.signature()?);
        if self
            .defined
            .insert(name.clone(), signature.clone())
            .is_some()
        {
            return Err(unit
                .place
                .problem(format!("the function `{name}` is already defined")));
        }
        self.draft
            .insert(Draft::begin(name, signature, unit)?)
            .name_arguments(cursor)
    }
}

impl Language for Assembler {
    const CODE_SECTION: &'static str = crate::SECTION;
    const IS_EXECUTABLE: bool = false;

    fn start(&mut self, _: &mut Unit) -> Result<(), Problem> {
        *self = Self {
            known: core::mem::take(&mut self.defined),
            ..Self::default()
        };
        Ok(())
    }

    fn statement(
        &mut self,
        word: &str,
        cursor: &mut Cursor,
        unit: &mut Unit,
    ) -> Result<(), Problem> {
        let place = unit.place;
        let outside = || place.problem(format!("`{word}` is outside any `.function`"));
        match word {
            ".function" => self.begin(cursor, unit),
            ".local" => self.draft.as_mut().ok_or_else(outside)?.declare(cursor),
            ".end" => self
                .draft
                .take()
                .ok_or_else(outside)?
                .end(unit, &mut self.reader),
            _ if word.starts_with('.') => Err(place.problem(format!("unknown directive `{word}`"))),
            _ if self.draft.is_some() && unit.section != Section::Code => {
                Err(place.problem("an instruction belongs in `.text`"))
            }
            _ => self.draft.as_mut().ok_or_else(outside)?.instruction(
                word,
                cursor,
                unit,
                &self.known,
            ),
        }
    }

    fn finish(&mut self, _: &mut Unit) -> Result<(), Problem> {
        self.expect_no_function()
    }
}
