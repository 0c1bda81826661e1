//! The runner's own verdicts, on kernels that hang, stay silent or give the wrong answer; and the
//! kernel with no tool at the other end.

use std::io::{Read, Write};
use std::process::Stdio;

use libtest_mimic::Trial;
use xukut_toolchain::KERNEL_VARIABLE;

use crate::run::{Expected, Outcome, Sandbox, TOOL, end_timed, kernel};

pub fn trials() -> Vec<Trial> {
    vec![
        Trial::test("harness/a hung kernel is ended", hung),
        Trial::test("harness/a silent kernel fails", silent),
        Trial::test("harness/each kind of wrong outcome fails", wrong_outcomes),
        Trial::test(
            "harness/the raw image gives a plain terminal a prompt",
            plain_terminal,
        ),
    ]
}

fn hung() -> Outcome {
    let sandbox = Sandbox::new()?;
    sandbox.write("loop.scm", r#"(display "before") (let loop () (loop))"#)?;
    let expected = Expected {
        output: "before".into(),
        ..Expected::failure(124, "timed out after 8s")
    };
    expected.check(&sandbox.run(&["--timeout", "8", "loop.scm"], None)?)
}

fn silent() -> Outcome {
    let sandbox = Sandbox::new()?;
    let (wait_for_interrupt, branch_back) = (0xD503_207F_u32, 0x17FF_FFFF_u32);
    sandbox.write(
        "silent.img",
        [wait_for_interrupt, branch_back]
            .map(u32::to_le_bytes)
            .concat(),
    )?;
    let found = sandbox
        .command(TOOL)
        .env(KERNEL_VARIABLE, "silent.img")
        .arg("run")
        .output()?;
    Expected::failure(101, "the kernel stayed silent").check(&found)
}

fn wrong_outcomes() -> Outcome {
    let sandbox = Sandbox::new()?;
    sandbox.write(
        "three.scm",
        r#"(display "out") (display "err" (current-error-port)) (exit 3)"#,
    )?;
    let (found, right) = (
        sandbox.run(&["three.scm"], None)?,
        Expected {
            output: "out".into(),
            ..Expected::failure(3, "err")
        },
    );
    right.check(&found)?;
    for wrong in [
        Expected {
            status: 0,
            ..right.clone()
        },
        Expected {
            output: "out\n".into(),
            ..right.clone()
        },
        Expected {
            errors: vec![],
            ..right.clone()
        },
        Expected {
            errors: vec!["err".into(), "err".into()],
            ..right.clone()
        },
    ] {
        wrong
            .check(&found)
            .err()
            .ok_or("a wrong outcome was accepted")?;
    }
    Ok(())
}

/// The image is made by binutils and booted by hand, as on a board: with no link and no semihosting.
fn plain_terminal() -> Outcome {
    let sandbox = Sandbox::new()?;
    let flattened = sandbox
        .command("aarch64-linux-gnu-objcopy")
        .args(["-O", "binary"])
        .arg(kernel()?)
        .arg("kernel.img")
        .output()?;
    Expected::default().check(&flattened)?;
    let mut qemu = sandbox.command("timeout");
    qemu.args([
        "60",
        "qemu-system-aarch64",
        "-M",
        "virt,gic-version=2,virtualization=on",
        "-cpu",
        "cortex-a72",
        "-m",
        "256M",
    ]);
    qemu.args([
        "-nodefaults",
        "-display",
        "none",
        "-serial",
        "stdio",
        "-kernel",
        "kernel.img",
    ]);
    let mut qemu = qemu
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()?;
    let (mut keys, mut screen) = qemu
        .stdin
        .take()
        .zip(qemu.stdout.take())
        .ok_or("QEMU has no pipes")?;

    let mut await_text = |text: &str| {
        let (mut seen, mut byte) = (Vec::new(), [0]);
        while !seen.ends_with(text.as_bytes()) {
            screen.read_exact(&mut byte).map_err(|_| {
                format!(
                    "expected {text:?}, found {:?}",
                    String::from_utf8_lossy(&seen)
                )
            })?;
            seen.push(byte[0]);
        }
        Outcome::Ok(())
    };
    let outcome = await_text("> ")
        .and_then(|()| Ok(keys.write_all(b"(* 6 8\x7F7)\r")?))
        .and_then(|()| await_text("7)\r\n42\r\n> "));
    end_timed(&mut qemu)?;
    outcome
}
