//! The elementary functions of complex flonums, in forms that neither cancel nor overflow early.
//!
//! The forms are those of Kahan, "Branch Cuts for Complex Elementary Functions" (1987). On a branch
//! cut, the sign of a zero part chooses the side.

use core::f64::consts::{FRAC_PI_2, LN_2};

use libm::{asinh, atan2, hypot, log1p, scalbn, sincos};

/// A complex number whose parts are both flonums.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Complex {
    pub real: f64,
    pub imaginary: f64,
}

/// Beyond this a square may overflow, and below its reciprocal a square may vanish.
const LARGE: f64 = 1e150;
/// Beyond this, the hyperbolic sine and cosine are both half of the exponential.
const STEEP: f64 = 22.0;

const fn complex(real: f64, imaginary: f64) -> Complex {
    Complex { real, imaginary }
}

/// `factor` times e to the `power`, which may be finite although the second alone is not.
fn times_exponential(factor: f64, power: f64) -> f64 {
    match power {
        _ if factor == 0.0 => factor,
        700.0.. => (0..4).fold(factor, |product, _| product * libm::exp(power / 4.0)),
        _ => factor * libm::exp(power),
    }
}

/// `even` times cosh `y`, and `odd` times sinh `y`.
fn times_hyperbolic(even: f64, odd: f64, y: f64) -> Complex {
    if y.abs() > STEEP {
        let steep = |factor: f64| times_exponential(factor / 2.0, y.abs());
        return complex(steep(even), steep(odd * y.signum()));
    }
    complex(even * libm::cosh(y), odd * libm::sinh(y))
}

impl Complex {
    /// The greater of the sizes of its parts.
    fn size(self) -> f64 {
        self.real.abs().max(self.imaginary.abs())
    }

    /// The product with two to the `exponent`.
    pub fn scaled(self, exponent: i32) -> Self {
        complex(
            scalbn(self.real, exponent),
            scalbn(self.imaginary, exponent),
        )
    }

    /// An even power of two by which it can be divided, so that its magnitude is a normal flonum.
    fn excess(self) -> i32 {
        match self.size() {
            1e300.. => 4,
            ..1e-300 => -200,
            _ => 0,
        }
    }

    pub fn angle(self) -> f64 {
        atan2(self.imaginary, self.real)
    }

    pub fn sqrt(self) -> Self {
        if self.imaginary.is_infinite() {
            return complex(f64::INFINITY, self.imaginary);
        }
        if self.real == 0.0 && self.imaginary == 0.0 {
            return complex(0.0, self.imaginary);
        }
        let near = self.scaled(-self.excess());
        let mean = (near.real.abs() + hypot(near.real, near.imaginary)) / 2.0;
        let greater = scalbn(libm::sqrt(mean), self.excess() / 2);
        let lesser = self.imaginary / (2.0 * greater);
        if self.real >= 0.0 {
            complex(greater, lesser)
        } else {
            complex(lesser.abs(), greater.copysign(self.imaginary))
        }
    }

    pub fn log(self) -> Self {
        let (greater, lesser) = (self.size(), self.real.abs().min(self.imaginary.abs()));
        let real =
            if (0.5..2.0).contains(&greater) && !self.real.is_nan() && !self.imaginary.is_nan() {
                log1p(libm::fma(lesser, lesser, (greater - 1.0) * (greater + 1.0))) / 2.0
            } else {
                let near = self.scaled(-self.excess());
                libm::log(hypot(near.real, near.imaginary)) + f64::from(self.excess()) * LN_2
            };
        complex(real, self.angle())
    }

    pub fn exp(self) -> Self {
        let (sine, cosine) = sincos(self.imaginary);
        complex(
            times_exponential(cosine, self.real),
            times_exponential(sine, self.real),
        )
    }

    pub fn sin(self) -> Self {
        let (sine, cosine) = sincos(self.real);
        times_hyperbolic(sine, cosine, self.imaginary)
    }

    pub fn cos(self) -> Self {
        let (sine, cosine) = sincos(self.real);
        times_hyperbolic(cosine, -sine, self.imaginary)
    }

    pub fn tan(self) -> Self {
        let (x, y) = (self.real, self.imaginary);
        if y.abs() > STEEP {
            let (sine, cosine) = sincos(x);
            return complex(4.0 * sine * cosine * libm::exp(-2.0 * y.abs()), y.signum());
        }
        let (tangent, sinh) = (libm::tan(x), libm::sinh(y));
        let secant_squared = 1.0 + tangent * tangent;
        let divisor = 1.0 + secant_squared * sinh * sinh;
        complex(
            tangent / divisor,
            secant_squared * libm::cosh(y) * sinh / divisor,
        )
    }

    /// The square roots of 1 - z and 1 + z.
    fn roots_beside_one(self) -> (Self, Self) {
        (
            complex(1.0 - self.real, -self.imaginary).sqrt(),
            complex(1.0 + self.real, self.imaginary).sqrt(),
        )
    }

    /// For a number so large that 1 is nothing beside it, this is the size of the imaginary part of
    /// its arc sine and arc cosine.
    fn far_height(self, exponent: i32) -> Option<f64> {
        let is_far = exponent > 0 || self.size() > LARGE;
        is_far.then(|| self.log().real + f64::from(exponent + 1) * LN_2)
    }

    /// The arc sine of this number times two to the `exponent`, which is not negative.
    pub fn asin(self, exponent: i32) -> Self {
        if let Some(height) = self.far_height(exponent) {
            let real = atan2(self.real, self.imaginary.abs());
            return complex(real, height.copysign(self.imaginary));
        }
        let (below, above) = self.roots_beside_one();
        let cosine = below.real * above.real - below.imaginary * above.imaginary;
        complex(
            atan2(self.real, cosine),
            asinh(below.real * above.imaginary - below.imaginary * above.real),
        )
    }

    /// The arc cosine, likewise.
    pub fn acos(self, exponent: i32) -> Self {
        if let Some(height) = self.far_height(exponent) {
            let real = atan2(self.imaginary.abs(), self.real);
            return complex(real, height.copysign(-self.imaginary));
        }
        let (below, above) = self.roots_beside_one();
        complex(
            2.0 * atan2(below.real, above.real),
            asinh(above.real * below.imaginary - above.imaginary * below.real),
        )
    }

    pub fn atan(self) -> Self {
        let (x, y) = (self.real, self.imaginary.abs());
        if self.size() > LARGE {
            let half = hypot(x / 2.0, y / 2.0);
            let height = if half.is_finite() {
                y / half / half / 4.0
            } else {
                0.0
            };
            return complex(FRAC_PI_2.copysign(x), height.copysign(self.imaginary));
        }
        let from_pole = hypot(x, 1.0 - y);
        let height = if from_pole < 1.0 / LARGE {
            (LN_2 - libm::log(from_pole)) / 2.0
        } else {
            log1p(4.0 * y / (from_pole * from_pole)) / 4.0
        };
        complex(
            atan2(2.0 * x, (1.0 - y) * (1.0 + y) - x * x) / 2.0,
            height.copysign(self.imaginary),
        )
    }

    /// The quotient, where the divisor is zero or some part is not finite.
    pub fn irregular_quotient(self, divisor: Self) -> Self {
        if divisor.real == 0.0 && divisor.imaginary == 0.0 {
            return complex(self.real / divisor.real, self.imaginary / divisor.real);
        }
        // Only the direction of an infinite number counts.
        let direction = |z: Self| match z.size().is_infinite() {
            true => {
                let unit = |part: f64| f64::from(u8::from(part.is_infinite())).copysign(part);
                complex(unit(z.real), unit(z.imaginary))
            }
            false => z,
        };
        let (above, below) = (direction(self), direction(divisor));
        let size = self.size() / divisor.size();
        complex(
            size * (above.real * below.real + above.imaginary * below.imaginary),
            size * (above.imaginary * below.real - above.real * below.imaginary),
        )
    }
}
