//! Arithmetic on the integer lanes of vectors.

use alloc::vec::Vec;

use iced_x86::Mnemonic::{self, *};
use xukut_guest::ir::Type::{I8, I16, I32, I64};
use xukut_guest::ir::{Binary, Packed, Type, Unary, Value};

use crate::Lifter;

/// The instructions that are one operator of the IR.
fn direct(mnemonic: Mnemonic) -> Option<(Packed, Type)> {
    Some(match mnemonic {
        Paddb => (Packed::Add, I8),
        Paddw => (Packed::Add, I16),
        Paddd => (Packed::Add, I32),
        Psubb => (Packed::Subtract, I8),
        Psubw => (Packed::Subtract, I16),
        Psubd => (Packed::Subtract, I32),
        Pmulld => (Packed::Multiply, I32),
        Pmullw => (Packed::Multiply, I16),
        Paddsb => (Packed::AddSaturatingSigned, I8),
        Paddsw => (Packed::AddSaturatingSigned, I16),
        Paddusb => (Packed::AddSaturatingUnsigned, I8),
        Paddusw => (Packed::AddSaturatingUnsigned, I16),
        Psubsb => (Packed::SubtractSaturatingSigned, I8),
        Psubsw => (Packed::SubtractSaturatingSigned, I16),
        Psubusb => (Packed::SubtractSaturatingUnsigned, I8),
        Psubusw => (Packed::SubtractSaturatingUnsigned, I16),
        Pminub => (Packed::MinimumUnsigned, I8),
        Pminsw => (Packed::MinimumSigned, I16),
        Pmaxub => (Packed::MaximumUnsigned, I8),
        Pmaxsw => (Packed::MaximumSigned, I16),
        Pminsb => (Packed::MinimumSigned, I8),
        Pminsd => (Packed::MinimumSigned, I32),
        Pminuw => (Packed::MinimumUnsigned, I16),
        Pminud => (Packed::MinimumUnsigned, I32),
        Pmaxsb => (Packed::MaximumSigned, I8),
        Pmaxsd => (Packed::MaximumSigned, I32),
        Pmaxuw => (Packed::MaximumUnsigned, I16),
        Pmaxud => (Packed::MaximumUnsigned, I32),
        Pcmpeqb => (Packed::Equal, I8),
        Pcmpeqw => (Packed::Equal, I16),
        Pcmpeqd => (Packed::Equal, I32),
        Pcmpgtb => (Packed::GreaterSigned, I8),
        Pcmpgtw => (Packed::GreaterSigned, I16),
        Pcmpgtd => (Packed::GreaterSigned, I32),
        _ => return None,
    })
}

impl Lifter<'_> {
    fn each_half(&self, operator: Packed, lane: Type) {
        let (left, right) = (self.vector(0), self.vector(1));
        self.set_vector(
            [0, 1].map(|half| self.block.packed(operator, lane, left[half], right[half])),
        );
    }

    pub(super) fn packed_integer(&self) -> Option<()> {
        let block = self.block;
        let binary = |operator| move |left, right| block.binary(operator, left, right);
        let average = |left, right| {
            block.subtract(
                block.or(left, right),
                block.shift_right(block.xor(left, right), 1),
            )
        };
        match self.instruction.mnemonic() {
            Paddq => self.each_lane(I64, binary(Binary::Add)),
            Psubq => self.each_lane(I64, binary(Binary::Subtract)),
            Pmulhw => self.each_lane(I16, binary(Binary::MultiplyHighSigned)),
            Pmulhuw => self.each_lane(I16, binary(Binary::MultiplyHighUnsigned)),
            Pmuludq => self.each_lane(I64, |left, right| {
                block.multiply(block.and(left, I32.mask()), block.and(right, I32.mask()))
            }),
            Pmaddwd => self.each_lane(I32, |left, right| self.sum_of_products(left, right)),
            Psadbw => self.each_lane(I64, |left, right| self.sum_of_distances(left, right)),
            Pavgb => self.each_lane(I8, average),
            Pavgw => self.each_lane(I16, average),
            Psllw => self.shift_lanes(Packed::ShiftLeft, I16),
            Pslld => self.shift_lanes(Packed::ShiftLeft, I32),
            Psllq => self.shift_lanes(Packed::ShiftLeft, I64),
            Psrlw => self.shift_lanes(Packed::ShiftRightUnsigned, I16),
            Psrld => self.shift_lanes(Packed::ShiftRightUnsigned, I32),
            Psrlq => self.shift_lanes(Packed::ShiftRightUnsigned, I64),
            Psraw => self.shift_lanes(Packed::ShiftRightSigned, I16),
            Psrad => self.shift_lanes(Packed::ShiftRightSigned, I32),
            mnemonic if let Some((operator, lane)) = direct(mnemonic) => {
                self.each_half(operator, lane)
            }
            _ => return self.later_integer(),
        }
        Some(())
    }

    /// Those that came with SSSE3 and SSE4.
    fn later_integer(&self) -> Option<()> {
        let block = self.block;
        let all_ones = |holds| block.unary(Unary::Negate, block.unsigned(I64, holds));
        let low_signed = |lane| block.signed(I64, block.unsigned(I32, lane));
        match self.instruction.mnemonic() {
            Pcmpeqq => self.each_lane(I64, |left, right| all_ones(block.equal(left, right))),
            Pcmpgtq => self.each_lane(I64, |left, right| all_ones(block.less_signed(right, left))),
            Pmuldq => self.each_lane(I64, |left, right| {
                block.multiply(low_signed(left), low_signed(right))
            }),
            Pmulhrsw => self.each_lane(I16, |left, right| {
                let product = block.multiply(block.signed(I32, left), block.signed(I32, right));
                block.unsigned(I16, block.shift_right(block.add(product, 1 << 14), 15))
            }),
            Pmaddubsw => self.each_lane(I64, |left, right| self.sums_of_byte_products(left, right)),
            Pabsb => self.each_lane(I64, |_, right| self.with_signs(I8, right, right)),
            Pabsw => self.each_lane(I64, |_, right| self.with_signs(I16, right, right)),
            Pabsd => self.each_lane(I64, |_, right| self.with_signs(I32, right, right)),
            Psignb => self.each_lane(I64, |left, right| self.with_signs(I8, left, right)),
            Psignw => self.each_lane(I64, |left, right| self.with_signs(I16, left, right)),
            Psignd => self.each_lane(I64, |left, right| self.with_signs(I32, left, right)),
            Phaddw => self.combine_neighbours(Packed::Add, I16),
            Phaddd => self.combine_neighbours(Packed::Add, I32),
            Phaddsw => self.combine_neighbours(Packed::AddSaturatingSigned, I16),
            Phsubw => self.combine_neighbours(Packed::Subtract, I16),
            Phsubd => self.combine_neighbours(Packed::Subtract, I32),
            Phsubsw => self.combine_neighbours(Packed::SubtractSaturatingSigned, I16),
            Phminposuw => self.find_least(),
            Mpsadbw => self.sliding_distances(),
            _ => return None,
        }
        Some(())
    }

    pub(super) fn absolute(&self, value: Value) -> Value {
        let block = self.block;
        block.select(
            block.less_signed(value, 0),
            block.unary(Unary::Negate, value),
            value,
        )
    }

    /// Multiplies each lane of `half` by the sign of that of `signs`, which may be zero.
    fn with_signs(&self, lane: Type, half: Value, signs: Value) -> Value {
        let (block, zero) = (self.block, self.block.constant(I64, 0));
        let kept =
            |high, low| block.and(half, block.packed(Packed::GreaterSigned, lane, high, low));
        block.packed(Packed::Subtract, lane, kept(signs, zero), kept(zero, signs))
    }

    /// The left bytes are unsigned and the right ones signed, so each product fits in a word.
    fn sums_of_byte_products(&self, left: Value, right: Value) -> Value {
        let block = self.block;
        let [low, high] = [8, 0].map(|shift| {
            let byte = |half, extension| {
                let raised = block.packed(Packed::ShiftLeft, I16, half, shift);
                block.packed(extension, I16, raised, 8)
            };
            let unsigned = byte(left, Packed::ShiftRightUnsigned);
            block.packed(
                Packed::Multiply,
                I16,
                unsigned,
                byte(right, Packed::ShiftRightSigned),
            )
        });
        block.packed(Packed::AddSaturatingSigned, I16, low, high)
    }

    fn combine_neighbours(&self, operator: Packed, lane: Type) {
        let lanes = [self.lanes_of(0, lane), self.lanes_of(1, lane)].concat();
        let [even, odd] = [0, 1].map(|first| self.join(lanes[first..].iter().copied().step_by(2)));
        self.set_vector(
            [0, 1].map(|half| self.block.packed(operator, lane, even[half], odd[half])),
        );
    }

    /// Gives the least word, and then its index. Of equal words the first counts as less.
    fn find_least(&self) {
        let block = self.block;
        let words = (0..).zip(self.lanes_of(1, I16));
        let keys = words
            .map(|(index, word)| block.or(block.shift_left(block.unsigned(I32, word), 16), index));
        let least =
            keys.reduce(|least, key| block.select(block.less_unsigned(key, least), key, least));
        self.set_lanes(least.map(|key| block.binary(Binary::RotateLeft, key, 16)));
    }

    /// Compares four bytes of the second operand with four of the first, at each of eight places.
    fn sliding_distances(&self) {
        let (block, immediate) = (self.block, usize::from(self.instruction.immediate8()));
        let bytes = |index, start: usize| -> Vec<Value> {
            let bytes = self.lanes_of(index, I8).into_iter().skip(start);
            bytes.map(|byte| block.unsigned(I16, byte)).collect()
        };
        let (own, other) = (bytes(0, immediate & 4), bytes(1, 4 * (immediate & 3)));
        self.set_lanes(own.windows(4).take(8).map(|window| {
            let pairs = window.iter().zip(&other);
            let distances = pairs.map(|(&left, &right)| self.absolute(block.subtract(left, right)));
            distances.fold(block.constant(I16, 0), |sum, distance| {
                block.add(distance, sum)
            })
        }));
    }

    fn sum_of_products(&self, left: Value, right: Value) -> Value {
        let block = self.block;
        let word = |pair, shift: u32| {
            block.signed(I32, block.unsigned(I16, block.shift_right(pair, shift)))
        };
        let [low, high] =
            [0, 16].map(|shift| block.multiply(word(left, shift), word(right, shift)));
        block.add(low, high)
    }

    fn sum_of_distances(&self, left: Value, right: Value) -> Value {
        let block = self.block;
        let excess =
            |left, right| block.packed(Packed::SubtractSaturatingUnsigned, I8, left, right);
        let distances = self.lanes(&[block.or(excess(left, right), excess(right, left))], I8);
        distances
            .into_iter()
            .fold(block.constant(I64, 0), |sum, distance| {
                block.add(block.unsigned(I64, distance), sum)
            })
    }

    /// A count beyond the lane's width shifts everything out.
    fn shift_lanes(&self, operator: Packed, lane: Type) {
        let block = self.block;
        let immediate = self.instruction.try_immediate(1);
        let count = immediate.map_or_else(
            |_| block.bits(I64, self.half(1, 0)),
            |count| block.constant(I64, count),
        );
        let in_range = block.less_unsigned(count, lane.bits());
        let count = block.select(in_range, count, lane.bits() - 1);
        self.set_vector(self.vector(0).map(|half| {
            let shifted = match (operator, lane) {
                (Packed::ShiftLeft, I64) => block.shift_left(block.bits(I64, half), count),
                (_, I64) => block.shift_right(block.bits(I64, half), count),
                _ => block.packed(operator, lane, half, count),
            };
            if operator == Packed::ShiftRightSigned {
                shifted
            } else {
                block.select(in_range, shifted, 0)
            }
        }));
    }
}
