//! The packed operations that are pure functions. Lane 0 is the lowest, and a float lane is a
//! binary16 or a binary32 by its size.

use half::f16;

/// An 8-bit float's exponent is biased by 7, and a binary16's by 15.
const MICROFLOAT_BIAS: u64 = 8 << 10;
/// A-law's samples are of 12 bits with their sign.
const A_LAW_UNIT: f32 = 2048.0;

pub fn lane(value: u64, bits: u32, index: u32) -> u64 {
    value >> (bits * index) & !(u64::MAX << bits)
}

/// Lanes of `bits` bits, as many as `count`.
pub fn from_fn(bits: u32, count: u32, make: impl Fn(u32) -> u64) -> u64 {
    (0..count)
        .map(|index| lane(make(index), bits, 0) << (bits * index))
        .sum()
}

/// Converts lanes of `from` bits to lanes of `to`, as many as both sizes allow.
pub fn map(value: u64, from: u32, to: u32, convert: impl Fn(u64) -> u64) -> u64 {
    from_fn(to, 64 / from.max(to), |index| {
        convert(lane(value, from, index))
    })
}

/// A bit for each lane in which `holds` does.
pub fn mask(bits: u32, left: u64, right: u64, holds: impl Fn(u64, u64) -> bool) -> u64 {
    from_fn(1, 64 / bits, |index| {
        holds(lane(left, bits, index), lane(right, bits, index)).into()
    })
}

pub fn signed<const BITS: u32>(lane: u64) -> i64 {
    (lane << (64 - BITS)).cast_signed() >> (64 - BITS)
}

pub fn float<const BITS: u32>(lane: u64) -> f32 {
    match BITS {
        16 => f16::from_bits(lane as u16).to_f32(),
        _ => f32::from_bits(lane as u32),
    }
}

fn half(value: f32) -> u64 {
    f16::from_f32(value).to_bits().into()
}

const fn fraction_bits(bits: u32) -> u32 {
    if bits == 16 { 10 } else { 23 }
}

/// The bits of 1.0.
const fn one(bits: u32) -> u64 {
    if bits == 16 { 0x3C00 } else { 0x3F80_0000 }
}

fn with_halves(left: u64, right: u64, operator: fn(f32, f32) -> f32) -> u64 {
    from_fn(16, 4, |index| {
        half(operator(
            float::<16>(lane(left, 16, index)),
            float::<16>(lane(right, 16, index)),
        ))
    })
}

pub fn add_halves(left: u64, right: u64) -> u64 {
    with_halves(left, right, |left, right| left + right)
}

pub fn subtract_halves(left: u64, right: u64) -> u64 {
    with_halves(left, right, |left, right| left - right)
}

pub fn multiply_halves(left: u64, right: u64) -> u64 {
    with_halves(left, right, |left, right| left * right)
}

pub fn rough_roots<const BITS: u32>(value: u64) -> u64 {
    let sign = 1 << (BITS - 1);
    map(value, BITS, BITS, |lane| {
        lane & sign | (((lane & !sign) >> 1) + one(BITS) / 2)
    })
}

pub fn rough_positive_roots<const BITS: u32>(value: u64) -> u64 {
    without_negatives::<BITS>(rough_roots::<BITS>(value))
}

pub fn rough_reciprocals<const BITS: u32>(value: u64) -> u64 {
    map(value, BITS, BITS, |lane| {
        (!lane).wrapping_add(2 * one(BITS))
    })
}

pub fn without_negatives<const BITS: u32>(value: u64) -> u64 {
    map(value, BITS, BITS, |lane| {
        if signed::<BITS>(lane) < 0 { 0 } else { lane }
    })
}

/// Bit 1 of `test` is the limit, and bit 0 says that the sum is to be at most that, not at least.
pub fn sum_passes<const BITS: u32>(test: u64, value: u64) -> bool {
    let sum: f64 = (0..64 / BITS)
        .map(|index| f64::from(float::<BITS>(lane(value, BITS, index))))
        .sum();
    let limit = f64::from(test as u8 >> 1 & 1);
    if test & 1 == 0 {
        sum >= limit
    } else {
        sum <= limit
    }
}

/// Weighs sixteen inputs, adds a bias, and shifts the sign of that into `outputs`.
pub fn neuron(inputs: u64, settings: u64, outputs: u64) -> u64 {
    let [wide_inputs, wide_output, wide_range] = [56, 57, 58].map(|bit| settings >> bit & 1 != 0);
    let input = |index| match wide_inputs {
        true => [0, 1, 0, -1][lane(inputs, 2, index) as usize],
        false => [-1, 1][lane(inputs, 1, index) as usize],
    };
    let weight = |index| [0, 1, 3, 7, 0, -1, -3, -7][lane(settings, 3, index) as usize];
    let sum = (0..16)
        .map(|index| input(index) * weight(index))
        .sum::<i64>()
        + signed::<8>(settings >> 48);
    let is_negative = if wide_range { sum < 0 } else { (sum as i8) < 0 };
    match wide_output {
        true => outputs << 2 | u64::from(is_negative) << 1 | 1,
        false => outputs << 1 | u64::from(!is_negative),
    }
}

/// Interleaves the bits of the two halves, with the low half's in the even places.
pub fn morton(value: u64) -> u64 {
    from_fn(1, 64, |index| value >> (index / 2 + 32 * (index % 2)))
}

pub fn high_morton(value: u64) -> u64 {
    morton(value) >> 32
}

pub fn halves_to_singles(value: u64) -> u64 {
    map(value, 16, 32, |lane| float::<16>(lane).to_bits().into())
}

pub fn high_halves_to_singles(value: u64) -> u64 {
    halves_to_singles(value >> 32)
}

/// Of three binary16s, each with five more bits in the last lane, gives two from `FIRST` on.
pub fn extended_halves<const FIRST: u32>(value: u64) -> u64 {
    from_fn(32, 2, |index| match FIRST + index {
        3 => 0,
        index => halves_to_singles(lane(value, 16, index)) | lane(value >> 48, 5, index) << 8,
    })
}

/// The fraction is cut, not rounded.
pub fn singles_to_halves(value: u64) -> u64 {
    let dropped = !(u64::MAX << (fraction_bits(32) - fraction_bits(16)));
    map(value, 32, 16, |lane| {
        half(float::<32>(if float::<32>(lane).is_nan() {
            lane
        } else {
            lane & !dropped
        }))
    })
}

/// From E4.F4.
fn from_microfloat(byte: u64) -> u64 {
    if byte == 0 {
        0
    } else {
        (byte << 6) + MICROFLOAT_BIAS
    }
}

/// To E4.F4, which has no infinity.
fn to_microfloat(half: u64) -> u64 {
    ((half & 0x7FFF).saturating_sub(MICROFLOAT_BIAS) >> 6).min(0xFF)
}

pub fn from_microfloats(value: u64) -> u64 {
    map(value, 8, 16, from_microfloat)
}

pub fn to_microfloats(value: u64) -> u64 {
    map(without_negatives::<16>(value), 16, 8, to_microfloat)
}

/// From E4.F3.S.
pub fn from_signed_microfloats(value: u64) -> u64 {
    map(value, 8, 16, |byte| from_microfloat(byte & !1) | byte << 15)
}

pub fn to_signed_microfloats(value: u64) -> u64 {
    map(value, 16, 8, |half| to_microfloat(half) & !1 | half >> 15)
}

/// Makes integers, from bit `START` up, the fractions of floats from 1 to 2; or from 2 to 4, if signed.
pub fn to_fractions<const FROM: u32, const TO: u32, const SIGNED: bool, const START: u32>(
    value: u64,
) -> u64 {
    let least = one(TO) + (u64::from(SIGNED) << fraction_bits(TO));
    map(value >> START, FROM, TO, |lane| {
        least | (lane ^ u64::from(SIGNED) << (FROM - 1)) << fraction_bits(TO) >> FROM
    })
}

pub fn from_fractions<const FROM: u32, const TO: u32, const SIGNED: bool>(value: u64) -> u64 {
    map(value, FROM, TO, |lane| {
        lane << TO >> fraction_bits(FROM) ^ u64::from(SIGNED) << (TO - 1)
    })
}

/// From S.E3.F4, which spans -1 to 1.
pub fn from_a_law(value: u64) -> u64 {
    map(value, 8, 16, |byte| {
        let sample = match (byte >> 4 & 7, byte & 15) {
            (0, fraction) => fraction,
            (exponent, fraction) => (16 | fraction) << (exponent - 1),
        };
        half(sample as f32 / A_LAW_UNIT) | byte >> 7 << 15
    })
}

pub fn to_a_law(value: u64) -> u64 {
    map(value, 16, 8, |half| {
        let sample = (float::<16>(half & 0x7FFF) * A_LAW_UNIT).min(A_LAW_UNIT - 1.0) as u64;
        let shift = (sample | 16).ilog2() - 4;
        half >> 15 << 7 | ((u64::from(shift) << 4) + (sample >> shift))
    })
}
