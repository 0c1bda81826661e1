//! SSE4.2's comparisons of strings. A set of lanes is an `I64` here, with a bit for each.

use iced_x86::Mnemonic::*;
use xukut_guest::ir::Type::{F64, I8, I16, I32, I64};
use xukut_guest::ir::{Packed, Register, Type, Unary, Value};

use super::vectors::Vector;
use crate::Lifter;
use crate::operands::Place;
use crate::registers::{Flag, RAX, RCX, RDX, xmm};

// The fields of the immediate.
const HAS_WORDS: u8 = 1 << 0;
const IS_SIGNED: u8 = 1 << 1;
const METHOD_SHIFT: u32 = 2;
const NEGATES: u8 = 1 << 4;
const NEGATES_ONLY_TEXT: u8 = 1 << 5;
/// Asks for the last index rather than the first, or for a mask of whole lanes rather than of bits.
const OTHER_OUTPUT: u8 = 1 << 6;

/// One operand, and the lanes of it that come before its end.
struct Text {
    vector: Vector,
    valid: Value,
}

struct Comparison<'a> {
    lifter: &'a Lifter<'a>,
    lane: Type,
    count: usize,
    /// Every lane.
    all: u64,
    /// What is looked for.
    pattern: Text,
    text: Text,
}

impl Lifter<'_> {
    pub(super) fn compare_text(&self) -> Option<()> {
        let (block, mnemonic) = (self.block, self.instruction.mnemonic());
        let length_type = match mnemonic {
            Pcmpistri | Pcmpistrm => None,
            Pcmpestri | Pcmpestrm => Some(I32),
            Pcmpestri64 | Pcmpestrm64 => Some(I64),
            _ => return None,
        };
        let has = |field| self.instruction.immediate8() & field != 0;
        let lane = if has(HAS_WORDS) { I16 } else { I8 };
        let count = self.lane_count(lane);
        let comparison = Comparison {
            lifter: self,
            lane,
            count,
            all: (1 << count) - 1,
            pattern: self.text(0, lane, length_type.map(|ty| (RAX, ty))),
            text: self.text(1, lane, length_type.map(|ty| (RDX, ty))),
        };
        let found = match self.instruction.immediate8() >> METHOD_SHIFT & 3 {
            0 => comparison.any_of(),
            1 => comparison.within_ranges(has(IS_SIGNED)),
            2 => comparison.equal_lanes(),
            _ => comparison.starts_of_pattern(),
        };
        let found = match (has(NEGATES), has(NEGATES_ONLY_TEXT)) {
            (false, _) => found,
            (true, false) => block.xor(found, comparison.all),
            (true, true) => block.xor(found, comparison.text.valid),
        };
        match mnemonic {
            Pcmpistri | Pcmpestri | Pcmpestri64 => comparison.give_index(found, has(OTHER_OUTPUT)),
            _ => comparison.give_mask(found, has(OTHER_OUTPUT)),
        }
        let ends = |text: &Text| block.not_equal(text.valid, comparison.all);
        self.define_only(&[
            (Flag::Carry, block.not_equal(found, 0)),
            (Flag::Zero, ends(&comparison.text)),
            (Flag::Sign, ends(&comparison.pattern)),
            (Flag::Overflow, block.not_equal(block.and(found, 1), 0)),
        ]);
        Some(())
    }

    /// Its length is the size of the number in a register, or else it ends at its first zero.
    fn text(&self, index: u32, lane: Type, length: Option<(Register, Type)>) -> Text {
        let (block, vector) = (self.block, self.vector(index));
        let count = self.lane_count(lane) as u64;
        let length = match length {
            Some((register, ty)) => {
                let given =
                    self.absolute(block.signed(I64, self.read(Place::Register(register, ty))));
                block.select(block.less_unsigned(given, count), given, count)
            }
            None => {
                let zeros = self.lanes_where(Packed::Equal, lane, vector, [self.zero(); 2]);
                block.unary(Unary::TrailingZeros, block.or(zeros, 1_u64 << count))
            }
        };
        let valid = block.subtract(block.shift_left(block.constant(I64, 1), length), 1);
        Text { vector, valid }
    }

    fn lanes_where(&self, test: Packed, lane: Type, left: Vector, right: Vector) -> Value {
        let holds = [0, 1].map(|half| self.block.packed(test, lane, left[half], right[half]));
        self.signs(holds, lane)
    }
}

impl Comparison<'_> {
    /// A vector with one lane of the pattern in all of its own.
    fn repeated(&self, index: usize) -> Vector {
        let block = self.lifter.block;
        let element = self.lifter.lane(&self.pattern.vector, self.lane, index);
        let half = block.multiply(block.unsigned(I64, element), u64::MAX / self.lane.mask());
        [block.bits(F64, half); 2]
    }

    fn equal_to(&self, other: Vector) -> Value {
        self.lifter
            .lanes_where(Packed::Equal, self.lane, self.text.vector, other)
    }

    /// `lanes` if the pattern reaches as far as `index`, and else `otherwise`.
    fn if_in_pattern(&self, index: usize, lanes: Value, otherwise: u64) -> Value {
        let block = self.lifter.block;
        block.select(
            block.and(self.pattern.valid, 1_u64 << index),
            lanes,
            otherwise,
        )
    }

    fn text_in_any(&self, sets: impl Iterator<Item = Value>) -> Value {
        let block = self.lifter.block;
        let any = sets.fold(block.constant(I64, 0), |any, set| block.or(set, any));
        block.and(any, self.text.valid)
    }

    fn any_of(&self) -> Value {
        let matching = |index| self.if_in_pattern(index, self.equal_to(self.repeated(index)), 0);
        self.text_in_any((0..self.count).map(matching))
    }

    /// The pattern is pairs of bounds.
    fn within_ranges(&self, is_signed: bool) -> Value {
        let (lifter, block) = (self.lifter, self.lifter.block);
        let greater = if is_signed {
            Packed::MaximumSigned
        } else {
            Packed::MaximumUnsigned
        };
        let is_at_most = |low: Vector, high: Vector| {
            let greatest = [0, 1].map(|it| block.packed(greater, self.lane, low[it], high[it]));
            lifter.lanes_where(Packed::Equal, self.lane, greatest, high)
        };
        let within = |index| {
            let above = is_at_most(self.repeated(index), self.text.vector);
            let below = is_at_most(self.text.vector, self.repeated(index + 1));
            self.if_in_pattern(index + 1, block.and(above, below), 0)
        };
        self.text_in_any((0..self.count).step_by(2).map(within))
    }

    /// Two lanes that are both past their ends count as equal.
    fn equal_lanes(&self) -> Value {
        let block = self.lifter.block;
        let (first, second) = (self.pattern.valid, self.text.valid);
        let equal = block.and(self.equal_to(self.pattern.vector), block.and(first, second));
        block.or(equal, block.xor(block.or(first, second), self.all))
    }

    /// The pattern may run off the end of the vector, but not off that of the text.
    fn starts_of_pattern(&self) -> Value {
        let block = self.lifter.block;
        (0..self.count).fold(block.constant(I64, self.all), |starts, index| {
            let matching = block.and(self.equal_to(self.repeated(index)), self.text.valid);
            let allowed = block.shift_right(block.or(matching, !self.all), index as u32);
            block.and(starts, self.if_in_pattern(index, allowed, self.all))
        })
    }

    fn give_index(&self, found: Value, wants_last: bool) {
        let block = self.lifter.block;
        let index = match wants_last {
            true => block.xor(block.unary(Unary::LeadingZeros, found), 63),
            false => block.unary(Unary::TrailingZeros, found),
        };
        block.set(RCX, block.select(found, index, self.count as u64));
    }

    fn give_mask(&self, found: Value, wants_lanes: bool) {
        let (lifter, block) = (self.lifter, self.lifter.block);
        let spread = |index: usize| {
            let ones = block.constant(self.lane, u64::MAX);
            block.select(block.and(found, 1_u64 << index), ones, 0)
        };
        let mask = match wants_lanes {
            true => lifter.join((0..self.count).map(spread)),
            false => lifter.join([found]),
        };
        for (register, half) in xmm(0).into_iter().zip(mask) {
            block.set(register, block.bits(F64, half));
        }
    }
}
