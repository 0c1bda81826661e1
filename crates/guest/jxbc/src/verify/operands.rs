//! The checks that need no stack, and so are made on every instruction, reachable or not.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use xukut_formats::mangling::Name;
use xukut_formats::signature::{Signature, Type};

use super::Verified;
use crate::function::Mismatch;
use crate::{Kind, Literal, Operand, Operation, Suffix};

/// The most arguments of one function.
const ARGUMENT_LIMIT: usize = 255;

/// The types that go into a function and come out of it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Call {
    /// From left to right.
    pub parameters: Vec<Suffix>,
    /// `None` for `void`.
    pub result: Option<Suffix>,
}

pub(super) fn suffix_of(ty: &Type) -> Result<Suffix, Mismatch> {
    Suffix::of(ty).ok_or_else(|| Mismatch::new("a type that a slot can hold", format!("`{ty}`")))
}

impl Call {
    pub(super) fn new(Signature { parameters, result }: &Signature) -> Result<Self, Mismatch> {
        if parameters.len() > ARGUMENT_LIMIT {
            return Err(Mismatch::new(
                format!("at most {ARGUMENT_LIMIT} arguments"),
                parameters.len(),
            ));
        }
        Ok(Self {
            parameters: parameters.iter().map(suffix_of).collect::<Result<_, _>>()?,
            result: (*result != Type::Void)
                .then(|| suffix_of(result))
                .transpose()?,
        })
    }
}

fn result_noun(result: Option<Suffix>) -> String {
    result.map_or("void".into(), |suffix| format!("`{}`", suffix.name()))
}

impl Verified {
    pub(super) fn check_operand(&mut self, index: usize) -> Result<(), Mismatch> {
        let instruction = &self.function.code[index];
        let (operation, kind) = (instruction.row.operation, instruction.suffixes[0].kind());
        match instruction.operand {
            Operand::Local(number) => self.check_local(number, kind),
            Operand::Literal(number) if operation == Operation::Constant => {
                self.check_constant(number, kind)
            }
            Operand::Literal(number) => self.check_callee(number, operation),
            _ => match self
                .function
                .target_offsets(index)
                .find(|&offset| self.function.index_at(offset).is_none())
            {
                Some(offset) => Err(Mismatch::new(
                    "a jump to the start of an instruction",
                    format!("one to offset {offset}"),
                )),
                None => Ok(()),
            },
        }
    }

    fn check_local(&self, number: usize, kind: Kind) -> Result<(), Mismatch> {
        match self.slots.get(number).map(|suffix| suffix.kind()) {
            None => Err(Mismatch::new(
                format!("a local below {}", self.slots.len()),
                number,
            )),
            Some(found) if found != kind => Err(Mismatch::new(
                format!("{} in local {number}", kind.noun()),
                found.noun(),
            )),
            Some(_) => Ok(()),
        }
    }

    fn literal(&self, number: usize) -> Result<&Literal, Mismatch> {
        let literals = &self.function.literals;
        let missing = || Mismatch::new(format!("a literal below {}", literals.len()), number);
        Ok(&literals.get(number).ok_or_else(missing)?.0)
    }

    fn check_constant(&self, number: usize, kind: Kind) -> Result<(), Mismatch> {
        match self.literal(number)? {
            literal if literal.kind() == kind => Ok(()),
            literal => Err(Mismatch::new(
                format!("{} in literal {number}", kind.noun()),
                literal,
            )),
        }
    }

    fn check_callee(&mut self, number: usize, operation: Operation) -> Result<(), Mismatch> {
        let (literal, is_indirect) = (self.literal(number)?, operation == Operation::CallIndirect);
        let tag = if is_indirect { "SG" } else { "SN" };
        let wrong = || Mismatch::new(format!("a function's {tag} in literal {number}"), literal);
        if literal.tag() != tag {
            return Err(wrong());
        }
        if self.calls[number].is_none() {
            let signature = match literal {
                Literal::Name(text) => text
                    .parse::<Name>()
                    .ok()
                    .and_then(|name| name.signature().cloned()),
                Literal::Signature(text) => text.parse().ok(),
                _ => None,
            };
            self.calls[number] = Some(Call::new(&signature.ok_or_else(wrong)?)?);
        }
        let [own, other] = [self.own.result, self.callee(number).result];
        if operation == Operation::TailCall && own != other {
            return Err(Mismatch::new(
                format!("a tail call whose result is {}", result_noun(own)),
                result_noun(other),
            ));
        }
        Ok(())
    }
}
