//! Loads, stores and addresses.

use super::notation::*;
use crate::formulas::{float, integer, lanes};
use crate::isa::Transfer::{Converted, Integer, Pair, Triple};

const fn memory(width: Width) -> Meaning {
    Memory(Integer(width))
}

/// The packed conversions have no stores.
macro_rules! unpacking {
    ($function:path) => {
        Memory(Converted(
            I32,
            |block, words| block.helper(|bits, _, _, _| $function(bits), &words[..1]),
            integer::same,
        ))
    };
}

pub static TABLE: &[Mnemonic] = table! {
    "MOV.B" memory(Signed(I8)) =>
        [N, Displaced] "00nm" "F1nm_0gii" "F0nm_0gi0", [N, Indexed] "04nm" "F0nm_0go4",
        [Displaced, N] "08nm" "F1nm_8gii" "F0nm_0gi8", [Indexed, N] "0Cnm" "F0nm_0goC";
    "MOV.W" memory(Signed(I16)) =>
        [N, Displaced] "01nm" "F1nm_1gii" "F0nm_0gi1", [N, Indexed] "05nm" "F0nm_0go5",
        [Displaced, N] "09nm" "F1nm_9gii" "F0nm_0gi9", [Indexed, N] "0Dnm" "F0nm_0goD";
    "MOVU.L" memory(UNSIGNED_LONG) =>
        [Displaced, N] "80nm" "F1nm_AGii" "F0nm_0GiA", [Indexed, N] "88nm" "F0nm_0GoE",
        [OnStack, N] "2[10N0]ni", [Global, N] "F2nA_DHii";
    // The two short forms with a displacement yield to those above where it is zero.
    "MOV.L" memory(LONG) =>
        [N, Displaced] "02nm" "8[0iii]nm" "F1nm_2gii" "F0nm_0gi2", [N, Indexed] "06nm" "F0nm_0go6",
        [Displaced, N] "0Anm" "8[1iii]nm" "F1nm_Agii" "F0nm_0giA", [Indexed, N] "0Enm" "F0nm_0goE",
        [N, OnStack] "4[00N0]ni", [OnStack, N] "4[01N0]ni", [N, Global] "F2n8_Dhii", [Global, N] "F2nA_Dhii";
    "MOV.Q" memory(Quad) =>
        [N, Displaced] "03nm" "F1nm_3gii" "F0nm_0gi3", [N, Indexed] "07nm" "F0nm_0go7",
        [Displaced, N] "0Bnm" "F1nm_Bgii" "F0nm_0giB", [Indexed, N] "0Fnm" "F0nm_0goF",
        [N, OnStack] "4[00N1]ni", [OnStack, N] "4[01N1]ni", [N, Global] "F2n9_Dhii", [Global, N] "F2nB_Dhii";
    "MOVU.B" memory(Unsigned(I8)) => [Displaced, N] "50nm" "F1nm_8Gii" "F0nm_0Gi8", [Indexed, N] "52nm" "F0nm_0GoC";
    "MOVU.W" memory(Unsigned(I16)) => [Displaced, N] "51nm" "F1nm_9Gii" "F0nm_0Gi9", [Indexed, N] "53nm" "F0nm_0GoD";
    "MOV.X" Memory(Pair) =>
        [ShortPair, OnStack] "29ni", [XN, Displaced] "F1nm_5Gii" "F0nm_4gi0", [XN, Indexed] "F0nm_4go4",
        [OnStack, ShortPair] "2Bni", [Displaced, XN] "F1nm_7Gii" "F0nm_4gi8", [Indexed, XN] "F0nm_4goC",
        [XN, Global] "F2n9_DHii", [Global, XN] "F2nB_DHii";
    "MOV.C" memory(Quad) =>
        [CONTROL_N, Displaced] "F1nm_5gii" "F0nm_4gi1", [CONTROL_N, Indexed] "F0nm_4go5",
        [Displaced, CONTROL_N] "F1nm_7gii" "F0nm_4gi9", [Indexed, CONTROL_N] "F0nm_4goD";
    "FMOV.S" Memory(Converted(I32, float::from_single, float::to_single)) =>
        [N, Displaced] "F1nm_4gii" "F0nm_4gi2", [N, Indexed] "F0nm_4go6",
        [Displaced, N] "F1nm_6gii" "F0nm_4giA", [Indexed, N] "F0nm_4goE";
    "FMOV.H" Memory(Converted(I16, float::from_half, float::to_half)) =>
        [N, Displaced] "F1nm_4Gii" "F0nm_4gi3", [N, Indexed] "F0nm_4go7",
        [Displaced, N] "F1nm_6Gii" "F0nm_4giB", [Indexed, N] "F0nm_4goF";
    "PMOV.4M" unpacking!(lanes::from_signed_microfloats) => [Displaced, N] "F0nm_4GiA", [Indexed, N] "F0nm_4GoE";
    "PMOV.2H" unpacking!(lanes::halves_to_singles) => [Displaced, N] "F0nm_4GiB", [Indexed, N] "F0nm_4GoF";
    "MOV.TW" Memory(Triple(integer::signed_48, 0)) =>
        [N, Displaced] "F0nm_9gi0", [N, Indexed] "F0nm_9go4", [Displaced, N] "F0nm_9gi8", [Indexed, N] "F0nm_9goC";
    "MOVU.TW" Memory(Triple(integer::same, 0)) => [Displaced, N] "F0nm_9Gi8", [Indexed, N] "F0nm_9GoC";
    "MOV.HTW" Memory(Triple(integer::shifted::<16>, 16)) =>
        [N, Displaced] "F0nm_9gi1", [N, Indexed] "F0nm_9go5", [Displaced, N] "F0nm_9gi9", [Indexed, N] "F0nm_9goD";

    "LEA.B" LoadAddress(1) => [Displaced, N] "F1nm_0Gii" "F0nm_0Gi0", [Indexed, N] "4Cnm" "F0nm_0Go4";
    "LEA.W" LoadAddress(2) => [Displaced, N] "F1nm_1Gii" "F0nm_0Gi1", [Indexed, N] "4Dnm" "F0nm_0Go5";
    "LEA.L" LoadAddress(4) => [Displaced, N] "F1nm_2Gii" "F0nm_0Gi2", [Indexed, N] "4Enm" "F0nm_0Go6";
    "LEA.Q" LoadAddress(8) =>
        [Displaced, N] "F1nm_3Gii" "F0nm_0Gi3", [Indexed, N] "4Fnm" "F0nm_0Go7", [Global, N] "F8[101N]n_iiii";
};
