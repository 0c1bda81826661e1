//! Arithmetic on 128 bits. What takes more than a few operations is left to Rust, and binary128 to
//! `rustc_apfloat`.

use rustc_apfloat::Float;
use rustc_apfloat::ieee::Quad;
use xukut_guest::ir::{Binary, Builder, Type};
use xukut_guest::{Cause, by_pairs};
use xukut_jxbc::Operation;

use super::arithmetic::integer_operator;
use super::lifter::Words;

pub fn integer(
    block: &Builder,
    operation: Operation,
    [low, high]: Words,
    [other_low, other_high]: Words,
) -> Words {
    let (operator, words) = (
        integer_operator(operation),
        [low, high, other_low, other_high],
    );
    let carry = |lesser, greater| block.unsigned(Type::I64, block.less_unsigned(lesser, greater));
    match operator {
        Binary::Add => {
            let sum = block.add(low, other_low);
            [sum, block.add(block.add(high, other_high), carry(sum, low))]
        }
        Binary::Subtract => [
            block.subtract(low, other_low),
            block.subtract(block.subtract(high, other_high), carry(low, other_low)),
        ],
        Binary::Multiply => {
            let crossed = block.add(
                block.multiply(low, other_high),
                block.multiply(high, other_low),
            );
            [
                block.multiply(low, other_low),
                block.add(
                    crossed,
                    block.binary(Binary::MultiplyHighUnsigned, low, other_low),
                ),
            ]
        }
        Binary::ShiftLeft => by_pairs!(block, words, |value, count| value
            .wrapping_shl(count as u32)),
        Binary::ShiftRightUnsigned => by_pairs!(block, words, |value, count| value
            .wrapping_shr(count as u32)),
        Binary::ShiftRightSigned => by_pairs!(block, words, |value, count| (value as i128)
            .wrapping_shr(count as u32)
            as u128),
        Binary::RotateLeft => {
            by_pairs!(block, words, |value, count| value.rotate_left(count as u32))
        }
        _ if operator.is_division() => {
            divide(block, operator, [low, high], [other_low, other_high])
        }
        _ => [
            block.binary(operator, low, other_low),
            block.binary(operator, high, other_high),
        ],
    }
}

/// It faults where a narrower division does.
fn divide(
    block: &Builder,
    operator: Binary,
    [low, high]: Words,
    [other_low, other_high]: Words,
) -> Words {
    let fault_if_zero = |value| block.when(block.equal(value, 0), || block.fault(Cause::Divide));
    fault_if_zero(block.or(other_low, other_high));
    let words = [low, high, other_low, other_high];
    match operator {
        Binary::DivideSigned => {
            let unless_least = block.or(low, block.xor(high, i64::MIN));
            fault_if_zero(block.or(unless_least, block.not(block.and(other_low, other_high))));
            by_pairs!(block, words, |left, right| (left as i128)
                .checked_div(right as i128)
                .unwrap_or(0)
                as u128)
        }
        Binary::RemainderSigned => by_pairs!(block, words, |left, right| (left as i128)
            .checked_rem(right as i128)
            .unwrap_or(0)
            as u128),
        Binary::DivideUnsigned => by_pairs!(block, words, |left, right| left
            .checked_div(right)
            .unwrap_or(0)),
        _ => by_pairs!(block, words, |left, right| left
            .checked_rem(right)
            .unwrap_or(0)),
    }
}

pub fn quad(bits: u128) -> Quad {
    Quad::from_bits(bits)
}

pub fn float(block: &Builder, operation: Operation, left: Words, right: Words) -> Words {
    let words = [left[0], left[1], right[0], right[1]];
    match operation {
        Operation::Add => by_pairs!(block, words, |left, right| (quad(left) + quad(right))
            .value
            .to_bits()),
        Operation::Subtract => by_pairs!(block, words, |left, right| (quad(left) - quad(right))
            .value
            .to_bits()),
        Operation::Multiply => by_pairs!(block, words, |left, right| (quad(left) * quad(right))
            .value
            .to_bits()),
        _ => by_pairs!(block, words, |left, right| (quad(left) / quad(right))
            .value
            .to_bits()),
    }
}
