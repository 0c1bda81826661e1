//! Dynamically typed numbers. JXBC does not say how a reference holds one, so it is as in the BJX2
//! ABI, which is by the same author: two bits of tag above a 62-bit integer, or above the top 62 bits
//! of a double.

use xukut_guest::Cause;
use xukut_guest::ir::{Builder, Conversion, Type, Unary, Value};
use xukut_jxbc::Operation;

use super::arithmetic::{float_operator, integer_operator};

pub const TAG_BITS: u32 = 2;
pub const TAG_SHIFT: u32 = 64 - TAG_BITS;
pub const INTEGER: u64 = 1;
pub const FLOAT: u64 = 2;

pub const NOT_A_NUMBER: &str = "expected a reference to be a number, found another value";
pub const NOT_AN_INTEGER: &str = "expected a reference to be an integer, found another value";

fn has_tag(block: &Builder, reference: Value, tag: u64) -> Value {
    block.equal(block.shift_right(reference, TAG_SHIFT), tag)
}

pub fn is_integer(block: &Builder, reference: Value) -> Value {
    has_tag(block, reference, INTEGER)
}

pub fn is_number(block: &Builder, reference: Value) -> Value {
    block.or(
        is_integer(block, reference),
        has_tag(block, reference, FLOAT),
    )
}

fn expect(block: &Builder, holds: Value, message: &str) {
    block.when(block.equal(holds, 0), || {
        block.fault(Cause::Platform(message.into()))
    });
}

pub fn expect_number(block: &Builder, reference: Value) {
    expect(block, is_number(block, reference), NOT_A_NUMBER);
}

pub fn integer(block: &Builder, reference: Value) -> Value {
    block.shift_right_signed(block.shift_left(reference, TAG_BITS), TAG_BITS)
}

/// Either kind of number, as a double.
pub fn double(block: &Builder, reference: Value) -> Value {
    let converted = block.convert(
        Conversion::SignedToFloat,
        Type::F64,
        integer(block, reference),
    );
    block.select(
        is_integer(block, reference),
        converted,
        block.bits(Type::F64, block.shift_left(reference, TAG_BITS)),
    )
}

pub fn of_integer(block: &Builder, value: Value) -> Value {
    block.or(block.and(value, u64::MAX >> TAG_BITS), INTEGER << TAG_SHIFT)
}

pub fn of_double(block: &Builder, value: Value) -> Value {
    block.or(
        block.shift_right(block.bits(Type::I64, value), TAG_BITS),
        FLOAT << TAG_SHIFT,
    )
}

/// Both results are worked out, and one is chosen. It is an integer only if both operands are.
pub fn binary(block: &Builder, operation: Operation, left: Value, right: Value) -> Value {
    let are_integers = block.and(is_integer(block, left), is_integer(block, right));
    let exact = |right| {
        of_integer(
            block,
            block.binary(integer_operator(operation), integer(block, left), right),
        )
    };
    let Some(operator) = float_operator(operation) else {
        expect(block, are_integers, NOT_AN_INTEGER);
        return exact(integer(block, right));
    };
    [left, right]
        .into_iter()
        .for_each(|reference| expect_number(block, reference));
    let inexact = of_double(
        block,
        block.binary(operator, double(block, left), double(block, right)),
    );
    // Only a division of integers may fault.
    block.select(
        are_integers,
        exact(block.select(are_integers, integer(block, right), 1)),
        inexact,
    )
}

pub fn negate(block: &Builder, reference: Value) -> Value {
    expect_number(block, reference);
    let exact = of_integer(block, block.unary(Unary::Negate, reference));
    block.select(
        is_integer(block, reference),
        exact,
        block.xor(reference, 1_u64 << (TAG_SHIFT - 1)),
    )
}
