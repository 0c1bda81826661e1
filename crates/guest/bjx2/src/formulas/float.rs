//! Binary64, which is what a register holds, and conversions to and from it.

use half::f16;
use xukut_guest::ir::Type::{F32, F64, I32, I64};
use xukut_guest::ir::{Binary, Builder, Condition, Conversion, Unary, Value};

use super::integer::join;
use crate::isa::{Width, Words};

pub const SIGN: u64 = 1 << 63;

pub fn arithmetic(block: &Builder, operator: Binary, left: Value, right: Value) -> Value {
    block.bits(
        I64,
        block.binary(operator, block.bits(F64, left), block.bits(F64, right)),
    )
}

fn unary(block: &Builder, operator: Unary, value: Value) -> Value {
    block.bits(I64, block.unary(operator, block.bits(F64, value)))
}

pub fn is_less(block: &Builder, left: Value, right: Value) -> Value {
    block.compare(
        Condition::FloatLess,
        block.bits(F64, left),
        block.bits(F64, right),
    )
}

pub fn negate(block: &Builder, [value, ..]: Words) -> Value {
    unary(block, Unary::FloatNegate, value)
}

pub fn absolute(block: &Builder, [value, ..]: Words) -> Value {
    unary(block, Unary::FloatAbsolute, value)
}

/// The root of the magnitude, with the sign that the source has.
pub fn signed_root(block: &Builder, words: Words) -> Value {
    block.or(
        unary(block, Unary::SquareRoot, absolute(block, words)),
        block.and(words[0], SIGN),
    )
}

/// The product is rounded before the sum is. Either may be negated.
pub fn multiply_add<const PRODUCT: bool, const ADDEND: bool>(
    block: &Builder,
    [left, right, addend, ..]: Words,
) -> Value {
    let signed = |value, is_negated| {
        if is_negated {
            unary(block, Unary::FloatNegate, value)
        } else {
            value
        }
    };
    let product = arithmetic(block, Binary::FloatMultiply, left, right);
    arithmetic(
        block,
        Binary::FloatAdd,
        signed(product, PRODUCT),
        signed(addend, ADDEND),
    )
}

pub fn from_single(block: &Builder, [value, ..]: Words) -> Value {
    block.bits(
        I64,
        block.convert(
            Conversion::Float,
            F64,
            block.bits(F32, block.unsigned(I32, value)),
        ),
    )
}

pub fn from_high_single(block: &Builder, [value, ..]: Words) -> Value {
    from_single(block, [block.shift_right(value, 32); _])
}

pub fn to_single(block: &Builder, [value, ..]: Words) -> Value {
    block.unsigned(
        I64,
        block.bits(
            I32,
            block.convert(Conversion::Float, F32, block.bits(F64, value)),
        ),
    )
}

pub fn to_high_single(block: &Builder, [old, value, ..]: Words) -> Value {
    join::<0, 0>(
        block,
        [to_single(block, [value; _]), old, old, old, old, old],
    )
}

pub fn from_half(block: &Builder, [value, ..]: Words) -> Value {
    block.helper(
        |bits, _, _, _| f16::from_bits(bits as u16).to_f64().to_bits(),
        &[value],
    )
}

pub fn to_half(block: &Builder, [value, ..]: Words) -> Value {
    block.helper(
        |bits, _, _, _| f16::from_f64(f64::from_bits(bits)).to_bits().into(),
        &[value],
    )
}

pub fn from_integer(block: &Builder, width: Width, value: Value) -> Value {
    let conversion = match width {
        Width::Unsigned(_) => Conversion::UnsignedToFloat,
        _ => Conversion::SignedToFloat,
    };
    block.bits(
        I64,
        block.convert(conversion, F64, block.unsigned(width.ty(), value)),
    )
}

pub fn to_integer(block: &Builder, [value, ..]: Words) -> Value {
    block.convert(Conversion::FloatToSigned, I64, block.bits(F64, value))
}
