//! Primitives whose results are known from constant operands.

use alloc::vec::Vec;

use xukut_abi::Value;

use crate::tree::{Expression, Site};
use crate::{Kind, Name};

/// Applies a primitive to optimised operands.
pub fn primitive(name: Name, operands: Vec<Expression>, site: Site) -> Expression {
    use Expression::Constant;
    let folded = match &operands[..] {
        [] if &*name == "%list" => Some(Kind::nil()),
        [Constant(operand)] => unary(&name, operand),
        [Constant(Kind::Fixnum(left)), Constant(Kind::Fixnum(right))] => {
            fixnums(&name, *left, *right)
        }
        [Constant(left), Constant(right)] if &*name == "%eq?" && left.is_immediate() => {
            Some(Kind::Boolean(left.is_same_atom(right)))
        }
        _ => None,
    };
    folded.map_or_else(|| Expression::Primitive(name, operands, site), Constant)
}

fn unary(name: &str, operand: &Kind) -> Option<Kind> {
    Some(match (name, operand) {
        (_, Kind::Labelled(..) | Kind::Reference(_)) => return None,
        ("%char->integer", Kind::Character(character)) => {
            Kind::Fixnum(u32::from(*character).into())
        }
        ("%fixnum?", _) => Kind::Boolean(matches!(operand, Kind::Fixnum(_))),
        ("%char?", _) => Kind::Boolean(matches!(operand, Kind::Character(_))),
        ("%null?", _) => Kind::Boolean(operand.is_same_atom(&Kind::nil())),
        _ => return None,
    })
}

fn fixnums(name: &str, left: i64, right: i64) -> Option<Kind> {
    let truth = |truth| Some(Kind::Boolean(truth));
    let integer = match name {
        "%+" => left.checked_add(right),
        "%-" => left.checked_sub(right),
        "%*" => left.checked_mul(right),
        "%quotient" => left.checked_div(right),
        "%remainder" => left.checked_rem(right),
        "%=" | "%eq?" => return truth(left == right),
        "%<" => return truth(left < right),
        "%>" => return truth(left > right),
        "%<=" => return truth(left <= right),
        "%>=" => return truth(left >= right),
        _ => None,
    }?;
    Value::fixnum(integer).map(|_| Kind::Fixnum(integer))
}
