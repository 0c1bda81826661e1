//! The assembler. It makes a PE image, or the contents of a ROM.
//!
//! An instruction's size depends on addresses, which depend on sizes. So it goes over the program
//! until nothing moves, and lets an instruction shrink only if it has no longer form.

mod argument;
mod image;
mod instruction;
mod names;
mod parse;
mod spellings;

use alloc::format;
use alloc::vec;
use alloc::vec::Vec;

use hashbrown::HashMap;
use xukut_formats::assembly::{
    AssemblyError, Expression, Place, Problem, Term, decode_text, tokenize,
};
use xukut_formats::pe::{Relocation, RelocationKind, Width};

use self::argument::Written;
use self::image::{Format, Layout, Output};
use self::instruction::Request;
use self::names::{GLOBAL, IMAGE, Names, THREAD};
use self::parse::{Part, Setting, Statement};
use crate::isa::{self, Address, Gpr, Instruction, Operand};

/// Names that are defined through each other settle within this many passes, or never.
const PASS_LIMIT: usize = 100;
/// A scratch register that carries no argument, for the jump to an import.
const IMPORT_REGISTER: Gpr = Gpr(16);

/// Assembles the text in `source`, whose file is called `path`.
pub fn assemble(path: &str, source: &[u8]) -> Result<Vec<u8>, AssemblyError> {
    let text = decode_text(source);
    let assemble = || {
        let statements = parse::statements(&tokenize(&text)?)?;
        check_definitions(&statements)?;
        let mut assembler = Assembler::new(&statements);
        for _ in 0..PASS_LIMIT {
            let before = (assembler.names.clone(), assembler.layout.clone());
            let problem = assembler.pass(&statements)?;
            if before.0 == assembler.names && before.1 == assembler.layout {
                return problem.map_or_else(|| Ok(assembler.output.into_file()), Err);
            }
        }
        Err(Place::START.problem("the values of the names never settle; one may depend on itself"))
    };
    assemble().map_err(|problem| problem.in_file(path))
}

fn check_definitions(statements: &[(Place, Statement)]) -> Result<(), Problem> {
    let mut defined = HashMap::new();
    for (place, statement) in statements {
        if let Statement::Label(name) | Statement::Define(name, _) | Statement::Import(_, name) =
            statement
            && let Some(Place { line, .. }) = defined.insert(name, *place)
        {
            return Err(place.problem(format!("`{name}` is already defined, on line {line}")));
        }
    }
    Ok(())
}

struct Assembler<'text> {
    names: Names<'text>,
    /// The size that each instruction has needed so far.
    sizes: Vec<usize>,
    layout: Layout,
    /// That of the latest pass.
    output: Output<'text>,
}

impl<'text> Assembler<'text> {
    fn new(statements: &[(Place, Statement)]) -> Self {
        let settings = statements
            .iter()
            .filter_map(|(_, statement)| match statement {
                Statement::Set(setting) => Some(*setting),
                _ => None,
            });
        let output = Output::new(&Format(settings.collect()));
        Self {
            names: Names::default(),
            sizes: vec![0; statements.len()],
            layout: output.layout(),
            output,
        }
    }

    /// Gives the first problem that another pass might cure.
    fn pass(
        &mut self,
        statements: &[(Place, Statement<'text>)],
    ) -> Result<Option<Problem>, Problem> {
        self.output = Output::new(&self.output.format);
        let start = |part| self.output.format.base() + u64::from(self.layout.start(part));
        (self.names.globals, self.names.locals) = (start(Part::Data), start(Part::Thread));
        let mut first_problem = None;
        for (index, (place, statement)) in statements.iter().enumerate() {
            let problem = self.statement(index, *place, statement).err();
            first_problem = first_problem.or(problem);
        }
        self.output.part = Part::Text;
        for (index, (_, name)) in self.output.imports.clone().into_iter().enumerate() {
            self.jump_to_import(index, name);
        }
        self.layout = self.output.layout();
        Ok(first_problem)
    }

    fn rva(&mut self) -> u32 {
        self.layout.start(self.output.part) + self.output.size() as u32
    }

    fn address(&mut self) -> u64 {
        self.output.format.base() + u64::from(self.rva())
    }

    fn define_label(&mut self, name: &'text str) {
        let base = match self.output.part {
            Part::Data | Part::Zeros if self.output.format.has(Setting::Pbo) => GLOBAL,
            Part::Thread => THREAD,
            _ => IMAGE,
        };
        let value = self.address().into();
        self.names.values.insert(
            name,
            Term {
                value,
                base: Some(base),
            },
        );
    }

    fn count(&self, expression: &Expression) -> Result<u32, Problem> {
        let count = self.names.evaluate(expression)?.value.try_into();
        count.map_err(|_| {
            expression
                .place
                .problem("expected a size, of at most 32 bits")
        })
    }

    fn pad(&mut self, count: u64, place: Place) -> Result<(), Problem> {
        let padded = self.output.pad(count as usize);
        padded.map_err(|limit| place.problem(format!("this takes the section past {limit} bytes")))
    }

    fn rva_of(&self, label: Term) -> Option<u32> {
        label
            .base
            .map(|_| (label.value as u64).wrapping_sub(self.output.format.base()) as u32)
    }

    fn statement(
        &mut self,
        index: usize,
        place: Place,
        statement: &Statement<'text>,
    ) -> Result<(), Problem> {
        match statement {
            Statement::Label(name) => self.define_label(name),
            Statement::Define(name, value) => {
                _ = self.names.values.insert(name, self.names.evaluate(value)?)
            }
            Statement::Switch(part) => self.output.part = *part,
            Statement::Set(_) => {}
            Statement::Import(..) if self.output.format.has(Setting::Rom) => {
                return Err(place.problem("a ROM cannot import"));
            }
            Statement::Import(library, name) => self.output.imports.push((library, name)),
            Statement::Export(label, symbol) => {
                let rva = self
                    .names
                    .values
                    .get(label)
                    .and_then(|&term| self.rva_of(term));
                let rva = rva.ok_or_else(|| {
                    place.problem(format!("there is no label `{label}` to export"))
                })?;
                self.output
                    .exports
                    .retain(|(exported, _)| exported != symbol);
                self.output.exports.push((symbol.clone(), rva));
            }
            Statement::Space(size) => self.pad(self.count(size)?.into(), place)?,
            Statement::Align(alignment) => {
                let size =
                    Some(u64::from(self.count(alignment)?)).filter(|size| size.is_power_of_two());
                let (size, address) = (
                    size.ok_or_else(|| alignment.place.problem("expected a power of two"))?,
                    self.address(),
                );
                self.pad(address.next_multiple_of(size) - address, place)?;
            }
            _ if self.output.part == Part::Zeros => {
                return Err(place.problem("`.bss` holds only `.space`"));
            }
            Statement::Bytes(bytes) => self.output.bytes().extend(bytes),
            Statement::Value(size, expression) => self.value(*size, expression)?,
            Statement::Rva(expression) => {
                let rva = self
                    .names
                    .evaluate(expression)
                    .map(|term| self.rva_of(term).unwrap_or(term.value as u32));
                self.output
                    .bytes()
                    .extend(rva.as_ref().unwrap_or(&0).to_le_bytes());
                rva?;
            }
            Statement::Instruction(written) => self.instruction(index, place, written)?,
        }
        Ok(())
    }

    fn instruction(
        &mut self,
        index: usize,
        place: Place,
        written: &Written<'text>,
    ) -> Result<(), Problem> {
        let (rva, address) = (self.rva(), self.address());
        if !address.is_multiple_of(2) {
            return Err(place.problem("an instruction must be at an even address; use `.balign 2`"));
        }
        let request = Request {
            written,
            address,
            names: &self.names,
            relocation: None.into(),
        };
        let code = request.encode(self.sizes[index], place);
        self.output.relocations.extend(
            request
                .relocation
                .get()
                .map(|kind| Relocation { rva, kind }),
        );
        self.sizes[index] = code.as_ref().map_or(self.sizes[index], Vec::len);
        self.output.bytes().extend(
            code.as_deref()
                .unwrap_or(&[0; isa::LONGEST][..self.sizes[index]]),
        );
        code.map(drop)
    }

    fn value(&mut self, size: usize, expression: &Expression) -> Result<(), Problem> {
        let (rva, term) = (self.rva(), self.names.evaluate(expression));
        self.output
            .bytes()
            .extend(&term.as_ref().map_or(0, |term| term.value).to_le_bytes()[..size]);
        let (Term { value, base }, limit) = (term?, 1_i128 << (8 * size));
        let kind = match (base, size, self.output.format.width()) {
            _ if !(-limit / 2..limit).contains(&value) => {
                Err(format!("{value} does not fit in {} bits", 8 * size))
            }
            (None, ..) => return Ok(()),
            (Some(IMAGE | GLOBAL), 8, _) => Ok(RelocationKind::Absolute64),
            (Some(IMAGE | GLOBAL), 4, Width::Bits32) => Ok(RelocationKind::Absolute32),
            (Some(IMAGE | GLOBAL), ..) => Err("an address needs `.quad`".into()),
            _ => Err("this has no one address to store".into()),
        };
        let kind = kind.map_err(|message| expression.place.problem(message))?;
        self.output.relocations.push(Relocation { rva, kind });
        Ok(())
    }

    /// Defines `name` as two instructions that jump through its slot.
    fn jump_to_import(&mut self, index: usize, name: &'text str) {
        let code = self.output.bytes();
        code.resize(code.len().next_multiple_of(2), 0);
        self.define_label(name);
        let distance = i64::from(self.layout.slot(index)) - i64::from(self.rva() + 8);
        let (slot, register) = (
            Operand::Address(Address::displaced(isa::Base::Pc, distance)),
            Operand::Register(IMPORT_REGISTER),
        );
        let load = if self.output.format.width() == Width::Bits32 {
            "MOVU.L"
        } else {
            "MOV.Q"
        };
        for (name, operands, size) in [(load, vec![slot, register], 8), ("JMP", vec![register], 2)]
        {
            let instruction = isa::mnemonics_named(name)
                .next()
                .map(|mnemonic| Instruction {
                    mnemonic,
                    predicate: None,
                    is_bundled: false,
                    operands,
                });
            let code = instruction.and_then(|instruction| isa::encode(&instruction, size));
            self.output
                .bytes()
                .extend(code.expect("a slot is within 4 GiB"));
        }
    }
}
