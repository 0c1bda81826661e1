//! Arithmetic with a chosen rounding, which the IR does not have.

use rustc_apfloat::ieee::{Double, Quad};
use rustc_apfloat::{Float, Round};
use xukut_guest::by_pairs;
use xukut_guest::ir::{Builder, Value};

use crate::isa::Words;
use crate::registers::{ADDRESS_BITS, GBR};

/// By the low two bits of a mode. The others ask for less precision, which a processor may ignore.
const MODES: [Round; 4] = [
    Round::NearestTiesToEven,
    Round::TowardZero,
    Round::TowardPositive,
    Round::TowardNegative,
];

pub trait Operation {
    fn apply<F: Float>(left: F, right: F, round: Round) -> F;

    fn on_bits<F: Float>(left: u128, right: u128, mode: u64) -> u128 {
        Self::apply(
            F::from_bits(left),
            F::from_bits(right),
            MODES[mode as usize % MODES.len()],
        )
        .to_bits()
    }
}

macro_rules! operations {
    ($($name:ident $method:ident,)*) => {$(
        pub struct $name;

        impl Operation for $name {
            fn apply<F: Float>(left: F, right: F, round: Round) -> F {
                left.$method(right, round).value
            }
        }
    )*};
}

operations! {
    Sum add_r,
    Difference sub_r,
    Product mul_r,
    Quotient div_r,
}

/// The mode is the third word.
pub fn as_told<O: Operation>(block: &Builder, words: Words) -> Value {
    block.helper(
        |left, right, mode, _| O::on_bits::<Double>(left.into(), right.into(), mode) as u64,
        &words[..3],
    )
}

/// The mode is above the address in GBR.
pub fn as_set<O: Operation>(block: &Builder, mut words: Words) -> Value {
    words[2] = block.shift_right(block.get(GBR), ADDRESS_BITS);
    as_told::<O>(block, words)
}

pub fn quad<O: Operation, const MODE: u64>(block: &Builder, words: Words) -> [Value; 2] {
    by_pairs!(block, words, |left, right| O::on_bits::<Quad>(
        left, right, MODE
    ))
}

/// The mode is the fifth word, which is one more than a helper can take.
pub fn quad_as_told<O: Operation>(block: &Builder, words: Words) -> [Value; 2] {
    let formulas = [quad::<O, 0>, quad::<O, 1>, quad::<O, 2>, quad::<O, 3>];
    formulas[block.known(words[4]).unwrap_or_default() as usize % MODES.len()](block, words)
}
