//! The function that is being assembled.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use hashbrown::HashMap;
use xukut_formats::assembly::object::{Section, Unit};
use xukut_formats::assembly::{Cursor, Place, Problem};
use xukut_formats::signature::{Signature, Type};
use xukut_formats::xcall::{Export, Linkage};

use crate::function::Within;
use crate::object::write::{HEADER_SIZE, surroundings};
use crate::{Literal, Reader, verify};

pub struct Draft {
    /// That of its `.function`.
    pub place: Place,
    pub export: Export,
    /// The offset of its first chunk.
    start: usize,
    /// The slots that have names.
    pub names: BTreeMap<String, usize>,
    locals: Vec<Type>,
    literals: Vec<Literal>,
    numbers: HashMap<Literal, usize>,
    /// The line of the code from each offset on.
    lines: Vec<(usize, Place)>,
}

impl Draft {
    pub fn begin(name: String, signature: Signature, unit: &mut Unit) -> Result<Self, Problem> {
        (unit.section, unit.scope) = (Section::Code, name.clone());
        unit.align(4)?;
        let (export, start) = (
            Export {
                name,
                signature,
                linkage: Linkage::Bytecode,
            },
            unit.offset() as usize,
        );
        unit.export(&export.symbol(), unit.here())?;
        unit.emit(&[0; HEADER_SIZE])?;
        let names = BTreeMap::from([("this".into(), 0)]);
        Ok(Self {
            place: unit.place,
            export,
            start,
            names,
            locals: Vec::new(),
            literals: Vec::new(),
            numbers: HashMap::new(),
            lines: Vec::new(),
        })
    }

    fn name_slot(&mut self, slot: usize, cursor: &mut Cursor) -> Result<(), Problem> {
        let (place, name) = (cursor.place(), cursor.name("a name")?);
        match self.names.insert(name.into(), slot) {
            Some(_) => Err(place.problem(format!("`{name}` already names a slot"))),
            None => Ok(()),
        }
    }

    pub fn name_arguments(&mut self, cursor: &mut Cursor) -> Result<(), Problem> {
        for slot in 1..=self.export.signature.parameters.len() {
            if cursor.accept(",") {
                self.name_slot(slot, cursor)?;
            }
        }
        Ok(())
    }

    /// Reads `name "type"`.
    pub fn declare(&mut self, cursor: &mut Cursor) -> Result<(), Problem> {
        self.name_slot(
            1 + self.export.signature.parameters.len() + self.locals.len(),
            cursor,
        )?;
        let place = cursor.place();
        self.locals.push(
            cursor
                .text()?
                .parse()
                .map_err(|error| place.problem(error))?,
        );
        Ok(())
    }

    pub fn number_of(&mut self, literal: Literal) -> usize {
        *self.numbers.entry(literal).or_insert_with_key(|literal| {
            self.literals.push(literal.clone());
            self.literals.len() - 1
        })
    }

    /// Notes that the next byte of code is the present statement's.
    pub fn note_line(&mut self, unit: &Unit) {
        self.lines.push((
            unit.offset() as usize - self.start - HEADER_SIZE,
            unit.place,
        ));
    }

    pub fn end(mut self, unit: &mut Unit, reader: &mut Reader) -> Result<(), Problem> {
        unit.section = Section::Code;
        self.note_line(unit);
        let locals: String = self.locals.iter().map(Type::to_string).collect();
        let (header, trailer) = surroundings(
            unit.bytes().len() - self.start - HEADER_SIZE,
            &self.literals,
            &locals,
        );
        unit.overwrite(self.start, &header);
        unit.emit(&trailer)?;
        let verified = reader
            .function(&self.export, unit.bytes(), self.start)
            .and_then(verify);
        verified
            .map(drop)
            .map_err(|problem| self.place_of(problem.place).problem(problem))
    }

    fn place_of(&self, within: Within) -> Place {
        let line = match within {
            Within::Code(offset) => self.lines.iter().rfind(|(start, _)| *start <= offset),
            _ => None,
        };
        line.map_or(self.place, |&(_, place)| place)
    }
}
