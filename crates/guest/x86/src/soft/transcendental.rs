//! The x87's transcendental functions, as series that are summed to some 80 bits.
//!
//! Processors promise these only to within one unit in the last place, and differ among themselves.

use rustc_apfloat::Float;

use super::{
    DIVISION_BY_ZERO, Unit, Unrounded, Wide, decompose, integer, scaled, whole_significand,
    with_sign,
};

/// A term is left out when it is this many bits below the sum.
const ACCURACY: i32 = 82;

/// Half of π in units of 2⁻⁶⁵. The processor reduces an angle by just these 66 bits.
const QUARTER_TURN: u128 = 0x3_243F_6A88_85A3_08D3;
const ANGLE_SCALE: i32 = -65;

/// The leading 128 bits of a number, and the power of two that the first stands for.
#[derive(Clone, Copy)]
pub struct Constant(u128, i32);

pub const PI: Constant = Constant(0xC90F_DAA2_2168_C234_C4C6_628B_80DC_1CD1, 1);
pub const LN_2: Constant = Constant(0xB172_17F7_D1CF_79AB_C9E3_B398_03F2_F6AF, -1);
pub const LOG2_E: Constant = Constant(0xB8AA_3B29_5C17_F0BB_BE87_FED0_691D_3E88, 0);
pub const LOG2_10: Constant = Constant(0xD49A_784B_CD1B_8AFE_492B_F6FF_4DAF_DB4C, 1);
pub const LOG10_2: Constant = Constant(0x9A20_9A84_FBCF_F798_8F89_59AC_0B7C_9178, -2);

impl Constant {
    pub(super) fn value(self) -> Wide {
        scaled(self.0, self.1 - 127)
    }
}

fn sum(left: Wide, right: Wide) -> Wide {
    (left + right).value
}

fn product(left: Wide, right: Wide) -> Wide {
    (left * right).value
}

fn quotient(left: Wide, right: Wide) -> Wide {
    (left / right).value
}

fn inexact(value: Wide) -> Unrounded {
    Unrounded {
        value,
        has_more: true,
    }
}

/// Adds the terms that `next` gives for 1, 2, 3 and so on, until they no longer matter.
fn series(first: Wide, mut next: impl FnMut(i64) -> Wide) -> Wide {
    let matters = |term: &Wide| {
        term.is_finite_non_zero() && decompose(*term).1 > decompose(first).1 - ACCURACY
    };
    (1..).map(&mut next).take_while(matters).fold(first, sum)
}

/// A series in which each term is the last, times `factor`, over what `divisor` gives.
fn factorial_series(first: Wide, factor: Wide, divisor: impl Fn(i64) -> i64) -> Wide {
    let mut term = first;
    series(first, |index| {
        term = quotient(product(term, factor), integer(divisor(index)));
        term
    })
}

/// x + x·s/3 + x·s²/5 + …, which is atanh x if s is x², and atan x if s is −x².
fn odd_series(x: Wide, square: Wide) -> Wide {
    let mut power = x;
    series(x, |index| {
        power = product(power, square);
        quotient(power, integer(2 * index + 1))
    })
}

/// The sine of an angle below 2⁶³ that has been turned on by some quarters.
fn turned_sine(angle: Wide, quarters: u128) -> Wide {
    let (significand, scale) = whole_significand(angle);
    let (turns, rest) = match u32::try_from(scale - ANGLE_SCALE) {
        Ok(shift) => {
            let (units, half) = (significand << shift, QUARTER_TURN / 2);
            let turns = units / QUARTER_TURN + u128::from(units % QUARTER_TURN > half);
            let rest = units.wrapping_sub(turns.wrapping_mul(QUARTER_TURN)) as i128;
            let size = scaled(rest.unsigned_abs(), ANGLE_SCALE);
            (turns, with_sign(size, rest < 0))
        }
        Err(_) => (0, angle.abs()),
    };
    let (turns, factor) = (turns + quarters, -product(rest, rest));
    let value = match turns % 2 {
        0 => factorial_series(rest, factor, |index| 2 * index * (2 * index + 1)),
        _ => factorial_series(integer(1), factor, |index| 2 * index * (2 * index - 1)),
    };
    if turns % 4 < 2 { value } else { -value }
}

pub(super) fn sine(angle: Wide) -> Wide {
    let value = turned_sine(angle, 0);
    if angle.is_negative() { -value } else { value }
}

pub(super) fn cosine(angle: Wide) -> Wide {
    turned_sine(angle, 1)
}

pub(super) fn tangent(angle: Wide) -> Wide {
    quotient(sine(angle), cosine(angle))
}

/// The logarithm to base 2 of one more than a small number.
fn log2_near_one(excess: Wide) -> Wide {
    let ratio = quotient(excess, sum(excess, integer(2)));
    let natural = odd_series(ratio, product(ratio, ratio)).scalbn(1);
    product(natural, LOG2_E.value())
}

/// The angle whose tangent is `ratio`, which is from 0 to 1.
fn small_angle(ratio: Wide) -> Wide {
    let arctangent = |x| odd_series(x, -product(x, x));
    if ratio < scaled(3, -3) {
        return arctangent(ratio);
    }
    let turned = quotient(sum(ratio, integer(-1)), sum(ratio, integer(1)));
    sum(PI.value().scalbn(-2), arctangent(turned))
}

impl Unit {
    /// `None` if the angle is too large to be reduced.
    pub(super) fn circular(
        &mut self,
        angle: Wide,
        at_zero: Wide,
        function: fn(Wide) -> Wide,
    ) -> Option<Unrounded> {
        Some(match self.pass_nan(angle, angle) {
            Some(nan) => nan.into(),
            None if angle.is_infinite() => self.invalid().into(),
            None if angle.is_zero() => at_zero.into(),
            None if angle.abs() >= scaled(1, 63) => return None,
            None => inexact(function(angle)),
        })
    }

    /// 2ˣ − 1. Beyond −1 and 1 the result is undefined, and processors give x.
    pub(super) fn power_minus_one(&mut self, x: Wide) -> Unrounded {
        match x {
            _ if x.is_neg_infinity() => integer(-1).into(),
            _ if !x.is_finite_non_zero() => self.copy(x),
            _ if x == integer(-1) => inexact(x.scalbn(-1)),
            _ if x.abs() >= integer(1) => inexact(x),
            _ => {
                let power = product(x, LN_2.value());
                inexact(factorial_series(power, power, |index| index + 1))
            }
        }
    }

    /// y · log₂ x.
    pub(super) fn scaled_logarithm(&mut self, x: Wide, y: Wide) -> Unrounded {
        if let Some(nan) = self.pass_nan(x, y) {
            return nan.into();
        }
        let logarithm = match x {
            _ if x < Wide::ZERO => return self.invalid().into(),
            _ if x.is_infinite() => x,
            _ if x.is_zero() => {
                if y.is_finite_non_zero() {
                    self.raised |= DIVISION_BY_ZERO;
                }
                -Wide::INFINITY
            }
            _ => {
                // What is left after this power of two is from 2/3 to 4/3.
                let whole = product(x, scaled(3, -1)).ilogb();
                let excess = sum(x.scalbn(-whole), integer(-1));
                sum(integer(whole.into()), log2_near_one(excess))
            }
        };
        self.approximate_product(y, logarithm)
    }

    /// y · log₂ (x + 1).
    pub(super) fn scaled_logarithm_near_one(&mut self, x: Wide, y: Wide) -> Unrounded {
        match self.pass_nan(x, y) {
            Some(nan) => nan.into(),
            None if x.abs() < scaled(1, -1) => self.approximate_product(y, log2_near_one(x)),
            // This is outside the range that the manuals define, and is what processors give.
            None if x.is_finite() && x <= integer(-1) => match y.is_finite_non_zero() {
                true => inexact(x),
                false => self.multiply(x, y),
            },
            None => self.scaled_logarithm(sum(x, integer(1)), y),
        }
    }

    fn approximate_product(&mut self, left: Wide, right: Wide) -> Unrounded {
        inexact(self.multiply(left, right).value)
    }

    /// The angle of the point (x, y).
    pub(super) fn angle_of(&mut self, x: Wide, y: Wide) -> Unrounded {
        if let Some(nan) = self.pass_nan(x, y) {
            return nan.into();
        }
        let (across, up) = (x.abs(), y.abs());
        let acute = match () {
            () if up.is_zero() => Wide::ZERO,
            () if up == across => PI.value().scalbn(-2),
            () if up < across => small_angle(quotient(up, across)),
            () => sum(PI.value().scalbn(-1), -small_angle(quotient(across, up))),
        };
        let size = if x.is_negative() {
            sum(PI.value(), -acute)
        } else {
            acute
        };
        inexact(size.copy_sign(y))
    }
}
