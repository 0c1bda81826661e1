//! Branches, exceptions, and the instructions that have nothing to do here.

use super::notation::*;
use crate::isa::Gpr;
use crate::isa::Relation::{Disjoint, Is};
use crate::isa::form::Slot;
use crate::registers::general;

const BY_N: Slot = IndexedTarget(Field::N);
const BY_O: Slot = IndexedTarget(Field::O);

pub static TABLE: &[Mnemonic] = table! {
    "BRA" Branch(None, 2) => [TARGET] "20ii" "F0ii_Ciii" "FF00_0iii_F0ii_Ciii", [BY_N] "3[N001]n0", [BY_O] "F010_3ro0";
    "BSR" Call(2) => [TARGET] "21ii" "F0ii_Diii" "FF00_0iii_F0ii_Diii", [BY_N] "3[N001]n1", [BY_O] "F011_3ro0";
    // The listing has dropped the long forms of these, but compiled programs have them.
    "BT" Branch(Some(true), 2) => [TARGET] "22ii" "F0ii_Eiii", [BY_N] "3[N001]n2";
    "BF" Branch(Some(false), 2) => [TARGET] "23ii" "F0ii_Fiii", [BY_N] "3[N001]n3";
    "BRA.L" Branch(None, 4) => [BY_N] "3[N010]nC", [BY_O] "F02C_3ro0";
    "BSR.L" Call(4) => [BY_N] "3[N010]nD", [BY_O] "F02D_3ro0";
    "BT.L" Branch(Some(true), 4) => [BY_N] "3[N010]nE";
    "BF.L" Branch(Some(false), 4) => [BY_N] "3[N010]nF";
    "JMP" Branch(None, 1) => [N] "3[N010]n0", [O] "F020_3ro0", [SHORT] "FFii_iiii_FAii_iiii";
    "JSR" Call(1) => [N] "3[N010]n1", [O] "F021_3ro0", [SHORT] "FFii_iiii_FBii_iiii";
    "JT" Branch(Some(true), 1) => [N] "3[N010]n2";
    "JF" Branch(Some(false), 1) => [N] "3[N010]n3";
    "RTS" Return => [] "3010" "F000_3010";
    "RTSU" Return => [] "3012" "F002_3010";

    "JTSTT" BranchIf(Disjoint, I32, true) => [M, N, TARGET] "F1nm_Cpii";
    "JTSTF" BranchIf(Disjoint, I32, false) => [M, N, TARGET] "F1nm_Cqii";
    "JTSTQT" BranchIf(Disjoint, I64, true) => [M, N, TARGET] "F1nm_CPii";
    "JTSTQF" BranchIf(Disjoint, I64, false) => [M, N, TARGET] "F1nm_CQii";
    "JCMPGT" BranchIf(Is(LessSigned), I32, true) => [M, N, TARGET] "F1nm_Dpii";
    "JCMPLE" BranchIf(Is(LessSigned), I32, false) => [M, N, TARGET] "F1nm_Dqii";
    "JCMPQGT" BranchIf(Is(LessSigned), I64, true) => [M, N, TARGET] "F1nm_DPii";
    "JCMPQLE" BranchIf(Is(LessSigned), I64, false) => [M, N, TARGET] "F1nm_DQii";
    "JCMPHI" BranchIf(Is(LessUnsigned), I32, true) => [M, N, TARGET] "F1nm_Epii";
    "JCMPLS" BranchIf(Is(LessUnsigned), I32, false) => [M, N, TARGET] "F1nm_Eqii";
    "JCMPQHI" BranchIf(Is(LessUnsigned), I64, true) => [M, N, TARGET] "F1nm_EPii";
    "JCMPQLS" BranchIf(Is(LessUnsigned), I64, false) => [M, N, TARGET] "F1nm_EQii";
    "JCMPEQ" BranchIf(Is(Equal), I32, true) => [M, N, TARGET] "F1nm_Fpii";
    "JCMPNE" BranchIf(Is(Equal), I32, false) => [M, N, TARGET] "F1nm_Fqii";
    "JCMPQEQ" BranchIf(Is(Equal), I64, true) => [M, N, TARGET] "F1nm_FPii";
    "JCMPQNE" BranchIf(Is(Equal), I64, false) => [M, N, TARGET] "F1nm_FQii";
    "BREQ.L" BranchIf(Is(Equal), I32, true) => [N, FORWARD] "F2n4_Ehii", [N, BACKWARD] "F2n5_Ehii";
    "BREQ.Q" BranchIf(Is(Equal), I64, true) => [N, FORWARD] "F2n4_EHii", [N, BACKWARD] "F2n5_EHii";
    "BRNE.L" BranchIf(Is(Equal), I32, false) => [N, FORWARD] "F2n6_Ehii", [N, BACKWARD] "F2n7_Ehii";
    "BRNE.Q" BranchIf(Is(Equal), I64, false) => [N, FORWARD] "F2n6_EHii", [N, BACKWARD] "F2n7_EHii";
    "BRLT.L" BranchIf(Is(LessOrEqualSigned), I32, false) => [N, FORWARD] "F2n8_Ehii", [N, BACKWARD] "F2n9_Ehii";
    "BRLT.Q" BranchIf(Is(LessOrEqualSigned), I64, false) => [N, FORWARD] "F2n8_EHii", [N, BACKWARD] "F2n9_EHii";
    "BRGE.L" BranchIf(Is(LessOrEqualSigned), I32, true) => [N, FORWARD] "F2nA_Ehii", [N, BACKWARD] "F2nB_Ehii";
    "BRGE.Q" BranchIf(Is(LessOrEqualSigned), I64, true) => [N, FORWARD] "F2nA_EHii", [N, BACKWARD] "F2nB_EHii";
    "BRLE.L" BranchIf(Is(LessSigned), I32, false) => [N, FORWARD] "F2nC_Ehii", [N, BACKWARD] "F2nD_Ehii";
    "BRLE.Q" BranchIf(Is(LessSigned), I64, false) => [N, FORWARD] "F2nC_EHii", [N, BACKWARD] "F2nD_EHii";
    "BRGT.L" BranchIf(Is(LessSigned), I32, true) => [N, FORWARD] "F2nE_Ehii", [N, BACKWARD] "F2nF_Ehii";
    "BRGT.Q" BranchIf(Is(LessSigned), I64, true) => [N, FORWARD] "F2nE_EHii", [N, BACKWARD] "F2nF_EHii";

    "BREAK" Break => [] "3030" "F000_3030", [SHORT] "F88F_iiii";
    "SYSCALL" Raise(|block, _| block.or(block.and(block.get(general(Gpr::R0)), 0xFFF), 0xE000)) => [] "3022" "F002_3020";
    "TRAP" Raise(|block, [number, ..]| block.or(number, 0xC080)) => [SHORT] "36i3";
    "TRAP" Raise(|_, [code, ..]| code) => [N] "3[N110]n8", [O] "F068_3ro0";
    "RTE" ReturnFromException => [] "30C0" "F000_30C0";
    "CPUID" Identify => [SHORT] "3[i110]iA" "F06A_3[000i]i0";

    "NOP" Nothing => [] "3000" "F000_3000";
    "NOP3" Nothing => [O] "F014_3ro0", [M, O, N] "F0nm_5Go0";
    // A bundle gives the same result when it runs in order, so the profile makes no difference.
    "WEXMD" Nothing => [SHORT] "3[i110]i9" "F069_3[000i]i0";
    // No interrupt ever comes, so to wait for one would be to hang.
    "SLEEP" Nothing => [] "3020" "F000_3020";
    // Changes to code are noticed without being announced, and there are no caches to aim at.
    "INVIC" Nothing => [N] "3[N001]nC", [O] "F01C_3ro0";
    "INVDC" Nothing => [N] "3[N001]nD", [O] "F01D_3ro0";
    "SNIPEDC" Word(Given, |block, _| block.constant(I64, 0)) => [M, N] "F0nm_1pB8";
    "SNIPEIC" Word(Given, |block, _| block.constant(I64, 0)) => [M, N] "F0nm_1PB8";
    // Each pair of checks need only agree with itself, and SETTRAP may be ignored.
    "VSKG" Nothing => [M, N] "F0nm_1p68";
    "VSKC" Nothing => [M, N] "F0nm_1p78";
    "REGCHKG" Nothing => [O] "F033_3Ro0";
    "REGCHKC" Nothing => [O] "F06F_3Ro0";
    "SETTRAP" Nothing => [N, Displaced] "F0nm_1PA9";
};
