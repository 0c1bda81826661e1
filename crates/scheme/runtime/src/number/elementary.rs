//! Roots, powers, logarithms and trigonometry.
//!
//! A real argument gives a real result wherever there is one, and the principal value otherwise.
//! Roots and powers of exact numbers are exact wherever they can be.

use core::f64::consts::{LN_2, PI};

use dashu_int::ops::{BitTest, SquareRootRem, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::{ArithmeticError, Complex, MAX_BITS, Number, Real};

impl Number {
    pub fn from_polar(magnitude: Real, angle: Real) -> Result<Self, ArithmeticError> {
        if angle.is_exact_zero() {
            return Ok(magnitude.into());
        }
        let (sine, cosine) = libm::sincos(angle.to_angle()?);
        // So small an angle is its own sine.
        let sine = match angle.is_extreme() && angle.to_float().is_finite() {
            true => angle,
            false => Real::Float(sine),
        };
        let imaginary = (magnitude.clone() * sine).exact_only_if(false);
        Ok(Self::new(magnitude * Real::Float(cosine), imaginary))
    }

    pub fn magnitude(self) -> Real {
        if self.is_real() {
            self.real.abs()
        } else if self.is_exact() {
            let square = |part: Real| part.clone() * part;
            square_root(square(self.real) + square(self.imaginary))
        } else {
            Real::Float(libm::hypot(self.real.to_float(), self.imaginary.to_float()))
        }
    }

    pub fn angle(self) -> Real {
        if !self.is_real() || !self.real.is_exact() {
            Real::Float(self.inexact_angle())
        } else if self.real.is_negative() {
            Real::Float(PI)
        } else {
            Real::ZERO
        }
    }

    pub fn inexact_angle(&self) -> f64 {
        self.split().0.angle()
    }

    pub fn sqrt(self) -> Self {
        if self.is_real() && self.real.is_negative() {
            return Self::new(Real::ZERO, square_root(-self.real));
        }
        if self.is_real() {
            return square_root(self.real).into();
        }
        let (near, exponent) = self.split();
        let mut root = near.sqrt().scaled(exponent / 2);
        // The standard wants a root with a zero real part to lie on or above the real axis.
        if root.real == 0.0 {
            root.imaginary = root.imaginary.abs();
        }
        self.exact_complex_root().unwrap_or(root.into())
    }

    fn exact_complex_root(self) -> Option<Self> {
        let half = |sum: Real| sum.divide(Real::Integer(2.into())).ok();
        let magnitude = Some(self.clone().magnitude()).filter(Real::is_exact)?;
        let real = square_root(half(magnitude + self.real)?);
        let imaginary = half(self.imaginary)?.divide(real.clone()).ok()?;
        Some(Self::new(real, imaginary)).filter(Self::is_exact)
    }

    pub fn expt(self, power: Self) -> Result<Self, ArithmeticError> {
        if let (Real::Integer(power), true) = (&power.real, power.is_real()) {
            return self.integer_power(power);
        }
        if self.is_real() && power.is_real() {
            let whole = power.real.to_integer().is_some() || !power.real.is_finite();
            if whole || !self.real.is_negative() {
                return Ok(self.real_power(power.real.to_clamped_float()).into());
            }
        }
        if self.is_zero() {
            let positive =
                !power.real.is_negative() && !power.real.is_zero() && !power.real.is_nan();
            return positive
                .then_some(self)
                .ok_or(ArithmeticError::DivisionByZero);
        }
        (self.log() * power).exp()
    }

    fn real_power(&self, power: f64) -> f64 {
        let (near, exponent) = self.split();
        // With a greater power than this, an extreme base gives an infinity or a zero.
        if exponent == 0 || !(-2.0..2.0).contains(&power) {
            return libm::pow(self.real.to_clamped_float(), power);
        }
        let scale = f64::from(exponent) * power;
        let whole = libm::round(scale);
        let fraction = libm::fma(f64::from(exponent), power, -whole);
        libm::scalbn(
            libm::pow(near.real, power) * libm::exp2(fraction),
            whole as i32,
        )
    }

    fn integer_power(self, power: &IBig) -> Result<Self, ArithmeticError> {
        if let (Real::Float(base), true) = (&self.real, self.is_real()) {
            // The sign comes from the exact power, which may be too long for a flonum to tell.
            let size = libm::pow(base.abs(), power.to_f64().value());
            let sign = if power.bit(0) { *base } else { 1.0 };
            return Ok(size.copysign(sign).into());
        }
        let count = power.unsigned_abs();
        let least_bits = &count * self.real.bits().saturating_sub(1);
        if self.is_real() && least_bits > MAX_BITS.into() {
            return Err(ArithmeticError::TooLarge);
        }
        let mut result = Self::from(Real::ONE);
        for bit in (0..count.bit_len()).rev() {
            if 2 * result.real.bits().max(result.imaginary.bits()) > MAX_BITS + 2 {
                return Err(ArithmeticError::TooLarge);
            }
            result = result.clone() * result;
            if count.bit(bit) {
                result = result * self.clone();
            }
        }
        if *power < IBig::ZERO {
            Self::from(Real::ONE).divide(result)
        } else {
            Ok(result)
        }
    }

    pub fn log(self) -> Self {
        let (near, exponent) = self.split();
        let scale = f64::from(exponent) * LN_2;
        if !self.is_real() {
            let mut logarithm = near.log();
            logarithm.real += scale;
            return logarithm.into();
        }
        let size = Real::Float(libm::log(near.real.abs()) + scale);
        if self.real.is_negative() {
            Self::new(size, Real::Float(PI))
        } else {
            size.into()
        }
    }

    pub fn exp(self) -> Result<Self, ArithmeticError> {
        let reduced = Complex {
            real: self.real.to_float(),
            imaginary: self.imaginary.to_angle()?,
        };
        Ok(self.apply(reduced, libm::exp, Complex::exp))
    }

    pub fn sin(self) -> Result<Self, ArithmeticError> {
        Ok(self.apply(self.to_angle()?, libm::sin, Complex::sin))
    }

    pub fn cos(self) -> Result<Self, ArithmeticError> {
        Ok(self.apply(self.to_angle()?, libm::cos, Complex::cos))
    }

    pub fn tan(self) -> Result<Self, ArithmeticError> {
        Ok(self.apply(self.to_angle()?, libm::tan, Complex::tan))
    }

    /// On a branch cut, an exact zero takes the side that R7RS's formula gives.
    pub fn atan(self) -> Self {
        let mut z = self.to_complex();
        if self.real.is_exact_zero() && z.imaginary < -1.0 {
            z.real = -0.0;
        }
        self.apply(z, libm::atan, Complex::atan)
    }

    pub fn asin(self) -> Self {
        self.apply_within_one(libm::asin, Complex::asin)
    }

    pub fn acos(self) -> Self {
        self.apply_within_one(libm::acos, Complex::acos)
    }

    fn to_angle(&self) -> Result<Complex, ArithmeticError> {
        Ok(Complex {
            real: self.real.to_angle()?,
            imaginary: self.imaginary.to_float(),
        })
    }

    /// `z` stands for this number.
    fn apply(&self, z: Complex, real: fn(f64) -> f64, complex: fn(Complex) -> Complex) -> Self {
        if self.is_real() {
            real(z.real).into()
        } else {
            complex(z).into()
        }
    }

    /// A real number beyond one is on a branch cut, and takes the side that R7RS's formulas give.
    fn apply_within_one(self, real: fn(f64) -> f64, complex: fn(Complex, i32) -> Complex) -> Self {
        let (mut z, exponent) = match self.split() {
            (near, exponent @ 1000..) => (near, exponent),
            _ => (self.to_complex(), 0),
        };
        if self.is_real() {
            if exponent == 0 && (z.real.abs() <= 1.0 || z.real.is_nan()) {
                return real(z.real).into();
            }
            z.imaginary = 0_f64.copysign(-z.real);
        }
        complex(z, exponent).into()
    }
}

/// The root of a number that is not negative.
fn square_root(square: Real) -> Real {
    if let Some(ratio) = square.is_exact().then(|| square.to_ratio().ok()).flatten() {
        let (numerator, numerator_rest) = ratio.numerator().unsigned_abs().sqrt_rem();
        let (denominator, denominator_rest) = ratio.denominator().sqrt_rem();
        if numerator_rest == UBig::ZERO && denominator_rest == UBig::ZERO {
            return RBig::from_parts(numerator.into(), denominator).into();
        }
    }
    let (near, exponent) = Number::from(square).split();
    Real::Float(libm::scalbn(libm::sqrt(near.real), exponent / 2))
}
