//! Moves, and arithmetic on one register's worth.

use xukut_guest::ir::Unary::*;

use super::notation::*;
use crate::formulas::integer::*;

pub static TABLE: &[Mnemonic] = table! {
    "MOV" Move(Quad) =>
        [M, N] "1[10NM]nm" "F0nm_1p89", [M, CONTROL_N] "48nm" "F0nm_1pA9", [CONTROL_M, N] "49nm" "F0nm_1pB9",
        [SIGN, N] "Dnii", [ZEROS, HIGH_N] "6Ani", [ONES, HIGH_N] "6Bni",
        [ZEROS, R0] "Aiii" "FAii_iiii", [ONES, R0] "Biii" "FBii_iiii",
        [ZEROS, N] "F8[000N]n_iiii" "F2n0_Chii", [ONES, N] "F8[001N]n_iiii" "F2n1_Chii",
        [SIGN, N] "FF[0X0s]0_iiii_F8[00zN]n_iiii" "FEii_iiii_FEii_iiii_F8[00XN]n_iiii";
    "LDIMIZ" Word(Given, shifted::<16>) => [SHORT, N] "F2n0_CHii";
    "LDIMIN" Word(Given, shifted::<16>) => [SHORT_ONES, N] "F2n1_CHii";
    "LDIHI" Word(Given, shifted::<22>) => [SHORT, N] "F2n3_Chii";
    "LDIHIQ" Word(Given, shifted::<54>) => [SHORT, N] "F2n3_CHii";
    "LDIHI32" Word(Given, shifted_long::<16>) => [SIGN, N] "FEii_iiii_F2n3_C[0Nzs]ii";
    "LDIHIQ32" Word(Given, shifted_long::<32>) => [SIGN, N] "FEii_iiii_F2n3_C[1Nzs]ii";
    "LDISH" Word(Two, shift_in::<8>) => [SHORT, R0] "26ii", [SHORT, N] "F2n2_C[0N00]ii";
    "LDISH16" Word(Two, shift_in::<16>) => [SHORT, N] "F8[011N]n_iiii";
    "LDISH32" Word(Two, shift_in::<32>) => [SHORT, N] "FEii_iiii_F2n2_C[0N00]ii";
    "LDIROZ" Word(Given, rotated_long) => [SHORT, N] "F2n4_Dhii";
    "LDIRON" Word(Given, rotated_long) => [SHORT_ONES, N] "F2n5_Dhii";
    "LDIROZQ" Word(Given, rotated_quad) => [SHORT, N] "F2n4_DHii";
    "LDIRONQ" Word(Given, rotated_quad) => [SHORT_ONES, N] "F2n5_DHii";
    "EXTS.B" Move(Signed(I8)) => [N] "3[N010]n6", [M, N] "F0nm_1p8C";
    "EXTS.W" Move(Signed(I16)) => [N] "3[N010]n7", [M, N] "F0nm_1p9C";
    "EXTS.L" Move(LONG) => [N] "3[N110]n5", [M, N] "F0nm_1p5C";
    "EXTU.B" Move(Unsigned(I8)) => [N] "3[N010]n4", [M, N] "F0nm_1P8C";
    "EXTU.W" Move(Unsigned(I16)) => [N] "3[N010]n5", [M, N] "F0nm_1P9C";
    "EXTU.L" Move(UNSIGNED_LONG) => [N] "3[N110]n4", [M, N] "F0nm_1P5C";
    "MOVHD" Word(Two, join::<32, 32>) => [M, O, N] "F0nm_2go8";
    "MOVLD" Word(Two, join::<0, 0>) => [M, O, N] "F0nm_2Go8";
    "MOVLD" Word(Two, |block, [old, high, ..]| join::<0, 0>(block, [high, old, old, old, old, old])) =>
        [SHORT, N] "FF[0X01]0_iiii_F8[010N]n_iiii";
    "MOVHLD" Word(Two, join::<32, 0>) => [M, O, N] "F0nm_2go9";
    "MOVLHD" Word(Two, join::<0, 32>) => [M, O, N] "F0nm_2Go9";

    "ADD" Binary(Add, Quad) =>
        [M, N] "10nm" "F0nm_1p09", [M, R0, N] "58nm", [M, O, N] "F0nm_1go0",
        [SIGN, N] "Cnii" "F8[010N]n_iiii" "FEii_iiii_FEii_iiii_F8[01XN]n_iiii",
        [ZEROS, HIGH_N] "68ni", [ONES, HIGH_N] "69ni",
        [ZEROS, N] "F2n0_Dhii" "FF[0X00]0_iiii_F8[010N]n_iiii", [ONES, N] "F2n1_Dhii",
        [M, ZEROS, N] "F2nm_0gii", [M, ONES, N] "F2nm_1gii";
    "SUB" Binary(Subtract, Quad) => [M, N] "11nm" "F0nm_1p19", [M, R0, N] "59nm", [M, O, N] "F0nm_1go1";
    "RSUB" Word(Two, |block, [right, left, ..]| block.subtract(left, right)) => [M, ZEROS, N] "F2nm_5Gii";
    "ADDS.L" Binary(Add, LONG) => [M, O, N] "F0nm_5goC", [M, ZEROS, N] "F2nm_3gii", [M, ONES, N] "F2nm_4gii";
    "ADDU.L" Binary(Add, UNSIGNED_LONG) => [M, O, N] "F0nm_5GoC", [M, ZEROS, N] "F2nm_3Gii", [M, ONES, N] "F2nm_4Gii";
    "SUBS.L" Binary(Subtract, LONG) => [M, O, N] "F0nm_5goD";
    "SUBU.L" Binary(Subtract, UNSIGNED_LONG) => [M, O, N] "F0nm_5GoD";
    "ADC" Word(Two, |block, [left, right, ..]| with_carry(block, Add, I64, left, right)) => [M, N] "12nm" "F0nm_1p29";
    "SBB" Word(Two, |block, [left, right, ..]| with_carry(block, Subtract, I64, left, right)) => [M, N] "13nm" "F0nm_1p39";
    "ADC.L" Word(Two, |block, [left, right, ..]| with_carry(block, Add, I32, left, right)) => [M, N] "F0nm_1P29";
    "SBB.L" Word(Two, |block, [left, right, ..]| with_carry(block, Subtract, I32, left, right)) => [M, N] "F0nm_1P39";
    "NEGC" Word(Given, negate_with_borrow) => [N] "3[N011]n2";
    "BCDADC" Word(Two, decimal_sum) => [M, N] "F0nm_1p88";
    "BCDSBB" Word(Two, decimal_difference) => [M, N] "F0nm_1p98";
    "MIN" Word(Two, |block, [left, right, ..]| block.select(block.less_signed(left, right), left, right)) => [M, O, N] "F0nm_1go4";
    "MAX" Word(Two, |block, [left, right, ..]| block.select(block.less_signed(left, right), right, left)) => [M, O, N] "F0nm_1Go4";

    "AND" Binary(And, Quad) => [M, N] "15nm" "F0nm_1p59", [M, R0, N] "5Dnm", [M, O, N] "F0nm_1go5", [M, ZEROS, N] "F2nm_5gii";
    "OR" Binary(Or, Quad) => [M, N] "16nm" "F0nm_1p69", [M, R0, N] "5Enm", [M, O, N] "F0nm_1go6", [M, ZEROS, N] "F2nm_6gii";
    "XOR" Binary(Xor, Quad) => [M, N] "17nm" "F0nm_1p79", [M, R0, N] "5Fnm", [M, O, N] "F0nm_1go7", [M, ZEROS, N] "F2nm_7gii";
    "BITSEL" Word(Three, |block, [chosen, mask, old, ..]| blend(block, mask, chosen, old)) => [M, O, N] "F0nm_6goB";
    "NOT" Unary(Not, Quad) => [N] "3[N011]n0", [M, N] "F0nm_1p0C";
    "NEG" Unary(Negate, Quad) => [N] "3[N011]n1", [N, R0] "3[N011]nC", [M, N] "F0nm_1p1C";
    "CLZ" Unary(LeadingZeros, UNSIGNED_LONG) => [M, N] "F0nm_1p2C";
    "CLZQ" Unary(LeadingZeros, Quad) => [M, N] "F0nm_1P2C";
    "CTZ" Unary(TrailingZeros, UNSIGNED_LONG) => [M, N] "F0nm_1p3C";
    "CTZQ" Unary(TrailingZeros, Quad) => [M, N] "F0nm_1P3C";
    "BSWAPU.L" Unary(SwapBytes, UNSIGNED_LONG) => [M, N] "F0nm_1pFA";
    "BSWAP.Q" Unary(SwapBytes, Quad) => [M, N] "F0nm_1PFA";
    "BTRNS" computed!(1, reverse_long) => [M, N] "F0nm_1p4C";
    "BTRNSQ" computed!(1, u64::reverse_bits) => [M, N] "F0nm_1P4C";

    "MULS" Binary(Multiply, LONG) => [M, R0, N] "5Anm", [M, O, N] "F0nm_1go2", [M, ZEROS, N] "F2nm_2gii";
    "MULU" Binary(Multiply, UNSIGNED_LONG) => [M, O, N] "F0nm_1go3", [M, ZEROS, N] "F2nm_2Gii";
    "MULS.Q" Binary(Multiply, Quad) => [M, O, N] "F0nm_1Go2";
    "MULU.Q" Binary(Multiply, Quad) => [M, O, N] "F0nm_1Go3";
    "MULHS.Q" Binary(MultiplyHighSigned, Quad) => [M, O, N] "F0nm_3go4";
    "MULHU.Q" Binary(MultiplyHighUnsigned, Quad) => [M, O, N] "F0nm_3go5";
    "DMULS.L" Widening(LONG, Quad) => [M, O, N] "F0nm_5go2";
    "DMULU.L" Widening(UNSIGNED_LONG, Quad) => [M, O, N] "F0nm_5go3";
    "MULS.W" Widening(Signed(I16), LONG) =>
        [M, O, N] "F0nm_5goE", [M, ZEROS, N] "F0nm_5GiE", [ZEROS, N] "F2n2_Dhii", [ONES, N] "F2n3_Dhii";
    "MULU.W" Widening(Unsigned(I16), UNSIGNED_LONG) =>
        [M, O, N] "F0nm_5goF", [M, ZEROS, N] "F0nm_5GiF", [ZEROS, N] "F2n2_DHii", [ONES, N] "F2n3_DHii";
    "MACS.L" Accumulating(LONG, LONG) =>
        [M, O, N] "F0nm_6go0", [M, ZEROS, N] "F0nm_6Gi0",
        [M, O, K, N] "FFw0_08[00kk]k_F0nm_6go0", [M, SIGN, O, N] "FFw0_0[1iii]ii_F0nm_6Go0";
    "MACU.L" Accumulating(UNSIGNED_LONG, UNSIGNED_LONG) =>
        [M, O, N] "F0nm_6go1", [M, ZEROS, N] "F0nm_6Gi1",
        [M, O, K, N] "FFw0_08[00kk]k_F0nm_6go1", [M, SIGN, O, N] "FFw0_0[1iii]ii_F0nm_6Go1";
    "DMACS.L" Accumulating(LONG, Quad) =>
        [M, O, N] "F0nm_6go2", [M, ZEROS, N] "F0nm_6Gi2",
        [M, O, K, N] "FFw0_08[00kk]k_F0nm_6go2", [M, SIGN, O, N] "FFw0_0[1iii]ii_F0nm_6Go2";
    "DMACU.L" Accumulating(UNSIGNED_LONG, Quad) =>
        [M, O, N] "F0nm_6go3", [M, ZEROS, N] "F0nm_6Gi3",
        [M, O, K, N] "FFw0_08[00kk]k_F0nm_6go3", [M, SIGN, O, N] "FFw0_0[1iii]ii_F0nm_6Go3";
    "DIVS.Q" Binary(DivideSigned, Quad) => [M, O, N] "F0nm_6go4";
    "DIVU.Q" Binary(DivideUnsigned, Quad) => [M, O, N] "F0nm_6Go4";
    "MODS.Q" Binary(RemainderSigned, Quad) => [M, O, N] "F0nm_6go5";
    "MODU.Q" Binary(RemainderUnsigned, Quad) => [M, O, N] "F0nm_6Go5";
    "DIVS.L" Binary(DivideSigned, LONG) => [M, O, N] "F0nm_7go4";
    "DIVU.L" Binary(DivideUnsigned, UNSIGNED_LONG) => [M, O, N] "F0nm_7Go4";
    "MODS.L" Binary(RemainderSigned, LONG) => [M, O, N] "F0nm_7go5";
    "MODU.L" Binary(RemainderUnsigned, UNSIGNED_LONG) => [M, O, N] "F0nm_7Go5";

    "SHAD" ShiftLeft(ShiftRightSigned, LONG) =>
        [R0, N] "3[N110]n6", [M, N] "F0nm_1p6C", [M, O, N] "F0nm_5go4", [M, SIGN, N] "F2nm_8pii";
    "SHLD" ShiftLeft(ShiftRightUnsigned, UNSIGNED_LONG) =>
        [R0, N] "3[N110]n7", [M, N] "F0nm_1p7C", [M, O, N] "F0nm_5go5", [M, SIGN, N] "F2nm_9pii";
    "SHAD.Q" ShiftLeft(ShiftRightSigned, Quad) => [M, N] "F0nm_1P6C", [M, O, N] "F0nm_5Go4", [M, SIGN, N] "F2nm_8Pii";
    "SHLD.Q" ShiftLeft(ShiftRightUnsigned, Quad) => [M, N] "F0nm_1P7C", [M, O, N] "F0nm_5Go5", [M, SIGN, N] "F2nm_9Pii";
    "SHAR" ShiftRight(ShiftRightSigned, LONG) => [M, O, N] "F0nm_2go2";
    "SHLR" ShiftRight(ShiftRightUnsigned, UNSIGNED_LONG) => [M, O, N] "F0nm_2go3";
    "SHAR.Q" ShiftRight(ShiftRightSigned, Quad) => [M, O, N] "F0nm_2Go2";
    "SHLR.Q" ShiftRight(ShiftRightUnsigned, Quad) => [M, O, N] "F0nm_2Go3";
    "ROTL.L" Binary(RotateLeft, UNSIGNED_LONG) => [M, O, N] "F0nm_3go6";
    "ROTL.Q" Binary(RotateLeft, Quad) => [M, O, N] "F0nm_3go2";
    "ROTR.Q" Binary(RotateRight, Quad) => [M, O, N] "F0nm_3go3";
    "ROTL" Word(Given, |block, [value, ..]| by_one(block, RotateLeft, UNSIGNED_LONG, value)) => [O] "F034_3ro0";
    "ROTR" Word(Given, |block, [value, ..]| by_one(block, RotateRight, UNSIGNED_LONG, value)) => [O] "F035_3ro0";
    "SHLL" Word(Given, shifted::<1>) => [O] "F038_3ro0";
    "SHLR" Word(Given, |block, [value, ..]| by_one(block, ShiftRightUnsigned, Quad, value)) => [O] "F039_3ro0";
    "SHAR" Word(Given, |block, [value, ..]| by_one(block, ShiftRightSigned, Quad, value)) => [O] "F03A_3ro0";
    "ROTCL.L" Word(Given, |block, [value, ..]| left_through_t(block, I32, value)) => [O] "F036_3ro0";
    "ROTCL.Q" Word(Given, |block, [value, ..]| left_through_t(block, I64, value)) => [O] "F036_3Ro0";
    "ROTCR.L" Word(Given, |block, [value, ..]| right_through_t(block, I32, value)) => [O] "F037_3ro0";
    "ROTCR.Q" Word(Given, |block, [value, ..]| right_through_t(block, I64, value)) => [O] "F037_3Ro0";
};
