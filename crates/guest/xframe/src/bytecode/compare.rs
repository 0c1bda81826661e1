//! Comparisons. `cmp` gives -1, 0 or 1, and 1 for values that have no order.

use xukut_guest::by_pairs;
use xukut_guest::ir::{Builder, Condition, Type, Value};
use xukut_jxbc::Suffix;

use super::dynamic;
use super::lifter::Words;
use super::wide::quad;

/// None holds of values that have no order. Each other test is the opposite of one of these.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Relation {
    Equal,
    Less,
    NotGreater,
}

#[derive(Clone, Copy)]
pub struct Comparison {
    pub suffix: Suffix,
    pub is_signed: bool,
    pub left: Words,
    pub right: Words,
}

impl Relation {
    fn test(self, block: &Builder, is_signed: bool, left: Value, right: Value) -> Value {
        use Condition::*;
        let conditions = match is_signed {
            _ if left.ty().is_float() => [FloatEqual, FloatLess, FloatLessOrEqual],
            true => [Equal, LessSigned, LessOrEqualSigned],
            false => [Equal, LessUnsigned, LessOrEqualUnsigned],
        };
        block.compare(conditions[self as usize], left, right)
    }
}

pub fn order(block: &Builder, comparison: Comparison) -> Value {
    let differs = block.unsigned(
        Type::I32,
        block.equal(comparison.test(block, Relation::Equal), 0),
    );
    block.select(
        comparison.test(block, Relation::Less),
        block.constant(Type::I32, u64::MAX),
        differs,
    )
}

impl Comparison {
    pub fn test(self, block: &Builder, relation: Relation) -> Value {
        let Self {
            suffix,
            is_signed,
            left,
            right,
        } = self;
        match suffix {
            Suffix::R => references(block, relation, left[0], right[0]),
            Suffix::Wi => block.select(
                block.equal(left[1], right[1]),
                relation.test(block, false, left[0], right[0]),
                relation.test(block, is_signed, left[1], right[1]),
            ),
            Suffix::Wf => {
                let words = [left[0], left[1], right[0], right[1]];
                let order = by_pairs!(0, block, words, |left, right| quad(left)
                    .partial_cmp(&quad(right))
                    .map_or(1, |order| order as i128)
                    as u128);
                relation.test(block, true, order, block.constant(Type::I64, 0))
            }
            _ => relation.test(block, is_signed, left[0], right[0]),
        }
    }
}

/// What is not a number is equal to itself, and has no order with anything else.
fn references(block: &Builder, relation: Relation, left: Value, right: Value) -> Value {
    let both =
        |test: fn(&Builder, Value) -> Value| block.and(test(block, left), test(block, right));
    let by = |value: fn(&Builder, Value) -> Value| {
        relation.test(block, true, value(block, left), value(block, right))
    };
    let identical = block.and(
        block.equal(left, right),
        u32::from(relation != Relation::Less),
    );
    block.select(
        both(dynamic::is_integer),
        by(dynamic::integer),
        block.select(both(dynamic::is_number), by(dynamic::double), identical),
    )
}
