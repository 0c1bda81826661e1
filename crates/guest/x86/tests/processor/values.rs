//! Random operands, which favour the edges of their types.

use fastrand::Rng;

/// What the vectors of one state hold. Operands of one kind make more telling pairs.
#[derive(Clone, Copy)]
pub struct Kind {
    lanes: Lanes,
    /// Whether its floats are all of a middling size.
    is_moderate: bool,
}

#[derive(Clone, Copy)]
enum Lanes {
    Integers,
    Text,
    Singles,
    Doubles,
}

impl Kind {
    pub fn random(random: &mut Rng) -> Self {
        use Lanes::*;
        Self {
            lanes: random
                .choice([Integers, Text, Singles, Singles, Doubles, Doubles])
                .unwrap(),
            is_moderate: random.u8(..3) == 0,
        }
    }
}

pub fn integer(random: &mut Rng) -> u64 {
    let edge =
        (1_u64 << random.choice([7, 8, 15, 16, 24, 31, 32, 53, 63]).unwrap()) - random.u64(..2);
    let size = match random.u8(..4) {
        0 => edge,
        1 => random.u64(..18),
        _ => random.u64(..) >> random.choice([0, 0, 8, 34]).unwrap(),
    };
    if random.bool() {
        size
    } else {
        size.wrapping_neg()
    }
}

/// The sign and exponent, and the fraction in the top bits of a word.
fn float_fields(random: &mut Rng, exponent_bits: u32, kind: Kind) -> (u64, u64) {
    let special = (1_i64 << exponent_bits) - 1;
    let (bias, near) = (special / 2, random.i64(-2..3));
    // Here lie the limits of the narrower formats, and of the integers.
    let limits = [-1074, -1022, -149, -126, 15, 23, 31, 52, 59, 63, 127, 1023];
    let exponent = match random.u8(..10) {
        0 if kind.is_moderate => return (random.u64(..2) << exponent_bits, 0),
        _ if kind.is_moderate => bias + random.i64(-3..8),
        0 => 0,
        1 => special,
        2 => {
            random
                .choice([2, special - 2, bias / 2, bias + bias / 2])
                .unwrap()
                + near
        }
        3 | 4 => bias + random.choice(limits).unwrap() + near,
        5 => random.i64(..=special).rem_euclid(special),
        6 => bias + random.i64(-70..70),
        _ => bias + near,
    };
    let fraction = match random.u8(..7) {
        0 => 0,
        1 => u64::MAX << random.choice([0, 0, 1, 10, 11, 39, 40]).unwrap(),
        2 | 3 => random.u64(..) << random.u32(30..64),
        4 => random.u64(..) >> random.u32(..64),
        _ => random.u64(..),
    };
    (
        random.u64(..2) << exponent_bits | exponent.clamp(0, special) as u64,
        fraction,
    )
}

fn half(random: &mut Rng, kind: Kind) -> u64 {
    let mut float = |exponent_bits, fraction_bits: u32| {
        let (exponent, fraction) = float_fields(random, exponent_bits, kind);
        exponent << fraction_bits | fraction >> (64 - fraction_bits)
    };
    match kind.lanes {
        Lanes::Singles => float(8, 23) << 32 | float(8, 23),
        Lanes::Doubles => float(11, 52),
        Lanes::Integers => integer(random),
        Lanes::Text => {
            let letters: &[u8] = if kind.is_moderate {
                b"aaaaaaab\0"
            } else {
                b"abcz\x7F\x80\xFF\0"
            };
            u64::from_le_bytes([(); 8].map(|()| *random.choice(letters).unwrap()))
        }
    }
}

pub fn vector(random: &mut Rng, kind: Kind) -> u128 {
    u128::from(half(random, kind)) << 64 | u128::from(half(random, kind))
}

/// Now and then its leading bit is the wrong one.
pub fn extended(random: &mut Rng, kind: Kind) -> u128 {
    let (exponent, fraction) = float_fields(random, 15, kind);
    let has_leading_bit = (exponent & 0x7FFF != 0) != (random.u8(..30) == 0);
    u128::from(exponent) << 64 | u128::from(has_leading_bit) << 63 | u128::from(fraction >> 1)
}

/// What is put in memory.
pub fn operand(random: &mut Rng, kind: Kind) -> u128 {
    match random.u8(..5) {
        0 => extended(random, kind),
        _ => vector(random, kind),
    }
}
