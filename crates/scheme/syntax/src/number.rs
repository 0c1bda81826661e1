//! The numeric tower as written: one parser for the reader and for `string->number`.

use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;
use xukut_abi::Value;

/// The greatest power of ten that an exact decimal such as `#e1e400` may have.
const EXACT_EXPONENT_LIMIT: u64 = 100_000;

/// A number.
#[derive(Clone, Debug, PartialEq)]
pub enum Number {
    /// A real number.
    Real(Real),
    /// A real part and an imaginary part, which is not an exact zero.
    Complex(Real, Real),
}

/// A real number.
#[derive(Clone, Debug, PartialEq)]
pub enum Real {
    /// An exact integer.
    Integer(IBig),
    /// An exact fraction in lowest terms that is not an integer.
    Rational(RBig),
    /// An inexact number.
    Flonum(f64),
}

impl Number {
    /// The number that all of `text` spells, in `radix` (2 to 36) unless a prefix says otherwise.
    pub fn parse(text: &str, radix: u32) -> Option<Self> {
        let (notation, text) = Notation::from_prefixes(text, radix)?;
        if !text.is_ascii() {
            return None;
        }
        if let Some(real) = notation.real(text) {
            return Some(Self::Real(real));
        }
        match text.split_once('@') {
            Some((magnitude, angle)) => notation.polar(magnitude, angle),
            None => notation.rectangular(text.strip_suffix(['i', 'I'])?),
        }
    }

    pub(crate) fn as_fixnum(&self) -> Option<i64> {
        let Self::Real(Real::Integer(integer)) = self else {
            return None;
        };
        Value::fixnum(integer.try_into().ok()?)?.as_fixnum()
    }

    fn from_parts(real: Real, imaginary: Real) -> Self {
        if imaginary == Real::Integer(IBig::ZERO) {
            Self::Real(real)
        } else {
            Self::Complex(real, imaginary)
        }
    }
}

impl Real {
    fn exact(fraction: RBig) -> Self {
        if fraction.denominator().is_one() {
            Self::Integer(fraction.into_parts().0)
        } else {
            Self::Rational(fraction)
        }
    }

    fn to_f64(&self) -> f64 {
        match self {
            Self::Integer(integer) => integer.to_f64().value(),
            Self::Rational(fraction) => fraction.to_f64().value(),
            Self::Flonum(flonum) => *flonum,
        }
    }

    fn negated(self) -> Self {
        match self {
            Self::Integer(integer) => Self::Integer(-integer),
            Self::Rational(fraction) => Self::Rational(-fraction),
            Self::Flonum(flonum) => Self::Flonum(-flonum),
        }
    }
}

/// What the prefixes say.
#[derive(Clone, Copy)]
struct Notation {
    radix: u32,
    exact: Option<bool>,
}

impl Notation {
    fn from_prefixes(mut text: &str, default_radix: u32) -> Option<(Self, &str)> {
        let (mut radix, mut exact) = (None, None);
        while let [b'#', letter, ..] = text.as_bytes() {
            let repeated = match letter.to_ascii_lowercase() {
                b'b' => radix.replace(2).is_some(),
                b'o' => radix.replace(8).is_some(),
                b'd' => radix.replace(10).is_some(),
                b'x' => radix.replace(16).is_some(),
                b'e' => exact.replace(true).is_some(),
                b'i' => exact.replace(false).is_some(),
                _ => return None,
            };
            if repeated {
                return None;
            }
            text = &text[2..];
        }
        let radix = radix.unwrap_or(default_radix);
        (2..=36)
            .contains(&radix)
            .then_some((Self { radix, exact }, text))
    }

    fn polar(self, magnitude: &str, angle: &str) -> Option<Number> {
        let (magnitude, angle) = (self.real(magnitude)?, self.real(angle)?);
        if angle == Real::Integer(IBig::ZERO) {
            return Some(Number::Real(magnitude));
        }
        let part = |factor: f64| {
            let flonum = magnitude.to_f64() * factor;
            match self.exact {
                Some(true) => RBig::try_from(flonum).ok().map(Real::exact),
                _ => Some(Real::Flonum(flonum)),
            }
        };
        let (sine, cosine) = libm::sincos(angle.to_f64());
        Some(Number::from_parts(part(cosine)?, part(sine)?))
    }

    /// `text` has lost its final `i`. The imaginary part starts at the last sign, or at the one
    /// before if that belongs to an exponent.
    fn rectangular(self, text: &str) -> Option<Number> {
        let mut signs = text.rmatch_indices(['+', '-']).take(2);
        signs.find_map(|(sign, _)| {
            let (real, imaginary) = text.split_at(sign);
            let real = self.real(if real.is_empty() { "0" } else { real })?;
            let imaginary = self.real(match imaginary {
                "+" => "1",
                "-" => "-1",
                digits => digits,
            })?;
            Some(Number::from_parts(real, imaginary))
        })
    }

    fn real(self, text: &str) -> Option<Real> {
        let Some(unsigned) = text.strip_prefix(['+', '-']) else {
            return self.unsigned(text);
        };
        let inexact = self.exact != Some(true);
        if unsigned.eq_ignore_ascii_case("nan.0") {
            return inexact.then_some(Real::Flonum(f64::NAN));
        }
        let magnitude = if unsigned.eq_ignore_ascii_case("inf.0") {
            inexact.then_some(Real::Flonum(f64::INFINITY))?
        } else {
            self.unsigned(unsigned)?
        };
        Some(if text.starts_with('-') {
            magnitude.negated()
        } else {
            magnitude
        })
    }

    fn unsigned(self, text: &str) -> Option<Real> {
        let exact = if let Some((numerator, denominator)) = text.split_once('/') {
            let denominator = self.natural(denominator).filter(|it| !it.is_zero())?;
            let numerator = self.natural(numerator)?.into();
            Real::exact(RBig::from_parts(numerator, denominator))
        } else if let Some(natural) = self.natural(text) {
            Real::Integer(natural.into())
        } else {
            return self.decimal(text);
        };
        Some(match self.exact {
            Some(false) => Real::Flonum(exact.to_f64()),
            _ => exact,
        })
    }

    fn natural(self, digits: &str) -> Option<UBig> {
        // The library would also take signs and underscores.
        let plain = digits.chars().all(|digit| digit.is_digit(self.radix));
        plain.then(|| UBig::from_str_radix(digits, self.radix).ok())?
    }

    fn decimal(self, text: &str) -> Option<Real> {
        // Earlier reports had a marker for each precision, and programs still use them.
        let is_marker = |letter: char| "esfdl".contains(letter.to_ascii_lowercase());
        let is_digits = |digits: &str| digits.bytes().all(|digit| digit.is_ascii_digit());
        let (mantissa, exponent) = text.split_once(is_marker).unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        if self.radix != 10 || !is_digits(whole) || !is_digits(fraction) {
            return None;
        }
        if self.exact != Some(true) {
            let flonum = alloc::format!("{mantissa}e{exponent}").parse().ok()?;
            return Some(Real::Flonum(flonum));
        }
        let digits = self.natural(&[whole, fraction].concat())?;
        let exponent: i64 = exponent.parse().ok()?;
        if exponent.unsigned_abs() > EXACT_EXPONENT_LIMIT {
            return None;
        }
        let exponent = exponent - fraction.len() as i64;
        let scale = UBig::from(10_u8).pow(exponent.unsigned_abs() as usize);
        Some(if exponent < 0 {
            Real::exact(RBig::from_parts(digits.into(), scale))
        } else {
            Real::Integer((digits * scale).into())
        })
    }
}
