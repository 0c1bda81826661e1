//! Arithmetic on the integer lanes of vectors.

use iced_x86::Mnemonic::{self, *};
use xukut_guest::ir::Type::{I8, I16, I32, I64};
use xukut_guest::ir::{Binary, Packed, Type, Value};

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
    pub(super) fn each_half(&self, operator: Packed, lane: Type) {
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
            mnemonic => direct(mnemonic).map(|(operator, lane)| self.each_half(operator, lane))?,
        }
        Some(())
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
