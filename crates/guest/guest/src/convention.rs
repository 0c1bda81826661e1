//! One argument or result in its place. Each front end's convention chooses the places.

use crate::ir::{Register, Type};
use crate::{Cause, Datum, GuestAddr, Machine, Shape};

/// A place for 64 bits, or for 32.
#[derive(Clone, Copy, Debug)]
#[expect(missing_docs, reason = "the names say all")]
pub enum Word {
    Register(Register),
    Memory(GuestAddr),
    NarrowRegister(Register),
    NarrowMemory(GuestAddr),
}

impl Word {
    /// The integer type of its size.
    pub fn ty(self) -> Type {
        match self {
            Self::Register(_) | Self::Memory(_) => Type::I64,
            Self::NarrowRegister(_) | Self::NarrowMemory(_) => Type::I32,
        }
    }
}

/// A value of some shape, in as many words as hold it, lowest first.
#[derive(Clone, Copy, Debug)]
pub struct Passed {
    /// How it is represented there.
    pub shape: Shape,
    words: [Word; Self::MOST_WORDS],
    count: usize,
}

impl Passed {
    /// 128 bits, in narrow words.
    const MOST_WORDS: usize = 4;

    /// A value in `count` words, each of which `word` gives by its number.
    #[inline]
    pub fn new(shape: Shape, count: usize, word: impl Fn(usize) -> Word) -> Self {
        let mut words = [Word::Register(Register(0)); Self::MOST_WORDS];
        for (number, place) in words[..count].iter_mut().enumerate() {
            *place = word(number);
        }
        Self {
            shape,
            words,
            count,
        }
    }

    /// Where it is.
    pub fn words(&self) -> &[Word] {
        &self.words[..self.count]
    }

    /// How many words of 64 bits a value takes.
    #[inline]
    pub fn word_count(shape: Shape) -> Result<usize, Cause> {
        match shape {
            Shape::Void => Ok(0),
            Shape::Integer { bytes, .. } | Shape::Float(bytes @ (4 | 8 | 10)) => {
                Ok(usize::from(bytes).div_ceil(8))
            }
            _ => Err(Cause::Platform(
                "only integers, pointers, floats and doubles can be passed by value".into(),
            )),
        }
    }

    /// Puts `datum` there.
    #[inline]
    pub fn write(&self, machine: &mut Machine, datum: &Datum) -> Result<(), Cause> {
        let mut bits = self.shape.to_bits(datum);
        for &word in self.words() {
            let part = bits as u64 & word.ty().mask();
            match word {
                Word::Register(register) | Word::NarrowRegister(register) => {
                    machine.set(register, part)
                }
                Word::Memory(address) | Word::NarrowMemory(address) => {
                    machine.store(address, word.ty(), part)?
                }
            }
            bits >>= word.ty().bits();
        }
        Ok(())
    }

    /// Takes the value from there.
    #[inline]
    pub fn read(&self, machine: &mut Machine) -> Result<Datum, Cause> {
        let mut bits = 0_u128;
        for &word in self.words().iter().rev() {
            let part = match word {
                Word::Register(register) | Word::NarrowRegister(register) => machine.get(register),
                Word::Memory(address) | Word::NarrowMemory(address) => {
                    machine.load(address, word.ty())?
                }
            };
            bits = bits << word.ty().bits() | u128::from(part & word.ty().mask());
        }
        Ok(self.shape.with_bits(bits))
    }
}
