//! The x87's 80-bit numbers: a sign, 15 bits of exponent, and 64 bits with the leading one spelled out.

const BIAS: i32 = 16383;
const SPECIAL: u128 = 0x7FFF;
const LEADING: u64 = 1 << 63;
const SPARE_BITS: u32 = 64 - f64::MANTISSA_DIGITS;

/// The same number, exactly.
pub fn from_double(double: f64) -> u128 {
    let (exponent, significand) = if !double.is_finite() {
        (SPECIAL, LEADING | double.to_bits() << SPARE_BITS)
    } else if double == 0.0 {
        (0, 0)
    } else {
        let (fraction, exponent) = libm::frexp(double);
        (
            (exponent - 1 + BIAS) as u128,
            LEADING | fraction.to_bits() << SPARE_BITS,
        )
    };
    u128::from(double.is_sign_negative()) << 79 | exponent << 64 | u128::from(significand)
}

/// The significand of a finite number, and the power of two that it is to be multiplied by.
pub(crate) fn finite_parts(bits: u128) -> Option<(u64, i32)> {
    let exponent = bits >> 64 & SPECIAL;
    (exponent != SPECIAL).then_some((bits as u64, exponent.max(1) as i32 - BIAS - 63))
}

/// The nearest double to the low 80 bits.
pub fn to_double(bits: u128) -> f64 {
    let (exponent, significand) = (bits >> 64 & SPECIAL, bits as u64);
    let size = match exponent {
        SPECIAL if significand << 1 == 0 => f64::INFINITY,
        SPECIAL => f64::from_bits(f64::NAN.to_bits() | significand >> SPARE_BITS),
        _ => libm::scalbn(significand as f64, exponent as i32 - BIAS - 63),
    };
    if bits >> 79 & 1 == 1 { -size } else { size }
}
