//! Integers of 128 bits, in pairs of registers.

use super::notation::*;
use crate::formulas::integer::{decimal_difference, decimal_sum};
use crate::formulas::wide::*;

pub static TABLE: &[Mnemonic] = table! {
    "MOVX" Wide(Given, |_, [low, high, ..]| [low, high]) => [XM, XN] "F0nm_1P89";
    "ADDX" Wide(Two, sum) => [XM, XO, XN] "F0nm_1Go0";
    "SUBX" Wide(Two, difference) => [XM, XO, XN] "F0nm_1Go1";
    "NEGX" Wide(Given, negate) => [XM, XN] "F0nm_1P1C";
    "NOTX" Wide(Given, |block, [low, high, ..]| [block.not(low), block.not(high)]) => [XM, XN] "F0nm_1P0C";
    "ANDX" Wide(Two, |block, words| each(words, |left, right| block.and(left, right))) => [XM, XO, XN] "F0nm_1Go5";
    "ORX" Wide(Two, |block, words| each(words, |left, right| block.or(left, right))) => [XM, XO, XN] "F0nm_1Go6";
    "XORX" Wide(Two, |block, words| each(words, |left, right| block.xor(left, right))) => [XM, XO, XN] "F0nm_1Go7";
    "BITSELX" Wide(Three, blend_pairs) => [XM, XO, XN] "F0nm_6GoB";
    "SHADX" Wide(Two, shift::<true, false>) => [XM, O, XN] "F0nm_3Go4", [XM, SIGN, XN] "F2nm_6Pii";
    "SHLDX" Wide(Two, shift::<false, false>) => [XM, O, XN] "F0nm_3Go5", [XM, SIGN, XN] "F2nm_7Pii";
    "SHARX" Wide(Two, shift::<true, true>) => [XM, O, XN] "F0nm_3Go2";
    "SHLRX" Wide(Two, shift::<false, true>) => [XM, O, XN] "F0nm_3Go3";
    "ROTLX" Wide(Two, rotate) => [XM, O, XN] "F0nm_3Go6";
    "DMULS.Q" Wide(Two, |block, words| full_product(block, MultiplyHighSigned, words)) => [M, O, XN] "F0nm_5Go2";
    "DMULU.Q" Wide(Two, |block, words| full_product(block, MultiplyHighUnsigned, words)) => [M, O, XN] "F0nm_5Go3";
    "MULU.X" Wide(Two, product) => [XM, XN] "F0nm_1P48";
    "MULHU.X" Wide(Two, high_product) => [XM, XN] "F0nm_1P58";
    "DIVU.X" Wide(Two, quotient) => [XM, XN] "F0nm_1P68";
    "REMU.X" Wide(Two, remainder) => [XM, XN] "F0nm_1P78";
    "BCDADCX" Wide(Two, |block, words| chained(block, decimal_sum, words)) => [XM, XN] "F0nm_1P88";
    "BCDSBBX" Wide(Two, |block, words| chained(block, decimal_difference, words)) => [XM, XN] "F0nm_1P98";
    "CMPXEQ" Effect(equal) => [XM, XN] "F0nm_1PC8";
    "CMPXHI" Effect(|block, words| less(block, LessUnsigned, words)) => [XM, XN] "F0nm_1PD8";
    "CMPXGT" Effect(|block, words| less(block, LessSigned, words)) => [XM, XN] "F0nm_1PE8";
};
