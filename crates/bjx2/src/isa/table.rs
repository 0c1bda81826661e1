//! The opcode table. `form.rs` explains its patterns, whose facts are from the BJX2D listing.

use xukut_guest::ir::Binary::*;
use xukut_guest::ir::Condition::*;
use xukut_guest::ir::Type::*;
use xukut_guest::ir::Unary::*;

use super::Conversion::*;
use super::Meaning::{self, *};
use super::Transfer::{Integer, Pair, Single};
use super::Width::{self, Quad, Signed, Unsigned};
use super::form::Slot::{self, Displaced, Indexed, IndexedTarget, OnStack, R0, ShortPair, Target};
use super::form::{Extension, Field, Form, Mnemonic};

const N: Slot = Slot::Register(Field::N);
const M: Slot = Slot::Register(Field::M);
const O: Slot = Slot::Register(Field::O);
const HIGH_N: Slot = Slot::HighRegister(Field::N);
const CONTROL_N: Slot = Slot::Control(Field::N);
const CONTROL_M: Slot = Slot::Control(Field::M);
const ZEROS: Slot = Slot::Immediate(Extension::Zeros);
const ONES: Slot = Slot::Immediate(Extension::Ones);
const SIGN: Slot = Slot::Immediate(Extension::Sign);

const LONG: Width = Signed(I32);
const UNSIGNED_LONG: Width = Unsigned(I32);

const fn memory(width: Width) -> Meaning {
    Memory(Integer(width))
}

macro_rules! table {
    ($($name:literal $meaning:expr => $($slots:tt $($pattern:literal)+),+;)*) => {
        &[$(Mnemonic { name: $name, meaning: $meaning, forms: &[$($(Form::new($pattern, &$slots)),+),+] }),*]
    };
}

pub static MNEMONICS: &[Mnemonic] = table! {
    "MOV.B" memory(Signed(I8)) =>
        [N, Displaced] "00nm" "F1nm_0gii" "F0nm_0gi0", [N, Indexed] "04nm" "F0nm_0go4",
        [Displaced, N] "08nm" "F1nm_8gii" "F0nm_0gi8", [Indexed, N] "0Cnm" "F0nm_0goC";
    "MOV.W" memory(Signed(I16)) =>
        [N, Displaced] "01nm" "F1nm_1gii" "F0nm_0gi1", [N, Indexed] "05nm" "F0nm_0go5",
        [Displaced, N] "09nm" "F1nm_9gii" "F0nm_0gi9", [Indexed, N] "0Dnm" "F0nm_0goD";
    "MOVU.L" memory(UNSIGNED_LONG) =>
        [Displaced, N] "80nm" "F1nm_AGii" "F0nm_0GiA", [Indexed, N] "88nm" "F0nm_0GoE",
        [OnStack, N] "2[10N0]ni";
    // The two short forms with a displacement yield to those above where it is zero.
    "MOV.L" memory(LONG) =>
        [N, Displaced] "02nm" "8[0iii]nm" "F1nm_2gii" "F0nm_0gi2", [N, Indexed] "06nm" "F0nm_0go6",
        [Displaced, N] "0Anm" "8[1iii]nm" "F1nm_Agii" "F0nm_0giA", [Indexed, N] "0Enm" "F0nm_0goE",
        [N, OnStack] "4[00N0]ni", [OnStack, N] "4[01N0]ni";
    "MOV.Q" memory(Quad) =>
        [N, Displaced] "03nm" "F1nm_3gii" "F0nm_0gi3", [N, Indexed] "07nm" "F0nm_0go7",
        [Displaced, N] "0Bnm" "F1nm_Bgii" "F0nm_0giB", [Indexed, N] "0Fnm" "F0nm_0goF",
        [N, OnStack] "4[00N1]ni", [OnStack, N] "4[01N1]ni";
    "MOVU.B" memory(Unsigned(I8)) => [Displaced, N] "50nm" "F1nm_8Gii" "F0nm_0Gi8", [Indexed, N] "52nm" "F0nm_0GoC";
    "MOVU.W" memory(Unsigned(I16)) => [Displaced, N] "51nm" "F1nm_9Gii" "F0nm_0Gi9", [Indexed, N] "53nm" "F0nm_0GoD";
    "MOV.X" Memory(Pair) =>
        [ShortPair, OnStack] "29ni", [N, Displaced] "F1nm_5Gii" "F0nm_4gi0", [N, Indexed] "F0nm_4go4",
        [OnStack, ShortPair] "2Bni", [Displaced, N] "F1nm_7Gii" "F0nm_4gi8", [Indexed, N] "F0nm_4goC";
    "FMOV.S" Memory(Single) =>
        [N, Displaced] "F1nm_4gii" "F0nm_4gi2", [N, Indexed] "F0nm_4go6",
        [Displaced, N] "F1nm_6gii" "F0nm_4giA", [Indexed, N] "F0nm_4goE";
    "LEA.B" LoadAddress(1) => [Displaced, N] "F1nm_0Gii" "F0nm_0Gi0", [Indexed, N] "4Cnm" "F0nm_0Go4";
    "LEA.W" LoadAddress(2) => [Displaced, N] "F1nm_1Gii" "F0nm_0Gi1", [Indexed, N] "4Dnm" "F0nm_0Go5";
    "LEA.L" LoadAddress(4) => [Displaced, N] "F1nm_2Gii" "F0nm_0Gi2", [Indexed, N] "4Enm" "F0nm_0Go6";
    "LEA.Q" LoadAddress(8) => [Displaced, N] "F1nm_3Gii" "F0nm_0Gi3", [Indexed, N] "4Fnm" "F0nm_0Go7";

    "MOV" Move(Quad) =>
        [M, N] "1[10NM]nm" "F0nm_1p89", [M, CONTROL_N] "48nm" "F0nm_1pA9", [CONTROL_M, N] "49nm" "F0nm_1pB9",
        [SIGN, N] "Dnii", [ZEROS, HIGH_N] "6Ani", [ONES, HIGH_N] "6Bni",
        [ZEROS, R0] "Aiii" "FAii_iiii", [ONES, R0] "Biii" "FBii_iiii",
        [ZEROS, N] "F8[000N]n_iiii" "F2n0_Chii", [ONES, N] "F8[001N]n_iiii" "F2n1_Chii";
    "MOVX" MovePair => [M, N] "F0nm_1P89";
    "LDIMIZ" LoadShifted(16, Quad) => [ZEROS, N] "F2n0_CHii";
    "LDIMIN" LoadShifted(16, Quad) => [ONES, N] "F2n1_CHii";
    "LDIHI" LoadShifted(22, UNSIGNED_LONG) => [ZEROS, N] "F2n3_Chii";
    "LDIHIQ" LoadShifted(54, Quad) => [ZEROS, N] "F2n3_CHii";
    // With a prefix, the same two forms load 32 bits at other places.
    "LDIHI32" LoadWide(16) => [ZEROS, N] "F2n3_Chii";
    "LDIHIQ32" LoadWide(32) => [ZEROS, N] "F2n3_CHii";
    "LDISH" ShiftIn(8) => [ZEROS, R0] "26ii", [ZEROS, N] "F2n2_C[0N00]ii";
    "LDISH16" ShiftIn(16) => [ZEROS, N] "F8[011N]n_iiii";
    "EXTS.B" Move(Signed(I8)) => [N] "3[N010]n6", [M, N] "F0nm_1p8C";
    "EXTS.W" Move(Signed(I16)) => [N] "3[N010]n7", [M, N] "F0nm_1p9C";
    "EXTS.L" Move(LONG) => [N] "3[N110]n5", [M, N] "F0nm_1p5C";
    "EXTU.B" Move(Unsigned(I8)) => [N] "3[N010]n4", [M, N] "F0nm_1P8C";
    "EXTU.W" Move(Unsigned(I16)) => [N] "3[N010]n5", [M, N] "F0nm_1P9C";
    "EXTU.L" Move(UNSIGNED_LONG) => [N] "3[N110]n4", [M, N] "F0nm_1P5C";
    "MOVHD" JoinHalves(32, 32) => [M, O, N] "F0nm_2go8";
    "MOVLD" JoinHalves(0, 0) => [M, O, N] "F0nm_2Go8";
    "MOVHLD" JoinHalves(32, 0) => [M, O, N] "F0nm_2go9";
    "MOVLHD" JoinHalves(0, 32) => [M, O, N] "F0nm_2Go9";

    "ADD" Binary(Add, Quad) =>
        [M, N] "10nm" "F0nm_1p09", [M, R0, N] "58nm", [M, O, N] "F0nm_1go0",
        [SIGN, N] "Cnii" "F8[010N]n_iiii", [ZEROS, HIGH_N] "68ni", [ONES, HIGH_N] "69ni",
        [ZEROS, N] "F2n0_Dhii", [ONES, N] "F2n1_Dhii", [M, ZEROS, N] "F2nm_0gii", [M, ONES, N] "F2nm_1gii";
    "SUB" Binary(Subtract, Quad) => [M, N] "11nm" "F0nm_1p19", [M, R0, N] "59nm", [M, O, N] "F0nm_1go1";
    "ADDS.L" Binary(Add, LONG) => [M, O, N] "F0nm_5goC", [M, ZEROS, N] "F2nm_3gii", [M, ONES, N] "F2nm_4gii";
    "ADDU.L" Binary(Add, UNSIGNED_LONG) => [M, O, N] "F0nm_5GoC", [M, ZEROS, N] "F2nm_3Gii", [M, ONES, N] "F2nm_4Gii";
    "SUBS.L" Binary(Subtract, LONG) => [M, O, N] "F0nm_5goD";
    "SUBU.L" Binary(Subtract, UNSIGNED_LONG) => [M, O, N] "F0nm_5GoD";
    "ADC" WithCarry(Add) => [M, N] "12nm" "F0nm_1p29";
    "SBB" WithCarry(Subtract) => [M, N] "13nm" "F0nm_1p39";
    "AND" Binary(And, Quad) => [M, N] "15nm" "F0nm_1p59", [M, R0, N] "5Dnm", [M, O, N] "F0nm_1go5", [M, ZEROS, N] "F2nm_5gii";
    "OR" Binary(Or, Quad) => [M, N] "16nm" "F0nm_1p69", [M, R0, N] "5Enm", [M, O, N] "F0nm_1go6", [M, ZEROS, N] "F2nm_6gii";
    "XOR" Binary(Xor, Quad) => [M, N] "17nm" "F0nm_1p79", [M, R0, N] "5Fnm", [M, O, N] "F0nm_1go7", [M, ZEROS, N] "F2nm_7gii";
    "NOT" Unary(Not, Quad) => [N] "3[N011]n0", [M, N] "F0nm_1p0C";
    "NEG" Unary(Negate, Quad) => [N] "3[N011]n1", [N, R0] "3[N011]nC", [M, N] "F0nm_1p1C";
    "CLZ" Unary(LeadingZeros, UNSIGNED_LONG) => [M, N] "F0nm_1p2C";
    "CLZQ" Unary(LeadingZeros, Quad) => [M, N] "F0nm_1P2C";
    "CTZ" Unary(TrailingZeros, UNSIGNED_LONG) => [M, N] "F0nm_1p3C";
    "CTZQ" Unary(TrailingZeros, Quad) => [M, N] "F0nm_1P3C";

    "MULS" Binary(Multiply, LONG) => [M, R0, N] "5Anm", [M, O, N] "F0nm_1go2", [M, ZEROS, N] "F2nm_2gii";
    "MULU" Binary(Multiply, UNSIGNED_LONG) => [M, O, N] "F0nm_1go3", [M, ZEROS, N] "F2nm_2Gii";
    "MULS.Q" Binary(Multiply, Quad) => [M, O, N] "F0nm_1Go2";
    "MULU.Q" Binary(Multiply, Quad) => [M, O, N] "F0nm_1Go3";
    "MULHS.Q" Binary(MultiplyHighSigned, Quad) => [M, O, N] "F0nm_3go4";
    "MULHU.Q" Binary(MultiplyHighUnsigned, Quad) => [M, O, N] "F0nm_3go5";
    "DMULS.L" Widening(LONG, Quad) => [M, O, N] "F0nm_5go2";
    "DMULU.L" Widening(UNSIGNED_LONG, Quad) => [M, O, N] "F0nm_5go3";
    "MULS.W" Widening(Signed(I16), LONG) => [M, O, N] "F0nm_5goE", [M, ZEROS, N] "F0nm_5GiE";
    "MULU.W" Widening(Unsigned(I16), UNSIGNED_LONG) => [M, O, N] "F0nm_5goF", [M, ZEROS, N] "F0nm_5GiF";
    "DIVS.Q" Binary(DivideSigned, Quad) => [M, O, N] "F0nm_6go4";
    "DIVU.Q" Binary(DivideUnsigned, Quad) => [M, O, N] "F0nm_6Go4";
    "MODS.Q" Binary(RemainderSigned, Quad) => [M, O, N] "F0nm_6go5";
    "MODU.Q" Binary(RemainderUnsigned, Quad) => [M, O, N] "F0nm_6Go5";
    "DIVS.L" Binary(DivideSigned, LONG) => [M, O, N] "F0nm_7go4";
    "DIVU.L" Binary(DivideUnsigned, UNSIGNED_LONG) => [M, O, N] "F0nm_7Go4";
    "MODS.L" Binary(RemainderSigned, LONG) => [M, O, N] "F0nm_7go5";
    "MODU.L" Binary(RemainderUnsigned, UNSIGNED_LONG) => [M, O, N] "F0nm_7Go5";

    "SHAD" Meaning::ShiftLeft(ShiftRightSigned, LONG) =>
        [R0, N] "3[N110]n6", [M, N] "F0nm_1p6C", [M, O, N] "F0nm_5go4", [M, SIGN, N] "F2nm_8pii";
    "SHLD" Meaning::ShiftLeft(ShiftRightUnsigned, UNSIGNED_LONG) =>
        [R0, N] "3[N110]n7", [M, N] "F0nm_1p7C", [M, O, N] "F0nm_5go5", [M, SIGN, N] "F2nm_9pii";
    "SHAD.Q" Meaning::ShiftLeft(ShiftRightSigned, Quad) => [M, N] "F0nm_1P6C", [M, O, N] "F0nm_5Go4", [M, SIGN, N] "F2nm_8Pii";
    "SHLD.Q" Meaning::ShiftLeft(ShiftRightUnsigned, Quad) => [M, N] "F0nm_1P7C", [M, O, N] "F0nm_5Go5", [M, SIGN, N] "F2nm_9Pii";
    "SHAR" ShiftRight(ShiftRightSigned, LONG) => [M, O, N] "F0nm_2go2";
    "SHLR" ShiftRight(ShiftRightUnsigned, UNSIGNED_LONG) => [M, O, N] "F0nm_2go3";
    "SHAR.Q" ShiftRight(ShiftRightSigned, Quad) => [M, O, N] "F0nm_2Go2";
    "SHLR.Q" ShiftRight(ShiftRightUnsigned, Quad) => [M, O, N] "F0nm_2Go3";
    "ROTL.Q" Binary(RotateLeft, Quad) => [M, O, N] "F0nm_3go2";
    "ROTR.Q" Binary(RotateRight, Quad) => [M, O, N] "F0nm_3go3";

    "TST" Test(I32) => [M, N] "14nm" "F0nm_1p49", [ZEROS, N] "F2n4_Chii", [ONES, N] "F2n5_Chii";
    "TSTQ" Test(I64) => [M, N] "54nm" "F0nm_1P49", [ZEROS, N] "F2n4_CHii", [ONES, N] "F2n5_CHii";
    "CMPEQ" Compare(Equal, I32) =>
        [M, N] "1Cnm" "F0nm_1pC9", [ZEROS, N] "[0N10]Cni" "F2nC_Chii", [ONES, N] "[0N10]Dni" "F2nD_Chii";
    "CMPGT" Compare(LessSigned, I32) => [M, N] "1Enm" "F0nm_1pE9", [ZEROS, N] "[0N10]Eni" "F2nE_Chii", [ONES, N] "F2nF_Chii";
    "CMPGE" Compare(LessOrEqualSigned, I32) => [M, N] "1Fnm" "F0nm_1pEC", [ZEROS, N] "[0N10]Fni" "F2nA_Chii", [ONES, N] "F2nB_Chii";
    "CMPHI" Compare(LessUnsigned, I32) => [M, N] "1Dnm" "F0nm_1pD9", [ZEROS, N] "F2n8_Chii", [ONES, N] "F2n9_Chii";
    "CMPHS" Compare(LessOrEqualUnsigned, I32) => [R0, N] "3[N110]nD", [M, N] "F0nm_1pFC", [ZEROS, N] "F2n6_Chii", [ONES, N] "F2n7_Chii";
    "CMPQEQ" Compare(Equal, I64) => [M, N] "55nm" "F0nm_1PC9", [ZEROS, N] "F2nC_CHii", [ONES, N] "F2nD_CHii";
    "CMPQGT" Compare(LessSigned, I64) => [M, N] "5Cnm" "F0nm_1PE9", [ZEROS, N] "F2nE_CHii", [ONES, N] "F2nF_CHii";
    "CMPQGE" Compare(LessOrEqualSigned, I64) => [M, N] "F0nm_1PEC", [ZEROS, N] "F2nA_CHii", [ONES, N] "F2nB_CHii";
    "CMPQHI" Compare(LessUnsigned, I64) => [M, N] "5Bnm" "F0nm_1PD9", [ZEROS, N] "F2n8_CHii", [ONES, N] "F2n9_CHii";
    "CMPQHS" Compare(LessOrEqualUnsigned, I64) => [M, N] "F0nm_1PFC", [ZEROS, N] "F2n6_CHii", [ONES, N] "F2n7_CHii";
    "CLRT" SetT(Some(false)) => [] "3040" "F000_3040";
    "SETT" SetT(Some(true)) => [] "3050" "F000_3050";
    "NOTT" SetT(None) => [] "3080" "F000_3080";
    "MOVT" ReadT(true) => [N] "3[N110]nF", [O] "F06F_3ro0";
    "MOVNT" ReadT(false) => [N] "3[N011]n3", [O] "F033_3ro0";
    "CSELT" Select => [M, O, N] "F0nm_5go0";

    "FADD" Float(FloatAdd) => [M, N] "60nm", [M, O, N] "F0nm_5go8";
    "FSUB" Float(FloatSubtract) => [M, N] "61nm", [M, O, N] "F0nm_5go9";
    "FMUL" Float(FloatMultiply) => [M, N] "62nm", [M, O, N] "F0nm_5goA";
    "FDIV" Float(FloatDivide) => [M, O, N] "F0nm_6go6";
    "FNEG" FloatUnary(FloatNegate) => [M, N] "F0nm_1p8D";
    "FABS" FloatUnary(FloatAbsolute) => [M, N] "F0nm_1p9D";
    "FSQRT" FloatUnary(SquareRoot) => [M, N] "F0nm_1pCD";
    "FCMPEQ" Compare(FloatEqual, F64) => [M, N] "64nm" "F0nm_1pAD";
    "FCMPGT" Compare(FloatLess, F64) => [M, N] "65nm" "F0nm_1pBD";
    "FCMPGE" Compare(FloatLessOrEqual, F64) => [M, N] "F0nm_1pED";
    "FLDCF" Convert(FromSingle) => [M, N] "63nm" "F0nm_1p0D";
    "FLDCHF" Convert(FromHighSingle) => [M, N] "F0nm_1p1D";
    "FLDCI" Convert(FromInteger) => [M, N] "F0nm_1p2D";
    "FLDCH" Convert(FromHalf) => [M, N] "F0nm_1p3D", [ZEROS, N] "F8[100N]n_iiii";
    "FSTCF" Convert(ToSingle) => [M, N] "66nm" "F0nm_1p4D";
    "FSTCI" Convert(ToInteger) => [M, N] "F0nm_1p6D";
    "FSTCH" Convert(ToHalf) => [M, N] "F0nm_1p7D";

    "BRA" Branch(None) => [Target] "20ii" "F0ii_Ciii", [IndexedTarget(Field::N, 2)] "3[N001]n0", [IndexedTarget(Field::O, 2)] "F010_3ro0";
    "BSR" Call => [Target] "21ii" "F0ii_Diii", [IndexedTarget(Field::N, 2)] "3[N001]n1", [IndexedTarget(Field::O, 2)] "F011_3ro0";
    "BT" Branch(Some(true)) => [Target] "22ii" "F0ii_Eiii", [IndexedTarget(Field::N, 2)] "3[N001]n2";
    "BF" Branch(Some(false)) => [Target] "23ii" "F0ii_Fiii", [IndexedTarget(Field::N, 2)] "3[N001]n3";
    "BRA.L" Branch(None) => [IndexedTarget(Field::N, 4)] "3[N010]nC", [IndexedTarget(Field::O, 4)] "F02C_3ro0";
    "JMP" Branch(None) => [N] "3[N010]n0", [O] "F020_3ro0";
    "JSR" Call => [N] "3[N010]n1", [O] "F021_3ro0";
    "JT" Branch(Some(true)) => [N] "3[N010]n2";
    "JF" Branch(Some(false)) => [N] "3[N010]n3";
    "RTS" Return => [] "3010" "F000_3010";
    "RTSU" Return => [] "3012" "F002_3010";
    "NOP" Nothing => [] "3000" "F000_3000";
    "BREAK" Break => [] "3030" "F000_3030";
    // A bundle gives the same result when it runs in order, so the profile makes no difference.
    "WEXMD" Nothing => [ZEROS] "36i9" "F069_3[000i]i0";
    // The canary instructions need only agree with each other, and SETTRAP may be ignored.
    "VSKG" Nothing => [M, N] "F0nm_1p68";
    "VSKC" Nothing => [M, N] "F0nm_1p78";
    "SETTRAP" Nothing => [N, Displaced] "F0nm_1PA9";
};
