//! XFrame's variable-length integers, UVLI and SVLI.
//!
//! An encoding of `n` bytes is big-endian: `n - 1` one bits, a zero bit, then `7n` bits of value.
//! A signed value keeps its sign in the lowest bit, so that 0, -1, 1, -2 become 0, 1, 2, 3.

use alloc::vec::Vec;
use thiserror::Error;

/// The length of the encoding of `u128::MAX`.
pub const MAX_LENGTH: usize = 19;

/// Why some bytes are not a variable-length integer.
#[derive(Clone, Copy, Debug, Error, PartialEq, Eq)]
pub enum VliError {
    /// The bytes end before the integer does.
    #[error("a variable-length integer is cut short")]
    Truncated,
    /// The value needs more than 128 bits.
    #[error("a variable-length integer exceeds 128 bits")]
    Overflow,
}

/// Reads the UVLI at the start of `bytes`, and gives its value and its length.
///
/// An encoding may be longer than its value needs.
pub fn read_unsigned(bytes: &[u8]) -> Result<(u128, usize), VliError> {
    let full_bytes = bytes.iter().take_while(|&&byte| byte == 0xFF).count();
    let first = *bytes.get(full_bytes).ok_or(VliError::Truncated)?;
    let length = 8 * full_bytes + first.leading_ones() as usize + 1;
    let rest = bytes.get(full_bytes + 1..length);
    let mut value = u128::from(first & (0x7F >> first.leading_ones()));
    for &byte in rest.ok_or(VliError::Truncated)? {
        value = value.checked_mul(256).ok_or(VliError::Overflow)? | u128::from(byte);
    }
    Ok((value, length))
}

/// Reads the SVLI at the start of `bytes`, and gives its value and its length.
pub fn read_signed(bytes: &[u8]) -> Result<(i128, usize), VliError> {
    let (folded, length) = read_unsigned(bytes)?;
    let magnitude = (folded >> 1) as i128;
    let is_negative = folded & 1 == 1;
    Ok((if is_negative { !magnitude } else { magnitude }, length))
}

/// The unsigned value whose UVLI is the SVLI of `value`.
pub fn fold_sign(value: i128) -> u128 {
    ((value << 1) ^ (value >> 127)) as u128
}

/// The length of the shortest UVLI for `value`.
pub fn length_of(value: u128) -> usize {
    let bits = (u128::BITS - value.leading_zeros()) as usize;
    bits.div_ceil(7).max(1)
}

/// Appends the shortest UVLI for `value`.
pub fn write_unsigned(output: &mut Vec<u8>, value: u128) {
    write_padded(output, value, 1);
}

/// Appends the shortest SVLI for `value`.
pub fn write_signed(output: &mut Vec<u8>, value: i128) {
    write_unsigned(output, fold_sign(value));
}

/// Appends a UVLI for `value` that is at least `least_length` bytes long.
pub fn write_padded(output: &mut Vec<u8>, value: u128, least_length: usize) {
    let length = length_of(value).max(least_length);
    let start = output.len();
    let value_bytes = value.to_be_bytes();
    output.resize(start + length.saturating_sub(value_bytes.len()), 0);
    output.extend(&value_bytes[value_bytes.len().saturating_sub(length)..]);
    for bit in 0..length - 1 {
        output[start + bit / 8] |= 0x80 >> (bit % 8);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    // Both tables came from the encoder of XFrame's author.
    const UNSIGNED: &[(u128, &[u8])] = &[
        (0, b"\x00"),
        (127, b"\x7F"),
        (128, b"\x80\x80"),
        (16383, b"\xBF\xFF"),
        (16384, b"\xC0\x40\x00"),
        (2097151, b"\xDF\xFF\xFF"),
        (2097152, b"\xE0\x20\x00\x00"),
        ((1 << 28) - 1, b"\xEF\xFF\xFF\xFF"),
        (1 << 28, b"\xF0\x10\x00\x00\x00"),
        ((1 << 35) - 1, b"\xF7\xFF\xFF\xFF\xFF"),
        (1 << 35, b"\xF8\x08\x00\x00\x00\x00"),
        (1 << 42, b"\xFC\x04\x00\x00\x00\x00\x00"),
        (1 << 49, b"\xFE\x02\x00\x00\x00\x00\x00\x00"),
        ((1 << 56) - 1, b"\xFE\xFF\xFF\xFF\xFF\xFF\xFF\xFF"),
        (1 << 56, b"\xFF\x01\x00\x00\x00\x00\x00\x00\x00"),
        ((1 << 63) - 1, b"\xFF\x7F\xFF\xFF\xFF\xFF\xFF\xFF\xFF"),
    ];
    const SIGNED: &[(i128, &[u8])] = &[
        (0, b"\x00"),
        (-1, b"\x01"),
        (1, b"\x02"),
        (-2, b"\x03"),
        (63, b"\x7E"),
        (-64, b"\x7F"),
        (64, b"\x80\x80"),
        (-65, b"\x80\x81"),
        (1000, b"\x87\xD0"),
        (-1000, b"\x87\xCF"),
        ((1 << 31) - 1, b"\xF0\xFF\xFF\xFF\xFE"),
        (-(1 << 31), b"\xF0\xFF\xFF\xFF\xFF"),
    ];

    fn encoded(value: u128, least_length: usize) -> Vec<u8> {
        let mut bytes = Vec::new();
        write_padded(&mut bytes, value, least_length);
        bytes
    }

    #[test]
    fn encodings_match_the_authors() {
        for &(value, bytes) in UNSIGNED {
            assert_eq!(encoded(value, 1), bytes);
            assert_eq!(read_unsigned(bytes), Ok((value, bytes.len())));
        }
        for &(value, bytes) in SIGNED {
            assert_eq!(encoded(fold_sign(value), 1), bytes);
            assert_eq!(read_signed(bytes), Ok((value, bytes.len())));
        }
    }

    #[test]
    fn long_prefixes_follow_the_specifications_table() {
        assert_eq!(encoded(1 << 63, 1)[..3], [0xFF, 0x80, 0x80]);
        assert_eq!(encoded(1 << 112, 1)[..3], [0xFF, 0xFF, 0x01]);
        assert_eq!(encoded(u128::MAX, 1)[..4], [0xFF, 0xFF, 0xC0, 0xFF]);
        assert_eq!(encoded(u128::MAX, 1).len(), MAX_LENGTH);
    }

    #[test]
    fn every_size_survives_any_padding() {
        for value in (0..128).flat_map(|bit| [1 << bit, u128::MAX >> bit]) {
            for least_length in 1..24 {
                let bytes = encoded(value, least_length);
                assert_eq!(read_unsigned(&bytes), Ok((value, bytes.len())));
            }
        }
        for value in [i128::MIN, i128::MAX] {
            let bytes = encoded(fold_sign(value), 1);
            assert_eq!(read_signed(&bytes), Ok((value, MAX_LENGTH)));
        }
    }

    #[test]
    fn truncation_and_overflow_are_errors() {
        for bytes in [&b""[..], b"\x80", b"\xFF", b"\xFF\xFF\x00"] {
            assert_eq!(read_unsigned(bytes), Err(VliError::Truncated));
        }
        let mut too_large = encoded(0, MAX_LENGTH);
        too_large[2] |= 1;
        assert_eq!(read_unsigned(&too_large), Err(VliError::Overflow));
    }
}
