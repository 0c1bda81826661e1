//! Pointers with tags, and their bounds.

use super::notation::*;
use crate::formulas::integer::signed_48;
use crate::formulas::tags::*;

pub static TABLE: &[Mnemonic] = table! {
    "MOVZT" Word(Given, untagged) => [M, N] "F0nm_1pA8";
    "MOVST" Word(Given, signed_48) => [M, N] "F0nm_1pFE";
    "MOVTT" Word(Two, set_top) => [M, O, N] "F0nm_3go1", [M, SIGN, N] "FF[0XYs]0_0[1iii]ii_F0nm_3Gi1";
    "MOVTT" computed!(2, set_tag) => [M, SHORT, N] "F0nm_3Gi1";
    "CONVFXI" Word(Given, fix_long) => [M, N] "F0nm_1pF8";
    "CONVFLI" Word(Given, flonum) => [M, N] "F0nm_1PF8";
    "CMPTTEQ" Effect(has_tag) => [SHORT, N] "F0ni_1HB9";
    "CMPTAEQ" Effect(|block, words| compare_attribute(block, Equal, words)) => [M, N] "F0nm_1pC8";
    "CMPTAHI" Effect(|block, words| compare_attribute(block, LessUnsigned, words)) => [M, N] "F0nm_1pD8";
    "CMPTAHS" Effect(|block, words| compare_attribute(block, LessOrEqualUnsigned, words)) => [M, N] "F0nm_1pE8";
    "CMPPEQ" Effect(|block, words| compare_addresses(block, Equal, words)) => [M, N] "F0nm_3p68";
    "CMPPGT" Effect(|block, words| compare_addresses(block, LessUnsigned, words)) => [M, N] "F0nm_3p78";
    "SUB.P" Word(Two, |block, [left, right, ..]| signed_48(block, [block.subtract(left, right); _])) => [M, O, N] "F0nm_7go7";

    "LEAT.B" LoadTaggedAddress(1) => [Displaced, N] "F0nm_4Gi0", [Indexed, N] "F0nm_4Go4";
    "LEAT.B" computed!(2, advance) => [ZEROS, N] "F2n0_Ehii", [ONES, N] "F2n1_Ehii";
    "LEAT.W" LoadTaggedAddress(2) => [Displaced, N] "F0nm_4Gi1", [Indexed, N] "F0nm_4Go5";
    "LEAT.L" LoadTaggedAddress(4) => [Displaced, N] "F0nm_4Gi2", [Indexed, N] "F0nm_4Go6";
    "LEAT.Q" LoadTaggedAddress(8) => [Displaced, N] "F0nm_4Gi3", [Indexed, N] "F0nm_4Go7";
    "BNDCHK" Effect(check_bounds::<1>) => [SHORT, N] "F0ni_1h48";
    "BNDCHK.B" Effect(check_bounds::<1>) => [M, N] "F0nm_1p08";
    "BNDCHK.W" Effect(check_bounds::<2>) => [M, N] "F0nm_1p18";
    "BNDCHK.L" Effect(check_bounds::<4>) => [M, N] "F0nm_1p28";
    "BNDCHK.Q" Effect(check_bounds::<8>) => [M, N] "F0nm_1p38";
    "BNDCMP" Effect(compare_bounds::<1>) => [SHORT, N] "F0ni_1h58";
    "BNDCMP.B" Effect(compare_bounds::<1>) => [M, N] "F0nm_3p08";
    "BNDCMP.W" Effect(compare_bounds::<2>) => [M, N] "F0nm_3p18";
    "BNDCMP.L" Effect(compare_bounds::<4>) => [M, N] "F0nm_3p28";
    "BNDCMP.Q" Effect(compare_bounds::<8>) => [M, N] "F0nm_3p38";
};
