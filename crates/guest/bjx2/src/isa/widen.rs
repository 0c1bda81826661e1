//! The forms that follow by rule from a 32-bit form: with a prefix, or behind an XGPR escape.
//!
//! The table lists only the prefixed forms that break these rules.

use super::form::{Bits, Extension, Field, Form, Slot};
use super::frame::{Frame, JUMBO, OP64, XGPR_SHIFT};
use super::{Meaning, Mnemonic};

/// The 24 bits that each jumbo prefix carries.
const ONE_JUMBO: u128 = 0xFF_FFFF << 32;
const TWO_JUMBOS: u128 = ONE_JUMBO << 32 | ONE_JUMBO;
/// The lowest bit of the `e` nibble, which becomes the sign after a jumbo prefix.
const E_I: u128 = 1 << 8;
/// An Op64 prefix is `FFw0_0vii`. This is the lowest bit of `w`.
const W_SHIFT: u32 = 52;
/// The top bit of `v`.
const VARIANT: u128 = 1 << 43;

const WITH_IMMEDIATE: &[Slot] = &[
    Slot::Register(Field::M),
    Slot::Immediate(Extension::Sign),
    Slot::Register(Field::N),
];
const THREE_REGISTERS: &[Slot] = &[
    Slot::Register(Field::M),
    Slot::Register(Field::O),
    Slot::Register(Field::N),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Prefix {
    Jumbo,
    TwoJumbos,
    Op64,
    /// Op64, with the top bit of `v` set.
    Op64Variant,
}

impl Prefix {
    pub const ALL: [Self; 4] = [Self::Jumbo, Self::Op64, Self::Op64Variant, Self::TwoJumbos];

    pub fn of(frame: &Frame) -> Option<Self> {
        match frame.size {
            8 if !frame.is_op64() => Some(Self::Jumbo),
            8 if frame.bits & VARIANT == 0 => Some(Self::Op64),
            8 => Some(Self::Op64Variant),
            12 => Some(Self::TwoJumbos),
            _ => None,
        }
    }
}

/// The low `count` bits of an Op64 prefix.
const fn op64_bits(count: u32) -> u128 {
    !(u128::MAX << count) << 32
}

impl Form {
    fn block(&self) -> u8 {
        (self.fixed >> 24) as u8
    }

    fn has(&self, slot: Slot) -> bool {
        self.slots.contains(&slot)
    }

    /// The size of its immediate, or 0 if prefixes leave that as it is.
    fn elastic_width(&self) -> u32 {
        let is_elastic = |slot: &Slot| {
            matches!(
                slot,
                Slot::Immediate(_) | Slot::Displaced | Slot::Global | Slot::Target(_)
            )
        };
        match self.slots.iter().any(is_elastic) {
            true => self.field(Field::Immediate).width(),
            false => 0,
        }
    }

    fn immediate(&mut self) -> &mut Bits {
        &mut self.fields[Field::Immediate as usize]
    }

    /// This form after `prefix`, if it may have one.
    pub fn with_prefix(mut self, prefix: Prefix, mnemonic: &Mnemonic) -> Option<Self> {
        if self.size != 4 {
            return None;
        } else if mnemonic.meaning.omission().is_some() {
            // Whatever the prefix holds, the name is the same.
            return Some(self);
        }
        let (size, mark) = match prefix {
            Prefix::Jumbo => self.after_jumbos(ONE_JUMBO).and(Some((8, JUMBO << 56))),
            Prefix::TwoJumbos => self
                .after_jumbos(TWO_JUMBOS)
                .and(Some((12, JUMBO << 88 | JUMBO << 56))),
            Prefix::Op64 => self.after_op64(mnemonic).and(Some((8, OP64 << 56))),
            Prefix::Op64Variant => self
                .after_variant(mnemonic)
                .and(Some((8, OP64 << 56 | VARIANT))),
        }?;
        if matches!(prefix, Prefix::Op64 | Prefix::Op64Variant) {
            self.add_fifth_bits(W_SHIFT);
        }
        self.size = size;
        self.fix_the_rest(!(u128::MAX << (8 * size)) >> 32 << 32, mark);
        Some(self)
    }

    /// This form behind `7w` or `9w`.
    pub fn with_xgpr(mut self) -> Self {
        if self.block() == 0xF0 && self.size == 4 && self.elastic_width() == 5 {
            self.immediate().first = 1 << XGPR_SHIFT;
        }
        self.add_fifth_bits(XGPR_SHIFT);
        self.fix_the_rest(7 << XGPR_SHIFT, 0);
        self
    }

    fn add_fifth_bits(&mut self, shift: u32) {
        for (field, place) in [(Field::N, 2), (Field::M, 1), (Field::O, 0)] {
            let bits = &mut self.fields[field as usize];
            if bits.second != 0 && bits.first == 0 {
                bits.first = 1 << (shift + place);
            }
        }
    }

    /// Gives the bits of `region` that no field uses the values that they have in `value`.
    fn fix_the_rest(&mut self, region: u128, value: u128) {
        let used = self
            .fields
            .iter()
            .fold(0, |used, bits| used | bits.first | bits.second | bits.rest);
        self.fix(region & !used, value);
    }

    fn after_jumbos(&mut self, carried: u128) -> Option<()> {
        let has_sign = match (self.block(), self.elastic_width(), carried) {
            (0xF0, 5, ONE_JUMBO) | (0xF1, 9, ONE_JUMBO) | (0xF2, 9 | 10, _) => true,
            (0xF0, 20, ONE_JUMBO) | (0xF1, 8, ONE_JUMBO) | (0xFA | 0xFB, 24, ONE_JUMBO) => false,
            _ => return None,
        };
        let immediate = self.immediate();
        immediate.rest |= carried;
        if has_sign {
            (immediate.first, immediate.second) = (E_I, 0);
        }
        Some(())
    }

    fn after_op64(&mut self, mnemonic: &Mnemonic) -> Option<()> {
        // Where a mnemonic has a form for negative numbers, the sign bit is reserved.
        let ones = |form: &Form| {
            form.has(Slot::Immediate(Extension::Ones)) || form.has(Slot::Target(Extension::Ones))
        };
        let (count, has_sign) = match (self.block(), self.elastic_width()) {
            (0xF0, 0) if self.has(Slot::Indexed) => (11, false),
            (0xF0, 5) => (11, true),
            (0xF1 | 0xF2, 9 | 10) => (8, !mnemonic.forms.iter().any(ones)),
            (0xF0..=0xF2, 0 | 8) => (0, false),
            _ => return None,
        };
        let immediate = self.immediate();
        immediate.rest |= op64_bits(count);
        immediate.first = u128::from(has_sign) << W_SHIFT;
        Some(())
    }

    fn after_variant(&mut self, mnemonic: &Mnemonic) -> Option<()> {
        let is_arithmetic = matches!(
            mnemonic.meaning,
            Meaning::Binary(..) | Meaning::ShiftLeft(..) | Meaning::ShiftRight(..)
        );
        match (self.block(), self.elastic_width()) {
            (0xF0, 0) if self.has(Slot::Indexed) => {
                self.fields[Field::Scale as usize].rest = op64_bits(11) & !op64_bits(9);
                self.immediate().rest = op64_bits(9);
                return Some(());
            }
            (0xF0, 0) if is_arithmetic && self.slots == THREE_REGISTERS => {
                *self.immediate() = core::mem::take(&mut self.fields[Field::O as usize]);
                self.slots = WITH_IMMEDIATE;
            }
            (0xF0, 5) if self.has(Slot::Displaced) => self.is_unscaled = true,
            _ => return None,
        }
        self.after_op64(mnemonic)
    }
}
