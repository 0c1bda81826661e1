//! Real numbers: exact integers and ratios, and binary64.
//!
//! An operation on an inexact number gives an inexact one. Comparisons are made exactly, which
//! keeps them transitive.

use core::cmp::Ordering;
use core::ops::{Add, Mul, Neg, Sub};

use dashu_int::ops::{BitTest, UnsignedAbs};
use dashu_int::{IBig, Sign};
use dashu_ratio::RBig;

use super::ArithmeticError;

/// A real number.
#[derive(Clone, Debug, PartialEq)]
pub enum Real {
    /// An exact integer.
    Integer(IBig),
    /// An exact rational that is not an integer.
    Ratio(RBig),
    /// An inexact number.
    Float(f64),
}

/// Which of the two nearest integers to take.
#[derive(Clone, Copy, Debug)]
pub enum Rounding {
    /// Towards minus infinity.
    Floor,
    /// Towards plus infinity.
    Ceiling,
    /// Towards zero.
    Truncate,
    /// The nearer, or the even one if they are as near.
    Nearest,
}

/// Two operands, in the narrowest representation that holds both.
enum Operands {
    Integers(IBig, IBig),
    Ratios(RBig, RBig),
    Floats(f64, f64),
    /// A flonum's exact value, and an exact number that no flonum is near. The result is rounded.
    Extremes(RBig, RBig),
}

impl Operands {
    fn new(left: Real, right: Real) -> Self {
        match (left, right) {
            (Real::Integer(left), Real::Integer(right)) => Self::Integers(left, right),
            (Real::Integer(left), Real::Ratio(right)) => Self::Ratios(left.into(), right),
            (Real::Ratio(left), Real::Integer(right)) => Self::Ratios(left, right.into()),
            (Real::Ratio(left), Real::Ratio(right)) => Self::Ratios(left, right),
            (left, right) if left.is_extreme() || right.is_extreme() => Self::extreme(left, right),
            (left, right) => Self::Floats(left.to_float(), right.to_float()),
        }
    }

    /// Beside an infinity or a NaN, only the sign of the exact number counts.
    fn extreme(left: Real, right: Real) -> Self {
        match (left.to_ratio(), right.to_ratio()) {
            (Ok(left), Ok(right)) => Self::Extremes(left, right),
            _ => Self::Floats(left.to_clamped_float(), right.to_clamped_float()),
        }
    }

    /// For a product or a quotient, in which that is so beside a zero too.
    fn of_product(left: Real, right: Real) -> Self {
        if (left.is_zero() || right.is_zero()) && left.is_exact() != right.is_exact() {
            return Self::Floats(left.to_clamped_float(), right.to_clamped_float());
        }
        Self::new(left, right)
    }
}

impl Real {
    /// Exact zero.
    pub const ZERO: Self = Self::Integer(IBig::ZERO);
    /// Exact one.
    pub const ONE: Self = Self::Integer(IBig::ONE);

    pub fn is_exact(&self) -> bool {
        !matches!(self, Self::Float(_))
    }

    pub fn is_exact_zero(&self) -> bool {
        matches!(self, Self::Integer(integer) if integer.is_zero())
    }

    pub fn is_zero(&self) -> bool {
        self.is_exact_zero() || matches!(self, Self::Float(float) if *float == 0.0)
    }

    pub fn is_negative(&self) -> bool {
        match self {
            Self::Integer(integer) => integer.sign() == Sign::Negative,
            Self::Ratio(ratio) => ratio.sign() == Sign::Negative,
            Self::Float(float) => *float < 0.0,
        }
    }

    pub fn is_nan(&self) -> bool {
        matches!(self, Self::Float(float) if float.is_nan())
    }

    pub fn is_infinite(&self) -> bool {
        matches!(self, Self::Float(float) if float.is_infinite())
    }

    pub fn is_finite(&self) -> bool {
        !self.is_nan() && !self.is_infinite()
    }

    /// The bits in the longest integer that the number is made of.
    pub fn bits(&self) -> usize {
        match self {
            Self::Integer(integer) => integer.bit_len(),
            Self::Ratio(ratio) => {
                usize::max(ratio.numerator().bit_len(), ratio.denominator().bit_len())
            }
            Self::Float(_) => 0,
        }
    }

    /// The nearest binary64 number.
    pub fn to_float(&self) -> f64 {
        match self {
            Self::Integer(integer) => integer.to_f64().value(),
            Self::Ratio(ratio) => ratio.to_f64().value(),
            Self::Float(float) => *float,
        }
    }

    /// The exact value, which infinities and NaNs lack.
    pub fn to_ratio(&self) -> Result<RBig, ArithmeticError> {
        match self {
            Self::Integer(integer) => Ok(integer.clone().into()),
            Self::Ratio(ratio) => Ok(ratio.clone()),
            Self::Float(float) => RBig::try_from(*float).or(Err(ArithmeticError::NotFinite)),
        }
    }

    /// The exact value, if it is an integer.
    pub fn to_integer(&self) -> Option<IBig> {
        match self {
            Self::Integer(integer) => Some(integer.clone()),
            _ => {
                let (numerator, denominator) = self.to_ratio().ok()?.into_parts();
                denominator.is_one().then_some(numerator)
            }
        }
    }

    /// The same number, made inexact unless `exact`.
    pub fn exact_only_if(self, exact: bool) -> Self {
        if exact {
            self
        } else {
            Self::Float(self.to_float())
        }
    }

    /// The order of two numbers, unless either is a NaN.
    pub fn compare(&self, other: &Self) -> Option<Ordering> {
        match (self, other) {
            (Self::Integer(left), Self::Integer(right)) => Some(left.cmp(right)),
            (Self::Float(left), Self::Float(right)) => left.partial_cmp(right),
            (_, Self::Float(_)) => other.compare(self).map(Ordering::reverse),
            (Self::Float(left), _) if !left.is_finite() => left.partial_cmp(&0.0),
            (Self::Float(left), _) if other.fits_float() => left.partial_cmp(&other.to_float()),
            _ => Some(self.to_ratio().ok()?.cmp(&other.to_ratio().ok()?)),
        }
    }

    fn fits_float(&self) -> bool {
        matches!(self, Self::Integer(_)) && self.bits() <= f64::MANTISSA_DIGITS as usize
    }

    pub fn abs(self) -> Self {
        match self {
            Self::Float(float) => Self::Float(float.abs()),
            exact if exact.is_negative() => -exact,
            exact => exact,
        }
    }

    /// The quotient. Only an exact zero is refused as a divisor.
    pub fn divide(self, divisor: Self) -> Result<Self, ArithmeticError> {
        if divisor.is_exact_zero() {
            return Err(ArithmeticError::DivisionByZero);
        }
        Ok(match Operands::of_product(self, divisor) {
            Operands::Integers(left, right) => RBig::from_parts_signed(left, right).into(),
            Operands::Ratios(left, right) => (left / right).into(),
            Operands::Floats(left, right) => Self::Float(left / right),
            Operands::Extremes(left, right) => Self::Float((left / right).to_f64().value()),
        })
    }

    /// A neighbouring integer of the same exactness.
    pub fn round(self, rounding: Rounding) -> Self {
        match self {
            Self::Integer(_) => self,
            Self::Ratio(ratio) => Self::Integer(match rounding {
                Rounding::Floor => ratio.floor(),
                Rounding::Ceiling => ratio.ceil(),
                Rounding::Truncate => ratio.trunc(),
                Rounding::Nearest => round_to_even(&ratio),
            }),
            Self::Float(float) => Self::Float(match rounding {
                Rounding::Floor => libm::floor(float),
                Rounding::Ceiling => libm::ceil(float),
                Rounding::Truncate => libm::trunc(float),
                Rounding::Nearest => libm::rint(float),
            }),
        }
    }

    /// The simplest rational that is no further away than `tolerance`.
    pub fn rationalize(self, tolerance: Self) -> Self {
        let exact = self.is_exact() && tolerance.is_exact();
        match (self.to_ratio(), tolerance.clone().abs().to_ratio()) {
            (Ok(centre), Ok(radius)) => {
                let (low, high) = (&centre - &radius, centre + radius);
                Self::from(simplest_between(low, high)).exact_only_if(exact)
            }
            (Err(_), Ok(_)) => self,
            (Ok(_), Err(_)) if tolerance.is_infinite() => Self::Float(0.0),
            _ => Self::Float(f64::NAN),
        }
    }
}

fn round_to_even(ratio: &RBig) -> IBig {
    if *ratio.denominator() != 2u8.into() {
        return ratio.round();
    }
    let below = ratio.floor();
    if below.bit(0) { below + 1 } else { below }
}

/// The simplest rational from `low` to `high`, both included. It is built as the continued
/// fraction that the two have in common.
fn simplest_between(mut low: RBig, mut high: RBig) -> RBig {
    if high.sign() == Sign::Negative {
        return -simplest_between(-high, -low);
    }
    if low <= RBig::ZERO {
        return RBig::ZERO;
    }
    let mut convergent = (IBig::ONE, IBig::ZERO);
    let mut previous = (IBig::ZERO, IBig::ONE);
    loop {
        let finished = RBig::from(low.ceil()) <= high;
        let term = if finished { low.ceil() } else { low.floor() };
        let next = (
            &term * &convergent.0 + previous.0,
            &term * &convergent.1 + previous.1,
        );
        if finished {
            return RBig::from_parts(next.0, next.1.unsigned_abs());
        }
        (previous, convergent) = (convergent, next);
        (low, high) = (RBig::ONE / (high - &term), RBig::ONE / (low - &term));
    }
}

impl From<RBig> for Real {
    fn from(ratio: RBig) -> Self {
        if ratio.is_int() {
            Self::Integer(ratio.into_parts().0)
        } else {
            Self::Ratio(ratio)
        }
    }
}

macro_rules! operator {
    ($operator:ident, $method:ident, $operands:ident) => {
        impl $operator for Real {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                match Operands::$operands(self, other) {
                    Operands::Integers(left, right) => Self::Integer(left.$method(right)),
                    Operands::Ratios(left, right) => left.$method(right).into(),
                    Operands::Floats(left, right) => Self::Float(left.$method(right)),
                    Operands::Extremes(left, right) => {
                        Self::Float(left.$method(right).to_f64().value())
                    }
                }
            }
        }
    };
}

operator!(Add, add, new);
operator!(Sub, sub, new);
operator!(Mul, mul, of_product);

impl Neg for Real {
    type Output = Self;

    fn neg(self) -> Self {
        match self {
            Self::Integer(integer) => Self::Integer(-integer),
            Self::Ratio(ratio) => Self::Ratio(-ratio),
            Self::Float(float) => Self::Float(-float),
        }
    }
}
