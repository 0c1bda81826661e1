//! Chooses the encoding of one instruction.

use alloc::format;
use alloc::vec::Vec;

use xukut_formats::assembly::{Expression, Place, Problem, Term};

use super::parse::Argument;
use crate::isa::{
    self, Base, Gpr, Instruction, Meaning, Mnemonic, Offset, Operand, mnemonic_named,
};

const SIZES: [usize; 4] = [2, 4, 8, 12];

pub struct Request<'a, 'text> {
    pub mnemonic: &'static Mnemonic,
    pub predicate: Option<bool>,
    pub arguments: &'a [Argument<'text>],
    pub address: u64,
    pub evaluate: &'a dyn Fn(&Expression) -> Result<Term, Problem>,
}

impl Request<'_, '_> {
    /// The shortest encoding that has at least `least` bytes.
    pub fn encode(&self, least: usize, place: Place) -> Result<Vec<u8>, Problem> {
        for size in SIZES.into_iter().filter(|&size| size >= least) {
            if let Some(code) = variants(self.instruction(size)?)
                .iter()
                .find_map(|variant| isa::encode(variant, size))
            {
                return Ok(code);
            }
        }
        Err(place.problem(format!(
            "no form of {} can encode `{}`",
            self.mnemonic.name,
            self.instruction(SIZES[1])?
        )))
    }

    fn instruction(&self, size: usize) -> Result<Instruction, Problem> {
        let operands = self
            .arguments
            .iter()
            .map(|argument| self.operand(argument, size));
        Ok(Instruction {
            mnemonic: self.mnemonic,
            predicate: self.predicate,
            operands: operands.collect::<Result<_, _>>()?,
        })
    }

    /// A label is reached from the program counter, which is past the whole instruction.
    fn operand(&self, argument: &Argument, size: usize) -> Result<Operand, Problem> {
        let number = |expression: &Expression| {
            let Term { value, base } = (self.evaluate)(expression)?;
            let bits = i64::try_from(value).or(u64::try_from(value).map(u64::cast_signed));
            let bits = bits.map_err(|_| {
                expression
                    .place
                    .problem(format!("{value} does not fit in 64 bits"))
            })?;
            Ok((
                bits,
                base.map(|_| bits.wrapping_sub((self.address + size as u64) as i64)),
            ))
        };
        Ok(match argument {
            Argument::Register(register) => Operand::Register(*register),
            Argument::Control(number) => Operand::Control(*number),
            Argument::Value(expression) => match number(expression)? {
                (_, Some(distance)) => Operand::Address(Base::Pc, Offset::Bytes(distance)),
                (value, None) => Operand::Immediate(value),
            },
            Argument::Displaced(base, displacement) => {
                let (value, distance) = displacement.as_ref().map_or(Ok((0, None)), number)?;
                Operand::Address(
                    *base,
                    Offset::Bytes(distance.filter(|_| *base == Base::Pc).unwrap_or(value)),
                )
            }
            Argument::Indexed(base, index) => Operand::Address(*base, self.index(*base, *index)),
        })
    }

    fn index(&self, base: Base, index: Gpr) -> Offset {
        match (self.mnemonic.meaning, base, index) {
            (Meaning::Branch(_) | Meaning::Call, ..) => Offset::Index(
                index,
                if self.mnemonic.name.ends_with(".L") {
                    4
                } else {
                    2
                },
            ),
            (_, _, Gpr::R1) => Offset::Index(Gpr::R0, 1),
            (meaning, Base::Register(_), _) => Offset::Index(index, meaning.scale()),
            _ => Offset::Index(index, 1),
        }
    }
}

/// The instruction, and others that mean the same and may have a form that it lacks.
fn variants(instruction: Instruction) -> Vec<Instruction> {
    let variant = |name: &str, predicate, operands: &[Operand]| {
        Some(Instruction {
            mnemonic: mnemonic_named(name)?,
            predicate,
            operands: operands.to_vec(),
        })
    };
    let Instruction {
        mnemonic,
        predicate,
        ref operands,
    } = instruction;
    let computes = matches!(
        mnemonic.meaning,
        Meaning::Binary(..) | Meaning::ShiftLeft(..) | Meaning::ShiftRight(..) | Meaning::Float(_)
    );
    let other = match (mnemonic.name, &operands[..]) {
        ("MOV", [Operand::Address(..), _]) => variant("LEA.B", predicate, operands),
        // The listing has dropped the long forms of these two in favour of a predicated BRA.
        ("BT" | "BF", _) if predicate.is_none() => {
            variant("BRA", Some(mnemonic.name == "BT"), operands)
        }
        (name, &[source, destination]) if computes => {
            variant(name, predicate, &[destination, source, destination])
        }
        _ => None,
    };
    match mnemonic.name {
        "BT" | "BF" => other.into_iter().chain([instruction]).collect(),
        _ => [instruction].into_iter().chain(other).collect(),
    }
}
