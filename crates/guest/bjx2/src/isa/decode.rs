//! From bytes to instructions.

use half::f16;

use super::form::{Extension, Field, FloatField, Form, Slot};
use super::frame::Frame;
use super::index::candidates;
use super::widen::Prefix;
use super::{Address, Base, Control, Gpr, Instruction, Meaning, Mnemonic, Operand};

/// The binary16 that a tiny float of zero stands for.
pub const TINY_ZERO: u64 = 0x3000;

/// The instruction at the start of `code`, unless it is unknown, and its size. `None` if `code`
/// ends too soon.
pub fn decode(code: &[u8]) -> Option<(Option<Instruction>, usize)> {
    let frame = Frame::read(code)?;
    let rows = candidates(frame.bits as u32);
    let mut listed = rows.clone().filter(|(_, form)| form.size == frame.size);
    let widened = || {
        let prefix = Prefix::of(&frame)?;
        rows.clone().find_map(|(mnemonic, form)| {
            try_form(&frame, mnemonic, &form.with_prefix(prefix, mnemonic)?)
        })
    };
    let instruction = listed
        .find_map(|(mnemonic, form)| try_form(&frame, mnemonic, form))
        .or_else(widened);
    Some((instruction, frame.size))
}

fn try_form(frame: &Frame, mnemonic: &'static Mnemonic, form: &Form) -> Option<Instruction> {
    let extended;
    let form = if frame.is_xgpr() && mnemonic.meaning.omission().is_none() {
        extended = form.with_xgpr();
        &extended
    } else {
        form
    };
    let fields = Fields {
        form,
        bits: frame.bits,
        meaning: mnemonic.meaning,
    };
    let operands = form
        .matches(frame.bits)
        .then(|| form.slots.iter().map(|&slot| fields.operand(slot)))?;
    Some(Instruction {
        mnemonic,
        predicate: frame.predicate,
        is_bundled: frame.is_bundled,
        operands: operands.collect::<Option<_>>()?,
    })
}

/// A form's fields, as they are in one instruction.
struct Fields<'a> {
    form: &'a Form,
    bits: u128,
    meaning: Meaning,
}

impl Fields<'_> {
    fn number(&self, field: Field) -> u64 {
        self.form.field(field).gather(self.bits)
    }

    fn register(&self, field: Field) -> Gpr {
        Gpr(self.number(field) as u8)
    }

    /// The pair whose field has its lowest bit in place of bit `moved`.
    fn pair(&self, field: Field, moved: u32) -> Operand {
        let Gpr(number) = self.register(field);
        Operand::Pair(Gpr(number & !1 | (number & 1) << moved))
    }

    fn immediate(&self, extension: Extension) -> i64 {
        let (bits, number) = (
            self.form.field(Field::Immediate),
            self.number(Field::Immediate),
        );
        let is_negative = match extension {
            _ if bits.first != 0 || extension == Extension::Sign => {
                number >> (bits.width() - 1) != 0
            }
            _ => extension == Extension::Ones,
        };
        (number
            | if is_negative {
                u64::MAX.unbounded_shl(bits.width())
            } else {
                0
            })
        .cast_signed()
    }

    fn float(&self, packing: FloatField) -> u64 {
        let number = self.number(Field::Immediate);
        let from_half = |bits: u64| f16::from_bits(bits as u16).to_f64().to_bits();
        match packing {
            FloatField::Tiny => from_half(TINY_ZERO + (number << 8)),
            FloatField::Half => from_half(number << 6),
            FloatField::Double => number << (64 - self.form.field(Field::Immediate).width()),
        }
    }

    /// R0 and R1 stand for other bases.
    fn base(&self) -> Base {
        match self.register(Field::M) {
            Gpr::R0 => Base::Pc,
            Gpr::R1 => Base::Gbr,
            register => Base::Register(register),
        }
    }

    fn displaced(&self, slot: Slot, base: Base, extension: Extension) -> Address {
        Address::displaced(
            base,
            self.immediate(extension) * self.form.unit(slot, base, self.meaning),
        )
    }

    /// The index R1 stands for R0 with no scale, and selects two more bases.
    fn indexed(&self) -> Option<Address> {
        let scale = match self.form.field(Field::Scale).width() {
            0 => self.meaning.scale_from(self.base()),
            _ => 1 << self.number(Field::Scale),
        };
        let (base, index) = match (self.base(), self.register(Field::O)) {
            (_, Gpr::SP) => return None,
            (Base::Pc, Gpr::R1) => (Base::Absolute, (Gpr::R0, 1)),
            (Base::Gbr, Gpr::R1) => (Base::Tbr, (Gpr::R0, 1)),
            (base, Gpr::R1) => (base, (Gpr::R0, 1)),
            (base, index) => (base, (index, scale)),
        };
        Some(Address {
            index: Some(index),
            ..self.displaced(Slot::Indexed, base, Extension::Zeros)
        })
    }

    fn operand(&self, slot: Slot) -> Option<Operand> {
        let displaced = |base, extension| Operand::Address(self.displaced(slot, base, extension));
        Some(match slot {
            Slot::Register(field) => Operand::Register(self.register(field)),
            Slot::HighRegister(field) => Operand::Register(Gpr(self.register(field).0 | 16)),
            Slot::Pair(field) => self.pair(field, 5),
            Slot::ShortPair => self.pair(Field::N, 4),
            Slot::R0 => Operand::Register(Gpr::R0),
            Slot::Control(field) => Operand::Control(Control(self.register(field).0)),
            Slot::Immediate(extension) | Slot::Short(extension) => {
                Operand::Immediate(self.immediate(extension))
            }
            Slot::Float(packing) => Operand::Float(self.float(packing)),
            Slot::Displaced => displaced(self.base(), Extension::Zeros),
            Slot::OnStack => displaced(Base::Register(Gpr::SP), Extension::Zeros),
            Slot::Global => displaced(Base::Gbr, Extension::Zeros),
            Slot::Target(extension) => displaced(Base::Pc, extension),
            Slot::Indexed => Operand::Address(self.indexed()?),
            Slot::IndexedTarget(field) => Operand::Address(Address {
                base: Base::Pc,
                index: Some((self.register(field), self.meaning.scale())),
                displacement: 0,
            }),
        })
    }
}
