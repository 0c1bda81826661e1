//! What each operator computes, for the interpreter and for folding constants.
//!
//! Operands and results are bits, extended with zeros.

use super::{Binary, Condition, Conversion, Packed, Type, Unary};

pub(crate) fn signed(ty: Type, bits: u64) -> i64 {
    let spare = 64 - ty.bits();
    (bits << spare).cast_signed() >> spare
}

/// Singles are computed as doubles. Those are wide enough that rounding twice gives the same sum,
/// product, quotient and root as rounding once.
fn float(ty: Type, bits: u64) -> f64 {
    match ty {
        Type::F32 => f32::from_bits(bits as u32).into(),
        _ => f64::from_bits(bits),
    }
}

fn float_bits(ty: Type, number: f64) -> u64 {
    match ty {
        Type::F32 => (number as f32).to_bits().into(),
        _ => number.to_bits(),
    }
}

pub(crate) fn unary(operator: Unary, ty: Type, bits: u64) -> u64 {
    let sign = 1 << (ty.bits() - 1);
    let apply = |function: fn(f64) -> f64| float_bits(ty, function(float(ty, bits)));
    let result = match operator {
        Unary::Not => !bits,
        Unary::Negate => bits.wrapping_neg(),
        Unary::LeadingZeros => (bits.leading_zeros() - (64 - ty.bits())).into(),
        Unary::TrailingZeros => bits.trailing_zeros().min(ty.bits()).into(),
        Unary::CountOnes => bits.count_ones().into(),
        Unary::SwapBytes => bits.swap_bytes() >> (64 - ty.bits()),
        Unary::FloatNegate => bits ^ sign,
        Unary::FloatAbsolute => bits & !sign,
        Unary::SquareRoot => apply(libm::sqrt),
        Unary::Floor => apply(libm::floor),
        Unary::Ceiling => apply(libm::ceil),
        Unary::Truncate => apply(libm::trunc),
        Unary::Nearest => apply(libm::roundeven),
    };
    result & ty.mask()
}

/// `None` is a divide error.
#[inline]
pub(crate) fn binary(operator: Binary, ty: Type, left: u64, right: u64) -> Option<u64> {
    let width = ty.bits();
    let count = right as u32 & (width - 1);
    let opposite = count.wrapping_neg() & (width - 1);
    let wide = |bits| i128::from(signed(ty, bits));
    let result = match operator {
        Binary::Add => left.wrapping_add(right),
        Binary::Subtract => left.wrapping_sub(right),
        Binary::Multiply => left.wrapping_mul(right),
        Binary::MultiplyHighSigned => ((wide(left) * wide(right)) >> width) as u64,
        Binary::MultiplyHighUnsigned => ((u128::from(left) * u128::from(right)) >> width) as u64,
        Binary::DivideSigned => {
            let quotient = signed(ty, left).checked_div(signed(ty, right))?;
            (signed(ty, quotient as u64) == quotient).then_some(quotient as u64)?
        }
        Binary::DivideUnsigned => left.checked_div(right)?,
        Binary::RemainderSigned if right == 0 => return None,
        Binary::RemainderSigned => signed(ty, left).wrapping_rem(signed(ty, right)) as u64,
        Binary::RemainderUnsigned => left.checked_rem(right)?,
        Binary::And => left & right,
        Binary::Or => left | right,
        Binary::Xor => left ^ right,
        Binary::ShiftLeft => left << count,
        Binary::ShiftRightUnsigned => left >> count,
        Binary::ShiftRightSigned => (signed(ty, left) >> count) as u64,
        Binary::RotateLeft => left << count | left >> opposite,
        Binary::RotateRight => left >> count | left << opposite,
        Binary::FloatAdd => float_bits(ty, float(ty, left) + float(ty, right)),
        Binary::FloatSubtract => float_bits(ty, float(ty, left) - float(ty, right)),
        Binary::FloatMultiply => float_bits(ty, float(ty, left) * float(ty, right)),
        Binary::FloatDivide => float_bits(ty, float(ty, left) / float(ty, right)),
        Binary::WithLowSingle => left & !Type::F32.mask() | right,
    };
    Some(result & ty.mask())
}

#[inline]
pub(crate) fn compare(condition: Condition, ty: Type, left: u64, right: u64) -> bool {
    match condition {
        Condition::Equal => left == right,
        Condition::NotEqual => left != right,
        Condition::LessSigned => signed(ty, left) < signed(ty, right),
        Condition::LessOrEqualSigned => signed(ty, left) <= signed(ty, right),
        Condition::LessUnsigned => left < right,
        Condition::LessOrEqualUnsigned => left <= right,
        Condition::FloatEqual => float(ty, left) == float(ty, right),
        Condition::FloatLess => float(ty, left) < float(ty, right),
        Condition::FloatLessOrEqual => float(ty, left) <= float(ty, right),
        Condition::FloatUnordered => float(ty, left).is_nan() || float(ty, right).is_nan(),
    }
}

#[inline]
pub(crate) fn convert(conversion: Conversion, from: Type, to: Type, bits: u64) -> u64 {
    let result = match (conversion, to) {
        (
            Conversion::Unsigned | Conversion::Loose | Conversion::Bits | Conversion::LowSingle,
            _,
        ) => bits,
        (Conversion::Signed, _) => signed(from, bits) as u64,
        (Conversion::Float, _) => float_bits(to, float(from, bits)),
        (Conversion::SignedToFloat, Type::F32) => (signed(from, bits) as f32).to_bits().into(),
        (Conversion::SignedToFloat, _) => (signed(from, bits) as f64).to_bits(),
        (Conversion::UnsignedToFloat, Type::F32) => (bits as f32).to_bits().into(),
        (Conversion::UnsignedToFloat, _) => (bits as f64).to_bits(),
        (Conversion::FloatToSigned, Type::I32) => float(from, bits) as i32 as u64,
        (Conversion::FloatToSigned, _) => float(from, bits) as i64 as u64,
        (Conversion::FloatToUnsigned, Type::I32) => (float(from, bits) as u32).into(),
        (Conversion::FloatToUnsigned, _) => float(from, bits) as u64,
    };
    result & to.mask()
}

pub(crate) fn packed(operator: Packed, lane: Type, left: u64, right: u64) -> u64 {
    let lanes = 64 / lane.bits();
    let pick = |vector: u64, index: u32| vector >> (index * lane.bits()) & lane.mask();
    let mut result = 0;
    for index in 0..lanes {
        let alternate = if index % 2 == 0 { left } else { right };
        let bits = match operator {
            Packed::InterleaveLow => pick(alternate, index / 2),
            Packed::InterleaveHigh => pick(alternate, (lanes + index) / 2),
            _ if operator.is_shift() => one_lane(operator, lane, pick(left, index), right),
            _ => one_lane(operator, lane, pick(left, index), pick(right, index)),
        };
        result |= (bits & lane.mask()) << (index * lane.bits());
    }
    result
}

fn one_lane(operator: Packed, lane: Type, left: u64, right: u64) -> u64 {
    let scalar = |operator| binary(operator, lane, left, right).unwrap_or(0);
    let (signed_left, signed_right) = (signed(lane, left), signed(lane, right));
    let greatest = (lane.mask() >> 1).cast_signed();
    let saturate = |exact: i64| exact.clamp(-greatest - 1, greatest) as u64;
    match operator {
        Packed::Add => scalar(Binary::Add),
        Packed::Subtract => scalar(Binary::Subtract),
        Packed::Multiply => scalar(Binary::Multiply),
        Packed::AddSaturatingSigned => saturate(signed_left + signed_right),
        Packed::AddSaturatingUnsigned => (left + right).min(lane.mask()),
        Packed::SubtractSaturatingSigned => saturate(signed_left - signed_right),
        Packed::SubtractSaturatingUnsigned => left.saturating_sub(right),
        Packed::MinimumSigned => signed_left.min(signed_right) as u64,
        Packed::MinimumUnsigned => left.min(right),
        Packed::MaximumSigned => signed_left.max(signed_right) as u64,
        Packed::MaximumUnsigned => left.max(right),
        Packed::Equal => u64::from(left == right).wrapping_neg(),
        Packed::GreaterSigned => u64::from(signed_left > signed_right).wrapping_neg(),
        Packed::ShiftLeft => scalar(Binary::ShiftLeft),
        Packed::ShiftRightUnsigned => scalar(Binary::ShiftRightUnsigned),
        Packed::ShiftRightSigned => scalar(Binary::ShiftRightSigned),
        Packed::FloatAdd => scalar(Binary::FloatAdd),
        Packed::FloatSubtract => scalar(Binary::FloatSubtract),
        Packed::FloatMultiply => scalar(Binary::FloatMultiply),
        Packed::FloatDivide => scalar(Binary::FloatDivide),
        Packed::InterleaveLow | Packed::InterleaveHigh => unreachable!("these cross lanes"),
    }
}
