//! A function as it has been read: well formed, but not yet verified.

use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt;

use xukut_formats::signature::{Signature, Type};

use crate::{Instruction, Literal, Operand};

/// Why a function is refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("in `{function}`, {place}: expected {expected}, found {found}")]
pub struct Problem {
    /// Its name.
    pub function: String,
    pub(crate) place: Within,
    /// What should have been there.
    pub expected: String,
    /// What was there.
    pub found: String,
}

/// Where in a function something is wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Within {
    #[error("at offset {0:#x}")]
    Code(usize),
    #[error("at offset {0:#x} of its section")]
    Section(usize),
    #[error("in its signature or its locals")]
    Types,
}

/// A [`Problem`] whose place is for the caller to add.
pub(crate) struct Mismatch {
    expected: String,
    found: String,
}

impl Mismatch {
    pub fn new(expected: impl ToString, found: impl ToString) -> Self {
        Self {
            expected: expected.to_string(),
            found: found.to_string(),
        }
    }

    pub fn at(self, function: &str, place: Within) -> Problem {
        Problem {
            function: function.into(),
            place,
            expected: self.expected,
            found: self.found,
        }
    }
}

/// One function of bytecode.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Function {
    /// Its qualified name.
    pub name: String,
    /// Its type.
    pub signature: Signature,
    /// Its `locals_sig`: the types of the slots after `this` and the arguments.
    pub locals: Vec<Type>,
    /// Each literal, with the offset in the section of what follows its tag.
    pub literals: Vec<(Literal, usize)>,
    /// The offset of its code in the section.
    pub start: usize,
    /// Its code, without the null opcode.
    pub code: Vec<Instruction>,
    /// The offset in the code of each instruction, and then that of the null opcode.
    pub offsets: Vec<usize>,
}

impl Function {
    /// The offsets that the instruction with this index may jump to.
    pub(crate) fn target_offsets(&self, index: usize) -> impl Iterator<Item = i64> {
        let end = self.offsets[index + 1] as i64;
        self.code[index]
            .distances()
            .iter()
            .map(move |&distance| end + i64::from(distance))
    }

    /// The index of the instruction that starts at an offset.
    pub(crate) fn index_at(&self, offset: i64) -> Option<usize> {
        self.offsets[..self.code.len()]
            .binary_search(&offset.try_into().ok()?)
            .ok()
    }

    /// The instructions that the one with this index may jump to.
    pub fn targets(&self, index: usize) -> impl Iterator<Item = usize> {
        self.target_offsets(index)
            .filter_map(|offset| self.index_at(offset))
    }

    /// Those, and the next if it can follow.
    pub fn successors(&self, index: usize) -> impl Iterator<Item = usize> {
        let falls_through = self.code[index].row.operation.falls_through();
        self.targets(index)
            .chain(falls_through.then_some(index + 1))
    }

    fn write_operand(&self, index: usize, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.code[index].operand {
            Operand::None => Ok(()),
            Operand::Local(number) => write!(out, " {number}"),
            Operand::Integer(value) => write!(out, " {value}"),
            Operand::Literal(number) => write!(out, " [{number}]"),
            Operand::Targets(_) => {
                (self.target_offsets(index).enumerate()).try_for_each(|(place, offset)| {
                    write!(out, "{} {offset:#x}", if place == 0 { "" } else { "," })
                })
            }
        }
    }
}

/// Its listing.
impl fmt::Display for Function {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let locals: String = self.locals.iter().map(Type::to_string).collect();
        writeln!(
            out,
            "{}{}, locals_sig {locals:?}",
            self.name, self.signature
        )?;
        for (number, (literal, _)) in self.literals.iter().enumerate() {
            writeln!(out, "  literal [{number}] {literal}")?;
        }
        for (index, instruction) in self.code.iter().enumerate() {
            write!(out, "{:8x}  {instruction}", self.offsets[index])?;
            self.write_operand(index, out)?;
            writeln!(out)?;
        }
        Ok(())
    }
}
