//! The packed operations that are built as IR.

use xukut_guest::ir::Type::{I8, I16, I64};
use xukut_guest::ir::{Builder, Packed, Type, Unary, Value};

use super::integer::blend;
use super::lanes;
use crate::isa::{Width, Words};
use crate::registers::{T, set_status, status};

/// The first of SR's bits for lanes of this many bits: P, Q, R and O for words, else T and S.
fn first_flag(bits: u32) -> u32 {
    if bits == 16 { 4 } else { 0 }
}

/// Puts together lanes of `bits` bits each, given what each holds in its low bits.
fn assemble(block: &Builder, bits: u32, count: u32, lane: impl Fn(u32) -> Value) -> Value {
    let placed =
        |index| block.shift_left(block.and(lane(index), !(u64::MAX << bits)), bits * index);
    (1..count).fold(placed(0), |whole, index| block.or(whole, placed(index)))
}

pub fn set_lane_flags(block: &Builder, bits: u32, mask: Value) {
    let others = block.and(
        status(block),
        !(!(u64::MAX << (64 / bits)) << first_flag(bits)),
    );
    set_status(
        block,
        block.or(others, block.shift_left(mask, first_flag(bits))),
    );
}

pub fn select<const BITS: u32>(block: &Builder, [chosen, otherwise, ..]: Words) -> Value {
    let flags = status(block);
    let spread = |index| {
        block.shift_right_signed(block.shift_left(flags, 63 - first_flag(BITS) - index), 63)
    };
    blend(
        block,
        assemble(block, BITS, 64 / BITS, spread),
        chosen,
        otherwise,
    )
}

/// Multiplies words, and keeps as much of the top of each 32-bit product as a `lane` holds.
pub fn products(block: &Builder, word: Width, lane: Type, [left, right, ..]: Words) -> Value {
    assemble(block, lane.bits(), 64 / lane.bits(), |index| {
        let [left, right] =
            [left, right].map(|source| word.extend(block, block.shift_right(source, 16 * index)));
        block.shift_right(block.multiply(left, right), 32 - lane.bits())
    })
}

/// The index of the first lane that is equal, or is not; the number of lanes if there is none.
pub fn search(block: &Builder, lane: Type, wanted: bool, [left, right, ..]: Words) -> Value {
    let found = if wanted {
        block.packed(Packed::Equal, lane, left, right)
    } else {
        block.xor(left, right)
    };
    block.set(T, block.not_equal(found, 0));
    block.shift_right(
        block.unary(Unary::TrailingZeros, found),
        lane.bits().ilog2(),
    )
}

/// Fills four lanes from those that `source` names. What lies above them stays.
fn permute(block: &Builder, bits: u32, value: Value, source: impl Fn(u32) -> u32) -> Value {
    let lanes = assemble(block, bits, 4, |index| {
        block.shift_right(value, bits * source(index))
    });
    block.or(lanes, block.and(value, u64::MAX.unbounded_shl(4 * bits)))
}

pub fn shuffle<const BITS: u32>(block: &Builder, [value, order, ..]: Words) -> Value {
    let order = block.known(order).unwrap_or_default() as u32;
    permute(block, BITS, value, |index| order >> (2 * index) & 3)
}

/// `ORDER` has a hexadecimal digit for each lane, the lowest lane's first.
pub fn reorder<const BITS: u32, const ORDER: u32>(block: &Builder, [value, ..]: Words) -> Value {
    permute(block, BITS, value, |index| ORDER >> (12 - 4 * index) & 3)
}

pub fn swap_neighbours(block: &Builder, [value, ..]: Words) -> Value {
    block.or(
        block.packed(Packed::ShiftLeft, I16, value, 8),
        block.packed(Packed::ShiftRightUnsigned, I16, value, 8),
    )
}

pub fn test_sum<const BITS: u32>(block: &Builder, words: Words) {
    let holds = block.helper(
        |test, value, _, _| lanes::sum_passes::<BITS>(test, value).into(),
        &words[..2],
    );
    block.set(T, block.unsigned(I8, holds));
}

pub fn four_singles(block: &Builder, [value, ..]: Words) -> [Value; 2] {
    [value, block.shift_right(value, 32)].map(|halves| {
        block.helper(
            |halves, _, _, _| lanes::halves_to_singles(halves),
            &[halves],
        )
    })
}

pub fn four_halves(block: &Builder, words: Words) -> Value {
    let convert = |index| {
        block.helper(
            |singles, _, _, _| lanes::singles_to_halves(singles),
            &[words[index as usize]],
        )
    };
    assemble(block, I64.bits() / 2, 2, convert)
}
