//! Integers of 128 bits.

use xukut_guest::Cause;
use xukut_guest::by_pairs;
use xukut_guest::ir::Type::I64;
use xukut_guest::ir::{Binary, Builder, Condition, Value};

use super::integer::blend;
use crate::isa::{Formula, Words};
use crate::registers::T;

/// Applies `operator` to the low words of two pairs, and then to the high ones.
pub fn each(words: Words, operator: impl Fn(Value, Value) -> Value) -> [Value; 2] {
    [operator(words[0], words[2]), operator(words[1], words[3])]
}

/// The same, for a formula that passes a carry in T.
pub fn chained(block: &Builder, formula: Formula, words: Words) -> [Value; 2] {
    each(words, |left, right| {
        formula(block, [left, right, left, left, left, left])
    })
}

pub fn sum(block: &Builder, words: Words) -> [Value; 2] {
    let [low, high] = each(words, |left, right| block.add(left, right));
    [
        low,
        block.add(
            high,
            block.unsigned(I64, block.less_unsigned(low, words[0])),
        ),
    ]
}

pub fn difference(block: &Builder, words: Words) -> [Value; 2] {
    let [low, high] = each(words, |left, right| block.subtract(left, right));
    [
        low,
        block.subtract(
            high,
            block.unsigned(I64, block.less_unsigned(words[0], words[2])),
        ),
    ]
}

pub fn negate(block: &Builder, [low, high, ..]: Words) -> [Value; 2] {
    let zero = block.constant(I64, 0);
    difference(block, [zero, zero, low, high, zero, zero])
}

pub fn blend_pairs(block: &Builder, words: Words) -> [Value; 2] {
    [0, 1].map(|half| blend(block, words[2 + half], words[half], words[4 + half]))
}

/// The count is a signed byte, and a negative one shifts the other way.
pub fn shift<const SIGNED: bool, const RIGHTWARDS: bool>(
    block: &Builder,
    words: Words,
) -> [Value; 2] {
    by_pairs!(block, words, |value, count| {
        let places = (count as i8).unsigned_abs() % 128;
        match ((count as i8) < 0) != RIGHTWARDS {
            true if SIGNED => (value.cast_signed() >> places).cast_unsigned(),
            true => value >> places,
            false => value << places,
        }
    })
}

pub fn rotate(block: &Builder, words: Words) -> [Value; 2] {
    by_pairs!(block, words, |value, count| value.rotate_left(count as u32))
}

pub fn full_product(block: &Builder, high: Binary, [left, right, ..]: Words) -> [Value; 2] {
    [block.multiply(left, right), block.binary(high, left, right)]
}

pub fn product(block: &Builder, words: Words) -> [Value; 2] {
    by_pairs!(block, words, |left, right| left.wrapping_mul(right))
}

pub fn high_product(block: &Builder, words: Words) -> [Value; 2] {
    by_pairs!(block, words, |left, right| left.carrying_mul(right, 0).1)
}

fn check_divisor(block: &Builder, words: Words) {
    block.when(block.equal(block.or(words[2], words[3]), 0), || {
        block.fault(Cause::Divide)
    });
}

pub fn quotient(block: &Builder, words: Words) -> [Value; 2] {
    check_divisor(block, words);
    by_pairs!(block, words, |left, right| left
        .checked_div(right)
        .unwrap_or_default())
}

pub fn remainder(block: &Builder, words: Words) -> [Value; 2] {
    check_divisor(block, words);
    by_pairs!(block, words, |left, right| left
        .checked_rem(right)
        .unwrap_or_default())
}

pub fn equal(block: &Builder, words: Words) {
    let [low, high] = each(words, |left, right| block.equal(left, right));
    block.set(T, block.and(low, high));
}

/// `condition` compares the high words, which decide unless they are equal.
pub fn less(block: &Builder, condition: Condition, words: Words) {
    let (low, high) = (
        block.less_unsigned(words[0], words[2]),
        block.compare(condition, words[1], words[3]),
    );
    block.set(T, block.select(block.equal(words[1], words[3]), low, high));
}
