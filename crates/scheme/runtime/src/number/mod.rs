//! The numeric tower, as Rust values that do not depend on the heap.
//!
//! A number is real exactly when its imaginary part is exact zero. The two parts of a complex
//! number may differ in exactness.

mod complex;
pub mod effort;
mod elementary;
mod format;
mod range;
mod real;
mod stored;

use core::ops::{Add, Mul, Neg, Sub};

use dashu_int::IBig;

use complex::Complex;
pub use format::Radix;
pub use real::{Real, Rounding};
pub use stored::{load_integer, store_integer};

/// The most bits in an exact integer, or in either half of a ratio. Arithmetic is done in Rust's
/// heap, which a program must not be able to exhaust.
pub const MAX_BITS: usize = 1 << 24;

/// Why an operation on numbers has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ArithmeticError {
    DivisionByZero,
    /// An infinity or a NaN has no exact value.
    NotFinite,
    /// The result would be longer than [`MAX_BITS`].
    TooLarge,
    /// An exact angle is too long to be reduced to one turn.
    HugeAngle,
}

/// Any number.
#[derive(Clone, Debug, PartialEq)]
pub struct Number {
    pub real: Real,
    pub imaginary: Real,
}

impl Number {
    pub fn new(real: Real, imaginary: Real) -> Self {
        Self { real, imaginary }
    }

    pub fn is_real(&self) -> bool {
        self.imaginary.is_exact_zero()
    }

    pub fn is_exact(&self) -> bool {
        self.real.is_exact() && self.imaginary.is_exact()
    }

    pub fn is_zero(&self) -> bool {
        self.real.is_zero() && self.imaginary.is_zero()
    }

    /// Whether the two are numerically equal, whatever their exactness.
    pub fn equals(&self, other: &Self) -> bool {
        let same = |left: &Real, right| left.compare(right).is_some_and(|order| order.is_eq());
        same(&self.real, &other.real) && same(&self.imaginary, &other.imaginary)
    }

    pub fn to_exact(&self) -> Result<Self, ArithmeticError> {
        let real = self.real.to_ratio()?;
        Ok(Self::new(real.into(), self.imaginary.to_ratio()?.into()))
    }

    pub fn to_inexact(&self) -> Self {
        if self.is_real() {
            self.real.to_float().into()
        } else {
            self.to_complex().into()
        }
    }

    fn to_complex(&self) -> Complex {
        Complex {
            real: self.real.to_float(),
            imaginary: self.imaginary.to_float(),
        }
    }

    /// The quotient. Only an exact zero is refused as a divisor.
    pub fn divide(self, divisor: Self) -> Result<Self, ArithmeticError> {
        if self.is_real() && divisor.is_real() {
            Ok(self.real.divide(divisor.real)?.into())
        } else if divisor.is_real() {
            let real = self.real.divide(divisor.real.clone())?;
            Ok(Self::new(real, self.imaginary.divide(divisor.real)?))
        } else if self.is_exact() && divisor.is_exact() {
            let conjugate = Self::new(divisor.real.clone(), -divisor.imaginary.clone());
            (self * conjugate.clone()).divide(divisor * conjugate)
        } else if let (Ok(dividend), Ok(divisor), false) =
            (self.to_exact(), divisor.to_exact(), divisor.is_zero())
        {
            // Compiled code divides flonums of ordinary size. For the rest, only this cannot overflow.
            Ok(dividend.divide(divisor)?.to_complex().into())
        } else {
            let (dividend, divisor) = (self.split().0, divisor.split().0);
            Ok(dividend.irregular_quotient(divisor).into())
        }
    }
}

impl From<Real> for Number {
    fn from(real: Real) -> Self {
        Self::new(real, Real::ZERO)
    }
}

impl From<IBig> for Number {
    fn from(integer: IBig) -> Self {
        Real::Integer(integer).into()
    }
}

impl From<f64> for Number {
    fn from(float: f64) -> Self {
        Real::Float(float).into()
    }
}

impl From<Complex> for Number {
    fn from(complex: Complex) -> Self {
        Self::new(Real::Float(complex.real), Real::Float(complex.imaginary))
    }
}

impl Add for Number {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::new(self.real + other.real, self.imaginary + other.imaginary)
    }
}

impl Sub for Number {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self::new(self.real - other.real, self.imaginary - other.imaginary)
    }
}

impl Mul for Number {
    type Output = Self;

    /// A real factor's exact zero is kept out of the products, where it would become inexact.
    fn mul(self, other: Self) -> Self {
        match (self.is_real(), other.is_real()) {
            (true, true) => (self.real * other.real).into(),
            (true, false) => other * self,
            (false, true) => Self::new(self.real * other.real.clone(), self.imaginary * other.real),
            (false, false) => {
                let (a, b, c, d) = (self.real, self.imaginary, other.real, other.imaginary);
                Self::new(a.clone() * c.clone() - b.clone() * d.clone(), a * d + b * c)
            }
        }
    }
}

impl Neg for Number {
    type Output = Self;

    fn neg(self) -> Self {
        Self::new(-self.real, -self.imaginary)
    }
}
