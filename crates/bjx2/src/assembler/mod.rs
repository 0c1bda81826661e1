//! The assembler. It makes a PE image with code in `.text` and variables in `.data`.
//!
//! An instruction's size depends on addresses, which depend on sizes. So it goes over the program
//! until nothing moves, and never lets an instruction shrink.

mod image;
mod instruction;
mod parse;

use alloc::format;
use alloc::vec;
use alloc::vec::Vec;

use hashbrown::HashMap;
use xukut_formats::assembly::{
    AssemblyError, Base, Expression, Place, Problem, Term, decode_text, tokenize,
};

use self::image::{BASE, Output};
use self::instruction::Request;
use self::parse::{Part, Statement};
use crate::isa::{self, Gpr};

/// Names that are defined through each other settle within this many passes, or never.
const PASS_LIMIT: usize = 100;
const SIZE_LIMIT: usize = 64 << 20;
/// A scratch register that carries no argument, for the jump to an import.
const IMPORT_REGISTER: Gpr = Gpr(16);

/// Assembles the text in `source`, whose file is called `path`.
pub fn assemble(path: &str, source: &[u8]) -> Result<Vec<u8>, AssemblyError> {
    let text = decode_text(source);
    let assemble = || {
        let statements = parse::statements(&tokenize(&text)?)?;
        let mut assembler = Assembler {
            names: HashMap::new(),
            sizes: vec![0; statements.len()],
            layout: Output::default().layout(),
        };
        for _ in 0..PASS_LIMIT {
            let before = (assembler.names.clone(), assembler.layout.clone());
            let (output, problem) = assembler.pass(&statements)?;
            if before.0 == assembler.names && before.1 == assembler.layout {
                return problem.map_or_else(|| Ok(output.into_file()), Err);
            }
        }
        Err(Place::START.problem("the values of the names never settle; one may depend on itself"))
    };
    assemble().map_err(|problem| problem.in_file(path))
}

struct Assembler<'text> {
    names: HashMap<&'text str, Term>,
    /// The size that each instruction has needed so far.
    sizes: Vec<usize>,
    layout: image::Layout,
}

/// Every label moves with the image.
fn label(address: u64) -> Term {
    Term {
        value: address.into(),
        base: Some(Base(0)),
    }
}

impl<'text> Assembler<'text> {
    /// Also gives the first problem that another pass might cure.
    fn pass(
        &mut self,
        statements: &[(Place, Statement<'text>)],
    ) -> Result<(Output<'text>, Option<Problem>), Problem> {
        let (mut output, mut first_problem, mut defined) =
            (Output::default(), None, HashMap::new());
        for (index, (place, statement)) in statements.iter().enumerate() {
            if let Statement::Label(name) | Statement::Define(name, _) | Statement::Import(name) =
                statement
                && let Some(Place { line, .. }) = defined.insert(name, *place)
            {
                return Err(place.problem(format!("`{name}` is already defined, on line {line}")));
            }
            let problem = self.statement(index, *place, statement, &mut output).err();
            first_problem = first_problem.or(problem);
            if output.bytes().len() > SIZE_LIMIT {
                return Err(place.problem(format!(
                    "the section is larger than {} MiB",
                    SIZE_LIMIT >> 20
                )));
            }
        }
        output.part = Part::Text;
        for (index, name) in output.imports.clone().into_iter().enumerate() {
            self.jump_to_import(index, name, &mut output);
        }
        self.layout = output.layout();
        Ok((output, first_problem))
    }

    fn address(&self, output: &mut Output) -> u64 {
        BASE + u64::from(self.layout.start(output.part)) + output.bytes().len() as u64
    }

    fn evaluate(&self, expression: &Expression) -> Result<Term, Problem> {
        expression.evaluate(|name| self.names.get(name).copied())
    }

    fn count(&self, expression: &Expression) -> Result<usize, Problem> {
        let count = usize::try_from(self.evaluate(expression)?.value)
            .ok()
            .filter(|&count| count <= SIZE_LIMIT);
        count.ok_or_else(|| {
            expression
                .place
                .problem(format!("expected a size from 0 to {SIZE_LIMIT}"))
        })
    }

    fn statement(
        &mut self,
        index: usize,
        place: Place,
        statement: &Statement<'text>,
        output: &mut Output<'text>,
    ) -> Result<(), Problem> {
        let address = self.address(output);
        match statement {
            Statement::Label(name) => _ = self.names.insert(name, label(address)),
            Statement::Define(name, value) => _ = self.names.insert(name, self.evaluate(value)?),
            Statement::Switch(part) => output.part = *part,
            Statement::Import(name) => output.imports.push(name),
            Statement::Export(name) => {
                let term = self.names.get(name).filter(|term| term.base.is_some());
                let term = term.ok_or_else(|| {
                    place.problem(format!("there is no label `{name}` to export"))
                })?;
                output.exports.retain(|(exported, _)| exported != name);
                output
                    .exports
                    .push((name, (term.value as u64).wrapping_sub(BASE) as u32));
            }
            Statement::Bytes(bytes) => output.bytes().extend(bytes),
            Statement::Value(size, expression) => self.value(*size, expression, output)?,
            Statement::Space(size) => output.pad(self.count(size)?),
            Statement::Align(alignment) => {
                let size =
                    Some(self.count(alignment)? as u64).filter(|size| size.is_power_of_two());
                let size =
                    size.ok_or_else(|| alignment.place.problem("expected a power of two"))?;
                output.pad((address.next_multiple_of(size) - address) as usize);
            }
            Statement::Instruction(..) if !address.is_multiple_of(2) => {
                return Err(
                    place.problem("an instruction must be at an even address; use `.balign 2`")
                );
            }
            Statement::Instruction(mnemonic, predicate, arguments) => {
                let evaluate = &|expression: &Expression| self.evaluate(expression);
                let code = Request {
                    mnemonic,
                    predicate: *predicate,
                    arguments,
                    address,
                    evaluate,
                }
                .encode(self.sizes[index], place);
                self.sizes[index] = code.as_ref().map_or(self.sizes[index], Vec::len);
                output.bytes().extend(
                    code.as_deref()
                        .unwrap_or(&[0; isa::LONGEST][..self.sizes[index]]),
                );
                code?;
            }
        }
        Ok(())
    }

    fn value(
        &self,
        size: usize,
        expression: &Expression,
        output: &mut Output,
    ) -> Result<(), Problem> {
        let (rva, term) = (
            (self.address(output) - BASE) as u32,
            self.evaluate(expression),
        );
        output
            .bytes()
            .extend(&term.as_ref().map_or(0, |term| term.value).to_le_bytes()[..size]);
        let (Term { value, base }, limit) = (term?, 1_i128 << (8 * size));
        match (base, size) {
            _ if !(-limit / 2..limit).contains(&value) => {
                return Err(expression
                    .place
                    .problem(format!("{value} does not fit in {} bits", 8 * size)));
            }
            (None, _) => {}
            (Some(_), 8) => output.pointers.push(rva),
            (Some(_), _) => return Err(expression.place.problem("an address needs `.quad`")),
        }
        Ok(())
    }

    /// Defines `name` as a few instructions that jump through its slot.
    fn jump_to_import(&mut self, index: usize, name: &'text str, output: &mut Output) {
        let padding = output.bytes().len() % 2;
        output.pad(padding);
        let address = self.address(output);
        self.names.insert(name, label(address));
        let distance = self.layout.slot(index).wrapping_sub(address + 8) as i64;
        let (slot, register) = (
            isa::Operand::Address(isa::Base::Pc, isa::Offset::Bytes(distance)),
            isa::Operand::Register(IMPORT_REGISTER),
        );
        for (name, operands, size) in [
            ("MOV.Q", vec![slot, register], 8),
            ("JMP", vec![register], 2),
        ] {
            let instruction = isa::mnemonic_named(name).map(|mnemonic| isa::Instruction {
                mnemonic,
                predicate: None,
                operands,
            });
            output.bytes().extend(
                instruction
                    .and_then(|it| isa::encode(&it, size))
                    .expect("a slot is within 4 GiB"),
            );
        }
    }
}
