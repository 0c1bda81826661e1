//! The assembler's own directives. The rest, and labels and expressions, are those of `formats`.

mod argument;
mod instruction;
mod nodes;

use alloc::format;
use alloc::vec::Vec;

use xukut_formats::assembly::object::{self, Language, Section, Unit};
use xukut_formats::assembly::{AssemblyError, Cursor, Problem, Term};
use xukut_formats::metadata::PointerWidth;
use xukut_formats::xcall::{Export, Linkage};

use self::nodes::Nodes;

/// Assembles a source into a COFF object. `file` is its name, for errors. N is `native`, unless the
/// source says otherwise.
pub fn assemble(file: &str, source: &[u8], native: PointerWidth) -> Result<Vec<u8>, AssemblyError> {
    object::assemble(
        Assembler {
            native,
            is_declared: false,
            nodes: Nodes::default(),
        },
        file,
        source,
    )
}

struct Assembler {
    /// `.native` changes it for the whole of the next pass.
    native: PointerWidth,
    is_declared: bool,
    nodes: Nodes,
}

impl Assembler {
    fn declare_native(&mut self, cursor: &mut Cursor, unit: &Unit) -> Result<(), Problem> {
        let place = cursor.place();
        if core::mem::replace(&mut self.is_declared, true) {
            return Err(unit.place.problem("`.native` has already been given"));
        }
        self.native = match unit.number(cursor, i128::MIN..=i128::MAX)? {
            4 => PointerWidth::Four,
            8 => PointerWidth::Eight,
            other => {
                return Err(
                    place.problem(format!("expected a native size of 4 or 8, found {other}"))
                );
            }
        };
        Ok(())
    }
}

/// The loader finds an XFrame function by its address in words, so that is aligned.
fn function(linkage: Linkage, cursor: &mut Cursor, unit: &mut Unit) -> Result<(), Problem> {
    let export = Export {
        name: cursor.qualified_name()?,
        signature: cursor.signature()?,
        linkage,
    };
    unit.section = Section::Code;
    if linkage == Linkage::XFrame {
        unit.align(4)?;
    }
    unit.label(&export.name)?;
    unit.export(&export.symbol(), unit.here())
}

impl Language for Assembler {
    const CODE_SECTION: &'static str = crate::SECTION;
    const IS_EXECUTABLE: bool = true;

    fn start(&mut self, unit: &mut Unit) -> Result<(), Problem> {
        (unit.width, self.is_declared) = (self.native, false);
        self.nodes.start();
        unit.define("N", Term::number(self.native as i128))
    }

    fn statement(
        &mut self,
        word: &str,
        cursor: &mut Cursor,
        unit: &mut Unit,
    ) -> Result<(), Problem> {
        match word {
            ".native" => self.declare_native(cursor, unit),
            ".function" => function(Linkage::Plain, cursor, unit),
            ".xframe" => function(Linkage::XFrame, cursor, unit),
            ".pointer" => cursor
                .list(|cursor| unit.emit_term(unit.term(cursor)?, unit.width as usize))
                .map(drop),
            ".node" => self.nodes.open(cursor, unit),
            ".key" => self.nodes.add_key(cursor, unit),
            ".end" => self.nodes.close(unit),
            _ if word.starts_with('.') => {
                Err(unit.place.problem(format!("unknown directive `{word}`")))
            }
            _ => instruction::assemble(word, cursor, unit),
        }
    }

    fn finish(&mut self, unit: &mut Unit) -> Result<(), Problem> {
        self.nodes.finish(unit)
    }
}
