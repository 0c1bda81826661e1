//! From instructions to bytes.
//!
//! Each form is filled in as well as it can be, and is taken only if it decodes to what was wanted.
//! So every limit of range or register is stated once, in the decoder.

use alloc::vec::Vec;

use super::decode::{JUMBO, JUMBO_BITS, REPEATS, decode};
use super::form::{Field, Form, Slot, scatter};
use super::{Base, Gpr, Instruction, Offset, Operand};

/// An encoding of exactly `size` bytes, if there is one.
pub fn encode(instruction: &Instruction, size: usize) -> Option<Vec<u8>> {
    instruction.mnemonic.forms.iter().find_map(|form| {
        let prefixes = size.checked_sub(form.bytes).filter(|rest| rest % 4 == 0)? / 4;
        let code = fill(form, prefixes, instruction)?;
        let (decoded, length) = decode(&code)?;
        (length == size && decoded.as_ref() == Some(instruction)).then_some(code)
    })
}

#[derive(Default)]
struct Fields {
    registers: [u8; 3],
    immediate: i64,
}

impl Fields {
    fn set(&mut self, field: Field, number: u8) {
        self.registers[field as usize] = number;
    }

    fn add(&mut self, slot: Slot, operand: Operand, scale: u8) {
        match (slot, operand) {
            (Slot::Register(field) | Slot::HighRegister(field), Operand::Register(Gpr(number)))
            | (Slot::Control(field), Operand::Control(number))
            | (Slot::IndexedTarget(field, _), Operand::Address(_, Offset::Index(Gpr(number), _))) => {
                self.set(field, number)
            }
            (Slot::ShortPair, Operand::Register(Gpr(number))) => {
                self.set(Field::N, number & 14 | number >> 4)
            }
            (Slot::Target, Operand::Address(_, Offset::Bytes(bytes))) => self.immediate = bytes / 2,
            (_, Operand::Immediate(value)) => self.immediate = value,
            (_, Operand::Address(base, offset)) => self.add_address(base, offset, scale),
            _ => {}
        }
    }

    fn add_address(&mut self, base: Base, offset: Offset, scale: u8) {
        let (register, scale) = match base {
            Base::Register(register) => (register, scale),
            Base::Pc | Base::Absolute => (Gpr::R0, 1),
            Base::Gbr | Base::Tbr => (Gpr::R1, 1),
        };
        self.set(Field::M, register.0);
        match offset {
            Offset::Bytes(bytes) => self.immediate = bytes / i64::from(scale),
            Offset::Index(_, own) if own != scale || matches!(base, Base::Absolute | Base::Tbr) => {
                self.set(Field::O, Gpr::R1.0)
            }
            Offset::Index(Gpr(index), _) => self.set(Field::O, index),
        }
    }
}

fn fill(form: &Form, prefixes: usize, instruction: &Instruction) -> Option<Vec<u8>> {
    let (widening, mut fields) = (form.widening(prefixes)?, Fields::default());
    for (&slot, &operand) in form.slots.iter().zip(&instruction.operands) {
        fields.add(slot, operand, instruction.mnemonic.meaning.scale());
    }
    let sign = u64::from(widening.signed && fields.immediate < 0) << widening.low_bits;
    let mut word = form.fixed
        | scatter(
            fields.immediate as u64 & ((1 << widening.low_bits) - 1) | sign,
            form.immediate,
        );
    for (number, [low, high]) in fields.registers.into_iter().zip(form.registers) {
        word |= scatter(number.into(), low) | scatter((number >> 4).into(), high);
    }
    if instruction.predicate.is_some() {
        let (first, ..) = REPEATS.iter().find(|&&(_, own, predicate)| {
            own == word >> 24 && predicate == instruction.predicate
        })?;
        word = word & 0xFF_FFFF | first << 24;
    }
    let prefix = |index: u32| {
        JUMBO << 24
            | (fields.immediate >> (widening.low_bits + JUMBO_BITS * index)) as u32 & 0xFF_FFFF
    };
    let words = (0..prefixes as u32).rev().map(prefix).chain([word]);
    let halves = words
        .flat_map(|word| [(word >> 16) as u16, word as u16])
        .skip(usize::from(form.bytes == 2));
    Some(halves.flat_map(u16::to_le_bytes).collect())
}
