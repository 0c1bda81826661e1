//! One argument or result in its place. Each front end's convention chooses the places.

use alloc::vec::Vec;

use crate::ir::{Register, Type};
use crate::{Cause, Datum, GuestAddr, Machine, Shape};

/// A place for 64 bits.
#[derive(Clone, Copy, Debug)]
#[expect(missing_docs, reason = "the names say all")]
pub enum Word {
    Register(Register),
    Memory(GuestAddr),
}

/// A value of some shape, in as many words as [`Self::word_count`] says, lowest first.
#[derive(Clone, Debug)]
pub struct Passed {
    /// How it is represented there.
    pub shape: Shape,
    /// Where it is.
    pub words: Vec<Word>,
}

impl Passed {
    /// How many words a value takes.
    pub fn word_count(shape: Shape) -> Result<usize, Cause> {
        match shape {
            Shape::Void => Ok(0),
            Shape::Integer { bytes, .. } | Shape::Float(bytes @ (4 | 8)) => {
                Ok(usize::from(bytes).div_ceil(8))
            }
            _ => Err(Cause::Platform(
                "only integers, pointers, floats and doubles can be passed by value".into(),
            )),
        }
    }

    /// Puts `datum` there.
    pub fn write(&self, machine: &mut Machine, datum: &Datum) -> Result<(), Cause> {
        let bits = match (datum, self.shape) {
            (Datum::Integer(integer), _) => integer.cast_unsigned(),
            (Datum::Float(float), Shape::Float(4)) => (*float as f32).to_bits().into(),
            (Datum::Float(float), _) => float.to_bits().into(),
            (Datum::Void | Datum::Bytes(_), _) => 0,
        };
        for (word, bits) in self.words.iter().zip([bits as u64, (bits >> 64) as u64]) {
            match *word {
                Word::Register(register) => machine.set(register, bits),
                Word::Memory(address) => machine.store(address, Type::I64, bits)?,
            }
        }
        Ok(())
    }

    /// Takes the value from there.
    pub fn read(&self, machine: &mut Machine) -> Result<Datum, Cause> {
        let mut bits = 0_u128;
        for word in self.words.iter().rev() {
            bits = bits << 64
                | u128::from(match *word {
                    Word::Register(register) => machine.get(register),
                    Word::Memory(address) => machine.load(address, Type::I64)?,
                });
        }
        Ok(match self.shape {
            Shape::Integer { .. } => self.shape.narrow(Datum::Integer(bits.cast_signed())),
            Shape::Float(4) => Datum::Float(f32::from_bits(bits as u32).into()),
            Shape::Float(_) => Datum::Float(f64::from_bits(bits as u64)),
            Shape::Void | Shape::Aggregate(_) => Datum::Void,
        })
    }
}
