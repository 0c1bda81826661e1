//! Files as people save and name them, and files of the wrong kind.

use std::fs;

use libtest_mimic::Trial;
use xukut_toolchain::checkout;

use crate::run::{Expected, Outcome, Sandbox, TOOL};

pub fn trials() -> Vec<Trial> {
    vec![
        Trial::test("files/Scheme may be saved in any usual way", scheme),
        Trial::test("files/assembly may be saved in any usual way", assembly),
        Trial::test("files/any name is only a name", names),
        Trial::test(
            "files/one of the wrong kind is named for what it is",
            wrong_kinds,
        ),
    ]
}

fn variants(text: &str) -> [Vec<u8>; 8] {
    let marked = format!("\u{FEFF}{text}");
    [
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked.into(),
        text.replace("  ", "\t").trim_end().into(),
        text.replace("\n\n", "\n\x0C\n").into(),
        format!("#!/usr/bin/env xukut\n{text}").into(),
    ]
}

fn scheme() -> Outcome {
    let sandbox = Sandbox::new()?;
    for bytes in variants("; a comment\n\n(write  (string-length \"λ\n\"))  ; the end\n") {
        sandbox.write("saved.scm", bytes)?;
        Expected::output("2").check(&sandbox.run(&["saved.scm"], None)?)?;
    }
    sandbox.write("latin.scm", b"(display 1)\n(display \"caf\xE9\")")?;
    Expected::failure(70, "latin.scm:2:14: the file is not UTF-8")
        .check(&sandbox.run(&["latin.scm"], None)?)
}

fn assembly() -> Outcome {
    let sandbox = Sandbox::new()?;
    for (name, instruction) in [
        ("primes.bjx2", "MODS.Q"),
        ("ackermann.jxbc", "ld.i"),
        ("distance.aleph", "mov f1d"),
    ] {
        let assembled = |source: &[u8]| {
            sandbox.write(name, source)?;
            sandbox.build(&sandbox.path(name), &["-o", "out"].map(String::from))?;
            Outcome::Ok(fs::read(sandbox.path("out"))?)
        };
        let text = fs::read_to_string(checkout().join("examples/guests").join(name))?;
        assert!(text.contains(instruction));
        let cases = [instruction.to_uppercase(), instruction.to_lowercase()]
            .map(|it| text.replace(instruction, &it).into());
        let clean = assembled(text.as_bytes())?;
        for source in variants(&text).into_iter().chain(cases) {
            assert!(assembled(&source)? == clean, "{}", source.escape_ascii());
        }
    }
    Ok(())
}

fn names() -> Outcome {
    let sandbox = Sandbox::new()?;
    for name in ["a b,c=d'e\"é$(f).scm", "-kernel.scm"] {
        sandbox.write(name, "(write (cdr (command-line)))")?;
        Expected::output(r#"("-x.y" "a,b")"#)
            .check(&sandbox.run(&[name, "--", "-x.y", "a,b"], None)?)?;
    }
    sandbox.write("-a.bjx2", "RTS")?;
    Expected::default().check(
        &sandbox
            .command(TOOL)
            .args(["asm", "-a.bjx2", "-o", "-a.exe"])
            .output()?,
    )?;
    assert!(sandbox.path("-a.exe").exists());
    Ok(())
}

fn wrong_kinds() -> Outcome {
    let sandbox = Sandbox::new()?;
    sandbox.build(&checkout().join("examples/native/oarcc.s"), &[])?;
    sandbox.copy(&checkout().join("examples/guests/collatz.c"))?;
    sandbox.write("picture.bjx2", b"\x89PNG\r\n\x1A\n\0\0\0\rIHDR")?;
    fs::copy(sandbox.path("picture.bjx2"), sandbox.path("picture"))?;
    sandbox.write("loading.scm", r#"(load-guest "picture")"#)?;
    for (name, kind) in [
        ("oarcc.o", "code for Aarch64"),
        ("collatz.c", "this is C source"),
        ("picture", "image/png"),
        ("loading.scm", "image/png"),
    ] {
        Expected::failure(70, kind).check(&sandbox.run(&[name], None)?)?;
    }
    Expected::failure(1, "image/png").check(
        &sandbox
            .command(TOOL)
            .args(["asm", "picture.bjx2", "-o", "out"])
            .output()?,
    )
}
