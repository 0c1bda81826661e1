//! Floating-point and packed operators, and moves between the two classes of register.

use super::Selector;
use crate::ir::{Binary, Conversion, Op, Packed, Type, Unary, Value};
use crate::jit::a64::{self, Class, precision_of, width_of};
use crate::jit::draft::Virtual;

const CNT: u32 = 0x0E20_5800;
const ADDV: u32 = 0x0E31_B800;
const DUP: u32 = 0x0E00_0C00;
/// Replaces the low 32 bits of a vector.
const INS: u32 = 0x6E04_0400;

/// How far back a value is followed, to see which class of register it comes from.
const LOOKBEHIND: u32 = 3;

/// The instruction that does this to 64 bits in a vector register, if the JIT uses one.
fn scalar_in_vector(operator: Binary, count: Option<u64>) -> Option<u32> {
    Some(match (operator, count) {
        (Binary::And, _) => 0x0E20_1C00,
        (Binary::Or, _) => 0x0EA0_1C00,
        (Binary::Xor, _) => 0x2E20_1C00,
        (Binary::Add, _) => 0x5EE0_8400,
        (Binary::Subtract, _) => 0x7EE0_8400,
        (Binary::ShiftLeft, Some(count)) => 0x5F40_5400 | (count as u32) << 16,
        (Binary::ShiftRightUnsigned, Some(count)) => 0x7F40_0400 | (64 - count as u32) << 16,
        _ => return None,
    })
}

impl Selector<'_> {
    /// Whether a value's bits are best had from a vector register.
    pub(super) fn is_in_vector(&self, value: Value) -> bool {
        self.comes_from_vector(value, LOOKBEHIND)
    }

    fn comes_from_vector(&self, value: Value, depth: u32) -> bool {
        let from = |operand| depth > 0 && self.comes_from_vector(operand, depth - 1);
        match (self.room.made[value.index()], self.graph.op(value)) {
            ([general, _], _) if general != Virtual::NONE => false,
            ([_, vector], _) if vector != Virtual::NONE => true,
            (_, Op::Constant(..)) => false,
            (_, Op::Convert(Conversion::Bits, _, original)) => {
                self.comes_from_vector(original, depth)
            }
            (_, Op::Packed(..)) => true,
            (_, Op::Unary(Unary::Not, operand)) => value.ty() == Type::I64 && from(operand),
            (_, Op::Binary(operator, left, right)) if value.ty() == Type::I64 => {
                let count = self.graph.known(right);
                scalar_in_vector(operator, count).is_some()
                    && from(left)
                    && (count.is_some() || from(right))
            }
            _ => value.ty().is_float(),
        }
    }

    /// Does an integer operation in vector registers, if its operands are there.
    pub(super) fn integer_in_vector(&mut self, op: Op) -> Option<Virtual> {
        match op {
            Op::Binary(operator, left, right)
                if left.ty() == Type::I64 && self.is_in_vector(left) =>
            {
                let word = scalar_in_vector(operator, self.graph.known(right))?;
                let right = if operator.is_shift() {
                    Virtual::NONE
                } else {
                    self.vector(right)
                };
                let left = self.vector(left);
                Some(self.compute_vector(word, [left, right]))
            }
            Op::Unary(Unary::Not, value) if value.ty() == Type::I64 && self.is_in_vector(value) => {
                let source = self.vector(value);
                Some(self.compute_vector(0x2E20_5800, [source]))
            }
            Op::Convert(Conversion::Unsigned, Type::I64, single) if single.ty() == Type::I32 => {
                let source = self.vector(single);
                Some(if self.width(source) <= 32 {
                    source
                } else {
                    self.compute_vector(a64::FMOV, [source])
                })
            }
            _ => None,
        }
    }

    /// Moves a value to the other class of register than `from`.
    pub(super) fn cross(&mut self, value: Value, from: Class) -> Virtual {
        let (source, ty) = (self.value(value, from), value.ty());
        let size = width_of(ty) | precision_of(ty);
        let result = match from {
            Class::Vector => self.compute(a64::FMOV_TO_GENERAL | size, [source]),
            Class::General => self.compute_vector(a64::FMOV_TO_VECTOR | size, [source]),
        };
        self.narrow(result, ty.bits().max(32))
    }

    pub(super) fn count_ones(&mut self, value: Value) -> Virtual {
        let bits = self.zero_extended(value);
        let bytes = self.compute_vector(a64::FMOV_TO_VECTOR | a64::WIDE | a64::DOUBLE, [bits]);
        let counts = self.compute_vector(CNT, [bytes]);
        let sum = self.compute_vector(ADDV, [counts]);
        let sum = self.compute(a64::FMOV_TO_GENERAL, [sum]);
        self.narrow(sum, 7)
    }

    pub(super) fn float_unary(&mut self, operator: Unary, value: Value) -> Virtual {
        let word = match operator {
            Unary::FloatNegate => 0x1E21_4000,
            Unary::FloatAbsolute => 0x1E20_C000,
            Unary::SquareRoot => 0x1E21_C000,
            Unary::Floor => 0x1E25_4000,
            Unary::Ceiling => 0x1E24_C000,
            Unary::Truncate => 0x1E25_C000,
            Unary::Nearest => 0x1E24_4000,
            _ => unreachable!("{operator:?} is not for floats"),
        };
        let source = self.vector(value);
        self.compute_vector(word | precision_of(value.ty()), [source])
    }

    pub(super) fn float_binary(&mut self, operator: Binary, left: Value, right: Value) -> Virtual {
        let sources = [self.vector(left), self.vector(right)];
        let word = match operator {
            Binary::FloatAdd => 0x1E20_2800,
            Binary::FloatSubtract => 0x1E20_3800,
            Binary::FloatMultiply => 0x1E20_0800,
            Binary::FloatDivide => 0x1E20_1800,
            Binary::WithLowSingle => {
                return self
                    .compute_vector(INS, [sources[1], Virtual::NONE, Virtual::NONE, sources[0]]);
            }
            _ => unreachable!("{operator:?} is not for floats"),
        };
        self.compute_vector(word | precision_of(left.ty()), sources)
    }

    pub(super) fn float_conversion(
        &mut self,
        conversion: Conversion,
        to: Type,
        value: Value,
    ) -> Virtual {
        let from = value.ty();
        let source = self.value(value, Class::of(from));
        match conversion {
            Conversion::Float if to == Type::F64 => self.compute_vector(0x1E22_C000, [source]),
            Conversion::Float => self.compute_vector(0x1E62_4000, [source]),
            Conversion::SignedToFloat => {
                self.compute_vector(0x1E22_0000 | width_of(from) | precision_of(to), [source])
            }
            Conversion::UnsignedToFloat => {
                self.compute_vector(0x1E23_0000 | width_of(from) | precision_of(to), [source])
            }
            Conversion::FloatToSigned => {
                self.compute(0x1E38_0000 | width_of(to) | precision_of(from), [source])
            }
            Conversion::FloatToUnsigned => {
                self.compute(0x1E39_0000 | width_of(to) | precision_of(from), [source])
            }
            Conversion::LowSingle
            | Conversion::Loose
            | Conversion::Bits
            | Conversion::Signed
            | Conversion::Unsigned => source,
        }
    }

    pub(super) fn packed(
        &mut self,
        operator: Packed,
        lane: Type,
        left: Value,
        right: Value,
    ) -> Virtual {
        let size = lane.bytes().ilog2() << 22;
        let word = match operator {
            Packed::Add => 0x0E20_8400 | size,
            Packed::Subtract => 0x2E20_8400 | size,
            Packed::Multiply => 0x0E20_9C00 | size,
            Packed::AddSaturatingSigned => 0x0E20_0C00 | size,
            Packed::AddSaturatingUnsigned => 0x2E20_0C00 | size,
            Packed::SubtractSaturatingSigned => 0x0E20_2C00 | size,
            Packed::SubtractSaturatingUnsigned => 0x2E20_2C00 | size,
            Packed::MinimumSigned => 0x0E20_6C00 | size,
            Packed::MinimumUnsigned => 0x2E20_6C00 | size,
            Packed::MaximumSigned => 0x0E20_6400 | size,
            Packed::MaximumUnsigned => 0x2E20_6400 | size,
            Packed::Equal => 0x2E20_8C00 | size,
            Packed::GreaterSigned => 0x0E20_3400 | size,
            Packed::InterleaveLow => 0x0E00_3800 | size,
            Packed::InterleaveHigh => 0x0E00_7800 | size,
            Packed::FloatAdd => 0x0E20_D400,
            Packed::FloatSubtract => 0x0EA0_D400,
            Packed::FloatMultiply => 0x2E20_DC00,
            Packed::FloatDivide => 0x2E20_FC00,
            Packed::ShiftLeft | Packed::ShiftRightUnsigned | Packed::ShiftRightSigned => {
                return self.packed_shift(operator, lane, left, right);
            }
        };
        let sources = [self.vector(left), self.vector(right)];
        self.compute_vector(word, sources)
    }

    /// By a count in a register, a shift to the right is one to the left by its opposite.
    fn packed_shift(
        &mut self,
        operator: Packed,
        lane: Type,
        value: Value,
        count: Value,
    ) -> Virtual {
        let (source, bits) = (self.vector(value), lane.bits());
        let unsigned = u32::from(operator == Packed::ShiftRightUnsigned) << 29;
        match self.graph.known(count).map(|count| count as u32 % bits) {
            Some(0) => source,
            Some(count) if operator == Packed::ShiftLeft => {
                self.compute_vector(0x0F00_5400 | (bits + count) << 16, [source])
            }
            Some(count) => {
                self.compute_vector(0x0F00_0400 | unsigned | (2 * bits - count) << 16, [source])
            }
            None => {
                let count = self.general(count);
                let mut count =
                    self.compute(a64::extract_field(a64::UBFM, 0, bits.ilog2()), [count]);
                if operator != Packed::ShiftLeft {
                    count = self.compute(a64::ADD | a64::SUBTRACT, [Virtual::ZERO, count]);
                }
                let counts = self.compute_vector(DUP | (lane.bytes() as u32) << 16, [count]);
                self.compute_vector(
                    0x0E20_4400 | unsigned | lane.bytes().ilog2() << 22,
                    [source, counts],
                )
            }
        }
    }
}
