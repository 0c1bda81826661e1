//! The primitives that are functions of the runtime. Each checks its own operands.
//!
//! None has a type for its result, since a handler may answer its error with any object.

use super::impure;
use crate::Effect::Raises;
use crate::Operand::{self, Any};
use crate::{Lowering, Primitive};

/// One that takes from `least` to `most` operands, which all go in registers.
const fn rust(name: &'static str, least: usize, most: usize) -> Primitive {
    const OPERANDS: &[Operand] = &[Any; 8];
    impure(
        name,
        OPERANDS.split_at(least).0,
        Lowering::Rust(most - least),
    )
}

#[rustfmt::skip]
pub const ROWS: &[Primitive] = &[
    rust("%error", 2, 2).with(Raises),
    rust("%expected", 3, 3).with(Raises),
    rust("%out-of-range", 3, 3).with(Raises),
    rust("%refuse-type", 2, 2).with(Raises),
    rust("%refuse-record", 2, 2).with(Raises),
    rust("%refuse-index", 2, 2).with(Raises),
    rust("%refuse-variable", 1, 1).with(Raises),
];
