//! Values in memory, and in the places that a convention gives them.

use alloc::vec::Vec;

use xukut_guest::convention::{Passed, Word};
use xukut_guest::ir::{Builder, Conversion, Type, Value};
use xukut_guest::{Cause, GuestAddr, Shape};
use xukut_jxbc::{Call, Kind, Suffix};

use super::cells::types;
use super::convert::{integer_of, narrow, to_long};
use super::lifter::{Words, words_of};
use crate::convention::{self, Places, VECTOR};
use crate::frames::Class;
use crate::platform::Platform;
use xukut_x86::registers::{RSP, TYPES};

/// The type of each word that a value has in memory.
fn stored_type(suffix: Suffix, platform: Platform) -> Type {
    match suffix {
        Suffix::P => platform.word,
        _ => integer_of(suffix).map_or(types(suffix.kind())[0], |(ty, _)| ty),
    }
}

pub fn size(suffix: Suffix, platform: Platform) -> u64 {
    stored_type(suffix, platform).bytes() * types(suffix.kind()).len() as u64
}

pub fn shape(suffix: Suffix, platform: Platform) -> Shape {
    let bytes = size(suffix, platform) as u8;
    match suffix {
        Suffix::F | Suffix::D => Shape::Float(bytes),
        Suffix::W | Suffix::Wf => VECTOR,
        _ => Shape::Integer {
            bytes,
            signed: false,
        },
    }
}

pub fn load(block: &Builder, suffix: Suffix, platform: Platform, address: Value) -> Words {
    let is_signed = integer_of(suffix).is_some_and(|(_, is_signed)| is_signed);
    words_of(suffix.kind(), |part, ty| {
        let word = block.load(
            stored_type(suffix, platform),
            block.add(address, 8 * part as u64),
        );
        if is_signed {
            block.signed(ty, word)
        } else {
            block.unsigned(ty, word)
        }
    })
}

pub fn store(block: &Builder, suffix: Suffix, platform: Platform, address: Value, words: Words) {
    for (offset, word) in [0, 8]
        .into_iter()
        .zip(words)
        .take(types(suffix.kind()).len())
    {
        block.store(
            block.add(address, offset),
            block.unsigned(stored_type(suffix, platform), word),
        );
    }
}

/// An argument or a result, whose addresses are offsets from some base.
pub struct Placed(Suffix, Passed);

/// The arguments of a call in its frame, and the least class that holds them and the result.
pub fn in_frame(call: &Call, platform: Platform) -> (Vec<Placed>, Class) {
    let start = platform.arguments_of(GuestAddr(0));
    let mut places = Places::frame(platform, start);
    let placed = call
        .parameters
        .iter()
        .map(|&suffix| Placed::next_in_frame(suffix, &mut places, platform))
        .collect();
    let end = places
        .end()
        .max(start + call.result.map_or(0, |suffix| size(suffix, platform)));
    (
        placed,
        Class::holding(end.0.div_ceil(platform.slot())).expect("the verifier limits the arguments"),
    )
}

/// The arguments of a C function, and the bytes of the stack that they take.
pub fn for_c(call: &Call, platform: Platform) -> Result<(Vec<Placed>, u64), Cause> {
    let mut places = Places::c(platform, GuestAddr(0));
    let place = |&suffix| Ok(Placed(suffix, places.next(shape(suffix, platform))?));
    let placed = call
        .parameters
        .iter()
        .map(place)
        .collect::<Result<_, Cause>>()?;
    call.result
        .map(|suffix| Placed::c_result(suffix, platform))
        .transpose()?;
    Ok((placed, places.end().0))
}

/// Takes what a C function has returned.
pub fn take_c_result(block: &Builder, suffix: Suffix, platform: Platform) -> Result<Words, Cause> {
    if !convention::is_on_x87(platform, shape(suffix, platform)) {
        return Ok(Placed::c_result(suffix, platform)?.read(block, block.get(RSP)));
    }
    // The x87 gives even a single as a double.
    let double = xukut_x86::lift_taking_float_result(block, platform.x87);
    let words = words_of(suffix.kind(), |_, ty| {
        block.convert(Conversion::Float, ty, double)
    });
    Ok(narrow(block, suffix, words))
}

impl Placed {
    fn next_in_frame(suffix: Suffix, places: &mut Places, platform: Platform) -> Self {
        Self(
            suffix,
            places
                .next(shape(suffix, platform))
                .expect("a frame holds any value"),
        )
    }

    pub fn frame_result(suffix: Suffix, platform: Platform) -> Self {
        Self::next_in_frame(
            suffix,
            &mut Places::frame(platform, platform.arguments_of(GuestAddr(0))),
            platform,
        )
    }

    fn c_result(suffix: Suffix, platform: Platform) -> Result<Self, Cause> {
        Ok(Self(
            suffix,
            convention::result(platform, shape(suffix, platform))?,
        ))
    }

    /// Each place, with the word of the value that it holds a part of, and where in that it starts.
    fn parts(&self) -> impl Iterator<Item = (Word, usize, u32)> {
        (0_u32..).zip(self.1.words()).map(|(number, &word)| {
            let start = number * word.ty().bits();
            (word, start as usize / 64, start % 64)
        })
    }

    pub fn write(&self, block: &Builder, base: Value, value: Words) {
        let bits = match self.0.kind() {
            Kind::Int => [to_long(block, self.0, value[0]); 2],
            Kind::Float => [block.unsigned(Type::I64, block.bits(Type::I32, value[0])); 2],
            _ => value.map(|word| block.bits(Type::I64, word)),
        };
        for (word, number, shift) in self.parts() {
            let part = block.unsigned(word.ty(), block.shift_right(bits[number], shift));
            match word {
                Word::Register(register) | Word::NarrowRegister(register) => {
                    block.set(
                        register,
                        block.bits(
                            TYPES[usize::from(register.0)],
                            block.unsigned(Type::I64, part),
                        ),
                    );
                }
                Word::Memory(offset) | Word::NarrowMemory(offset) => {
                    block.store(block.add(base, offset), part)
                }
            }
        }
    }

    pub fn read(&self, block: &Builder, base: Value) -> Words {
        let mut bits = [block.constant(Type::I64, 0); 2];
        for (word, number, shift) in self.parts() {
            let part = match word {
                Word::Register(register) | Word::NarrowRegister(register) => {
                    block.unsigned(word.ty(), block.bits(Type::I64, block.get(register)))
                }
                Word::Memory(offset) | Word::NarrowMemory(offset) => {
                    block.load(word.ty(), block.add(base, offset))
                }
            };
            bits[number] = block.or(
                block.shift_left(block.unsigned(Type::I64, part), shift),
                bits[number],
            );
        }
        let words = words_of(self.0.kind(), |number, ty| match ty {
            Type::F32 | Type::I32 => block.bits(ty, block.unsigned(Type::I32, bits[0])),
            _ => block.bits(ty, bits[number]),
        });
        narrow(block, self.0, words)
    }
}
