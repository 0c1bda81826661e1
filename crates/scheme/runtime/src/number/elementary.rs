//! Roots, powers, logarithms and trigonometry.
//!
//! A real argument gives a real result wherever there is one, and the principal value otherwise.
//! Roots and powers of exact numbers are exact wherever they can be.

use core::f64::consts::{LN_2, PI};

use dashu_int::ops::{BitTest, SquareRootRem, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;
use num_complex::Complex64;

use super::{ArithmeticError, MAX_BITS, Number, Real};

impl Number {
    pub fn from_polar(magnitude: Real, angle: Real) -> Self {
        if angle.is_exact_zero() {
            return magnitude.into();
        }
        Complex64::from_polar(magnitude.to_float(), angle.to_float()).into()
    }

    pub fn magnitude(self) -> Real {
        if self.is_real() {
            self.real.abs()
        } else if self.is_exact() {
            let square = |part: Real| part.clone() * part;
            square_root(square(self.real) + square(self.imaginary))
        } else {
            Real::Float(self.to_complex().norm())
        }
    }

    pub fn angle(self) -> Real {
        match self.real {
            Real::Float(_) => Real::Float(self.to_complex().arg()),
            _ if !self.is_real() => Real::Float(self.to_complex().arg()),
            _ if self.real.is_negative() => Real::Float(PI),
            _ => Real::ZERO,
        }
    }

    pub fn sqrt(self) -> Self {
        if self.is_real() && self.real.is_negative() {
            return Self::new(Real::ZERO, square_root(-self.real));
        }
        if self.is_real() {
            return square_root(self.real).into();
        }
        // The standard wants a root with a zero real part to lie on or above the real axis.
        let mut root = self.to_complex().sqrt();
        if root.re == 0.0 {
            root.im = root.im.abs();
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
                return Ok(libm::pow(self.real.to_float(), power.real.to_float()).into());
            }
        }
        if self.is_zero() {
            let positive = power.real.to_float() > 0.0;
            return positive
                .then_some(self)
                .ok_or(ArithmeticError::DivisionByZero);
        }
        Ok((self.log() * power).exp())
    }

    fn integer_power(self, power: &IBig) -> Result<Self, ArithmeticError> {
        if let (Real::Float(base), true) = (&self.real, self.is_real()) {
            // The sign comes from the exact power, which may be too long for a flonum to tell.
            let size = libm::pow(base.abs(), power.to_f64().value());
            let sign = if power.bit(0) { *base } else { 1.0 };
            return Ok(size.copysign(sign).into());
        }
        let count = power.unsigned_abs();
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
        if !self.is_real() {
            return self.to_complex().ln().into();
        }
        let negative = self.real.is_negative();
        let size = logarithm(&self.real.abs());
        if negative {
            Complex64::new(size, PI).into()
        } else {
            size.into()
        }
    }

    pub fn exp(self) -> Self {
        self.apply(libm::exp, Complex64::exp)
    }

    pub fn sin(self) -> Self {
        self.apply(libm::sin, Complex64::sin)
    }

    pub fn cos(self) -> Self {
        self.apply(libm::cos, Complex64::cos)
    }

    pub fn tan(self) -> Self {
        self.apply(libm::tan, Complex64::tan)
    }

    pub fn atan(self) -> Self {
        self.apply(libm::atan, Complex64::atan)
    }

    pub fn asin(self) -> Self {
        self.apply_within_one(libm::asin, Complex64::asin)
    }

    pub fn acos(self) -> Self {
        self.apply_within_one(libm::acos, Complex64::acos)
    }

    fn apply(self, real: fn(f64) -> f64, complex: fn(Complex64) -> Complex64) -> Self {
        if self.is_real() {
            real(self.real.to_float()).into()
        } else {
            complex(self.to_complex()).into()
        }
    }

    fn apply_within_one(self, real: fn(f64) -> f64, complex: fn(Complex64) -> Complex64) -> Self {
        if self.real.to_float().abs() > 1.0 {
            complex(self.to_complex()).into()
        } else {
            self.apply(real, complex)
        }
    }
}

/// The root of a number that is not negative.
fn square_root(square: Real) -> Real {
    let Some(ratio) = exact_value(&square) else {
        return Real::Float(libm::sqrt(square.to_float()));
    };
    let (numerator, numerator_rest) = ratio.numerator().unsigned_abs().sqrt_rem();
    let (denominator, denominator_rest) = ratio.denominator().sqrt_rem();
    if numerator_rest == UBig::ZERO && denominator_rest == UBig::ZERO {
        return RBig::from_parts(numerator.into(), denominator).into();
    }
    let (fraction, exponent) = scaled(ratio);
    Real::Float(libm::scalbn(libm::sqrt(fraction), exponent / 2))
}

/// The logarithm of a number that is not negative.
fn logarithm(number: &Real) -> f64 {
    let float = number.to_float();
    match exact_value(number) {
        Some(ratio) if !float.is_normal() => {
            let (fraction, exponent) = scaled(ratio);
            libm::log(fraction) + f64::from(exponent) * LN_2
        }
        _ => libm::log(float),
    }
}

fn exact_value(number: &Real) -> Option<RBig> {
    number.is_exact().then(|| number.to_ratio().ok())?
}

/// Splits a ratio, which may be beyond the range of flonums, into a flonum near one and an even
/// exponent of two.
fn scaled(ratio: RBig) -> (f64, i32) {
    let (numerator, denominator) = ratio.into_parts();
    let exponent = (numerator.bit_len() as i32 - denominator.bit_len() as i32) & !1;
    let shift = exponent.unsigned_abs() as usize;
    let fraction = if exponent < 0 {
        RBig::from_parts(numerator << shift, denominator)
    } else {
        RBig::from_parts(numerator, denominator << shift)
    };
    (fraction.to_f64().value(), exponent)
}
