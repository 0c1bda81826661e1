//! Rounds a result to its format, and raises the exceptions that come of that.

use rustc_apfloat::{Category, Float, Round, Status};

use super::format::{DECIMAL_SIGN, DIGITS, Fields, Format, LEADING, Layout};
use super::{
    FRACTION_BITS, INEXACT, INVALID, OVERFLOW, UNDERFLOW, Unit, Unrounded, Wide, decompose,
    whole_significand,
};

/// What `fbstp` stores for a number that it cannot.
const INDEFINITE_DECIMAL: u128 = 0xFFFF_C000 << 48;

/// The bits of a significand that are kept.
struct Rounded {
    kept: u128,
    is_inexact: bool,
    is_increased: bool,
}

impl Unit {
    /// The bits of the result.
    pub(super) fn write(&mut self, format: Format, result: Unrounded) -> u128 {
        match format.layout() {
            Some(layout) => self.write_float(layout, layout.precision, result),
            None if format == Format::Decimal => self.write_decimal(result.value),
            None => self.write_integer(format.bits(), result.value),
        }
    }

    /// The precision may be less than the layout's own, as the x87's control word can ask.
    pub(super) fn write_float(
        &mut self,
        layout: Layout,
        precision: u32,
        result: Unrounded,
    ) -> u128 {
        let (exponent, significand) = match result.value.category() {
            Category::Zero => (0, 0),
            Category::Normal => self.round_finite(layout, precision, result),
            _ => (layout.special(), whole_significand(result.value).0 as u64),
        };
        layout.join(Fields {
            is_negative: result.value.is_negative(),
            exponent,
            significand,
        })
    }

    fn rounds_outwards(&self, is_negative: bool) -> bool {
        match self.rounding {
            Round::TowardPositive => !is_negative,
            Round::TowardNegative => is_negative,
            _ => false,
        }
    }

    /// Keeps the top `count` bits of the significand. With none or fewer, it keeps zero or one.
    fn keep(&self, result: Unrounded, count: i32) -> Rounded {
        let significand = decompose(result.value).0 | u128::from(result.has_more);
        let dropped = (FRACTION_BITS as i32 + 1 - count).min(127);
        let (kept, rest) = (significand >> dropped, significand & ((1 << dropped) - 1));
        let half = 1 << (dropped - 1);
        let is_increased = match self.rounding {
            Round::NearestTiesToEven => rest > half || rest == half && kept % 2 == 1,
            _ => rest != 0 && self.rounds_outwards(result.value.is_negative()),
        };
        Rounded {
            kept: kept + u128::from(is_increased),
            is_inexact: rest != 0,
            is_increased,
        }
    }

    /// Gives the exponent and the significand of [`Fields`].
    fn round_finite(&mut self, layout: Layout, precision: u32, result: Unrounded) -> (i32, u64) {
        let exponent = decompose(result.value).1 + layout.bias();
        let rounded = self.keep(result, precision as i32);
        let carry = (rounded.kept >> precision) as i32;
        if exponent + carry >= layout.special() {
            return self.overflow(layout, precision, result.value.is_negative());
        }
        // The processor judges whether a result is tiny after rounding it.
        if exponent + carry <= 0 {
            let denormal = self.keep(result, precision as i32 - (1 - exponent));
            return self.underflow(precision, denormal);
        }
        self.note(&rounded);
        let significand = (rounded.kept >> carry) as u64;
        (exponent + carry, significand << (64 - precision))
    }

    fn note(&mut self, rounded: &Rounded) {
        self.has_rounded_up = rounded.is_increased;
        if rounded.is_inexact {
            self.raised |= INEXACT;
        }
    }

    fn overflow(&mut self, layout: Layout, precision: u32, is_negative: bool) -> (i32, u64) {
        self.raised |= OVERFLOW | INEXACT;
        self.has_rounded_up =
            self.rounding == Round::NearestTiesToEven || self.rounds_outwards(is_negative);
        match self.has_rounded_up {
            true => (layout.special(), LEADING),
            false => (layout.special() - 1, u64::MAX << (64 - precision)),
        }
    }

    fn underflow(&mut self, precision: u32, denormal: Rounded) -> (i32, u64) {
        if self.flushes_to_zero {
            self.raised |= UNDERFLOW | INEXACT;
            return (0, 0);
        }
        if denormal.is_inexact || self.masks & UNDERFLOW == 0 {
            self.raised |= UNDERFLOW;
        }
        self.note(&denormal);
        let significand = (denormal.kept as u64) << (64 - precision);
        (i32::from(significand & LEADING != 0), significand)
    }

    /// The whole number that the rounding mode leads to.
    pub(super) fn round_to_whole(&mut self, number: Wide) -> Wide {
        if let Some(nan) = self.pass_nan(number, number) {
            return nan;
        }
        let whole = number.round_to_integral(self.rounding).value;
        self.has_rounded_up = whole.abs() > number.abs();
        if whole != number {
            self.raised |= INEXACT;
        }
        whole
    }

    /// Rounds to an integer, or raises only the invalid exception if `fits` refuses that.
    fn convert(&mut self, number: Wide, fits: impl Fn(i128) -> bool) -> Option<i128> {
        let whole = self.round_to_whole(number).to_i128(128);
        if whole.status == Status::OK && fits(whole.value) {
            return Some(whole.value);
        }
        (self.raised, self.has_rounded_up) = (INVALID, false);
        None
    }

    /// What does not fit becomes the least integer.
    fn write_integer(&mut self, bits: u32, number: Wide) -> u128 {
        let least = -1 << (bits - 1);
        let whole = self.convert(number, |whole| (least..-least).contains(&whole));
        whole.unwrap_or(least) as u128 & ((1 << bits) - 1)
    }

    fn write_decimal(&mut self, number: Wide) -> u128 {
        let fits = |whole: i128| whole.unsigned_abs() < 10_u128.pow(DIGITS);
        let Some(whole) = self.convert(number, fits) else {
            return INDEFINITE_DECIMAL;
        };
        let digit = |index| (whole.unsigned_abs() / 10_u128.pow(index) % 10) << (4 * index);
        let sign = if number.is_negative() {
            DECIMAL_SIGN
        } else {
            0
        };
        (0..DIGITS).map(digit).sum::<u128>() | sign
    }
}
