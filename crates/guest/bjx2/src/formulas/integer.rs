//! Constants, carries and decimal digits.

use xukut_guest::ir::Type::{I8, I32, I64};
use xukut_guest::ir::{Binary, Builder, Type, Value};

use crate::isa::{Width, Words};
use crate::registers::{T, bit};

pub fn same(_: &Builder, [value, ..]: Words) -> Value {
    value
}

pub fn shifted<const COUNT: u32>(block: &Builder, [value, ..]: Words) -> Value {
    block.shift_left(value, COUNT)
}

pub fn shifted_long<const COUNT: u32>(block: &Builder, [value, ..]: Words) -> Value {
    block.shift_left(block.and(value, I32.mask()), COUNT)
}

pub fn shift_in<const COUNT: u32>(block: &Builder, [old, bits, ..]: Words) -> Value {
    block.or(block.shift_left(old, COUNT), bits)
}

pub fn signed_48(block: &Builder, [value, ..]: Words) -> Value {
    block.shift_right_signed(block.shift_left(value, 16), 16)
}

/// The low four bits say by how many sixteenths of `ty` the rest is rotated.
fn rotated(block: &Builder, ty: Type, immediate: Value) -> Value {
    let count = block.multiply(block.and(immediate, 15), ty.bits() / 16);
    let value = block.unsigned(ty, block.shift_right_signed(immediate, 4));
    block.unsigned(I64, block.binary(Binary::RotateLeft, value, count))
}

pub fn rotated_long(block: &Builder, [immediate, ..]: Words) -> Value {
    rotated(block, I32, immediate)
}

pub fn rotated_quad(block: &Builder, [immediate, ..]: Words) -> Value {
    rotated(block, I64, immediate)
}

/// The high half is the first source's 32 bits from `HIGH` up, and the low half the second's from `LOW`.
pub fn join<const HIGH: u32, const LOW: u32>(block: &Builder, [high, low, ..]: Words) -> Value {
    block.or(
        block.shift_left(block.shift_right(high, HIGH), 32),
        block.and(block.shift_right(low, LOW), I32.mask()),
    )
}

/// The bits of `chosen` under `mask`, and those of `otherwise` elsewhere.
pub fn blend(block: &Builder, mask: Value, chosen: Value, otherwise: Value) -> Value {
    block.or(
        block.and(chosen, mask),
        block.and(otherwise, block.not(mask)),
    )
}

pub fn reverse_long(bits: u64) -> u64 {
    (bits as u32).reverse_bits().into()
}

/// `Add` or `Subtract`, with T as the carry or borrow, in and out.
pub fn with_carry(block: &Builder, operator: Binary, ty: Type, left: Value, right: Value) -> Value {
    let (left, right, carry) = (
        block.unsigned(ty, left),
        block.unsigned(ty, right),
        block.get(T),
    );
    let result = block.binary(
        operator,
        block.binary(operator, left, right),
        block.unsigned(ty, carry),
    );
    let (lesser, greater) = if operator == Binary::Add {
        (result, left)
    } else {
        (left, right)
    };
    block.set(
        T,
        block.or(
            block.less_unsigned(lesser, greater),
            block.and(carry, block.equal(lesser, greater)),
        ),
    );
    block.unsigned(I64, result)
}

pub fn negate_with_borrow(block: &Builder, [value, ..]: Words) -> Value {
    with_carry(block, Binary::Subtract, I64, block.constant(I64, 0), value)
}

pub fn by_one(block: &Builder, operator: Binary, width: Width, value: Value) -> Value {
    width.extend(
        block,
        block.binary(operator, block.unsigned(width.ty(), value), 1),
    )
}

pub fn left_through_t(block: &Builder, ty: Type, value: Value) -> Value {
    let result = block.or(
        block.shift_left(value, 1),
        block.unsigned(I64, block.get(T)),
    );
    block.set(T, bit(block, value, ty.bits() - 1));
    block.and(result, ty.mask())
}

pub fn right_through_t(block: &Builder, ty: Type, value: Value) -> Value {
    let top = block.shift_left(block.unsigned(I64, block.get(T)), ty.bits() - 1);
    block.set(T, bit(block, value, 0));
    block.or(block.shift_right(block.and(value, ty.mask()), 1), top)
}

/// The sum of two numbers of sixteen decimal digits and a carry, with the carry out above it.
fn add_digits(left: u64, right: u64, mut carry: u64) -> u128 {
    let mut sum = 0;
    for shift in (0..64).step_by(4) {
        let digit = (left >> shift & 15) + (right >> shift & 15) + carry;
        carry = u64::from(digit > 9);
        sum |= ((digit + 6 * carry) & 15) << shift;
    }
    xukut_guest::ir::paired(sum, carry)
}

pub fn decimal_sum(block: &Builder, [left, right, ..]: Words) -> Value {
    let inputs = [left, right, block.unsigned(I64, block.get(T))];
    let carry = block.helper(
        |left, right, carry, _| (add_digits(left, right, carry) >> 64) as u64,
        &inputs,
    );
    block.set(T, block.unsigned(I8, carry));
    block.helper(
        |left, right, carry, _| add_digits(left, right, carry) as u64,
        &inputs,
    )
}

/// Adds the nines' complement, for which a carry is the opposite of a borrow.
pub fn decimal_difference(block: &Builder, mut words: Words) -> Value {
    let invert_t = || block.set(T, block.equal(block.get(T), 0));
    words[1] = block.subtract(block.constant(I64, 0x9999_9999_9999_9999), words[1]);
    invert_t();
    let difference = decimal_sum(block, words);
    invert_t();
    difference
}
