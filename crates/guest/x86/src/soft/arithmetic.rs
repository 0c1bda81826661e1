//! The basic operations, which SSE and the x87 share.

use core::cmp::Ordering;

use rustc_apfloat::{Float, Round, Status, StatusAnd};

use super::{
    DIVISION_BY_ZERO, FRACTION, FRACTION_BITS, INVALID, NanChoice, Unit, Unrounded, Wide, scaled,
    whole_significand,
};

const QUIET: u128 = 1 << (FRACTION_BITS - 1);

impl Unit {
    /// The result of an operation on these, if either is not a number.
    pub(super) fn pass_nan(&mut self, left: Wide, right: Wide) -> Option<Wide> {
        if self.has_read_unsupported {
            return Some(self.invalid());
        }
        let rank = |nan: Wide| (nan.to_bits() & FRACTION, !nan.is_negative());
        let chosen = match (left.is_nan(), right.is_nan()) {
            (false, false) => return None,
            (true, true) if self.nan_choice == NanChoice::Larger && rank(right) > rank(left) => {
                right
            }
            (true, _) => left,
            (false, true) => right,
        };
        if left.is_signaling() || right.is_signaling() {
            self.raised |= INVALID;
        }
        Some(Wide::from_bits(chosen.to_bits() | QUIET))
    }

    fn apply(
        &mut self,
        left: Wide,
        right: Wide,
        operation: fn(Wide, Wide, Round) -> StatusAnd<Wide>,
    ) -> Unrounded {
        if let Some(nan) = self.pass_nan(left, right) {
            return nan.into();
        }
        let StatusAnd { status, value } = operation(left, right, Round::TowardZero);
        if status.contains(Status::DIV_BY_ZERO) {
            self.raised |= DIVISION_BY_ZERO;
        }
        match value {
            _ if value.is_nan() => self.invalid().into(),
            // The sign of an exact zero depends on the mode.
            _ if value.is_zero() => operation(left, right, self.rounding).value.into(),
            _ => Unrounded {
                value,
                has_more: status.contains(Status::INEXACT),
            },
        }
    }

    pub(super) fn add(&mut self, left: Wide, right: Wide) -> Unrounded {
        self.apply(left, right, Wide::add_r)
    }

    pub(super) fn subtract(&mut self, left: Wide, right: Wide) -> Unrounded {
        self.apply(left, right, Wide::sub_r)
    }

    pub(super) fn multiply(&mut self, left: Wide, right: Wide) -> Unrounded {
        self.apply(left, right, Wide::mul_r)
    }

    pub(super) fn divide(&mut self, left: Wide, right: Wide) -> Unrounded {
        self.apply(left, right, Wide::div_r)
    }

    /// The same number, ready for another format.
    pub(super) fn copy(&mut self, number: Wide) -> Unrounded {
        self.pass_nan(number, number).unwrap_or(number).into()
    }

    /// The library has no square root, so this takes that of the significand as an integer.
    pub(super) fn square_root(&mut self, number: Wide) -> Unrounded {
        if number < Wide::ZERO {
            return self.invalid().into();
        } else if !number.is_finite_non_zero() {
            return self.copy(number);
        }
        let (significand, scale) = whole_significand(number);
        let shift = 64 - (scale & 1);
        let square = significand << shift;
        let root = square.isqrt();
        let rest = square - root * root;
        // The next bit is one if (root + 1/2)², which is root² + root + 1/4, is below the square.
        let longer = root << 1 | u128::from(rest > root);
        Unrounded {
            value: scaled(longer, (scale - shift) / 2 - 1),
            has_more: rest != 0,
        }
    }

    /// A quiet comparison is invalid only for a signalling NaN, and any other for every NaN.
    pub(super) fn compare(&mut self, left: Wide, right: Wide, is_quiet: bool) -> Option<Ordering> {
        if self.pass_nan(left, right).is_some() && !is_quiet {
            self.raised |= INVALID;
        }
        left.partial_cmp(&right)
    }
}
