//! Exact numbers that are too large or too small for a flonum.
//!
//! To convert one first would make it an infinity or a zero. So it is split into a flonum and a
//! power of two, or the work is done exactly and only the result is rounded.

use dashu_int::IBig;
use dashu_int::ops::BitTest;
use dashu_ratio::RBig;

use super::{ArithmeticError, Complex, Number, Real};

/// The most bits before the point of an angle. Its sine needs as many bits of pi.
const ANGLE_BITS: usize = 1 << 16;

impl Real {
    /// Whether it is exact, and neither zero nor near to any normal flonum.
    pub fn is_extreme(&self) -> bool {
        self.bits() > 1000 && !self.to_float().is_normal()
    }

    /// The nearest flonum that is finite if this number is, and zero only if this number is.
    pub fn to_clamped_float(&self) -> f64 {
        let float = self.to_float();
        if !self.is_extreme() {
            return float;
        }
        let size = float.abs().clamp(f64::from_bits(1), f64::MAX);
        if self.is_negative() { -size } else { size }
    }

    /// Near to the logarithm of its size, in base two. Zero and what is not finite have none.
    fn exponent(&self) -> Option<i32> {
        let ratio = self.to_ratio().ok().filter(|ratio| !ratio.is_zero())?;
        Some(ratio.numerator().bit_len() as i32 - ratio.denominator().bit_len() as i32)
    }

    /// The quotient by two to the `exponent`.
    fn scaled_down(&self, exponent: i32) -> f64 {
        let Some(ratio) = self.to_ratio().ok().filter(|ratio| !ratio.is_zero()) else {
            return self.to_float();
        };
        let ((numerator, denominator), shift) =
            (ratio.into_parts(), exponent.unsigned_abs() as usize);
        let scaled = match exponent {
            ..0 => RBig::from_parts(numerator << shift, denominator),
            _ => RBig::from_parts(numerator, denominator << shift),
        };
        scaled.to_f64().value()
    }

    /// A flonum with the same sine and cosine.
    pub fn to_angle(&self) -> Result<f64, ArithmeticError> {
        let float = self.to_float();
        if !self.is_exact() || float.is_finite() {
            return Ok(float);
        }
        let bits = self.exponent().unwrap_or(0) as usize;
        if bits > ANGLE_BITS {
            return Err(ArithmeticError::HugeAngle);
        }
        let (angle, turn) = (self.to_ratio()?, whole_turn(bits + 128));
        let turns = (&angle / &turn).round();
        Ok((angle - turn * turns).to_f64().value())
    }
}

/// Two pi, to about so many bits, by Machin's formula.
fn whole_turn(bits: usize) -> RBig {
    let arc_cotangent = |x: u32| {
        let (mut power, mut sum, mut odd) = ((IBig::ONE << bits) / x, IBig::ZERO, 1_u32);
        while !power.is_zero() {
            sum += &power / odd;
            power = -power / (x * x);
            odd += 2;
        }
        sum
    };
    let scaled = 32 * arc_cotangent(5) - 8 * arc_cotangent(239);
    RBig::from_parts(scaled, dashu_int::UBig::ONE << bits)
}

impl Number {
    /// A complex flonum and an even exponent of two, whose product is this number. The exponent is
    /// zero unless a part is extreme.
    pub(super) fn split(&self) -> (Complex, i32) {
        if !self.real.is_extreme() && !self.imaginary.is_extreme() {
            return (self.to_complex(), 0);
        }
        let exponent = self.real.exponent().max(self.imaginary.exponent());
        let exponent = exponent.unwrap_or(0) & !1;
        let near = Complex {
            real: self.real.scaled_down(exponent),
            imaginary: self.imaginary.scaled_down(exponent),
        };
        (near, exponent)
    }
}
