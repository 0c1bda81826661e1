//! The instructions that only compute. Those that are not listed give an unknown number.

use xukut_abi::layout::CARD_SHIFT;
use xukut_abi::register::{SYS0, SYS1, TMP0};
use xukut_abi::{ObjectReg, Reg};
use yaxpeax_arm::armv8::a64::{Instruction, Opcode, Operand, ShiftStyle, SizeCode};

use super::bits::Bits;
use super::state::Flags;
use super::step::{Step, Stepped, mask_of, size_of};
use super::value::{Displacement, Kind, SlotName, Value};
use crate::disassemble::target;

/// Whether condition `code` holds of N, Z, C and V.
pub fn holds(code: u8, [negative, zero, carry, overflow]: [bool; 4]) -> bool {
    let base = match code >> 1 {
        0 => zero,
        1 => carry,
        2 => negative,
        3 => overflow,
        4 => carry && !zero,
        5 => negative == overflow,
        6 => negative == overflow && !zero,
        _ => return true,
    };
    base != (code & 1 == 1)
}

/// The flags of `left + right + carry`.
fn flags_of_sum(left: u64, right: u64, carry: bool, size: SizeCode) -> [bool; 4] {
    let mask = mask_of(size);
    let (left, right) = (left & mask, right & mask);
    let wide = u128::from(left) + u128::from(right) + u128::from(carry);
    let (sum, sign) = (wide as u64 & mask, mask ^ mask >> 1);
    [
        sum & sign != 0,
        sum == 0,
        wide > mask.into(),
        (left ^ sum) & (right ^ sum) & sign != 0,
    ]
}

/// Whether the bits of `value` under `mask` are `expected`, as a test of the word that it is from.
pub fn test_of(value: Value, mask: u64, expected: u64) -> Flags {
    match value.kind {
        Kind::Field(class, within) => Flags::Test(class, mask & within, expected),
        _ => Flags::Test(value.class, mask, expected),
    }
}

/// The slot whose address an `add` or a `sub` computes, if it does so into `tmp0` as a barrier does.
fn slot_name([to, base, displacement, _]: [Operand; 4], subtracts: bool) -> Option<SlotName> {
    let general = |operand| match operand {
        Operand::Register(SizeCode::X, number) | Operand::RegisterOrSP(SizeCode::X, number) => {
            Some(number)
        }
        _ => None,
    };
    let base = general(base).filter(|_| general(to) == Some(TMP0.index() as u16))?;
    let bytes = |bytes: i64| Displacement::Bytes(if subtracts { -bytes } else { bytes });
    Some((
        base,
        match displacement {
            Operand::Immediate(offset) => bytes(offset.into()),
            Operand::ImmShift(offset, shift) => bytes(i64::from(offset) << shift),
            Operand::RegShift(ShiftStyle::LSL, shift, SizeCode::X, index) if !subtracts => {
                Displacement::Index(index, shift)
            }
            _ => return None,
        },
    ))
}

impl Step<'_, '_> {
    pub fn compute(&mut self, instruction: &Instruction) -> Stepped {
        use Opcode::*;
        let Instruction { opcode, operands } = *instruction;
        let sets_flags = matches!(
            opcode,
            ADDS | SUBS | ANDS | BICS | ADCS | SBCS | CCMP | CCMN | FCMP | FCMPE | FCCMP | FCCMPE
        );
        let [first, second, third] = [
            self.read(operands[1])?,
            self.read(operands[2])?,
            self.read(operands[3])?,
        ];
        let Some(size) = size_of(operands[0]).filter(|_| !matches!(opcode, CCMP | CCMN)) else {
            self.read(operands[0])?;
            if sets_flags {
                self.state.flags = Flags::Unknown;
            }
            return Ok(());
        };
        let result = match (opcode, operands[1]) {
            (MOVZ, _) => first,
            (MOVN, _) => self.derive(!first.bits, &[]),
            (MOVK, Operand::ImmShift(half, shift)) => {
                let old = self.read(operands[0])?;
                self.combine(
                    old.bits.assuming(0xFFFF << shift, u64::from(half) << shift),
                    [old, first],
                )
            }
            (ADR | ADRP, _) => {
                let address = target(instruction, self.pc).unwrap_or_default();
                self.walk.value(Kind::Address, Bits::exactly(address.0))
            }
            (ADD | ADDS | SUB | SUBS, _) => {
                let subtracts = matches!(opcode, SUB | SUBS);
                let sum = self.add(first, second, subtracts);
                match slot_name(operands, subtracts)
                    .filter(|_| first.is_object() && first.bits.may_be_reference())
                {
                    None => sum,
                    slot => Value {
                        kind: Kind::Stale(slot),
                        origin: None,
                        ..sum
                    },
                }
            }
            (ORR, _) if first.constant() == Some(0) && !first.is_pivot => second,
            (ORR, _) => self.combine(first.bits | second.bits, [first, second]),
            (ORN, _) => self.combine(first.bits | !second.bits, [first, second]),
            (EOR, _) => self.combine(first.bits ^ second.bits, [first, second]),
            (AND | ANDS, _) => self.mask(first, second.bits, second),
            (BIC | BICS, _) => self.mask(first, !second.bits, second),
            (UBFM | SBFM | BFM, _) => self.bit_field(instruction, size, first)?,
            (MADD, _) => self.derive(
                third.bits.plus(first.bits.times(second.bits)),
                &[first, second, third],
            ),
            (MSUB, _) => self.derive(
                third.bits.minus(first.bits.times(second.bits)),
                &[first, second, third],
            ),
            (CSEL | CSINC | CSINV | CSNEG, _) => self.select(instruction, first, second),
            _ => self.walk.unknown(Kind::Number),
        };
        if sets_flags {
            self.state.flags = self.flags(opcode, size, [first, second]);
        }
        self.write(operands[0], result)
    }

    /// The result of an operation that could leave the address of a block recognisable.
    fn combine(&mut self, bits: Bits, sources: [Value; 2]) -> Value {
        let value = self.derive(bits, &sources);
        match sources.iter().any(|source| source.may_move()) {
            true => Value {
                kind: Kind::Stale(None),
                ..value
            },
            false => value,
        }
    }

    pub fn add(&mut self, left: Value, right: Value, subtracts: bool) -> Value {
        let step = right
            .constant()
            .map(|step| if subtracts { step.wrapping_neg() } else { step } as i64);
        let bits = if subtracts {
            left.bits.minus(right.bits)
        } else {
            left.bits.plus(right.bits)
        };
        let value = self.combine(bits, [left, right]);
        match (left.kind, step, right.pointer()) {
            (_, Some(0), _) if !right.is_pivot => left,
            (Kind::Pointer((area, offset)), Some(step), _)
                if step.unsigned_abs() < 1 << 32 && offset.unsigned_abs() < 1 << 32 =>
            {
                self.walk.pointer((area, offset + step))
            }
            (Kind::Pointer((area, offset)), _, Some((other, start)))
                if subtracts && area == other =>
            {
                self.number((offset - start) as u64)
            }
            (Kind::Address, Some(_), _) => Value {
                kind: Kind::Address,
                ..value
            },
            _ => value,
        }
    }

    fn mask(&mut self, value: Value, mask: Bits, source: Value) -> Value {
        let bits = value.bits & mask;
        match mask.constant().filter(|mask| mask >> 32 == 0) {
            Some(mask) => {
                let (class, within) = if let Kind::Field(class, within) = value.kind {
                    (class, within)
                } else {
                    (value.class, mask)
                };
                Value {
                    kind: Kind::Field(class, mask & within),
                    ..self.derive(bits, &[value])
                }
            }
            None => self.combine(bits, [value, source]),
        }
    }

    /// The shifts by a constant, the extensions, and the extractions and insertions of fields.
    fn bit_field(
        &mut self,
        instruction: &Instruction,
        size: SizeCode,
        source: Value,
    ) -> Stepped<Value> {
        let [
            to,
            from,
            Operand::Immediate(rotation),
            Operand::Immediate(top),
        ] = instruction.operands
        else {
            return Ok(self.walk.unknown(Kind::Number));
        };
        let register_width = mask_of(size).count_ones();
        let (rotation, top) = (rotation % register_width, top % register_width);
        let (lowest, width, place) = match top >= rotation {
            true => (rotation, top - rotation + 1, 0),
            false => (0, top + 1, register_width - rotation),
        };
        let spare = 64 - width;
        let field = |word: u64| (word >> lowest) << spare;
        let bits = match instruction.opcode {
            Opcode::SBFM => source
                .bits
                .map(|word| ((field(word) as i64 >> spare) as u64) << place),
            _ => source.bits.map(|word| field(word) >> spare << place),
        };
        let value = self.derive(bits, &[source]);
        Ok(match (instruction.opcode, source.kind, from) {
            (Opcode::BFM, ..) => {
                let (old, kept) = (self.read(to)?, !(u64::MAX >> spare << place));
                self.combine(old.bits & Bits::exactly(kept) | bits, [old, value])
            }
            (Opcode::UBFM, ..) if rotation == 0 => {
                self.mask(source, Bits::exactly(u64::MAX >> spare), source)
            }
            _ if (instruction.opcode, rotation, top) != (Opcode::SBFM, CARD_SHIFT, 63) => value,
            (_, Kind::Stale(Some(slot)), _) => Value {
                kind: Kind::Card(slot),
                ..value
            },
            (_, _, Operand::Register(_, base)) if source.is_object() => Value {
                kind: Kind::Card((base, Displacement::Bytes(0))),
                ..value
            },
            _ => value,
        })
    }

    fn select(&mut self, instruction: &Instruction, first: Value, second: Value) -> Value {
        let second = match instruction.opcode {
            Opcode::CSINC => self.combine(second.bits.plus(Bits::exactly(1)), [second; 2]),
            Opcode::CSINV => self.combine(!second.bits, [second; 2]),
            Opcode::CSNEG => self.combine(Bits::exactly(0).minus(second.bits), [second; 2]),
            _ => second,
        };
        if let (Flags::Known(flags, from_pivot), Operand::ConditionCode(code)) =
            (self.state.flags, instruction.operands[3])
        {
            let chosen = if holds(code, flags) { first } else { second };
            return Value {
                is_pivot: (chosen.is_pivot || from_pivot) && chosen.constant().is_some(),
                ..chosen
            };
        }
        let is_object = |number: u16| Reg::new(number.into()).and_then(ObjectReg::new).is_some();
        let (first, second) = match (
            self.as_object(first),
            self.as_object(second),
            instruction.operands[0],
        ) {
            (_, _, Operand::Register(_, to)) if !is_object(to) => (first, second),
            (Some(first), Some(second), _) => (first, second),
            // The one that is no object is to blame.
            (Some(_), None, _) => return second,
            (None, ..) => return first,
        };
        Value {
            class: self.walk.unknown(Kind::Number).class,
            ..first.join(second)
        }
    }

    fn flags(&self, opcode: Opcode, size: SizeCode, [left, right]: [Value; 2]) -> Flags {
        let known = |left_bits, right_bits, carry| {
            Flags::Known(
                flags_of_sum(left_bits, right_bits, carry, size),
                left.is_pivot || right.is_pivot,
            )
        };
        match (opcode, left.constant(), right.constant()) {
            (Opcode::ADDS, Some(left), Some(right)) => known(left, right, false),
            (Opcode::SUBS, Some(left), Some(right)) => known(left, !right, true),
            (Opcode::ANDS, Some(left), Some(right)) => known(left & right, 0, false),
            (Opcode::SUBS, _, Some(expected)) => test_of(left, mask_of(size), expected),
            (Opcode::ANDS, _, Some(mask)) => test_of(left, mask, 0),
            (Opcode::SUBS, ..)
                if [left.origin, right.origin] == [SYS0, SYS1].map(|it| Some(it.reg())) =>
            {
                Flags::Room
            }
            _ => Flags::Unknown,
        }
    }
}
