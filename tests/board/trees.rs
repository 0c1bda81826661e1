//! Booting with the device trees that a card has, in place of the tool's own.

use std::fs;

use xukut_toolchain::checkout;

use super::machine::{TREE, make_card, mtools};
use crate::run::{Expected, Outcome, Sandbox};

/// Arguments of `fdtput`, for the kinds of change that the firmware makes before it starts a kernel.
const BY_FIRMWARE: [&str; 12] = [
    "-p -t x /system linux,revision c03114",
    "-t x /system linux,serial 10000000 12345678",
    "-t s / serial-number 1000000012345678",
    "-t x /chosen kaslr-seed 1234 5678",
    "-p -t x /chosen/bootloader boot-mode 1",
    "-t s /aliases serial0 /soc/serial@7e215040",
    "-t s /aliases serial1 /soc/serial@7e201000",
    "-t x /reserved-memory/nvram@0 reg 0 3ef62000 400",
    "-t s /reserved-memory/nvram@0 status okay",
    "-p -t s /chosen/framebuffer@3e3cf000 compatible simple-framebuffer",
    // QEMU takes out any node that is called `memory`, and describes only the first GiB itself.
    "-p -t s /ram@40000000 device_type memory",
    "-t x /ram@40000000 reg 0 40000000 40000000",
];

const MOCK_PINS: [&str; 4] = [
    "-d /soc/gpio@7e200000 compatible",
    "-p -t s /pins compatible brcm,bcm2711-gpio",
    "-t x /pins reg 0 50000000 100",
    "-t u /pins interrupts 0 93 4",
];

fn change(sandbox: &Sandbox, tree: &str, changes: &[&str]) -> Outcome {
    changes.iter().try_for_each(|change| {
        let (options, rest) = change.split_at(change.find('/').unwrap_or(0));
        let words = options
            .split_whitespace()
            .chain([tree])
            .chain(rest.split_whitespace());
        Expected::default().check(&sandbox.command("fdtput").args(words).output()?)
    })
}

fn run(sandbox: &Sandbox, tree: &str, options: &[&str]) -> Outcome<std::process::Output> {
    let tree = format!("--qemu={}", sandbox.path(tree).display());
    sandbox.run(
        &[&["--card", "sd.img", "--qemu=-dtb", &tree], options].concat(),
        None,
    )
}

/// The 4B runs the whole of the report. For the others it is enough to start their cores and read the card.
pub fn each_model() -> Outcome {
    let sandbox = Sandbox::new()?;
    make_card(&sandbox, &["--size", "64M"])?;
    sandbox.copy(&checkout().join("examples/board-report.scm"))?;
    sandbox.write(
        "model.scm",
        r#"(import (scheme base) (scheme file) (scheme write) (xukut board) (xukut process))
           (write (process-join (spawn (lambda () (file-exists? "config.txt")))))
           (write (assq 'model (board-info)))"#,
    )?;
    let report = [
        "failures: 0\n",
        "cores: 4\n",
        "card-controller: EMMC\n",
        "JIT: ok",
    ];
    for (tree, program, expected) in [
        (TREE, "board-report.scm", &report[..]),
        ("bcm2711-rpi-400.dtb", "model.scm", &["#t(model", "Pi 400"]),
        (
            "bcm2711-rpi-cm4.dtb",
            "model.scm",
            &["#t(model", "Compute Module 4"],
        ),
    ] {
        fs::write(
            sandbox.path(tree),
            mtools(&sandbox, "mtype", &[&format!("::{tree}")])?,
        )?;
        change(&sandbox, tree, &BY_FIRMWARE)?;
        let found = run(&sandbox, tree, &["--cpus", "4", "--memory", "2G", program])?;
        let output = String::from_utf8_lossy(&found.stdout);
        let is_right = found.status.success() && expected.iter().all(|it| output.contains(it));
        assert!(is_right, "{tree}: {found:?}");
    }
    Ok(())
}

pub fn edges() -> Outcome {
    let sandbox = Sandbox::new()?;
    make_card(&sandbox, &["--size", "64M"])?;
    change(&sandbox, TREE, &MOCK_PINS)?;
    sandbox.write("edges.scm", include_str!("edges.scm"))?;
    let expected = Expected {
        // QEMU warns of each device of the tree that it has no model of.
        errors: vec!["has been disabled".into()],
        ..Expected::output("(80 96)(#t #f)#f(16 32)")
    };
    expected.check(&run(&sandbox, TREE, &["edges.scm"])?)
}
