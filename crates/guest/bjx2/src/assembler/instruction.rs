//! Chooses the encoding of one instruction.

use alloc::format;
use alloc::vec::Vec;
use core::cell::Cell;

use xukut_formats::assembly::{Expression, Place, Problem, Term};
use xukut_formats::pe::RelocationKind;

use super::argument::{Argument, Written};
use super::names::{GLOBAL, IMAGE, Names, TABLE, THREAD};
use super::spellings::spellings;
use crate::isa::{self, Address, Base, Gpr, Instruction, Mnemonic, Operand};

const SIZES: [usize; 4] = [2, 4, 8, 12];

pub struct Request<'a, 'text> {
    pub written: &'a Written<'text>,
    pub address: u64,
    pub names: &'a Names<'text>,
    /// What the loader must do to the instruction, as its operands have shown.
    pub relocation: Cell<Option<RelocationKind>>,
}

impl Request<'_, '_> {
    /// The shortest encoding that has at least `least` bytes.
    pub fn encode(&self, least: usize, place: Place) -> Result<Vec<u8>, Problem> {
        let usual = self.instruction(self.written.mnemonics[0], SIZES[1])?;
        let loads_r0 = usual.name() == "MOV"
            && usual.predicate.is_none()
            && usual.operands.last() == Some(&Operand::Register(Gpr::R0));
        let sizes = match self.relocation.get() {
            Some(RelocationKind::GlobalIndex) if loads_r0 => &SIZES[..1],
            Some(RelocationKind::ThreadIndex) if loads_r0 => &SIZES[1..2],
            Some(RelocationKind::GlobalIndex | RelocationKind::ThreadIndex) => {
                return Err(place.problem("the loader can put this offset only in `MOV name, R0`"));
            }
            _ => &SIZES[SIZES.partition_point(|&size| size < least)..],
        };
        // An operand may have fitted a longer form only while the addresses were still unsettled.
        for &size in sizes
            .iter()
            .chain(SIZES.iter().rev().filter(|&&size| size < least))
        {
            for &mnemonic in &self.written.mnemonics {
                let spellings = spellings(self.instruction(mnemonic, size)?);
                if let Some(code) = spellings
                    .iter()
                    .find_map(|spelling| isa::encode(spelling, size))
                {
                    return Ok(code);
                }
            }
        }
        Err(place.problem(format!("no form of {} can encode `{usual}`", usual.name())))
    }

    fn instruction(
        &self,
        mnemonic: &'static Mnemonic,
        size: usize,
    ) -> Result<Instruction, Problem> {
        let operands = self
            .written
            .arguments
            .iter()
            .map(|argument| self.operand(argument, mnemonic, size));
        let Written {
            predicate,
            is_bundled,
            ..
        } = *self.written;
        Ok(Instruction {
            mnemonic,
            predicate,
            is_bundled,
            operands: operands.collect::<Result<_, _>>()?,
        })
    }

    /// A value, and the address that would reach it if it is a label. PC is past the whole instruction.
    fn value(
        &self,
        expression: &Expression,
        size: usize,
    ) -> Result<(i64, Option<Address>), Problem> {
        let Term { value, base } = self.names.evaluate(expression)?;
        let bits = i64::try_from(value).or(u64::try_from(value).map(u64::cast_signed));
        let bits = bits.map_err(|_| {
            expression
                .place
                .problem(format!("{value} does not fit in 64 bits"))
        })?;
        let from =
            |base, start: u64| Some(Address::displaced(base, bits.wrapping_sub_unsigned(start)));
        let relocated = |kind, value| {
            self.relocation.set(Some(kind));
            (value, None)
        };
        Ok(match base {
            Some(IMAGE) => (bits, from(Base::Pc, self.address + size as u64)),
            Some(GLOBAL) => (bits, from(Base::Gbr, self.names.globals)),
            Some(THREAD) => relocated(
                RelocationKind::ThreadIndex,
                bits.wrapping_sub_unsigned(self.names.locals),
            ),
            Some(TABLE) => relocated(RelocationKind::GlobalIndex, bits),
            _ => (bits, None),
        })
    }

    fn displacement(
        &self,
        base: Base,
        expression: &Expression,
        size: usize,
    ) -> Result<i64, Problem> {
        match self.value(expression, size)? {
            (value, None) => Ok(value),
            (_, Some(address)) if address.base == base => Ok(address.displacement),
            (
                _,
                Some(Address {
                    base: Base::Gbr, ..
                }),
            ) => Err(expression
                .place
                .problem("under `.pbo`, a variable is reached from GBR")),
            (value, Some(_)) => {
                self.relocation.set(Some(RelocationKind::Instruction));
                Ok(value)
            }
        }
    }

    fn operand(
        &self,
        argument: &Argument,
        mnemonic: &Mnemonic,
        size: usize,
    ) -> Result<Operand, Problem> {
        Ok(match *argument {
            Argument::Ready(operand) => operand,
            Argument::Value(ref expression) => {
                let (value, address) = self.value(expression, size)?;
                address.map_or(Operand::Immediate(value), Operand::Address)
            }
            Argument::Memory {
                base,
                index,
                ref displacement,
            } => Operand::Address(Address {
                base,
                index: index.map(|(index, scale)| {
                    (index, scale.unwrap_or(mnemonic.meaning.scale_from(base)))
                }),
                displacement: displacement.as_ref().map_or(Ok(0), |expression| {
                    self.displacement(base, expression, size)
                })?,
            }),
        })
    }
}
