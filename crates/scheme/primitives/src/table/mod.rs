//! The rows, by subject, and the words that they are written in.

mod blocks;
mod control;
mod numbers;
mod rust;

use xukut_codegen::ir::Type;
use xukut_codegen::operation::{Operation, Predicate};

use crate::Operand::{self, Any};
use crate::{Effect, Lowering, Primitive};

pub const PARTS: [&[Primitive]; 4] = [blocks::ROWS, control::ROWS, numbers::ROWS, rust::ROWS];

const FIXNUM: Type = Type::FIXNUM;
const FLONUM: Type = Type::FLONUM;
const PAIR: Type = Type::PAIR;
const PROCEDURE: Type = Type::PROCEDURE;

/// A fixnum that the library vouches for.
const FX: Operand = Operand::Trusted(FIXNUM);
/// A flonum that it vouches for.
const FL: Operand = Operand::Trusted(FLONUM);

const fn pure(name: &'static str, operands: &'static [Operand], lowering: Lowering) -> Primitive {
    Primitive {
        name,
        operands,
        result: None,
        effect: Effect::None,
        lowering,
    }
}

const fn impure(name: &'static str, operands: &'static [Operand], lowering: Lowering) -> Primitive {
    pure(name, operands, lowering).with(Effect::Some)
}

const fn compute(
    name: &'static str,
    operands: &'static [Operand],
    operation: Operation,
) -> Primitive {
    let effect = if operation.writes() {
        Effect::Some
    } else {
        Effect::None
    };
    pure(name, operands, Lowering::Compute(operation)).with(effect)
}

const fn test(name: &'static str, operands: &'static [Operand], predicate: Predicate) -> Primitive {
    pure(name, operands, Lowering::Test(predicate))
}

const fn is(name: &'static str, wanted: Type) -> Primitive {
    test(name, &[Any], Predicate::Is(wanted))
}

impl Primitive {
    const fn gives(mut self, result: Type) -> Self {
        self.result = Some(result);
        self
    }

    const fn with(mut self, effect: Effect) -> Self {
        self.effect = effect;
        self
    }
}
