//! The top 16 bits of a pointer.

use xukut_guest::Cause;
use xukut_guest::ir::Type::{I8, I32};
use xukut_guest::ir::{Builder, Condition, Value};

use crate::isa::Words;
use crate::registers::{ADDRESS_BITS, ADDRESS_MASK, T};

const TAG_SHIFT: u32 = 60;
const OBJECT: u64 = 0;
const BOUNDED: u64 = 3;
const RAW: u64 = 15;
const BIAS_SHIFT: u32 = 56;

pub fn untagged(block: &Builder, [value, ..]: Words) -> Value {
    block.and(value, ADDRESS_MASK)
}

pub fn set_top(block: &Builder, words: Words) -> Value {
    block.or(
        untagged(block, words),
        block.shift_left(words[1], ADDRESS_BITS),
    )
}

/// A tag and its length in bits, from five bits that have as many ones at the end as it is short of four.
fn tag_of(code: u64) -> (u64, u32) {
    let lacking = (code & 31).trailing_ones().min(4);
    ((code & 31) >> (lacking + 1), 4 - lacking)
}

pub fn set_tag(value: u64, code: u64) -> u64 {
    let (tag, length) = tag_of(code);
    value & u64::MAX >> length | tag.unbounded_shl(64 - length)
}

/// A sixth bit in the code says that the tag is at the low end.
pub fn has_tag(block: &Builder, [code, value, ..]: Words) {
    let code = block.known(code).unwrap_or_default();
    let (tag, length) = tag_of(code);
    let shift = if code & 32 == 0 {
        (64 - length) % 64
    } else {
        0
    };
    block.set(
        T,
        block.equal(
            block.and(block.shift_right(value, shift), !(u64::MAX << length)),
            tag,
        ),
    );
}

pub fn fix_long(block: &Builder, [value, ..]: Words) -> Value {
    block.or(block.and(value, u64::MAX >> 2), 1_u64 << 62)
}

pub fn flonum(block: &Builder, [value, ..]: Words) -> Value {
    block.or(block.shift_right(value, 2), 1_u64 << 63)
}

pub fn compare_attribute(block: &Builder, condition: Condition, [wanted, value, ..]: Words) {
    let attribute = block.and(block.shift_right(value, ADDRESS_BITS), 0xFFF);
    block.set(
        T,
        block.compare(
            condition,
            block.unsigned(I32, wanted),
            block.unsigned(I32, attribute),
        ),
    );
}

pub fn compare_addresses(block: &Builder, condition: Condition, [first, second, ..]: Words) {
    block.set(
        T,
        block.compare(
            condition,
            block.and(first, ADDRESS_MASK),
            block.and(second, ADDRESS_MASK),
        ),
    );
}

/// A bounded pointer's size and how far into that it points, in units of two to the power of the third.
fn bounds(pointer: u64) -> (u64, u64, u32) {
    let (exponent, fraction) = (
        (pointer >> (ADDRESS_BITS + 3)) as u32 & 31,
        pointer >> ADDRESS_BITS & 7,
    );
    let size = if exponent == 0 {
        fraction
    } else {
        8 | fraction
    };
    (size, pointer >> BIAS_SHIFT & 15, exponent.saturating_sub(1))
}

/// Moves a pointer by so many bytes. One that leaves what its tag can describe loses the tag.
pub fn advance(pointer: u64, bytes: u64) -> u64 {
    let (_, bias, shift) = bounds(pointer);
    let (from, to) = (
        pointer & ADDRESS_MASK,
        pointer.wrapping_add(bytes) & ADDRESS_MASK,
    );
    let bias = (bias + (to >> shift)).wrapping_sub(from >> shift);
    match pointer >> TAG_SHIFT {
        RAW => pointer & !ADDRESS_MASK | to,
        BOUNDED if bias < 16 => {
            pointer & !ADDRESS_MASK & !(15 << BIAS_SHIFT) | bias << BIAS_SHIFT | to
        }
        _ => to,
    }
}

/// `ANY_OBJECT` says whether an object whose type is known may be indexed.
fn is_within<const SCALE: i64, const ANY_OBJECT: bool>(
    index: u64,
    pointer: u64,
    _: u64,
    _: u64,
) -> u64 {
    let (size, bias, shift) = bounds(pointer);
    let offset = i64::from(index as i32) * SCALE + (bias << shift).cast_signed();
    u64::from(match pointer >> TAG_SHIFT {
        OBJECT => ANY_OBJECT || pointer >> ADDRESS_BITS == 0,
        BOUNDED => offset.cast_unsigned() < size << shift,
        tag => tag == RAW,
    })
}

pub fn compare_bounds<const SCALE: i64>(block: &Builder, words: Words) {
    block.set(
        T,
        block.unsigned(I8, block.helper(is_within::<SCALE, false>, &words[..2])),
    );
}

pub fn check_bounds<const SCALE: i64>(block: &Builder, words: Words) {
    let is_outside = block.equal(block.helper(is_within::<SCALE, true>, &words[..2]), 0);
    block.when(is_outside, || {
        block.fault(Cause::Platform(
            "an index is outside its pointer's bounds".into(),
        ))
    });
}
