//! Floating point in software, with the processor's results, exception flags and NaNs.
//!
//! Operands of every format become [`Wide`] numbers, exactly. `rustc_apfloat` computes with those,
//! rounding towards zero and telling whether it lost anything. That is enough to round the result
//! once, to any format and in any mode.
//!
//! Lifted code calls these functions with words that a guest can choose, so none may panic.

mod arithmetic;
mod format;
mod remainder;
mod rounding;
pub mod sse;
mod transcendental;
pub mod x87;

use rustc_apfloat::ieee::{IeeeFloat, Semantics};
use rustc_apfloat::{Float, Round};

pub use self::format::Format;

/// Declares an enum whose values can pass through a helper's arguments as numbers.
macro_rules! numbered {
    ($(#[$doc:meta])* $name:ident { $($(#[$variant_doc:meta])* $variant:ident,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name {
            $($(#[$variant_doc])* $variant,)*
        }

        impl $name {
            pub(super) fn from_number(number: u8) -> Self {
                const ALL: &[$name] = &[$($name::$variant,)*];
                ALL[usize::from(number) % ALL.len()]
            }
        }
    };
}
use numbered;

// The exceptions' flags, which are the same in MXCSR and in the x87's status word.
pub const INVALID: u64 = 1 << 0;
pub const DENORMAL: u64 = 1 << 1;
const DIVISION_BY_ZERO: u64 = 1 << 2;
const OVERFLOW: u64 = 1 << 3;
const UNDERFLOW: u64 = 1 << 4;
pub const INEXACT: u64 = 1 << 5;
pub const EXCEPTIONS: u64 = 0x3F;

struct WideSemantics;

impl Semantics for WideSemantics {
    const BITS: usize = 128;
    const EXP_BITS: usize = 18;
}

/// A number with 110 bits of precision, and room for any product or quotient of the x87's numbers.
type Wide = IeeeFloat<WideSemantics>;

const FRACTION_BITS: u32 = WideSemantics::PRECISION as u32 - 1;
const FRACTION: u128 = (1 << FRACTION_BITS) - 1;

/// `magnitude` times two to the power `scale`. Bits beyond the precision are dropped.
fn scaled(magnitude: u128, scale: i32) -> Wide {
    let Some(top) = magnitude.checked_ilog2() else {
        return Wide::ZERO;
    };
    let exponent = scale + top as i32 + WideSemantics::MAX_EXP;
    let fraction = magnitude << (127 - top) >> (127 - FRACTION_BITS) & FRACTION;
    Wide::from_bits((exponent as u128) << FRACTION_BITS | fraction)
}

fn integer(number: i64) -> Wide {
    with_sign(scaled(number.unsigned_abs().into(), 0), number < 0)
}

fn with_sign(number: Wide, is_negative: bool) -> Wide {
    if is_negative {
        -number.abs()
    } else {
        number.abs()
    }
}

/// The significand with its leading one, and the power of two that this leading one stands for.
fn decompose(number: Wide) -> (u128, i32) {
    let bits = number.abs().to_bits();
    let exponent = (bits >> FRACTION_BITS) as i32 - WideSemantics::MAX_EXP;
    (bits & FRACTION | 1 << FRACTION_BITS, exponent)
}

/// The top 64 bits of the significand, which is all that an operand has, and the power of two that
/// they are to be multiplied by.
fn whole_significand(number: Wide) -> (u128, i32) {
    let (significand, exponent) = decompose(number);
    (significand >> (FRACTION_BITS - 63), exponent - 63)
}

/// A result that has not been rounded yet.
#[derive(Clone, Copy)]
struct Unrounded {
    value: Wide,
    /// Whether the true result lies a little further from zero.
    has_more: bool,
}

impl From<Wide> for Unrounded {
    fn from(value: Wide) -> Self {
        Self {
            value,
            has_more: false,
        }
    }
}

/// Which of two NaNs an operation passes on.
#[derive(Clone, Copy, PartialEq, Eq)]
enum NanChoice {
    First,
    Larger,
}

/// The settings for one operation, and what it has met.
struct Unit {
    rounding: Round,
    nan_choice: NanChoice,
    /// The exceptions that are masked.
    masks: u64,
    denormals_are_zero: bool,
    flushes_to_zero: bool,
    raised: u64,
    has_rounded_up: bool,
    has_read_denormal: bool,
    has_read_nan: bool,
    /// The x87 refuses a number whose leading bit is zero, unless it is denormal.
    has_read_unsupported: bool,
}

/// What the two bits of a rounding control ask for.
fn rounding_of(control: u64) -> Round {
    match control & 3 {
        0 => Round::NearestTiesToEven,
        1 => Round::TowardNegative,
        2 => Round::TowardPositive,
        _ => Round::TowardZero,
    }
}

impl Unit {
    fn new(rounding: Round, nan_choice: NanChoice, masks: u64) -> Self {
        Self {
            rounding,
            nan_choice,
            masks,
            denormals_are_zero: false,
            flushes_to_zero: false,
            raised: 0,
            has_rounded_up: false,
            has_read_denormal: false,
            has_read_nan: false,
            has_read_unsupported: false,
        }
    }

    /// Raises the invalid exception, and gives the NaN that Intel calls indefinite.
    fn invalid(&mut self) -> Wide {
        self.raised |= INVALID;
        -Wide::NAN
    }

    /// A denormal operand is reported only if nothing of a higher priority happened.
    fn exceptions(&self) -> u64 {
        let is_outranked = self.has_read_nan || self.raised & (INVALID | DIVISION_BY_ZERO) != 0;
        match self.has_read_denormal && !is_outranked {
            true => self.raised | DENORMAL,
            false => self.raised,
        }
    }
}
