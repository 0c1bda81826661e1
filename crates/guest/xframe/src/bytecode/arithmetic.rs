//! Arithmetic on values that are one word of the IR. Integers wrap, and a bad division faults.

use xukut_guest::ir::{Binary, Builder, Type, Unary};
use xukut_jxbc::{Operation, Suffix};

use super::lifter::Words;
use super::{dynamic, wide};

pub fn integer_operator(operation: Operation) -> Binary {
    match operation {
        Operation::Add => Binary::Add,
        Operation::Subtract => Binary::Subtract,
        Operation::Multiply => Binary::Multiply,
        Operation::Divide => Binary::DivideSigned,
        Operation::DivideUnsigned => Binary::DivideUnsigned,
        Operation::Remainder => Binary::RemainderSigned,
        Operation::RemainderUnsigned => Binary::RemainderUnsigned,
        Operation::And => Binary::And,
        Operation::Or => Binary::Or,
        Operation::Xor => Binary::Xor,
        Operation::ShiftLeft => Binary::ShiftLeft,
        Operation::ShiftRight => Binary::ShiftRightUnsigned,
        Operation::ShiftRightSigned => Binary::ShiftRightSigned,
        _ => Binary::RotateLeft,
    }
}

/// `None` for an operation that only integers have.
pub fn float_operator(operation: Operation) -> Option<Binary> {
    match operation {
        Operation::Add => Some(Binary::FloatAdd),
        Operation::Subtract => Some(Binary::FloatSubtract),
        Operation::Multiply => Some(Binary::FloatMultiply),
        Operation::Divide => Some(Binary::FloatDivide),
        _ => None,
    }
}

pub fn binary(
    block: &Builder,
    operation: Operation,
    suffix: Suffix,
    left: Words,
    right: Words,
) -> Words {
    let result = match suffix {
        Suffix::Wi => return wide::integer(block, operation, left, right),
        Suffix::Wf => return wide::float(block, operation, left, right),
        Suffix::R => dynamic::binary(block, operation, left[0], right[0]),
        Suffix::F | Suffix::D if let Some(operator) = float_operator(operation) => {
            block.binary(operator, left[0], right[0])
        }
        Suffix::Pi => block.binary(
            integer_operator(operation),
            left[0],
            block.signed(Type::I64, right[0]),
        ),
        _ => block.binary(integer_operator(operation), left[0], right[0]),
    };
    [result; 2]
}

pub fn unary(block: &Builder, operation: Operation, suffix: Suffix, [low, high]: Words) -> Words {
    match (operation, suffix) {
        (Operation::Not, _) => [block.not(low), block.not(high)],
        (_, Suffix::Wi) => wide::integer(
            block,
            Operation::Subtract,
            [block.constant(Type::I64, 0); 2],
            [low, high],
        ),
        (_, Suffix::Wf) => [low, block.xor(high, i64::MIN)],
        (_, Suffix::R) => [dynamic::negate(block, low); 2],
        (_, Suffix::F | Suffix::D) => [block.unary(Unary::FloatNegate, low); 2],
        _ => [block.unary(Unary::Negate, low); 2],
    }
}
