//! The opcode table. `form.rs` explains its patterns, whose facts are from the BJX2D listing.
//!
//! Where two patterns match a word, the earlier has it.

/// Each row is a name, a meaning, and its operands' slots with the patterns that have them.
macro_rules! table {
    ($($name:literal $meaning:expr => $($slots:tt $($pattern:literal)+),+;)*) => {
        &[$(Mnemonic { name: $name, meaning: $meaning, forms: &[$($(Form::new($pattern, &$slots)),+),+] }),*]
    };
}

/// The meaning of an instruction that a function of one, two or three words computes.
macro_rules! computed {
    (1, $function:expr) => {
        Word(Given, |block, words| {
            block.helper(|first, _, _, _| $function(first), &words[..1])
        })
    };
    (2, $function:expr) => {
        Word(Two, |block, words| {
            block.helper(|first, second, _, _| $function(first, second), &words[..2])
        })
    };
    (3, $function:expr) => {
        Word(Three, |block, words| {
            block.helper(
                |first, second, third, _| $function(first, second, third),
                &words[..3],
            )
        })
    };
}

mod compare;
mod control;
mod float;
mod integer;
mod left_out;
mod memory;
mod packed;
mod tagged;
mod wide;

use super::Mnemonic;

pub static GROUPS: &[&[Mnemonic]] = &[
    control::TABLE,
    memory::TABLE,
    integer::TABLE,
    compare::TABLE,
    float::TABLE,
    wide::TABLE,
    packed::TABLE,
    tagged::TABLE,
    left_out::TABLE,
];

/// The words that the rows are written in.
mod notation {
    pub use xukut_guest::ir::Binary::*;
    pub use xukut_guest::ir::Condition::*;
    pub use xukut_guest::ir::Type::*;

    pub use crate::isa::Meaning::ShiftLeft;
    pub use crate::isa::Meaning::*;
    pub use crate::isa::Sources::*;
    pub use crate::isa::Width::*;
    pub use crate::isa::form::Slot::{
        Displaced, Global, Indexed, IndexedTarget, OnStack, R0, ShortPair,
    };
    use crate::isa::form::{Extension, FloatField, Slot};
    pub use crate::isa::form::{Field, Form, Mnemonic};
    pub(crate) use crate::isa::{Meaning, Width};

    pub const N: Slot = Slot::Register(Field::N);
    pub const M: Slot = Slot::Register(Field::M);
    pub const O: Slot = Slot::Register(Field::O);
    pub const K: Slot = Slot::Register(Field::K);
    pub const XN: Slot = Slot::Pair(Field::N);
    pub const XM: Slot = Slot::Pair(Field::M);
    pub const XO: Slot = Slot::Pair(Field::O);
    pub const XK: Slot = Slot::Pair(Field::K);
    pub const HIGH_N: Slot = Slot::HighRegister(Field::N);
    pub const CONTROL_N: Slot = Slot::Control(Field::N);
    pub const CONTROL_M: Slot = Slot::Control(Field::M);
    pub const ZEROS: Slot = Slot::Immediate(Extension::Zeros);
    pub const ONES: Slot = Slot::Immediate(Extension::Ones);
    pub const SIGN: Slot = Slot::Immediate(Extension::Sign);
    pub const SHORT: Slot = Slot::Short(Extension::Zeros);
    pub const SHORT_ONES: Slot = Slot::Short(Extension::Ones);
    pub const TINY_FLOAT: Slot = Slot::Float(FloatField::Tiny);
    pub const HALF_FLOAT: Slot = Slot::Float(FloatField::Half);
    pub const FLOAT: Slot = Slot::Float(FloatField::Double);
    pub const TARGET: Slot = Slot::Target(Extension::Sign);
    pub const FORWARD: Slot = Slot::Target(Extension::Zeros);
    pub const BACKWARD: Slot = Slot::Target(Extension::Ones);

    pub const LONG: Width = Signed(I32);
    pub const UNSIGNED_LONG: Width = Unsigned(I32);
}
