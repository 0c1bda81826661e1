//! Comparisons, and the flags. Those that set a flag ask `Rn op Rm`, so their relations read backwards.

use xukut_guest::ir::{Condition, Type};

use super::notation::*;
use crate::formulas::predicates::*;
use crate::isa::Flag::{S, T};
use crate::isa::Relation::{Disjoint, Is};
use crate::registers::{flag_is, set_flag};

const fn sets_t(condition: Condition, ty: Type) -> Meaning {
    Compare(Is(condition), ty, T)
}

const fn sets_s(condition: Condition, ty: Type) -> Meaning {
    Compare(Is(condition), ty, S)
}

/// Gives 1 if `$left` stands in the relation to `$right`, which are the sources in some order.
macro_rules! decides {
    ($condition:ident, $left:literal, $right:literal) => {
        Word(Two, |block, words| {
            block.unsigned(I64, block.compare($condition, words[$left], words[$right]))
        })
    };
}

pub static TABLE: &[Mnemonic] = table! {
    "TST" Compare(Disjoint, I32, T) => [M, N] "14nm" "F0nm_1p49", [ZEROS, N] "F2n4_Chii", [ONES, N] "F2n5_Chii";
    "TSTQ" Compare(Disjoint, I64, T) => [M, N] "54nm" "F0nm_1P49", [ZEROS, N] "F2n4_CHii", [ONES, N] "F2n5_CHii";
    "CMPEQ" sets_t(Equal, I32) =>
        [M, N] "1Cnm" "F0nm_1pC9", [ZEROS, N] "[0N10]Cni" "F2nC_Chii", [ONES, N] "[0N10]Dni" "F2nD_Chii";
    "CMPGT" sets_t(LessSigned, I32) => [M, N] "1Enm" "F0nm_1pE9", [ZEROS, N] "[0N10]Eni" "F2nE_Chii", [ONES, N] "F2nF_Chii";
    "CMPGE" sets_t(LessOrEqualSigned, I32) =>
        [M, N] "1Fnm" "F0nm_1pEC", [R0, N] "3[N110]nE", [ZEROS, N] "[0N10]Fni" "F2nA_Chii", [ONES, N] "F2nB_Chii";
    "CMPHI" sets_t(LessUnsigned, I32) => [M, N] "1Dnm" "F0nm_1pD9", [ZEROS, N] "F2n8_Chii", [ONES, N] "F2n9_Chii";
    "CMPHS" sets_t(LessOrEqualUnsigned, I32) => [R0, N] "3[N110]nD", [M, N] "F0nm_1pFC", [ZEROS, N] "F2n6_Chii", [ONES, N] "F2n7_Chii";
    "CMPQEQ" sets_t(Equal, I64) => [M, N] "55nm" "F0nm_1PC9", [ZEROS, N] "F2nC_CHii", [ONES, N] "F2nD_CHii";
    "CMPQGT" sets_t(LessSigned, I64) => [M, N] "5Cnm" "F0nm_1PE9", [ZEROS, N] "F2nE_CHii", [ONES, N] "F2nF_CHii";
    "CMPQGE" sets_t(LessOrEqualSigned, I64) => [M, N] "F0nm_1PEC", [ZEROS, N] "F2nA_CHii", [ONES, N] "F2nB_CHii";
    "CMPQHI" sets_t(LessUnsigned, I64) => [M, N] "5Bnm" "F0nm_1PD9", [ZEROS, N] "F2n8_CHii", [ONES, N] "F2n9_CHii";
    "CMPQHS" sets_t(LessOrEqualUnsigned, I64) => [M, N] "F0nm_1PFC", [ZEROS, N] "F2n6_CHii", [ONES, N] "F2n7_CHii";

    "TSTS" Compare(Disjoint, I32, S) =>
        [M, N] "F0nm_1q49", [ZEROS, N] "FF[0X10]0_00ii_F2n4_Chii", [ONES, N] "FF[0X10]0_00ii_F2n5_Chii";
    "TSTQS" Compare(Disjoint, I64, S) =>
        [M, N] "F0nm_1Q49", [ZEROS, N] "FF[0X10]0_00ii_F2n4_CHii", [ONES, N] "FF[0X10]0_00ii_F2n5_CHii";
    "CMPEQS" sets_s(Equal, I32) =>
        [M, N] "F0nm_1qC9", [ZEROS, N] "FF[0X10]0_00ii_F2nC_Chii", [ONES, N] "FF[0X10]0_00ii_F2nD_Chii";
    "CMPGTS" sets_s(LessSigned, I32) =>
        [M, N] "F0nm_1qE9", [ZEROS, N] "FF[0X10]0_00ii_F2nE_Chii", [ONES, N] "FF[0X10]0_00ii_F2nF_Chii";
    "CMPGES" sets_s(LessOrEqualSigned, I32) =>
        [M, N] "F0nm_1qEC", [ZEROS, N] "FF[0X10]0_00ii_F2nA_Chii", [ONES, N] "FF[0X10]0_00ii_F2nB_Chii";
    "CMPHIS" sets_s(LessUnsigned, I32) =>
        [M, N] "F0nm_1qD9", [ZEROS, N] "FF[0X10]0_00ii_F2n8_Chii", [ONES, N] "FF[0X10]0_00ii_F2n9_Chii";
    "CMPHSS" sets_s(LessOrEqualUnsigned, I32) =>
        [M, N] "F0nm_1qFC", [ZEROS, N] "FF[0X10]0_00ii_F2n6_Chii", [ONES, N] "FF[0X10]0_00ii_F2n7_Chii";
    "CMPQEQS" sets_s(Equal, I64) =>
        [M, N] "F0nm_1QC9", [ZEROS, N] "FF[0X10]0_00ii_F2nC_CHii", [ONES, N] "FF[0X10]0_00ii_F2nD_CHii";
    "CMPQGTS" sets_s(LessSigned, I64) =>
        [M, N] "F0nm_1QE9", [ZEROS, N] "FF[0X10]0_00ii_F2nE_CHii", [ONES, N] "FF[0X10]0_00ii_F2nF_CHii";
    "CMPQGES" sets_s(LessOrEqualSigned, I64) =>
        [M, N] "F0nm_1QEC", [ZEROS, N] "FF[0X10]0_00ii_F2nA_CHii", [ONES, N] "FF[0X10]0_00ii_F2nB_CHii";
    "CMPQHIS" sets_s(LessUnsigned, I64) =>
        [M, N] "F0nm_1QD9", [ZEROS, N] "FF[0X10]0_00ii_F2n8_CHii", [ONES, N] "FF[0X10]0_00ii_F2n9_CHii";
    "CMPQHSS" sets_s(LessOrEqualUnsigned, I64) =>
        [M, N] "F0nm_1QFC", [ZEROS, N] "FF[0X10]0_00ii_F2n6_CHii", [ONES, N] "FF[0X10]0_00ii_F2n7_CHii";

    // Those that write a register ask `Rm op Ro`.
    "CMPQEQ" decides!(Equal, 0, 1) => [M, O, N] "F0nm_9Go4", [M, ZEROS, N] "F0nm_9Gi0";
    "CMPQNE" decides!(NotEqual, 0, 1) => [M, O, N] "F0nm_9Go6", [M, ZEROS, N] "F0nm_9Gi2";
    "CMPQGT" decides!(LessSigned, 1, 0) => [M, O, N] "F0nm_9Go5", [M, ZEROS, N] "F0nm_9Gi1";
    "CMPQGE" decides!(LessOrEqualSigned, 1, 0) => [M, O, N] "F0nm_9Go7";
    "CMPQLT" decides!(LessSigned, 0, 1) => [M, ZEROS, N] "F0nm_9Gi3";
    "CMPQHI" decides!(LessUnsigned, 1, 0) => [M, SIGN, N] "FF[1XYs]0_0[0iii]ii_F0nm_9Gi1";
    "CMPQBI" decides!(LessUnsigned, 0, 1) => [M, SIGN, N] "FF[1XYs]0_0[0iii]ii_F0nm_9Gi3";

    "CLRT" Effect(|block, _| set_flag(block, T, 0)) => [] "3040" "F000_3040";
    "SETT" Effect(|block, _| set_flag(block, T, 1)) => [] "3050" "F000_3050";
    "NOTT" Effect(|block, _| set_flag(block, T, flag_is(block, T, false))) => [] "3080" "F000_3080";
    "CLRS" Effect(|block, _| set_flag(block, S, 0)) => [] "3060" "F000_3060";
    "SETS" Effect(|block, _| set_flag(block, S, 1)) => [] "3070" "F000_3070";
    "NOTS" Effect(|block, _| set_flag(block, S, flag_is(block, S, false))) => [] "3090" "F000_3090";
    "MOVT" Word(Given, |block, _| block.unsigned(I64, flag_is(block, T, true))) => [N] "3[N110]nF", [O] "F06F_3ro0";
    "MOVNT" Word(Given, |block, _| block.unsigned(I64, flag_is(block, T, false))) => [N] "3[N011]n3", [O] "F033_3ro0";
    "CSELT" Word(Two, |block, [chosen, otherwise, ..]| block.select(flag_is(block, T, true), chosen, otherwise)) =>
        [M, O, N] "F0nm_5go0";
    "SRTTWID" Effect(twiddle) => [SHORT] "3[i110]iB" "F06B_3[000i]i0";
    "SRTPROP" Effect(propagate) => [SHORT] "F06C_3[000i]i0";
};
