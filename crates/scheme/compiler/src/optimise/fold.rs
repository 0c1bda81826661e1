//! Primitives whose results are known from constant operands.

use alloc::vec::Vec;

use xukut_abi::{Tag, Value};
use xukut_codegen::ir::Type;
use xukut_codegen::operation::{Operation, Operator, Order, Predicate};
use xukut_primitives::Lowering;
use xukut_syntax::tree::{Expression, Site};
use xukut_syntax::{Kind, Name};

use super::lowering_of;

/// Applies a primitive to optimised operands.
pub fn primitive(name: Name, operands: Vec<Expression>, site: Site) -> Expression {
    let is_constant = |operand: &Expression| matches!(operand, Expression::Constant(_));
    let folded = operands
        .iter()
        .all(is_constant)
        .then(|| fold(lowering_of(&name)?, &operands));
    match folded.flatten() {
        Some(result) => Expression::Constant(result),
        None => Expression::Primitive(name, operands, site),
    }
}

fn fold(lowering: Lowering, operands: &[Expression]) -> Option<Kind> {
    use Expression::Constant;
    match (lowering, operands) {
        (Lowering::List, []) => Some(Kind::nil()),
        (_, [Constant(operand)]) => unary(lowering, operand),
        (
            Lowering::Arithmetic(operator, _),
            [Constant(Kind::Fixnum(left)), Constant(Kind::Fixnum(right))],
        ) => fixnums(operator, *left, *right),
        (Lowering::Test(Predicate::Same), [Constant(left), Constant(right)])
            if left.is_immediate() =>
        {
            Some(Kind::Boolean(left.is_same_atom(right)))
        }
        _ => None,
    }
}

fn unary(lowering: Lowering, operand: &Kind) -> Option<Kind> {
    let truth = match (lowering, operand) {
        (_, Kind::Labelled(..) | Kind::Reference(_) | Kind::Object(_)) => return None,
        (Lowering::Compute(Operation::CodePoint), Kind::Character(character)) => {
            return Some(Kind::Fixnum(u32::from(*character).into()));
        }
        (Lowering::Test(Predicate::Is(Type::Tagged(Tag::Fixnum))), _) => {
            matches!(operand, Kind::Fixnum(_))
        }
        (Lowering::Test(Predicate::Is(Type::Character)), _) => {
            matches!(operand, Kind::Character(_))
        }
        (Lowering::IsNull, _) => operand.is_same_atom(&Kind::nil()),
        _ => return None,
    };
    Some(Kind::Boolean(truth))
}

fn fixnums(operator: Operator, left: i64, right: i64) -> Option<Kind> {
    let truth = |truth| Some(Kind::Boolean(truth));
    let integer = match operator {
        Operator::Add => left.checked_add(right),
        Operator::Subtract => left.checked_sub(right),
        Operator::Multiply => left.checked_mul(right),
        Operator::Quotient => left.checked_div(right),
        Operator::Remainder => left.checked_rem(right),
        Operator::Compare(Order::Equal) => return truth(left == right),
        Operator::Compare(Order::Less) => return truth(left < right),
        Operator::Compare(Order::Greater) => return truth(left > right),
        Operator::Compare(Order::LessOrEqual) => return truth(left <= right),
        Operator::Compare(Order::GreaterOrEqual) => return truth(left >= right),
        _ => None,
    }?;
    Value::fixnum(integer).map(|_| Kind::Fixnum(integer))
}
