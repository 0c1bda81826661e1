//! Pixels of 16, 32 and 64 bits, and blocks of sixteen. Blue is lowest, then green, red and alpha.

use super::lanes::{from_fn, from_microfloats, lane, map};

/// In a 16-bit pixel, says that the lowest bit of each colour is a bit of alpha.
const TRANSLUCENT: u64 = 0x8000;
const ALPHA: u64 = 0xFF << 24;

pub fn from_16_to_32(pixel: u64) -> u64 {
    let colours = from_fn(8, 3, |index| {
        lane(pixel, 5, index) << 3 | lane(pixel, 5, index) >> 2
    });
    match pixel & TRANSLUCENT {
        0 => colours | ALPHA,
        _ => colours | from_fn(1, 3, |index| lane(pixel, 5, index)) << 29,
    }
}

pub fn from_32_to_16(pixel: u64) -> u64 {
    let colour = |index| lane(pixel, 8, index) >> 3;
    match lane(pixel, 4, 7) {
        15 => from_fn(5, 3, colour),
        _ => {
            TRANSLUCENT
                | from_fn(5, 3, |index| {
                    colour(index) & !1 | lane(pixel, 1, 29 + index)
                })
        }
    }
}

pub fn from_32_to_64(pixel: u64) -> u64 {
    map(pixel, 8, 16, |part| part << 8 | part)
}

pub fn from_64_to_32(pixel: u64) -> u64 {
    map(pixel, 16, 8, |part| part >> 8)
}

pub fn from_16_to_64(pixel: u64) -> u64 {
    from_32_to_64(from_16_to_32(pixel))
}

pub fn from_64_to_16(pixel: u64) -> u64 {
    from_32_to_16(from_64_to_32(pixel))
}

/// The 16 bits of `weights` from `START` say how far to go from `from` to `to`.
pub fn interpolate<const START: u32>(from: u64, to: u64, weights: u64) -> u64 {
    let weight = lane(weights >> START, 16, 0);
    from_fn(16, 4, |index| {
        (lane(from, 16, index) * (0xFFFF - weight) + lane(to, 16, index) * weight) >> 16
    })
}

/// The 32-bit pixel that is so many thirds of the way from `from` to `to`.
fn between(from: u64, to: u64, thirds: u64) -> u64 {
    from_fn(8, 4, |index| {
        (lane(from, 8, index) * (3 - thirds) + lane(to, 8, index) * thirds) / 3
    })
}

/// The colour of one 32-bit pixel, and the alpha of another.
fn with_alpha(colour: u64, alpha: u64) -> u64 {
    colour & !ALPHA | alpha & ALPHA
}

fn selector(selectors: u64, index: u64) -> u64 {
    lane(selectors, 2, index as u32 % 16)
}

pub fn of_utx1(block: u64, index: u64) -> u64 {
    let nibble = |place| lane(block, 4, place) * 0x11;
    let offset = (nibble(3) * lane(block >> 16, 1, index as u32 % 16)).wrapping_sub(nibble(3) / 2);
    from_32_to_64(ALPHA | from_fn(8, 3, |place| nibble(place).wrapping_add(offset)))
}

pub fn of_utx2(block: u64, index: u64) -> u64 {
    let (first, second, selector) = (
        lane(block, 16, 0),
        lane(block, 16, 1),
        selector(block >> 32, index),
    );
    let selects_alpha = first & TRANSLUCENT == 0 && second & TRANSLUCENT != 0;
    let end =
        |bit: u64| from_16_to_32(TRANSLUCENT | if selector & bit == 0 { second } else { first });
    from_32_to_64(match selects_alpha {
        true => with_alpha(end(2), end(1)),
        false => between(from_16_to_32(second), from_16_to_32(first), selector),
    })
}

fn bytes_of_utx3(ends: u64, selectors: u64, index: u64) -> u64 {
    let mixed = |selectors| between(ends >> 32, ends, selector(selectors, index));
    with_alpha(mixed(selectors), mixed(selectors >> 32))
}

pub fn of_utx3(ends: u64, selectors: u64, index: u64) -> u64 {
    from_32_to_64(bytes_of_utx3(ends, selectors, index))
}

pub fn of_float_utx3(ends: u64, selectors: u64, index: u64) -> u64 {
    from_microfloats(bytes_of_utx3(ends, selectors, index))
}
