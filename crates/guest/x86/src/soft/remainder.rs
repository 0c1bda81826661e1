//! `fprem` and `fprem1`.

use rustc_apfloat::Float;

use super::{Unit, Wide, scaled, whole_significand, with_sign};

/// One instruction finds fewer bits of the quotient than this.
const LONGEST_STEP: i32 = 64;

pub struct Remainder {
    pub(super) value: Wide,
    /// The low bits of the quotient, or `None` if the instruction must be run again.
    pub quotient: Option<u64>,
}

impl Unit {
    /// The quotient is rounded to the nearest, or else towards zero.
    pub(super) fn remainder(&mut self, left: Wide, right: Wide, is_nearest: bool) -> Remainder {
        let value = match self.pass_nan(left, right) {
            Some(nan) => nan,
            None if left.is_infinite() || right.is_zero() => self.invalid(),
            None if left.is_zero() || right.is_infinite() => left,
            None => return divide(left, right, is_nearest),
        };
        Remainder {
            value,
            quotient: Some(0),
        }
    }
}

fn divide(left: Wide, right: Wide, is_nearest: bool) -> Remainder {
    let (dividend, dividend_scale) = whole_significand(left);
    let (divisor, divisor_scale) = whole_significand(right);
    let distance = dividend_scale - divisor_scale;
    let is_partial = distance >= LONGEST_STEP;
    let (step, divisor) = match distance {
        ..-1 => {
            return Remainder {
                value: left,
                quotient: Some(0),
            };
        }
        -1 => (0, divisor << 1),
        _ if is_partial => (32 + distance % 32, divisor),
        _ => (distance, divisor),
    };
    let dividend = dividend << step;
    let (mut quotient, mut rest) = (dividend / divisor, dividend % divisor);
    let is_past_half = 2 * rest > divisor || 2 * rest == divisor && quotient % 2 == 1;
    let overshoots = is_nearest && !is_partial && is_past_half;
    if overshoots {
        (quotient, rest) = (quotient + 1, divisor - rest);
    }
    Remainder {
        value: with_sign(
            scaled(rest, dividend_scale - step),
            left.is_negative() != overshoots,
        ),
        quotient: (!is_partial).then_some(quotient as u64),
    }
}
