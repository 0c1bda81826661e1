//! From bytes to instructions.

use super::form::{Extension, Field, Form, Slot, gather};
use super::table::MNEMONICS;
use super::{Base, CONTROL_REGISTERS, Gpr, Instruction, Offset, Operand};

/// The most bytes in one instruction: two prefixes and a 32-bit form.
pub const LONGEST: usize = 12;

pub const JUMBO: u32 = 0xFE;
pub const JUMBO_BITS: u32 = 24;

/// Each first byte that repeats a block under a predicate or in a bundle: that byte, the block's
/// own, and the predicate. A bundle has the same effect when it runs in order.
pub const REPEATS: [(u32, u32, Option<bool>); 16] = [
    (0xE0, 0xF0, Some(true)),
    (0xE1, 0xF1, Some(true)),
    (0xE2, 0xF2, Some(true)),
    (0xE8, 0xF8, Some(true)),
    (0xE4, 0xF0, Some(false)),
    (0xE5, 0xF1, Some(false)),
    (0xE6, 0xF2, Some(false)),
    (0xEC, 0xF8, Some(false)),
    (0xEA, 0xF0, Some(true)),
    (0xEB, 0xF2, Some(true)),
    (0xEE, 0xF0, Some(false)),
    (0xEF, 0xF2, Some(false)),
    (0xF4, 0xF0, None),
    (0xF5, 0xF1, None),
    (0xF6, 0xF2, None),
    (0xFC, 0xF8, None),
];

/// How prefixes widen an immediate.
pub struct Widening {
    /// How many low bits still come from the form's own field.
    pub low_bits: u32,
    /// Whether the field's next bit becomes the sign.
    pub signed: bool,
}

impl Form {
    /// `None` if the form cannot take this many prefixes.
    pub fn widening(&self, prefixes: usize) -> Option<Widening> {
        let width = self.immediate.count_ones();
        let (low_bits, signed) = match (self.fixed >> 24, width, prefixes) {
            (_, _, 0) | (0xF8, _, 2) | (0xFA | 0xFB, _, 1) => (width, false),
            (0xF0, 5, 1) => (4, true),
            (0xF1 | 0xF2, 9 | 10, 1) | (0xF2, 9 | 10, 2) => (8, true),
            _ => return None,
        };
        Some(Widening { low_bits, signed })
    }
}

/// A form's fields, as they are in one instruction.
struct Fields {
    form: &'static Form,
    word: u32,
    prefixes: usize,
    /// The prefixes' bits.
    high_bits: u64,
    widening: Widening,
}

impl Fields {
    fn register(&self, field: Field) -> Gpr {
        let [low, high] =
            self.form.registers[field as usize].map(|mask| gather(self.word, mask) as u8);
        Gpr(high << 4 | low)
    }

    fn immediate(&self, extension: Extension) -> i64 {
        let (field, Widening { low_bits, signed }) = (
            u64::from(gather(self.word, self.form.immediate)),
            &self.widening,
        );
        let bits = self.high_bits << low_bits | field & ((1 << low_bits) - 1);
        let width = low_bits + JUMBO_BITS * self.prefixes as u32;
        let negative = match extension {
            _ if *signed => field >> low_bits & 1 != 0,
            Extension::Sign => bits >> (width - 1) & 1 != 0,
            _ => extension == Extension::Ones,
        };
        (bits
            | if negative {
                u64::MAX.unbounded_shl(width)
            } else {
                0
            }) as i64
    }

    /// R0 and R1 stand for other bases, from which nothing is scaled.
    fn address(&self, slot: Slot, scale: u8) -> Option<Operand> {
        let (base, scale) = match self.register(Field::M) {
            _ if slot == Slot::OnStack => (Base::Register(Gpr::SP), scale),
            Gpr::R0 => (Base::Pc, 1),
            Gpr::R1 => (Base::Gbr, 1),
            register => (Base::Register(register), scale),
        };
        Some(match (slot, base, self.register(Field::O)) {
            (Slot::Indexed, _, Gpr::SP) => return None,
            (Slot::Indexed, Base::Pc, Gpr::R1) => {
                Operand::Address(Base::Absolute, Offset::Index(Gpr::R0, 1))
            }
            (Slot::Indexed, Base::Gbr, Gpr::R1) => {
                Operand::Address(Base::Tbr, Offset::Index(Gpr::R0, 1))
            }
            (Slot::Indexed, _, Gpr::R1) => Operand::Address(base, Offset::Index(Gpr::R0, 1)),
            (Slot::Indexed, _, index) => Operand::Address(base, Offset::Index(index, scale)),
            _ => Operand::Address(
                base,
                Offset::Bytes(self.immediate(Extension::Zeros) * i64::from(scale)),
            ),
        })
    }

    fn operand(&self, slot: Slot, scale: u8) -> Option<Operand> {
        Some(match slot {
            Slot::Register(field) => Operand::Register(self.register(field)),
            Slot::HighRegister(field) => Operand::Register(Gpr(self.register(field).0 | 16)),
            Slot::ShortPair => {
                let Gpr(bits) = self.register(Field::N);
                Operand::Register(Gpr(bits & 14 | (bits & 1) << 4))
            }
            Slot::R0 => Operand::Register(Gpr::R0),
            Slot::Control(field) => {
                let Gpr(number) = self.register(field);
                CONTROL_REGISTERS.get(usize::from(number))?;
                Operand::Control(number)
            }
            Slot::Immediate(extension) => Operand::Immediate(self.immediate(extension)),
            Slot::Displaced | Slot::OnStack | Slot::Indexed => self.address(slot, scale)?,
            Slot::Target => {
                Operand::Address(Base::Pc, Offset::Bytes(2 * self.immediate(Extension::Sign)))
            }
            Slot::IndexedTarget(field, scale) => {
                Operand::Address(Base::Pc, Offset::Index(self.register(field), scale))
            }
        })
    }
}

/// The form at the start of `code` as one number, and its size.
fn fetch(code: &[u8]) -> Option<(u32, usize)> {
    let mut words = code
        .as_chunks()
        .0
        .iter()
        .map(|&word| u32::from(u16::from_le_bytes(word)));
    let first = words.next()?;
    Some(if matches!(first >> 12, 0x7 | 0x9 | 0xE | 0xF) {
        (first << 16 | words.next()?, 4)
    } else {
        (first, 2)
    })
}

/// The instruction at the start of `code`, unless it is unknown, and its size. `None` if `code`
/// ends too soon.
pub fn decode(code: &[u8]) -> Option<(Option<Instruction>, usize)> {
    let (mut prefixes, mut high_bits) = (0, 0);
    let (mut word, mut bytes) = fetch(code)?;
    while word >> 24 == JUMBO && prefixes < 2 {
        high_bits = high_bits << JUMBO_BITS | u64::from(word & ((1 << JUMBO_BITS) - 1));
        prefixes += 1;
        (word, bytes) = fetch(&code[4 * prefixes..])?;
    }
    let repeat = REPEATS.iter().find(|(first, ..)| *first == word >> 24);
    let (word, predicate) = repeat.map_or((word, None), |&(_, own, predicate)| {
        (word & 0xFF_FFFF | own << 24, predicate)
    });
    let mut forms = MNEMONICS
        .iter()
        .filter(|mnemonic| mnemonic.meaning.allows(prefixes))
        .flat_map(|mnemonic| mnemonic.forms.iter().map(move |form| (mnemonic, form)));
    let instruction = forms
        .find(|(_, form)| word & form.fixed_mask == form.fixed && form.bytes == bytes)
        .and_then(|(mnemonic, form)| {
            let fields = Fields {
                form,
                word,
                prefixes,
                high_bits,
                widening: form.widening(prefixes)?,
            };
            let operands = form
                .slots
                .iter()
                .map(|&slot| fields.operand(slot, mnemonic.meaning.scale()));
            Some(Instruction {
                mnemonic,
                predicate,
                operands: operands.collect::<Option<_>>()?,
            })
        });
    Some((instruction, 4 * prefixes + bytes))
}
