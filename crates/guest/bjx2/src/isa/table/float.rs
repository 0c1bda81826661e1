//! Floating point, in binary64 and binary128. The approximate forms are as exact as the others.

use super::notation::*;
use crate::formulas::float::*;
use crate::formulas::quad;
use crate::formulas::rounding::{Difference, Product, Sum, as_set, as_told, quad_as_told};
use crate::isa::Flag::T;
use crate::isa::Relation::Is;

pub static TABLE: &[Mnemonic] = table! {
    "FADD" Float(FloatAdd) =>
        [M, N] "60nm", [M, O, N] "F0nm_5go8", [M, TINY_FLOAT, N] "F0nm_6GiD", [HALF_FLOAT, N] "F2nE_DHii",
        [M, FLOAT, N] "FEii_iiii_F2nm_1Pii" "FEii_iiii_FEii_iiii_F2nm_1Pii";
    "FSUB" Float(FloatSubtract) => [M, N] "61nm", [M, O, N] "F0nm_5go9", [M, TINY_FLOAT, N] "F0nm_6GiE";
    "FMUL" Float(FloatMultiply) =>
        [M, N] "62nm", [M, O, N] "F0nm_5goA", [M, TINY_FLOAT, N] "F0nm_6GiF", [HALF_FLOAT, N] "F2nF_DHii",
        [M, FLOAT, N] "FEii_iiii_F2nm_4Pii" "FEii_iiii_FEii_iiii_F2nm_4Pii";
    "FDIV" Float(FloatDivide) => [M, O, N] "F0nm_6go6";
    "FADDA" Float(FloatAdd) => [M, O, N] "F0nm_7go0", [M, FLOAT, N] "FEii_iiii_F2nm_1Qii";
    "FSUBA" Float(FloatSubtract) => [M, O, N] "F0nm_7go1";
    "FMULA" Float(FloatMultiply) => [M, O, N] "F0nm_7go2", [M, FLOAT, N] "FEii_iiii_F2nm_4Qii";
    "FDIVA" Float(FloatDivide) => [M, O, N] "F0nm_6go7";
    "FADD" Word(Given, as_told::<Sum>) => [M, O, N, SHORT] "FFw0_08ii_F0nm_5go8";
    "FSUB" Word(Given, as_told::<Difference>) => [M, O, N, SHORT] "FFw0_08ii_F0nm_5go9";
    "FMUL" Word(Given, as_told::<Product>) => [M, O, N, SHORT] "FFw0_08ii_F0nm_5goA";
    "FADDG" Word(Two, as_set::<Sum>) => [M, O, N] "F0nm_6goD";
    "FSUBG" Word(Two, as_set::<Difference>) => [M, O, N] "F0nm_6goE";
    "FMULG" Word(Two, as_set::<Product>) => [M, O, N] "F0nm_6goF";
    // The listing sets the top bit of `v` for a fourth register, and the descriptions do not.
    "FMAC" Word(Three, multiply_add::<false, false>) => [M, O, N] "F0nm_5goB", [M, O, K, N] "FFw0_08[00kk]k_F0nm_5goB";
    "FMAS" Word(Three, multiply_add::<false, true>) => [M, O, K, N] "FFw0_0[z001][00kk]k_F0nm_5goB";
    "FMRS" Word(Three, multiply_add::<true, false>) => [M, O, K, N] "FFw0_0[z010][00kk]k_F0nm_5goB";
    "FMRA" Word(Three, multiply_add::<true, true>) => [M, O, K, N] "FFw0_0[z011][00kk]k_F0nm_5goB";
    "FMIN" Word(Two, |block, [left, right, ..]| block.select(is_less(block, left, right), left, right)) => [M, O, N] "F0nm_7Go0";
    "FMAX" Word(Two, |block, [left, right, ..]| block.select(is_less(block, left, right), right, left)) => [M, O, N] "F0nm_7Go1";
    "FNEG" Word(Given, negate) => [M, N] "F0nm_1p8D";
    "FABS" Word(Given, absolute) => [M, N] "F0nm_1p9D";
    "FSQRT" Word(Given, signed_root) => [M, N] "F0nm_1pCD";
    "FSQRTA" Word(Given, signed_root) => [M, N] "F0nm_1pDD";

    "FCMPEQ" Compare(Is(FloatEqual), F64, T) =>
        [M, N] "64nm" "F0nm_1pAD", [HALF_FLOAT, N] "F2nC_Dhii",
        [FLOAT, N] "FEii_iiii_F2nC_D[0N00]ii" "FEii_iiii_FEii_iiii_F2nC_D[0N00]ii";
    "FCMPGT" Compare(Is(FloatLess), F64, T) =>
        [M, N] "65nm" "F0nm_1pBD", [HALF_FLOAT, N] "F2nE_Dhii",
        [FLOAT, N] "FEii_iiii_F2nE_D[0N00]ii" "FEii_iiii_FEii_iiii_F2nE_D[0N00]ii";
    "FCMPGE" Compare(Is(FloatLessOrEqual), F64, T) =>
        [M, N] "F0nm_1pED", [HALF_FLOAT, N] "F2nF_Dhii",
        [FLOAT, N] "FEii_iiii_F2nF_D[0N00]ii" "FEii_iiii_FEii_iiii_F2nF_D[0N00]ii";

    "FLDI" Move(Quad) => [HALF_FLOAT, N] "F2nC_DHii";
    "FLDCF" Word(Given, from_single) => [M, N] "63nm" "F0nm_1p0D", [SHORT, N] "FF[0X00]0_iiii_F8[100N]n_iiii";
    "FLDCHF" Word(Given, from_high_single) => [M, N] "F0nm_1p1D";
    "FLDCH" Word(Given, from_half) => [M, N] "F0nm_1p3D", [SHORT, N] "F8[100N]n_iiii";
    "FLDCI" Word(Given, |block, [value, ..]| from_integer(block, Signed(I64), value)) => [M, N] "F0nm_1p2D";
    "FLDCIU" Word(Given, |block, [value, ..]| from_integer(block, Unsigned(I64), value)) => [M, N] "F0nm_1pFD";
    // The listing gives both of these one encoding, so these are the descriptions'.
    "FLDCIS.L" Word(Given, |block, [value, ..]| from_integer(block, LONG, value)) => [M, N] "F0nm_1pEF";
    "FLDCIU.L" Word(Given, |block, [value, ..]| from_integer(block, UNSIGNED_LONG, value)) => [M, N] "F0nm_1pFF";
    "FSTCF" Word(Given, to_single) => [M, N] "66nm" "F0nm_1p4D";
    "FSTCHF" Word(Two, to_high_single) => [M, N] "F0nm_1p5D";
    "FSTCH" Word(Given, to_half) => [M, N] "F0nm_1p7D";
    "FSTCI" Word(Given, to_integer) => [M, N] "F0nm_1p6D";

    "FADDX" Wide(Two, quad::sum) => [XM, XO, XN] "F0nm_5Go8";
    "FSUBX" Wide(Two, quad::difference) => [XM, XO, XN] "F0nm_5Go9";
    "FMULX" Wide(Two, quad::product) => [XM, XO, XN] "F0nm_5GoA";
    "FDIVX" Wide(Two, quad::quotient) => [XM, XO, XN] "F0nm_6Go6";
    "FDIVXA" Wide(Two, quad::quotient) => [XM, XO, XN] "F0nm_6Go7";
    "FADDX" Wide(Given, quad_as_told::<Sum>) => [XM, XO, XN, SHORT] "FFw0_08ii_F0nm_5Go8";
    "FSUBX" Wide(Given, quad_as_told::<Difference>) => [XM, XO, XN, SHORT] "FFw0_08ii_F0nm_5Go9";
    "FMULX" Wide(Given, quad_as_told::<Product>) => [XM, XO, XN, SHORT] "FFw0_08ii_F0nm_5GoA";
    "FMACX" Wide(Three, quad::multiply_add::<false, false>) =>
        [XM, XO, XN] "F0nm_5GoB", [XM, XO, XK, XN] "FFw0_08[00kk]k_F0nm_5GoB";
    "FMASX" Wide(Three, quad::multiply_add::<false, true>) => [XM, XO, XK, XN] "FFw0_0[z001][00kk]k_F0nm_5GoB";
    "FMRSX" Wide(Three, quad::multiply_add::<true, false>) => [XM, XO, XK, XN] "FFw0_0[z010][00kk]k_F0nm_5GoB";
    "FMRAX" Wide(Three, quad::multiply_add::<true, true>) => [XM, XO, XK, XN] "FFw0_0[z011][00kk]k_F0nm_5GoB";
    "FSQRTX" Wide(Given, quad::signed_root) => [XM, XN] "F0nm_1PCD";
    "FSQRTXA" Wide(Given, quad::signed_root) => [XM, XN] "F0nm_1PDD";
    "FCMPXEQ" Effect(quad::compare::<true, false>) => [XM, XN] "F0nm_1PAD";
    "FCMPXGT" Effect(quad::compare::<false, true>) => [XM, XN] "F0nm_1PBD";
    "FCMPXGE" Effect(quad::compare::<true, true>) => [XM, XN] "F0nm_1PED";
    "FLDCDX" Wide(Given, quad::from_double) => [M, XN] "F0nm_1P0D";
    "FLDCXI" Wide(Given, |block, [value, ..]| quad::from_integer(block, Signed(I64), value)) => [M, XN] "F0nm_1P2D";
    "FLDCXIU" Wide(Given, |block, [value, ..]| quad::from_integer(block, Unsigned(I64), value)) => [M, XN] "F0nm_1PFD";
    "FLDCXIS.L" Wide(Given, |block, [value, ..]| quad::from_integer(block, LONG, value)) => [M, XN] "F0nm_1PEF";
    "FLDCXIU.L" Wide(Given, |block, [value, ..]| quad::from_integer(block, UNSIGNED_LONG, value)) => [M, XN] "F0nm_1PFF";
    "FSTCDX" Word(Given, quad::to_double) => [XM, N] "F0nm_1P4D";
    "FSTCXI" Word(Given, quad::to_integer) => [XM, N] "F0nm_1P6D";
};
