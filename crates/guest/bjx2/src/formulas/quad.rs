//! Binary128, at its full precision.

use rustc_apfloat::ieee::{Double, Quad};
use rustc_apfloat::{Float, FloatConvert};
use xukut_guest::by_pairs;
use xukut_guest::ir::Type::{I8, I64};
use xukut_guest::ir::{Builder, Value};

use super::float::SIGN;
use super::rounding::{Difference, Product, Quotient, Sum, quad};
use crate::isa::{Width, Words};
use crate::registers::T;

/// From a guess within a factor of two, each of Newton's steps doubles the bits that are right.
const ROOT_STEPS: usize = 9;

pub fn sum(block: &Builder, words: Words) -> [Value; 2] {
    quad::<Sum, 0>(block, words)
}

pub fn difference(block: &Builder, words: Words) -> [Value; 2] {
    quad::<Difference, 0>(block, words)
}

pub fn product(block: &Builder, words: Words) -> [Value; 2] {
    quad::<Product, 0>(block, words)
}

pub fn quotient(block: &Builder, words: Words) -> [Value; 2] {
    quad::<Quotient, 0>(block, words)
}

/// The product is rounded before the sum is. Either may be negated.
pub fn multiply_add<const PRODUCT: bool, const ADDEND: bool>(
    block: &Builder,
    words: Words,
) -> [Value; 2] {
    let signed = |high, is_negated| {
        if is_negated {
            block.xor(high, SIGN)
        } else {
            high
        }
    };
    let [low, high] = product(block, words);
    sum(
        block,
        [
            low,
            signed(high, PRODUCT),
            words[4],
            signed(words[5], ADDEND),
            low,
            low,
        ],
    )
}

fn root(value: Quad) -> Quad {
    if !value.is_finite_non_zero() {
        return value;
    }
    let guess = Quad::from_u128(1).value.scalbn(value.ilogb() / 2);
    let improve = |root: Quad, _| (root + (value.abs() / root).value).value.scalbn(-1);
    (0..ROOT_STEPS).fold(guess, improve).copy_sign(value)
}

/// The root of the magnitude, to within one unit of the last place, with the source's sign.
pub fn signed_root(block: &Builder, words: Words) -> [Value; 2] {
    by_pairs!(block, words, |value, _| root(Quad::from_bits(value))
        .to_bits())
}

pub fn compare<const EQUAL: bool, const LESS: bool>(block: &Builder, words: Words) {
    let holds = by_pairs!(0, block, words, |left, right| {
        let (left, right) = (Quad::from_bits(left), Quad::from_bits(right));
        (EQUAL && left == right || LESS && left < right).into()
    });
    block.set(T, block.unsigned(I8, holds));
}

pub fn from_double(block: &Builder, words: Words) -> [Value; 2] {
    by_pairs!(block, words, |value, _| {
        let converted: Quad = Double::from_bits((value as u64).into())
            .convert(&mut false)
            .value;
        converted.to_bits()
    })
}

pub fn to_double(block: &Builder, words: Words) -> Value {
    by_pairs!(0, block, words, |value, _| {
        let converted: Double = Quad::from_bits(value).convert(&mut false).value;
        converted.to_bits()
    })
}

pub fn from_integer(block: &Builder, width: Width, value: Value) -> [Value; 2] {
    let low = width.extend(block, value);
    let high = match width {
        Width::Unsigned(_) => block.constant(I64, 0),
        _ => block.shift_right_signed(low, 63),
    };
    by_pairs!(block, [low, high, low, low], |value, _| Quad::from_i128(
        value.cast_signed()
    )
    .value
    .to_bits())
}

pub fn to_integer(block: &Builder, words: Words) -> Value {
    by_pairs!(0, block, words, |value, _| Quad::from_bits(value)
        .to_i128(64)
        .value
        .cast_unsigned())
}
