//! What does not run, listed so that it can be refused by name.

use super::notation::*;

const MMU: Meaning = LeftOut("the MMU");
const WIDE_ADDRESSES: Meaning = LeftOut("96-bit addressing");
const OTHER_ENCODINGS: Meaning = LeftOut("an encoding other than Baseline's");
const UNSETTLED: Meaning = LeftOut("an option whose result the documents do not settle");

pub static TABLE: &[Mnemonic] = table! {
    "LDTLB" MMU => [] "30F0" "F000_30F0";
    "LDXTLB" MMU => [] "3052" "F002_3050";
    "INVTLB" MMU => [] "30F2" "F002_30F0";
    "LDACL" MMU => [] "3042" "F002_3040";
    "SXENTR" MMU => [] "3082" "F002_3080";
    "SUENTR" MMU => [] "3092" "F002_3090";
    "SVEKRR" MMU => [] "30A2" "F002_30A0";
    "SVENTR" MMU => [] "30B2" "F002_30B0";
    "LDEKRR" MMU => [] "30C2" "F002_30C0";
    "LDEKEY" MMU => [] "30D2" "F002_30D0";
    "LDEENC" MMU => [] "30E2" "F002_30E0";

    "XLEA.B" WIDE_ADDRESSES => [] "F0zz_8[1zzz]z[0z00]" "F2z[000z]_E[1zzz]zz";
    "XMOVTT" WIDE_ADDRESSES => [] "F0zz_8[1zzz]z6" "FF[zz11]0_zzzz_F8[010z]z_zzzz";
    "XMOV.X" WIDE_ADDRESSES => [] "F0zz_8[1zzz]z[zz11]";
    "XMOVU.B" WIDE_ADDRESSES => [] "F0zz_8[1zzz]z[1z00]";
    "XMOVU.W" WIDE_ADDRESSES => [] "F0zz_8[1zzz]z[1z01]";
    "XMOVU.L" WIDE_ADDRESSES => [] "F0zz_8[1zzz]z[1z10]";
    "XMOV.B" WIDE_ADDRESSES => [] "F0zz_8[0zzz]z[zz00]";
    "XMOV.W" WIDE_ADDRESSES => [] "F0zz_8[0zzz]z[zz01]";
    "XMOV.L" WIDE_ADDRESSES => [] "F0zz_8[0zzz]z[zz10]";
    "XMOV.Q" WIDE_ADDRESSES => [] "F0zz_8[0zzz]z[zz11]";
    "XMOVZT" WIDE_ADDRESSES => [] "F0zz_1[1zzz]A8";
    "XMOVST" WIDE_ADDRESSES => [] "F0zz_1[1zzz]FE";
    "XBLESS" WIDE_ADDRESSES => [] "F0zz_1[1zzz]EE";
    "MOVX.C" WIDE_ADDRESSES => [] "F0zz_1[1zzz][101z]C";
    "JMPX" WIDE_ADDRESSES => [] "F020_3[1zzz]z0";
    "JSRX" WIDE_ADDRESSES => [] "F021_3[1zzz]z0";
    "CMPPEQX" WIDE_ADDRESSES => [] "F0zz_3[1zzz]68";
    "CMPPGTX" WIDE_ADDRESSES => [] "F0zz_3[1zzz]78";
    "SUBX.P" WIDE_ADDRESSES => [] "F0zz_7[1zzz]z7";

    "Op40x2" OTHER_ENCODINGS => [] "78zz_zzzz";
    "Op48" OTHER_ENCODINGS => [] "F[111z]zz_zzzz_zzzz";
    "BRA.B" OTHER_ENCODINGS => [] "3[z010]z[10zz]";

    "LDOP" UNSETTLED =>
        [] "FFz0_[1zzz]zzz_F0zz_0zzz" "FFz0_[01zz]zzz_F0zz_0zzz" "FFz0_[001z]zzz_F0zz_0zzz" "FFz0_1zzz_F0zz_0zzz";
    "LDTEX" UNSETTLED => [] "F0zz_0[1zzz]z[1z11]";
    "ADD.L" UNSETTLED => [] "F0zz_1[1zzz]09";
    "SUB.L" UNSETTLED => [] "F0zz_1[1zzz]19";
    "MOVPQ" UNSETTLED => [] "F03F_3zz0";
    "CMPNANTEQ" UNSETTLED => [] "F0zz_1[1zzz]99";
    "PCONV" UNSETTLED => [] "F2zz_9[0zz1]zz";
    "PCONVX" UNSETTLED => [] "F2zz_9[1zz1]zz";
    "PLDCM30AH" UNSETTLED => [] "F0zz_1[0zzz]9E";
    "PSTCM30AH" UNSETTLED => [] "F0zz_1[0zzz]BE";
    "RGB5MINMAX" UNSETTLED => [] "F0zz_1[1zzz]0E";
    "RGB5CCENC" UNSETTLED => [] "F0zz_7[0zzz]z6";
    "RGB5PCKI8" UNSETTLED => [] "F0zz_1[1zzz]CF";
    "RGB5UPCKI8" UNSETTLED => [] "F0zz_1[1zzz]DF";
    "BLINTA" UNSETTLED => [] "F0zz_6[0zzz]zA";
    "BLINT" UNSETTLED => [] "F0zz_6[1zzz]zA";
    "BLKUAB1" UNSETTLED => [] "F0zz_6[0zzz]zC";
    "BLKUAB2" UNSETTLED => [] "F0zz_6[1zzz]zC";
    "SWAPE2B.L" UNSETTLED => [] "F0zz_3[0zzz]48";
    "SWAPE4B.L" UNSETTLED => [] "F0zz_3[0zzz]58";
};
