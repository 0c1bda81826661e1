//! Random bytes as the code of each kind of guest harm neither the kernel nor another process.

use std::{env, fs};

use fastrand::Rng;
use libtest_mimic::Trial;
use xukut_toolchain::checkout;

use crate::run::{Outcome, Sandbox};

/// The bytes of code that are replaced.
const ROOM: usize = 48;

/// A name, an extension, the flags that build it, and a source whose registers point at its stack.
/// `ROOM` stands for the same two harmless bytes over and over. Guest 0 keeps them, as a control.
const BLANKS: [(&str, &str, &str, &str); 5] = [
    (
        "x86-64",
        "asm",
        "",
        "global main|main: lea rax, [rsp - 4096]|mov rbx, rax|mov rsi, rax|mov rdi, rax|ROOM|ret",
    ),
    (
        "x86",
        "asm",
        "-f elf32",
        "global main|main: lea eax, [esp - 4096]|mov ebx, eax|mov esi, eax|mov edi, eax|ROOM|ret",
    ),
    (
        "Aleph2",
        "aleph",
        "",
        ".global main|main: lea nax, [nsp - 4096]|mov nbx, nax|mov nsi, nax|mov ndi, nax|ROOM|ret",
    ),
    (
        "BJX2",
        "bjx2",
        "",
        ".global main|main: MOV SP, R2|ADD -4096, R2|MOV R2, R3|MOV R2, R4|MOV R2, R5|ROOM|RTS",
    ),
    (
        "JXBC",
        "jxbc",
        "",
        ".function main \"()i\"|.local a \"i\"|ldc.ik 7|ldc.ik 3|ROOM|add.i|ret|.end",
    ),
];

pub fn trials() -> Vec<Trial> {
    let trial = |blank: (&str, _, _, _)| {
        Trial::test(format!("noise/{}", blank.0), move || {
            run(blank.1, blank.2, blank.3)
        })
    };
    BLANKS.map(trial).into()
}

/// Gives an object, and where its room is.
fn blank(
    sandbox: &Sandbox,
    extension: &str,
    flags: &str,
    source: &str,
) -> Outcome<(Vec<u8>, usize)> {
    let filler = match extension {
        "asm" => "xchg ecx, edx|",
        "aleph" => "mov ecx, edx|",
        "bjx2" => "MOV R6, R7|",
        _ => "dup|drop|",
    };
    let name = format!("blank.{extension}");
    sandbox.write(
        &name,
        source
            .replace("ROOM", &filler.repeat(ROOM / 2))
            .replace('|', "\n"),
    )?;
    let flags = flags
        .split_whitespace()
        .chain(["-o", "blank"])
        .map(String::from);
    sandbox.build(&sandbox.path(&name), &flags.collect::<Vec<_>>())?;
    let mut object = fs::read(sandbox.path("blank"))?;
    if extension == "bjx2" {
        // An image with no checksum may be changed.
        object[0x58..0x5C].fill(0);
    }
    let is_room =
        |bytes: &[u8]| bytes[0] != bytes[1] && bytes.chunks(2).all(|pair| pair == &bytes[..2]);
    let room = object
        .windows(ROOM)
        .position(is_room)
        .ok_or("the blank has no room")?;
    Ok((object, room))
}

fn run(extension: &str, flags: &str, source: &str) -> Outcome {
    let count: usize = env::var("XUKUT_NOISE_COUNT").map_or(Ok(60), |count| count.parse())?;
    let (sandbox, mut random) = (Sandbox::new()?, Rng::with_seed(1));
    let (blank, room) = blank(&sandbox, extension, flags, source)?;
    sandbox.write("noise.scm", include_str!("noise.scm"))?;
    sandbox.copy(&checkout().join("tests/programs/processes/triangle.bjx2"))?;
    for (jit, count) in [("hot", count - count / 4), ("always", count / 4)] {
        sandbox.write("0", &blank)?;
        for number in 1..=count {
            let mut object = blank.clone();
            // The verifier would let no long run of noise through.
            let length = if extension == "jxbc" {
                [1, 2, 4, ROOM][number % 4]
            } else {
                ROOM
            };
            random.fill(&mut object[room + ROOM - length..][..length]);
            sandbox.write(&number.to_string(), object)?;
        }
        let (seconds, total) = ((120 + count).to_string(), (count + 1).to_string());
        let found = sandbox.run(
            &[
                "--jit",
                jit,
                "--timeout",
                &seconds,
                "noise.scm",
                "--",
                &total,
            ],
            None,
        )?;
        let output = String::from_utf8_lossy(&found.stdout);
        let outcomes: Vec<usize> = output.rsplit(' ').take(3).flat_map(str::parse).collect();
        assert!(
            found.status.success() && outcomes.iter().sum::<usize>() == count + 1,
            "{found:?}"
        );
        if count > 100 {
            println!("--jit {jit}: returned, faulted and refused: {outcomes:?}");
        }
        assert!(outcomes[0] > 0, "not even the control has returned");
    }
    Ok(())
}
