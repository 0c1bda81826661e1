//! From instructions to bytes.
//!
//! Each form is filled in as well as it can be, and is taken only if it decodes to what was wanted.
//! So every limit of range or register is stated once, in the decoder.

use alloc::vec::Vec;

use half::f16;

use super::decode::{TINY_ZERO, decode};
use super::form::{Field, FloatField, Form, Slot};
use super::frame::Frame;
use super::widen::Prefix;
use super::{Address, Base, Control, Gpr, Instruction, Meaning, Operand};

/// An encoding of exactly `size` bytes, if there is one. A register may stand for its pair.
pub fn encode(instruction: &Instruction, size: usize) -> Option<Vec<u8>> {
    let mnemonic = instruction.mnemonic;
    let listed = mnemonic
        .forms
        .iter()
        .filter(|form| form.slots.len() == instruction.operands.len());
    let widened = |prefix| {
        listed
            .clone()
            .filter_map(move |form| form.with_prefix(prefix, mnemonic))
    };
    let prefixes = Prefix::ALL.into_iter().filter(|_| size > 4);
    let forms = listed
        .clone()
        .copied()
        .chain(prefixes.flat_map(widened))
        .filter(|form| form.size == size);
    // The escape could shorten some other instructions too, but not every processor has it.
    let needs_escape = size > 2 && instruction.operands.iter().any(has_high_register);
    let escaped = forms.clone().filter(|_| needs_escape).map(Form::with_xgpr);
    forms
        .chain(escaped)
        .find_map(|form| fill(&form, instruction))
}

fn has_high_register(operand: &Operand) -> bool {
    let is_high = |Gpr(number)| number >= Gpr::COUNT / 2;
    match *operand {
        Operand::Register(register) | Operand::Pair(register) => is_high(register),
        Operand::Address(Address { base, index, .. }) => {
            matches!(base, Base::Register(base) if is_high(base))
                || index.is_some_and(|(index, _)| is_high(index))
        }
        _ => false,
    }
}

fn fill(form: &Form, instruction: &Instruction) -> Option<Vec<u8>> {
    let mut wanted = instruction.clone();
    let mut filler = Filler {
        form,
        bits: form.fixed,
        meaning: instruction.mnemonic.meaning,
    };
    for (&slot, operand) in form.slots.iter().zip(&mut wanted.operands) {
        if let (Slot::Pair(_) | Slot::ShortPair, Operand::Register(low)) = (slot, *operand) {
            *operand = Operand::Pair(low);
        }
        filler.add(slot, *operand)?;
    }
    let Instruction {
        predicate,
        is_bundled,
        ..
    } = wanted;
    let code = Frame {
        bits: filler.bits,
        size: form.size,
        predicate,
        is_bundled,
    }
    .write()?;
    (decode(&code)? == (Some(wanted), form.size)).then_some(code)
}

struct Filler<'a> {
    form: &'a Form,
    bits: u128,
    meaning: Meaning,
}

impl Filler<'_> {
    fn set(&mut self, field: Field, number: impl Into<u64>) {
        self.bits |= self.form.field(field).scatter(number.into());
    }

    /// `None` if the operand is of the wrong kind.
    fn add(&mut self, slot: Slot, operand: Operand) -> Option<()> {
        match (slot, operand) {
            (Slot::R0, Operand::Register(Gpr::R0)) => {}
            (Slot::Register(field) | Slot::HighRegister(field), Operand::Register(Gpr(number)))
            | (Slot::Control(field), Operand::Control(Control(number))) => self.set(field, number),
            (Slot::Pair(field), Operand::Pair(Gpr(number))) => {
                self.set(field, number & 30 | number >> 5)
            }
            (Slot::ShortPair, Operand::Pair(Gpr(number))) => {
                self.set(Field::N, number & 14 | number >> 4)
            }
            (Slot::Immediate(_) | Slot::Short(_), Operand::Immediate(value)) => {
                self.set(Field::Immediate, value.cast_unsigned())
            }
            (Slot::Float(packing), Operand::Float(bits)) => self.add_float(packing, bits),
            (Slot::IndexedTarget(field), Operand::Address(address)) => {
                self.set(field, address.index?.0.0)
            }
            (
                Slot::Displaced | Slot::OnStack | Slot::Global | Slot::Indexed | Slot::Target(_),
                Operand::Address(address),
            ) => self.add_address(slot, address),
            _ => return None,
        }
        Some(())
    }

    fn add_float(&mut self, packing: FloatField, bits: u64) {
        let half = u64::from(f16::from_f64(f64::from_bits(bits)).to_bits());
        let number = match packing {
            FloatField::Tiny => half.wrapping_sub(TINY_ZERO) >> 8,
            FloatField::Half => half >> 6,
            FloatField::Double => bits >> (64 - self.form.field(Field::Immediate).width()),
        };
        self.set(Field::Immediate, number);
    }

    fn add_address(
        &mut self,
        slot: Slot,
        Address {
            base,
            index,
            displacement,
        }: Address,
    ) {
        let steps = displacement / self.form.unit(slot, base, self.meaning);
        self.set(Field::Immediate, steps.cast_unsigned());
        if matches!(slot, Slot::Displaced | Slot::Indexed) {
            let register = match base {
                Base::Register(register) => register,
                Base::Pc | Base::Absolute => Gpr::R0,
                Base::Gbr | Base::Tbr => Gpr::R1,
            };
            self.set(Field::M, register.0);
        }
        if let Some((register, scale)) = index {
            let is_unscaled_r0 = (register, scale) == (Gpr::R0, 1)
                && (self.meaning.scale_from(base) != 1
                    || matches!(base, Base::Absolute | Base::Tbr));
            self.set(
                Field::O,
                if is_unscaled_r0 {
                    Gpr::R1.0
                } else {
                    register.0
                },
            );
            self.set(Field::Scale, scale.trailing_zeros());
        }
    }
}
