//! The formats of operands and results, and how their bits are read.

use rustc_apfloat::Float;

use super::{FRACTION, FRACTION_BITS, Unit, Wide, integer, numbered, scaled, with_sign};

numbered! {
    /// How a number is held in a register or in memory.
    Format {
        Single,
        Double,
        Extended,
        Integer16,
        Integer32,
        Integer64,
        /// Eighteen decimal digits of four bits each, and a sign.
        Decimal,
    }
}

pub const LEADING: u64 = 1 << 63;
pub const DIGITS: u32 = 18;
pub const DECIMAL_SIGN: u128 = 1 << 79;

/// The sizes of the fields of a floating-point format.
#[derive(Clone, Copy)]
pub struct Layout {
    pub precision: u32,
    exponent_bits: u32,
}

/// A floating-point number's fields.
#[derive(Clone, Copy)]
pub struct Fields {
    pub is_negative: bool,
    /// With its bias.
    pub exponent: i32,
    /// Its top bit is the one before the point.
    pub significand: u64,
}

impl Format {
    /// `None` for the formats of whole numbers.
    pub(super) fn layout(self) -> Option<Layout> {
        let (precision, exponent_bits) = match self {
            Self::Single => (24, 8),
            Self::Double => (53, 11),
            Self::Extended => return Some(Layout::EXTENDED),
            _ => return None,
        };
        Some(Layout {
            precision,
            exponent_bits,
        })
    }

    pub(super) fn bits(self) -> u32 {
        match self {
            Self::Integer16 => 16,
            Self::Single | Self::Integer32 => 32,
            Self::Double | Self::Integer64 => 64,
            Self::Extended | Self::Decimal => 80,
        }
    }
}

impl Layout {
    pub const EXTENDED: Self = Self {
        precision: 64,
        exponent_bits: 15,
    };

    /// The exponent of infinities and NaNs.
    pub fn special(self) -> i32 {
        (1 << self.exponent_bits) - 1
    }

    pub fn bias(self) -> i32 {
        self.special() / 2
    }

    /// Only the x87's own format stores the bit before the point.
    fn stored_bits(self) -> u32 {
        match self.precision {
            64 => 64,
            precision => precision - 1,
        }
    }

    pub fn split(self, bits: u128) -> Fields {
        let upper = bits >> self.stored_bits();
        let exponent = upper as i32 & self.special();
        let mut significand = (bits as u64) << (64 - self.stored_bits());
        if self.stored_bits() < self.precision {
            significand = significand >> 1 | if exponent == 0 { 0 } else { LEADING };
        }
        Fields {
            is_negative: upper >> self.exponent_bits & 1 == 1,
            exponent,
            significand,
        }
    }

    pub fn join(self, fields: Fields) -> u128 {
        let sign = u128::from(fields.is_negative) << self.exponent_bits;
        let stored = fields.significand >> (64 - self.precision);
        let stored = stored & u64::MAX >> (64 - self.stored_bits());
        (sign | fields.exponent as u128) << self.stored_bits() | u128::from(stored)
    }
}

impl Unit {
    /// The operand's exact value. A NaN keeps its payload, and still signals if it did.
    pub(super) fn read(&mut self, format: Format, bits: u128) -> Wide {
        match format.layout() {
            Some(layout) => self.read_float(layout, layout.split(bits)),
            None if format == Format::Decimal => {
                let digit = |index: u32| bits >> (4 * index) & 15;
                let magnitude = (0..DIGITS).rfold(0, |sum, index| 10 * sum + digit(index));
                with_sign(scaled(magnitude, 0), bits & DECIMAL_SIGN != 0)
            }
            None => {
                let spare = 64 - format.bits();
                integer((bits as i64) << spare >> spare)
            }
        }
    }

    fn read_float(&mut self, layout: Layout, fields: Fields) -> Wide {
        let significand = u128::from(fields.significand);
        let finite = |exponent: i32| scaled(significand, exponent - layout.bias() - 63);
        let magnitude = match fields.exponent {
            0 if significand == 0 || self.denormals_are_zero => Wide::ZERO,
            0 => {
                self.has_read_denormal = true;
                finite(1)
            }
            _ if fields.significand & LEADING == 0 => {
                self.has_read_unsupported = true;
                return self.invalid();
            }
            exponent if exponent == layout.special() => {
                let payload = significand << (FRACTION_BITS - 63) & FRACTION;
                self.has_read_nan |= payload != 0;
                Wide::from_bits(Wide::INFINITY.to_bits() | payload)
            }
            exponent => finite(exponent),
        };
        with_sign(magnitude, fields.is_negative)
    }
}
