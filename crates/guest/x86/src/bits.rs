//! Shifts, rotations, and the instructions that test, find and count bits.

use iced_x86::{Mnemonic, OpKind};
use xukut_guest::ir::{Binary, Builder, Type, Unary, Value};

use super::Lifter;
use super::flags::Source;
use super::operands::Place;
use super::registers::Flag;

/// A shift by a count that is already masked, and may still exceed a narrow operand's width.
pub fn shifted(block: &Builder, operator: Binary, value: Value, count: Value) -> Value {
    let wide = match (operator, value.ty()) {
        (Binary::RotateLeft | Binary::RotateRight, _) | (_, Type::I32 | Type::I64) => value,
        (Binary::ShiftRightSigned, _) => block.signed(Type::I32, value),
        _ => block.unsigned(Type::I32, value),
    };
    block.unsigned(value.ty(), block.binary(operator, wide, count))
}

impl Lifter<'_> {
    pub(super) fn bits(&self) -> Option<()> {
        use Mnemonic::*;
        let block = self.block;
        let rotation = &[Flag::Carry, Flag::Overflow];
        match self.instruction.mnemonic() {
            Shl | Sal => self.shift(Binary::ShiftLeft, &Flag::ALL),
            Shr => self.shift(Binary::ShiftRightUnsigned, &Flag::ALL),
            Sar => self.shift(Binary::ShiftRightSigned, &Flag::ALL),
            Rol => self.shift(Binary::RotateLeft, rotation),
            Ror => self.shift(Binary::RotateRight, rotation),
            Rcl => self.rotate_through_carry(true),
            Rcr => self.rotate_through_carry(false),
            Shld => self.double_shift(Binary::ShiftLeft, Binary::ShiftRightUnsigned),
            Shrd => self.double_shift(Binary::ShiftRightUnsigned, Binary::ShiftLeft),
            Bt => self.bit_test(None),
            Bts => self.bit_test(Some(|block, value, bit| block.or(value, bit))),
            Btr => self.bit_test(Some(|block, value, bit| block.and(value, block.not(bit)))),
            Btc => self.bit_test(Some(|block, value, bit| block.xor(value, bit))),
            Bsf => self.scan(|value| block.unary(Unary::TrailingZeros, value)),
            Bsr => self.scan(|value| {
                block.xor(
                    block.unary(Unary::LeadingZeros, value),
                    value.ty().bits() - 1,
                )
            }),
            Tzcnt => self.count(Unary::TrailingZeros),
            Lzcnt => self.count(Unary::LeadingZeros),
            Popcnt => self.count(Unary::CountOnes),
            Bswap => self.modify(|value| block.unary(Unary::SwapBytes, value)),
            _ => return None,
        }
        Some(())
    }

    fn masked_count(&self, index: u32) -> Value {
        self.block.and(
            self.operand(index),
            if self.operand_type(0) == Type::I64 {
                63
            } else {
                31
            },
        )
    }

    fn shift(&self, operator: Binary, flags: &[Flag]) {
        let count = self.masked_count(1);
        self.modify(|value| {
            let result = shifted(self.block, operator, value, count);
            self.flags.define_if(
                count,
                flags,
                Source::Shift {
                    operator,
                    value,
                    count,
                    result,
                },
            );
            result
        });
    }

    /// The carry makes the operand one bit longer. A rotation to the right is the rest of a turn.
    fn rotate_through_carry(&self, leftwards: bool) {
        let (block, ty) = (self.block, self.operand_type(0));
        let length = block.constant(Type::I8, (ty.bits() + 1).into());
        let count = block.binary(Binary::RemainderUnsigned, self.masked_count(1), length);
        let turn = if leftwards {
            count
        } else {
            block.subtract(length, count)
        };
        let (carry, before) = (self.flags.get(Flag::Carry), block.subtract(turn, 1));
        self.modify(|value| {
            // No shift here may be by the whole width, so two are done in two steps.
            let outgoing = block.shift_right(
                value,
                block.subtract(block.constant(Type::I8, ty.bits().into()), turn),
            );
            let kept = block.or(block.shift_left(value, 1), block.unsigned(ty, carry));
            let result = block.select(
                count,
                block.or(
                    block.shift_left(kept, before),
                    block.shift_right(outgoing, 1),
                ),
                value,
            );
            let changed = [
                (
                    Flag::Carry,
                    block.and(block.unsigned(Type::I8, outgoing), 1),
                ),
                (
                    Flag::Overflow,
                    block.less_signed(block.xor(value, result), 0),
                ),
            ];
            changed
                .into_iter()
                .for_each(|(flag, bit)| self.flags.define_if(count, &[flag], Source::Known(bit)));
            result
        });
    }

    fn double_shift(&self, operator: Binary, opposite: Binary) {
        let (block, count, filler) = (self.block, self.masked_count(2), self.operand(1));
        self.modify(|value| {
            let rest = block.subtract(block.constant(Type::I8, value.ty().bits().into()), count);
            let joined = block.or(
                shifted(block, operator, value, count),
                shifted(block, opposite, filler, rest),
            );
            let result = block.select(count, joined, value);
            self.flags.define_if(
                count,
                &Flag::ALL,
                Source::Shift {
                    operator,
                    value,
                    count,
                    result,
                },
            );
            result
        });
    }

    fn bit_test(&self, change: Option<fn(&Builder, Value, Value) -> Value>) {
        let (block, index) = (self.block, self.operand(1));
        let place = match self.place(0) {
            // An index in a register may reach beyond the operand, in either direction.
            Place::Memory(address, ty) if self.instruction.op1_kind() == OpKind::Register => {
                let words =
                    block.shift_right_signed(block.signed(Type::I64, index), ty.bits().ilog2());
                Place::Memory(
                    block.add(address, block.shift_left(words, ty.bytes().ilog2())),
                    ty,
                )
            }
            place => place,
        };
        let value = self.read(place);
        let bit = block.shift_left(block.constant(value.ty(), 1), index);
        self.flags
            .set(Flag::Carry, block.not_equal(block.and(value, bit), 0));
        change
            .into_iter()
            .for_each(|change| self.write(place, change(block, value, bit)));
    }

    /// A source of zero leaves the destination as it was.
    fn scan(&self, find: impl FnOnce(Value) -> Value) {
        let value = self.operand(1);
        self.flags.define(&Flag::ALL, Source::Logic(value));
        self.block
            .when(value, || self.write(self.place(0), find(value)));
    }

    fn count(&self, operator: Unary) {
        let value = self.operand(1);
        let count = self.block.unary(operator, value);
        self.flags.define(&Flag::ALL, Source::Logic(count));
        match operator {
            Unary::CountOnes => self
                .flags
                .set(Flag::Parity, self.block.constant(Type::I8, 0)),
            _ => self.flags.set(Flag::Carry, self.block.equal(value, 0)),
        }
        self.write(self.place(0), count);
    }
}
