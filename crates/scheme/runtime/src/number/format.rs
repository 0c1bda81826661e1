//! Numbers as text that reads back as the same number.

use alloc::format;
use alloc::string::String;
use core::fmt::{self, Write};

use super::{Number, Real};

/// A base from 2 to 36.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Radix(u8);

impl Radix {
    pub const DECIMAL: Self = Self(10);

    pub fn new(base: i64) -> Option<Self> {
        (2..=36).contains(&base).then_some(Self(base as u8))
    }

    pub fn base(self) -> u32 {
        self.0.into()
    }
}

impl Number {
    /// Writes the number. Its inexact parts are in decimal, whatever the radix.
    pub fn write(&self, radix: Radix, out: &mut impl Write) -> fmt::Result {
        if self.is_real() {
            return write_real(&self.real, radix, out);
        }
        if !self.real.is_exact_zero() {
            write_real(&self.real, radix, out)?;
        }
        let mut imaginary = String::new();
        write_real(&self.imaginary, radix, &mut imaginary)?;
        match imaginary.as_str() {
            "1" => out.write_str("+i"),
            "-1" => out.write_str("-i"),
            signed if signed.starts_with(['+', '-']) => write!(out, "{signed}i"),
            unsigned => write!(out, "+{unsigned}i"),
        }
    }
}

fn write_real(real: &Real, Radix(base): Radix, out: &mut impl Write) -> fmt::Result {
    match real {
        Real::Integer(integer) => write!(out, "{}", integer.in_radix(base)),
        Real::Ratio(ratio) => {
            let numerator = ratio.numerator().in_radix(base);
            write!(out, "{numerator}/{}", ratio.denominator().in_radix(base))
        }
        Real::Float(float) => write_float(*float, out),
    }
}

/// Rust gives the fewest digits that identify the number. They always get a point.
fn write_float(float: f64, out: &mut impl Write) -> fmt::Result {
    if float.is_nan() {
        return out.write_str("+nan.0");
    }
    if float.is_infinite() {
        return out.write_str(if float > 0.0 { "+inf.0" } else { "-inf.0" });
    }
    let text = if float == 0.0 || (1e-7..1e21).contains(&float.abs()) {
        format!("{float}")
    } else {
        format!("{float:e}")
    };
    let (digits, exponent) = text.split_once('e').unwrap_or((&text, ""));
    out.write_str(digits)?;
    if !digits.contains('.') {
        out.write_str(".0")?;
    }
    match exponent {
        "" => Ok(()),
        negative if negative.starts_with('-') => write!(out, "e{negative}"),
        positive => write!(out, "e+{positive}"),
    }
}
