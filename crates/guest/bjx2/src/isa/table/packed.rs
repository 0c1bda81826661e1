//! Vectors in a register or a pair, and pixels.

use xukut_guest::ir::Packed;

use super::notation::*;
use crate::formulas::packed::*;
use crate::formulas::wide::each;
use crate::formulas::{float, lanes, pixel};

macro_rules! lanewise {
    ($operator:ident, $lane:ident) => {
        Word(Two, |block, [left, right, ..]| {
            block.packed(Packed::$operator, $lane, left, right)
        })
    };
}

macro_rules! singles {
    ($operator:ident) => {
        Wide(Two, |block, words| {
            each(words, |left, right| {
                block.packed(Packed::$operator, F32, left, right)
            })
        })
    };
}

macro_rules! doubles {
    ($operator:ident) => {
        Wide(Two, |block, words| {
            each(words, |left, right| {
                float::arithmetic(block, $operator, left, right)
            })
        })
    };
}

/// Sets a flag for each lane where the second operand stands in the relation to the first.
macro_rules! compares {
    ($bits:literal, $read:path, $relation:ident) => {
        Effect(|block, words| {
            let holds = |right, left, _, _| {
                lanes::mask($bits, left, right, |left, right| {
                    $read(left).$relation(&$read(right))
                })
            };
            set_lane_flags(block, $bits, block.helper(holds, &words[..2]));
        })
    };
}

pub static TABLE: &[Mnemonic] = table! {
    "PADD.W" lanewise!(Add, I16) => [M, O, N] "F0nm_2go0";
    "PADD.L" lanewise!(Add, I32) => [M, O, N] "F0nm_2Go0";
    "PSUB.W" lanewise!(Subtract, I16) => [M, O, N] "F0nm_2go1";
    "PSUB.L" lanewise!(Subtract, I32) => [M, O, N] "F0nm_2Go1";
    "PMULS.LW" lanewise!(Multiply, I16) => [M, O, N] "F0nm_5go6";
    "PMULU.LW" lanewise!(Multiply, I16) => [M, O, N] "F0nm_5Go6";
    "PMULS.HW" Word(Two, |block, words| products(block, Signed(I16), I16, words)) => [M, O, N] "F0nm_5go7";
    "PMULU.HW" Word(Two, |block, words| products(block, Unsigned(I16), I16, words)) => [M, O, N] "F0nm_5Go7";
    "PMULS.W" Word(Two, |block, words| products(block, Signed(I16), I32, words)) => [M, O, N] "F0nm_5go1";
    "PMULU.W" Word(Two, |block, words| products(block, Unsigned(I16), I32, words)) => [M, O, N] "F0nm_5Go1";
    "PSHAL.W" Word(Given, |block, [value, ..]| block.packed(Packed::AddSaturatingSigned, I16, value, value)) => [M, N] "F0nm_1p6E";
    "PSHLL.W" Word(Given, |block, [value, ..]| block.packed(Packed::AddSaturatingUnsigned, I16, value, value)) => [M, N] "F0nm_1P6E";
    "PSHAR.W" Word(Given, |block, [value, ..]| block.packed(Packed::ShiftRightSigned, I16, value, 1)) => [M, N] "F0nm_1p7E";
    "PSHLR.W" Word(Given, |block, [value, ..]| block.packed(Packed::ShiftRightUnsigned, I16, value, 1)) => [M, N] "F0nm_1P7E";

    // A rounding mode is only a hint to these.
    "PADD.F" lanewise!(FloatAdd, F32) => [M, O, N] "F0nm_2go5", [M, O, N, SHORT] "FFw0_08ii_F0nm_2go5";
    "PSUB.F" lanewise!(FloatSubtract, F32) => [M, O, N] "F0nm_2go6", [M, O, N, SHORT] "FFw0_08ii_F0nm_2go6";
    "PMUL.F" lanewise!(FloatMultiply, F32) => [M, O, N] "F0nm_2go7", [M, O, N, SHORT] "FFw0_08ii_F0nm_2go7";
    "PADDX.F" singles!(FloatAdd) => [XM, XO, XN] "F0nm_2Go5", [XM, XO, XN, SHORT] "FFw0_08ii_F0nm_2Go5";
    "PSUBX.F" singles!(FloatSubtract) => [XM, XO, XN] "F0nm_2Go6", [XM, XO, XN, SHORT] "FFw0_08ii_F0nm_2Go6";
    "PMULX.F" singles!(FloatMultiply) => [XM, XO, XN] "F0nm_2Go7", [XM, XO, XN, SHORT] "FFw0_08ii_F0nm_2Go7";
    "PADDX.D" doubles!(FloatAdd) => [XM, XO, XN] "F0nm_2GoD";
    "PSUBX.D" doubles!(FloatSubtract) => [XM, XO, XN] "F0nm_2GoE";
    "PMULX.D" doubles!(FloatMultiply) => [XM, XO, XN] "F0nm_2GoF";
    "PADD.H" computed!(2, lanes::add_halves) => [M, O, N] "F0nm_2goD";
    "PSUB.H" computed!(2, lanes::subtract_halves) => [M, O, N] "F0nm_2goE";
    "PMUL.H" computed!(2, lanes::multiply_halves) => [M, O, N] "F0nm_2goF";
    "PSQRTA.H" computed!(1, lanes::rough_roots::<16>) => [M, N] "F0nm_1p8F";
    "PSQRTA.F" computed!(1, lanes::rough_roots::<32>) => [M, N] "F0nm_1p9F";
    "PSQRTUA.H" computed!(1, lanes::rough_positive_roots::<16>) => [M, N] "F0nm_1P8F";
    "PSQRTUA.F" computed!(1, lanes::rough_positive_roots::<32>) => [M, N] "F0nm_1P9F";
    "PRCPA.H" computed!(1, lanes::rough_reciprocals::<16>) => [M, N] "F0nm_1pAF";
    "PRCPA.F" computed!(1, lanes::rough_reciprocals::<32>) => [M, N] "F0nm_1pBF";
    "PRELU.H" computed!(1, lanes::without_negatives::<16>) => [M, N] "F0nm_1PAF";
    "PRELU.F" computed!(1, lanes::without_negatives::<32>) => [M, N] "F0nm_1PBF";
    "PDOTT.H" Effect(test_sum::<16>) => [SHORT, N] "F0n[00ii]_1[0N00]9A";
    "PDOTT.F" Effect(test_sum::<32>) => [SHORT, N] "F0n[00ii]_1[1N00]9A";
    "BITNN" computed!(3, lanes::neuron) => [M, O, N] "F0nm_7Go2";

    "PCMPEQ.W" compares!(16, u64::from, eq) => [M, N] "F0nm_1pCA";
    "PCMPEQ.L" compares!(32, u64::from, eq) => [M, N] "F0nm_1PCA";
    "PCMPHI.W" compares!(16, u64::from, gt) => [M, N] "F0nm_1pDA";
    "PCMPHI.L" compares!(32, u64::from, gt) => [M, N] "F0nm_1PDA";
    "PCMPGT.W" compares!(16, lanes::signed::<16>, gt) => [M, N] "F0nm_1pEA";
    "PCMPGT.L" compares!(32, lanes::signed::<32>, gt) => [M, N] "F0nm_1PEA";
    "PCMPEQ.H" compares!(16, lanes::float::<16>, eq) => [M, N] "F0nm_1pAA";
    "PCMPEQ.F" compares!(32, lanes::float::<32>, eq) => [M, N] "F0nm_1PAA";
    "PCMPGT.H" compares!(16, lanes::float::<16>, gt) => [M, N] "F0nm_1pBA";
    "PCMPGT.F" compares!(32, lanes::float::<32>, gt) => [M, N] "F0nm_1PBA";
    "PCSELT.W" Word(Two, select::<16>) => [M, O, N] "F0nm_2go4";
    "PCSELT.L" Word(Two, select::<32>) => [M, O, N] "F0nm_2Go4";
    "PSCHEQ.W" Word(Two, |block, words| search(block, I16, true, words)) => [M, O, N] "F0nm_2goA";
    "PSCHEQ.B" Word(Two, |block, words| search(block, I8, true, words)) => [M, O, N] "F0nm_2GoA";
    "PSCHNE.W" Word(Two, |block, words| search(block, I16, false, words)) => [M, O, N] "F0nm_2goB";
    "PSCHNE.B" Word(Two, |block, words| search(block, I8, false, words)) => [M, O, N] "F0nm_2GoB";

    "PSHUF.B" Word(Two, shuffle::<8>) => [M, SHORT, N] "F2nm_8qii";
    "PSHUF.W" Word(Two, shuffle::<16>) => [M, SHORT, N] "F2nm_8Qii";
    "SWAP.B" Word(Given, reorder::<8, 0x1032>) => [M, N] "F0nm_3p07";
    "SWAP.W" Word(Given, reorder::<16, 0x1032>) => [M, N] "F0nm_3p17";
    "SWAP.8B" Word(Given, swap_neighbours) => [M, N] "F0nm_3p27";
    "SWAP.L" Word(Given, reorder::<16, 0x2301>) => [M, N] "F0nm_3p37";
    "SWAP.LB" Word(Given, reorder::<8, 0x1023>) => [M, N] "F0nm_3p47";
    "SWAP.LW" Word(Given, reorder::<16, 0x1023>) => [M, N] "F0nm_3p57";
    "SWCP.LB" Word(Given, reorder::<8, 0x0023>) => [M, N] "F0nm_3p67";
    "SWCP.LW" Word(Given, reorder::<16, 0x0023>) => [M, N] "F0nm_3p77";
    "SWAP.MB" Word(Given, reorder::<8, 0x2103>) => [M, N] "F0nm_3p87";
    "SWAP.MW" Word(Given, reorder::<16, 0x2103>) => [M, N] "F0nm_3p97";
    "SWCP.MB" Word(Given, reorder::<8, 0x0103>) => [M, N] "F0nm_3pA7";
    "SWCP.MW" Word(Given, reorder::<16, 0x0103>) => [M, N] "F0nm_3pB7";
    "SWAP.HB" Word(Given, reorder::<8, 0x3120>) => [M, N] "F0nm_3pC7";
    "SWAP.HW" Word(Given, reorder::<16, 0x3120>) => [M, N] "F0nm_3pD7";
    "SWCP.HB" Word(Given, reorder::<8, 0x0120>) => [M, N] "F0nm_3pE7";
    "SWCP.HW" Word(Given, reorder::<16, 0x0120>) => [M, N] "F0nm_3pF7";
    "PMORT.L" computed!(1, lanes::high_morton) => [M, N] "F0nm_1p1E";
    "PMORT.Q" computed!(1, lanes::morton) => [M, N] "F0nm_1P1E";

    "PLDCH" computed!(1, lanes::halves_to_singles) => [M, N] "F0nm_1pCE", [SHORT, N] "FF[0X01]0_iiii_F8[100N]n_iiii";
    "PLDCHH" computed!(1, lanes::high_halves_to_singles) => [M, N] "F0nm_1PCE";
    "PLDCEHL" computed!(1, lanes::extended_halves::<0>) => [M, N] "F0nm_1pDE";
    "PLDCEHH" computed!(1, lanes::extended_halves::<2>) => [M, N] "F0nm_1PDE";
    "PSTCH" computed!(1, lanes::singles_to_halves) => [M, N] "F0nm_1pEE";
    "PLDCXH" Wide(Given, four_singles) => [M, XN] "F0nm_1P9E", [SIGN, XN] "FEii_iiii_FEii_iiii_F8[100N]n_iiii";
    "PSTCXH" Word(Given, four_halves) => [XM, N] "F0nm_1PBE";
    "PLDCM8SH" computed!(1, lanes::from_signed_microfloats) => [M, N] "F0nm_1p8E", [SHORT, N] "FF[0X10]0_iiii_F8[100N]n_iiii";
    "PLDCM8UH" computed!(1, lanes::from_microfloats) => [M, N] "F0nm_1P8E", [SHORT, N] "FF[0X11]0_iiii_F8[100N]n_iiii";
    "PSTCM8SH" computed!(1, lanes::to_signed_microfloats) => [M, N] "F0nm_1pAE";
    "PSTCM8UH" computed!(1, lanes::to_microfloats) => [M, N] "F0nm_1PAE";
    "PCVTSB2HL" computed!(1, lanes::to_fractions::<8, 16, true, 0>) => [M, N] "F0nm_1p0F";
    "PCVTUB2HL" computed!(1, lanes::to_fractions::<8, 16, false, 0>) => [M, N] "F0nm_1P0F";
    "PCVTSB2HH" computed!(1, lanes::to_fractions::<8, 16, true, 32>) => [M, N] "F0nm_1p1F";
    "PCVTUB2HH" computed!(1, lanes::to_fractions::<8, 16, false, 32>) => [M, N] "F0nm_1P1F";
    "PCVTSW2FL" computed!(1, lanes::to_fractions::<16, 32, true, 0>) => [M, N] "F0nm_1p2F";
    "PCVTUW2FL" computed!(1, lanes::to_fractions::<16, 32, false, 0>) => [M, N] "F0nm_1P2F";
    "PCVTSW2FH" computed!(1, lanes::to_fractions::<16, 32, true, 32>) => [M, N] "F0nm_1p3F";
    "PCVTUW2FH" computed!(1, lanes::to_fractions::<16, 32, false, 32>) => [M, N] "F0nm_1P3F";
    "PCVTSW2H" computed!(1, lanes::to_fractions::<16, 16, true, 0>) => [M, N] "F0nm_1p5F";
    "PCVTUW2H" computed!(1, lanes::to_fractions::<16, 16, false, 0>) => [M, N] "F0nm_1P5F";
    "PCVTH2SB" computed!(1, lanes::from_fractions::<16, 8, true>) => [M, N] "F0nm_1p4F";
    "PCVTH2UB" computed!(1, lanes::from_fractions::<16, 8, false>) => [M, N] "F0nm_1P4F";
    "PCVTF2SW" computed!(1, lanes::from_fractions::<32, 16, true>) => [M, N] "F0nm_1p6F";
    "PCVTF2UW" computed!(1, lanes::from_fractions::<32, 16, false>) => [M, N] "F0nm_1P6F";
    "PCVTH2SW" computed!(1, lanes::from_fractions::<16, 16, true>) => [M, N] "F0nm_1p7F";
    "PCVTH2UW" computed!(1, lanes::from_fractions::<16, 16, false>) => [M, N] "F0nm_1P7F";
    "PCVTH2AL" computed!(1, lanes::to_a_law) => [M, N] "F0nm_1pCF";
    "PCVTAL2H" computed!(1, lanes::from_a_law) => [M, N] "F0nm_1pDF";

    "RGB5SHR1" Word(Given, |block, [value, ..]| block.and(block.shift_right(value, 1), 0x3DEF_3DEF_3DEF_3DEF_u64)) => [M, N] "F0nm_1p0E";
    "RGB5PCK32" computed!(1, pixel::from_32_to_16) => [M, N] "F0nm_1p2E";
    "RGB5PCK64" computed!(1, pixel::from_64_to_16) => [M, N] "F0nm_1P2E";
    "RGB5UPCK32" computed!(1, pixel::from_16_to_32) => [M, N] "F0nm_1p3E";
    "RGB5UPCK64" computed!(1, pixel::from_16_to_64) => [M, N] "F0nm_1P3E";
    "RGB32PCK64" computed!(1, pixel::from_64_to_32) => [M, N] "F0nm_1P4E";
    "RGB32UPCK64" computed!(1, pixel::from_32_to_64) => [M, N] "F0nm_1P5E";
    "BLERP" computed!(3, pixel::interpolate::<0>) => [M, O, N] "F0nm_6go9";
    "BLERPS" computed!(3, pixel::interpolate::<0>) => [M, O, K, N] "FFw0_08[00kk]k_F0nm_6go9";
    "BLERPSH" computed!(3, pixel::interpolate::<16>) => [M, O, K, N] "FFw0_08[01kk]k_F0nm_6go9";
    "BLERPT" computed!(3, pixel::interpolate::<32>) => [M, O, K, N] "FFw0_08[10kk]k_F0nm_6go9";
    "BLERPTH" computed!(3, pixel::interpolate::<48>) => [M, O, K, N] "FFw0_08[11kk]k_F0nm_6go9";
    "BLKUTX1" computed!(2, pixel::of_utx1) => [M, O, N] "F0nm_2goC";
    "BLKUTX2" computed!(2, pixel::of_utx2) => [M, O, N] "F0nm_2GoC" "F0nm_6go8";
    "BLKUTX3L" computed!(3, pixel::of_utx3) => [XM, O, N] "F0nm_6Go9";
    "BLKUTX3H" computed!(3, pixel::of_float_utx3) => [XM, O, N] "F0nm_6Go8";
};
