//! Every row of Aleph2's table goes through the assembler, the decoder and the disassembler, and is
//! run. nasm gives the encodings that are x86's too, and this machine's processor the results.

mod cases;
mod x86;

use std::fs;

use libtest_mimic::Trial;
use xukut_aleph::{SECTION, assemble, decode, rows};
use xukut_formats::metadata::PointerWidth;
use xukut_formats::relocatable::Relocatable;

use self::cases::{Case, cases};
use crate::run::{Expected, Outcome, Sandbox};

/// R0, R1, R2, R3, R9, R11 and the cell of memory. F3, F9 and F11 are as R3, R9 and R11. Each half
/// of each is a modest float, and no low byte is zero.
const INPUTS: [[u64; 7]; 3] = [
    [
        0x4009_1EB8_C049_0FDB,
        0x4010_0000_4080_0005,
        0xC024_8000_C124_FF81,
        0x4059_0FFF_42C8_7F7F,
        0xC000_0001_BF00_8001,
        0x3FF8_1234_3FC0_00FF,
        0xC05E_DD2F_42F6_E979,
    ],
    [
        0xC011_7001_4049_9003,
        0x4010_0000_4080_000F,
        0x4024_8000_4124_7F01,
        0xC059_0FFF_C2C8_FF80,
        0x4000_0001_3F00_7FFF,
        0xBFF8_1234_BFC0_8003,
        0x405E_DD2F_C2F6_0107,
    ],
    [0x4045_0000_4228_8081; 7],
];

pub fn trials() -> Vec<Trial> {
    let mut trials = vec![
        Trial::test(
            "aleph/every row is assembled, decoded and printed",
            round_trip,
        ),
        Trial::test("aleph/encodings that are x86's are nasm's", encodings),
    ];
    for native in [PointerWidth::Four, PointerWidth::Eight]
        .into_iter()
        .filter(|_| cfg!(target_arch = "x86_64"))
    {
        for mode in ["off", "hot", "always"] {
            trials.push(Trial::test(
                format!("aleph/every row runs, N = {} --jit {mode}", native as u8),
                move || run(native, mode),
            ));
        }
    }
    trials
}

fn assembled(case: &Case) -> Outcome<Vec<u8>> {
    let object = assemble(
        "case.aleph",
        format!("{}\n.skip:", case.line).as_bytes(),
        PointerWidth::Eight,
    )
    .map_err(|error| format!("{}: {error}", case.line))?;
    Ok(Relocatable::parse(&object)?
        .section(SECTION)
        .ok_or("there is no code")?
        .into())
}

fn round_trip() -> Outcome {
    let mut reached = Vec::new();
    for case in cases(PointerWidth::Eight) {
        let bytes = assembled(&case)?;
        let (instruction, length) = decode(&bytes, PointerWidth::Eight)?;
        assert_eq!(
            (instruction.text(&|_| ".skip".into()), length),
            (case.line, bytes.len())
        );
        reached.push((instruction.row, instruction.size));
    }
    for form in rows().flat_map(|row| row.sizes.iter().map(move |&size| (row, size))) {
        assert!(reached.contains(&form), "no case has the form {form:?}");
    }
    Ok(())
}

fn encodings() -> Outcome {
    let (sandbox, mut shared) = (Sandbox::new()?, cases(PointerWidth::Eight));
    shared.retain(|case| case.is_x86);
    let lines = shared
        .iter()
        .enumerate()
        .map(|(number, case)| format!("case{number}: {}\n.skip: align 16\n", case.line));
    sandbox.write(
        "cases.asm",
        x86::prelude(PointerWidth::Eight) + &lines.collect::<String>(),
    )?;
    Expected::default().check(
        &sandbox
            .command("nasm")
            .args(["-f", "bin", "-o", "cases.bin", "cases.asm"])
            .output()?,
    )?;
    let expected = fs::read(sandbox.path("cases.bin"))?;
    assert_eq!(expected.len(), 16 * shared.len());
    for (case, expected) in shared.iter().zip(expected.chunks(16)) {
        let mut bytes = assembled(case)?;
        bytes.resize(16, 0x90);
        assert_eq!(bytes, expected, "{}", case.line);
    }
    Ok(())
}

/// R13 points to the inputs, R10 to the cell, and R14 to the case's hash.
const ROUTINES: &str = "
prepare:
    mov r0q, [r13n]
    mov r1q, [r13n + 8]
    mov r2q, [r13n + 16]
    mov r3q, [r13n + 24]
    mov r9q, [r13n + 32]
    mov r11q, [r13n + 40]
    mov f3d, double [r13n + 24]
    mov f9d, double [r13n + 32]
    mov f11d, double [r13n + 40]
    mov r8q, [r13n + 48]
    mov [r10n + 8], r8q
    mov qword [r10n], 0
    and r1d, 15
    cmp r3d, r11d
    ret
fold:
    mov [r10n + 16], r0q
    mov [r10n + 24], r2q
    mov [r10n + 32], r3q
    mov [r10n + 40], r9q
    mov [r10n + 48], r11q
    mov double [r10n + 56], f3d
    mov double [r10n + 64], f9d
    mov double [r10n + 72], f11d
    mov r0q, [r14n]
    mov r1d, 0
.word:
    imul r0q, r0q, 1000003
    rol r0q, 5
    add r0q, [r10n + r1n]
    add r1d, 8
    cmp r1d, 80
    jb .word
    mov [r14n], r0q
    add r14n, 8
    ret
";

/// The function `all`, in which `code` gives each case's own lines.
fn body(cases: &[Case], code: impl Fn(&Case) -> String) -> String {
    let mut text = format!(
        "{ROUTINES}all:\nlea r13n, [inputs]\nlea r10n, [cell]\nround:\nlea r14n, [hashes]\n"
    );
    for (number, case) in cases.iter().enumerate() {
        let flags = case
            .flags
            .iter()
            .enumerate()
            .map(|(place, flag)| format!("set{flag} byte [r10n + {place}]\n"));
        text += &format!(
            "case{number}: call prepare\n{}\n{}call fold\n",
            code(case),
            flags.collect::<String>()
        );
    }
    text + &format!(
        "add r13n, 56\nlea r0n, [inputs + {}]\ncmp r13n, r0n\njb round\nret\n",
        56 * INPUTS.len()
    )
}

fn data(directive: &str, count: usize) -> String {
    let words = |words: &[u64]| {
        format!(
            "{directive} {}\n",
            words
                .iter()
                .map(|word| format!("{word:#x}"))
                .collect::<Vec<_>>()
                .join(", ")
        )
    };
    format!(
        "inputs: {}cell: {}hashes: {}",
        words(INPUTS.as_flattened()),
        words(&[0; 10]),
        words(&vec![0; count])
    )
}

fn on_the_processor(sandbox: &Sandbox, cases: &[Case], native: PointerWidth) -> Outcome<Vec<u8>> {
    let code: String = body(cases, |case| case.x86.clone())
        .lines()
        .map(|line| x86::translate(line, native) + "\n")
        .collect();
    let main = format!(
        "global main\nextern write, exit\nmain: push rax\ncall all\nmov edi, 1\nmov esi, hashes\nmov edx, {}\ncall write\nmov edi, 0\ncall exit\n",
        8 * cases.len()
    );
    let rest = format!(
        "section .note.GNU-stack noalloc\nsection .data\n{}",
        data("dq", cases.len())
    );
    sandbox.write(
        "native.asm",
        [x86::prelude(native), main, code, rest].concat(),
    )?;
    sandbox.build(&sandbox.path("native.asm"), &[])?;
    Expected::default().check(
        &sandbox
            .command("gcc")
            .args(["-no-pie", "native.o"])
            .output()?,
    )?;
    Ok(sandbox.command(sandbox.path("a.out")).output()?.stdout)
}

/// Compiling takes long, and the tests of x86 do that for what it shares.
fn run(native: PointerWidth, mode: &str) -> Outcome {
    let (sandbox, mut cases) = (Sandbox::new()?, cases(native));
    cases.retain(|case| {
        mode == "off" || case.x86 != case.aleph || x86::translate(&case.line, native) != case.line
    });
    let expected = on_the_processor(&sandbox, &cases, native)?;
    let main = format!(
        ".native {}\n.extern fwrite, stdout\nmain: call all\npush native [stdout]\npush {}\npush 8\npush hashes\ncall fwrite\nadd nsp, 4 * N\nmov eax, 0\nret\n",
        native as u8,
        cases.len()
    );
    sandbox.write(
        "cases.aleph",
        [
            main,
            body(&cases, |case| case.aleph.clone()),
            ".data\n".into(),
            data(".quad", cases.len()),
        ]
        .concat(),
    )?;
    let found = sandbox.run(&["--jit", mode, "cases.aleph"], None)?;
    assert_eq!(String::from_utf8_lossy(&found.stderr), "");
    assert_eq!([expected.len(), found.stdout.len()], [8 * cases.len(); 2]);
    let results = cases
        .iter()
        .zip(expected.chunks(8).zip(found.stdout.chunks(8)));
    let wrong: Vec<_> = results
        .filter(|(_, (expected, found))| expected != found)
        .map(|(case, _)| &case.line)
        .collect();
    assert!(
        wrong.is_empty(),
        "these differ from the processor: {wrong:#?}"
    );
    Ok(())
}
