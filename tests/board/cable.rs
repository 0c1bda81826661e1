//! `xukut run --serial`, over a pseudo-terminal to QEMU.

use std::fs::{self, File};
use std::io::{Read, Write};

use rustix::pty::{OpenptFlags, grantpt, openpt, ptsname, unlockpt};
use rustix::termios::{OptionalActions, tcgetattr, tcsetattr};

use super::machine::{Machine, make_card};
use crate::run::{Expected, Outcome, Sandbox};

fn await_text(line: &mut File, text: &[u8]) -> Outcome {
    let (mut heard, mut byte) = (Vec::new(), [0]);
    while !heard.ends_with(text) {
        line.read_exact(&mut byte)?;
        heard.push(byte[0]);
        assert!(heard.len() < 1000, "expected {text:?}, found {heard:?}");
    }
    Ok(())
}

/// Sending a kernel is slow, so one run serves both chainloaders while they are the same.
pub fn each_chainloader() -> Outcome {
    let sandbox = Sandbox::new()?;
    make_card(&sandbox, &["--chainloader", "--size", "64M"])?;
    let mut chainloaders = vec![fs::read(sandbox.path("kernel8.img"))?];
    assert!(chainloaders[0].len() < 1024);
    chainloaders.push(super::released::chainloader()?);
    chainloaders.dedup();
    for chainloader in chainloaders {
        sandbox.write("kernel8.img", chainloader)?;
        run_after_damage(&sandbox)?;
    }
    Ok(())
}

fn run_after_damage(sandbox: &Sandbox) -> Outcome {
    let mut machine = Machine::start(sandbox, 1, false, "pty")?;
    machine.await_text("redirected to ")?;
    let device = machine.await_text(" ")?.trim().to_owned();

    // The CRC-32 of "123456789" is 0xCBF43926, and here one digit is wrong.
    let mut line = File::from(rustix::fs::open(
        &device,
        rustix::fs::OFlags::RDWR | rustix::fs::OFlags::NOCTTY,
        0.into(),
    )?);
    let mut settings = tcgetattr(&line)?;
    settings.make_raw();
    tcsetattr(&line, OptionalActions::Now, &settings)?;
    await_text(&mut line, b"is waiting")?;
    line.write_all(
        &[
            b"noiseXKL1",
            &[9, 0xCBF4_3926, 208].map(u32::to_le_bytes).concat()[..],
            b"123456780",
        ]
        .concat(),
    )?;
    await_text(&mut line, b"\x06\x15")?;

    sandbox.write(
        "echo.scm",
        r#"(write (read-line)) (call-with-output-file "out" newline) (exit 3)"#,
    )?;
    sandbox.write("input", "typed\n")?;
    let found = sandbox.run(
        &[
            "--serial",
            &device,
            "--log",
            "info",
            "--timeout",
            "400",
            "echo.scm",
        ],
        Some("input"),
    )?;
    Expected {
        output: "\"typed\"".into(),
        ..Expected::failure(3, "booted on Raspberry Pi 4")
    }
    .check(&found)?;
    assert_eq!(fs::read(sandbox.path("out"))?, b"\n");
    // The board has reset itself, for the next run.
    await_text(&mut line, b"is waiting")
}

pub fn no_board() -> Outcome {
    let (sandbox, other_end) = (
        Sandbox::new()?,
        openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC)?,
    );
    grantpt(&other_end).and_then(|()| unlockpt(&other_end))?;
    let device = ptsname(&other_end, Vec::new())?.into_string()?;
    Expected::failure(124, "reset the board")
        .check(&sandbox.run(&["--serial", &device, "--timeout", "5"], None)?)?;
    sandbox.write("file", "kept")?;
    Expected::failure(2, "not a serial line").check(&sandbox.run(&["--serial", "file"], None)?)
}
