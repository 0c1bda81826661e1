//! Each encoder, with its immediates at their limits, against the GNU assembler.

use std::fs;
use std::process::Command;

use xukut_abi::register::{LR, NAR, O6, OAR, OSP, SYS0, SYS1, TMP0, TMP1};
use xukut_abi::{FloatReg, VirtAddr};
use xukut_codegen::encode::Access::{Load, Store};
use xukut_codegen::encode::Indexing::{After, Before, Offset};
use xukut_codegen::encode::*;
use xukut_codegen::restart::{Restart, restart};

fn assemble(text: &str) -> Vec<u32> {
    let directory = tempfile::tempdir().unwrap();
    fs::write(directory.path().join("code.s"), format!("{text}\n")).unwrap();
    for (tool, arguments) in [
        ("as", &["code.s", "-o", "code.o"][..]),
        ("objcopy", &["-O", "binary", "code.o", "code"]),
    ] {
        let mut command = Command::new(format!("aarch64-linux-gnu-{tool}"));
        assert!(
            command
                .args(arguments)
                .current_dir(&directory)
                .status()
                .unwrap()
                .success()
        );
    }
    let bytes = fs::read(directory.path().join("code")).unwrap();
    bytes
        .as_chunks()
        .0
        .iter()
        .copied()
        .map(u32::from_le_bytes)
        .collect()
}

#[test]
fn every_encoder_agrees_with_the_assembler() {
    let (a, b) = (OAR[0], OAR[7]);
    let [d, e] = [30, 31].map(|number| FloatReg::new(number).unwrap());
    let cases = [
        ("ret", RET),
        ("brk #0", BRK),
        ("nop", NOP),
        ("svc #65535", svc(u16::MAX)),
        ("adds x8, x28, x15", alu(Alu::Adds, a, TMP0, b)),
        ("sub x8, x28, x15", alu(Alu::Sub, a, TMP0, b)),
        ("eor x8, x28, x15", alu(Alu::Eor, a, TMP0, b)),
        ("mul x8, x28, x15", alu(Alu::Mul, a, TMP0, b)),
        ("smulh x8, x28, x15", alu(Alu::Smulh, a, TMP0, b)),
        ("sdiv x8, x28, x15", alu(Alu::Sdiv, a, TMP0, b)),
        (
            "add x1, x1, x28, lsl #3",
            alu_shifted(Alu::Add, OSP, OSP, TMP0, Shift::Lsl(3)),
        ),
        (
            "cmp x27, x28, lsr #16",
            alu_shifted(Alu::Subs, ZERO, NAR, TMP0, Shift::Lsr(16)),
        ),
        (
            "and x29, x29, x8, asr #63",
            alu_shifted(Alu::And, TMP1, TMP1, a, Shift::Asr(63)),
        ),
        ("lsl x8, x28, x15", alu(Alu::Lslv, a, TMP0, b)),
        ("asr x8, x28, x15", alu(Alu::Asrv, a, TMP0, b)),
        ("madd x8, x27, x29, x15", madd(a, NAR, TMP1, b)),
        ("ldurb w28, [x8, #-7]", load_byte(TMP0, a, -7)),
        ("str d30, [sp, #4096]", float_word(Store, d, NSP, 4096)),
        ("clz x28, x29", clz(TMP0, TMP1)),
        ("and x8, x15, #-16", and_immediate(a, b, !15).unwrap()),
        ("and x8, x15, #0xfff", and_immediate(a, b, 0xFFF).unwrap()),
        (
            "movz x28, #0x4004, lsl #48",
            load_bits(TMP0, 0x4004 << 48).next().unwrap(),
        ),
        (
            "fmov d30, #-2.5",
            float_immediate(d, (-2.5_f64).to_bits()).unwrap(),
        ),
        (
            "fmov d30, #0.125",
            float_immediate(d, 0.125_f64.to_bits()).unwrap(),
        ),
        ("fmov d30, d31", fpu_unary(FpuUnary::Fmov, d, e)),
        ("fabs d30, d31", fpu_unary(FpuUnary::Fabs, d, e)),
        ("fneg d30, d31", fpu_unary(FpuUnary::Fneg, d, e)),
        ("ldrsb x28, [x8, x29]", signed_element(0, TMP0, a, TMP1)),
        ("ldrsw x28, [x8, x29]", signed_element(2, TMP0, a, TMP1)),
        ("ldr b30, [x8, x29]", float_element(Load, 0, d, a, TMP1)),
        ("str q30, [x8, x29]", float_element(Store, 4, d, a, TMP1)),
        (
            "ld1 {v30.16b, v31.16b, v0.16b, v1.16b}, [x28]",
            wide(Load, d, TMP0),
        ),
        ("mov w29, w27", narrow(mov(TMP1, NAR))),
        ("cmp x25, x26", cmp(SYS0, SYS1)),
        ("add x8, x15, #4095", add(a, b, 4095)),
        ("sub sp, sp, #0xfff000", add(NSP, NSP, -0xFF_F000)),
        ("subs x8, x15, #4096", adds(a, b, -4096)),
        ("cmp x8, #0", cmp_immediate(a, 0)),
        ("cmn x8, #15", cmp_immediate(a, -15)),
        ("msub x8, x27, x29, x15", msub(a, NAR, TMP1, b)),
        (
            "csel x28, x27, x28, hi",
            csel(TMP0, NAR, TMP0, Condition::HI),
        ),
        ("lsl x28, x8, #4", shift(TMP0, a, Shift::Lsl(4))),
        ("lsr x28, x8, #63", shift(TMP0, a, Shift::Lsr(63))),
        ("asr x28, x8, #9", shift(TMP0, a, Shift::Asr(9))),
        ("ubfx x28, x8, #8, #8", ubfx(TMP0, a, 8, 8)),
        ("ror x28, x28, #4", ror(TMP0, TMP0, 4)),
        ("adr x28, .-1048576", adr(TMP0, -(1 << 20)).unwrap()),
        ("ldr x8, [x1, #32760]", word(Load, a, OSP, 32760).unwrap()),
        ("stur x8, [x15, #-256]", word(Store, a, b, -256).unwrap()),
        ("ldur x8, [x15, #255]", word(Load, a, b, 255).unwrap()),
        (
            "str x30, [sp, #-16]!",
            word_indexed(Store, LR, NSP, -16, Before),
        ),
        ("ldr x30, [sp], #16", word_indexed(Load, LR, NSP, 16, After)),
        ("stur d30, [x25, #-8]", double(Store, d, SYS0, -8)),
        (
            "ldr x8, [x15, x27, lsl #3]",
            element(Load, 3, a, b, NAR, true),
        ),
        (
            "str w28, [x15, x27, lsl #2]",
            element(Store, 2, TMP0, b, NAR, true),
        ),
        ("ldrb w28, [x15, x27]", element(Load, 0, TMP0, b, NAR, true)),
        ("str x8, [x15, x29]", element(Store, 3, a, b, TMP1, false)),
        ("strb wzr, [x28]", strb(ZERO, TMP0)),
        (
            "stp x8, xzr, [x25], #504",
            pair(Store, [a.into(), ZERO], SYS0, 504, After),
        ),
        (
            "stp x8, x7, [x1, #-512]!",
            pair(Store, [a.into(), O6.into()], OSP, -512, Before),
        ),
        (
            "ldp x8, x7, [sp, #8]",
            pair(Load, [a.into(), O6.into()], NSP, 8, Offset),
        ),
        ("fadd d30, d30, d31", fpu(Fpu::Fadd, d, d, e)),
        ("fsub d30, d30, d31", fpu(Fpu::Fsub, d, d, e)),
        ("fmul d30, d30, d31", fpu(Fpu::Fmul, d, d, e)),
        ("fdiv d30, d30, d31", fpu(Fpu::Fdiv, d, d, e)),
        ("fsqrt d30, d31", fpu_unary(FpuUnary::Fsqrt, d, e)),
        ("frintn d30, d31", fpu_unary(FpuUnary::Frintn, d, e)),
        ("frintp d30, d31", fpu_unary(FpuUnary::Frintp, d, e)),
        ("frintm d30, d31", fpu_unary(FpuUnary::Frintm, d, e)),
        ("frintz d30, d31", fpu_unary(FpuUnary::Frintz, d, e)),
        ("fcvtzs x28, d31", fcvtzs(TMP0, e)),
        ("fcmp d30, d31", fcmp(d, e)),
        ("fmov d31, x28", to_float(e, TMP0)),
        ("fmov x28, d31", from_float(TMP0, e)),
        ("msr daifset, #10", mask_exceptions(true)),
        ("msr daifclr, #10", mask_exceptions(false)),
        ("msr spsel, #1", select_stack(true)),
        ("msr spsel, #0", select_stack(false)),
        ("mrs x29, tpidrro_el0", core_register(TMP1)),
        ("ldaxr x28, [x29]", load_exclusive(TMP0, TMP1)),
        ("stxr w27, x28, [x29]", store_exclusive(NAR, TMP0, TMP1)),
        ("stlr xzr, [x29]", store_release(ZERO, TMP1)),
        (
            "ldp q0, q1, [x28, #-32]!",
            quad_pair(
                Load,
                [0, 1].map(|index| FloatReg::new(index).unwrap()),
                TMP0,
                -32,
                Indexing::Before,
            ),
        ),
        ("yield", YIELD),
        ("dmb ishst", ORDER_STORES),
        ("mrs x29, tpidr_el0", thread_register(Load, TMP1)),
        ("msr tpidr_el0, x29", thread_register(Store, TMP1)),
        ("scvtf d31, x28", scvtf(e, TMP0)),
        ("b .-134217728", jump(-(1 << 27), false).unwrap()),
        ("bl .+134217724", jump((1 << 27) - 4, true).unwrap()),
        ("br x28", jump_register(TMP0, false)),
        ("blr x28", jump_register(TMP0, true)),
        (
            "b.vc .+1048572",
            branch(!When::Flags(Condition::VS), (1 << 20) - 4).unwrap(),
        ),
        (
            "cbnz x8, .-1048576",
            branch(When::Zero(a.into(), false), -(1 << 20)).unwrap(),
        ),
        (
            "tbz x8, #0, .+32764",
            branch(When::Bit(a.into(), 0, false), 32764).unwrap(),
        ),
        (
            "tbnz x8, #63, .-32768",
            branch(When::Bit(a.into(), 63, true), -32768).unwrap(),
        ),
    ];
    let expected = assemble(&cases.map(|(text, _)| text).join("\n"));
    assert_eq!(expected.len(), cases.len());
    for ((text, found), expected) in cases.into_iter().zip(expected) {
        assert_eq!(found, expected, "{text}");
    }
}

#[test]
fn immediates_are_loaded_from_their_low_end() {
    let found: Vec<_> = [0x1234_0000_5671, -0x12_3400_000F_i64 as u64]
        .into_iter()
        .flat_map(|it| load_immediate(O6, it))
        .collect();
    let text = "movz x7, #0x5671; movk x7, #0x1234, lsl #32; movn x7, #0xe; movk x7, #0xcbff, lsl #16; movk x7, #0xffed, lsl #32";
    assert_eq!(found, assemble(text));
}

#[test]
fn what_is_just_out_of_reach_is_refused() {
    let beyond = [
        word(Load, O6, OSP, 32768),
        word(Load, O6, OSP, 257),
        word(Load, O6, OSP, -264),
        jump(1 << 27, false),
        branch(When::Flags(Condition::EQ), 1 << 20),
        branch(When::Bit(O6.into(), 0, true), 32768),
        adrp(TMP0, 1 << 20),
    ];
    assert_eq!(beyond, [None; 7]);
    assert!(!is_small(4097) && !is_small(1 << 24));
}

/// For each instruction about to run: which one to go back to, and how much allocation to undo.
fn restarts(text: &str) -> Vec<Option<(usize, usize)>> {
    let (code, base) = (assemble(text), VirtAddr(0x1000));
    let fetch = |address: VirtAddr| {
        code.get(address.0.checked_sub(base.0)? as usize / 4)
            .copied()
    };
    let describe = |Restart { pc, allocated }| ((pc - base) / 4, allocated);
    (0..code.len())
        .map(|index| restart(base + 4 * index, fetch).map(describe))
        .collect()
}

#[test]
fn an_allocation_is_rewound_until_its_reference_exists() {
    let text = "mov x28, #1; cmp x25, x26; b.hs .; mov x28, #0x10f0; stp x28, x8, [x25], #32
                ldr x7, [x1]; stur x7, [x25, #-16]; sub x8, x25, #24; mov x28, #1; ret";
    let (before, after) = (Some((1, 0)), Some((1, 32)));
    assert_eq!(
        restarts(text),
        [
            None, None, before, before, before, after, after, after, None, None
        ]
    );
}

#[test]
fn a_barrier_is_rewound_until_its_store_is_done() {
    let text = "asr x28, x8, #9; strb wzr, [x28]; stur x9, [x8, #6]
                add x28, x8, #16; asr x28, x28, #9; strb wzr, [x28]; str x9, [x8, #16]; ret";
    let (first, second) = (Some((0, 0)), Some((3, 0)));
    assert_eq!(
        restarts(text),
        [None, first, first, None, second, second, second, None]
    );
}

#[test]
fn a_sized_allocation_is_rewound_until_its_reference_is_an_object() {
    let text =
        "cmp x28, #4096; b.hs 2f; mov x27, #23; add x27, x27, x28, lsl #3; and x27, x27, #-16
                add x29, x25, x27; cmp x29, x26; b.hs 2f
                1: stp x7, x7, [x29, #-16]!; cmp x29, x25; b.hi 1b
                mov x29, #0x10f0; orr x29, x29, x28, lsl #16; str x29, [x25]
                add x29, x25, #8; add x25, x25, x27; mov x7, x29; b 3f
                2: mov x29, #0x10; svc #0x13; 3: ret";
    let mut expected = [None; 21];
    expected[6..=16].fill(Some((5, 0)));
    assert_eq!(restarts(text), expected);
}

#[test]
fn a_wide_access_is_rewound_to_its_address() {
    let text = "add x28, x8, x9, asr #4; st1 {v28.16b-v31.16b}, [x28]
                add x28, x28, x9, asr #4; ld1 {v28.16b-v31.16b}, [x28]";
    assert_eq!(restarts(text), [None, Some((0, 0)), None, None]);
}

#[test]
fn publishing_cleans_every_line_that_code_touches() {
    for (start, length) in (0..130).flat_map(|start| (1..130).map(move |length| (start, length))) {
        let found: Vec<_> = VirtAddr::lines(VirtAddr(start)..VirtAddr(start + length), 64)
            .map(|line| line.0)
            .collect();
        let mut expected: Vec<_> = (start..start + length).map(|byte| byte / 64 * 64).collect();
        expected.dedup();
        assert_eq!(found, expected);
    }
}
