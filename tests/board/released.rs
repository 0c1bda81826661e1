//! The card and the chainloader of the released commit, with today's kernel.

use std::fs::{self, File};

use super::machine::{Machine, check_file_system, make_card, mtools};
use crate::released::folder;
use crate::run::{Expected, Outcome, Sandbox};

pub fn chainloader() -> Outcome<Vec<u8>> {
    Ok(fs::read(folder().join("card/chainloader.img"))?)
}

pub fn card() -> Outcome {
    let sandbox = Sandbox::new()?;
    // This leaves today's kernel and the device tree in the sandbox.
    make_card(&sandbox, &["--size", "64M"])?;
    let mut gzip = sandbox.command("gzip");
    gzip.arg("-dc").arg(folder().join("card/sd.img.gz"));
    gzip.stdout(File::create(sandbox.path("sd.img"))?);
    Expected::default().check(&gzip.output()?)?;

    let mut machine = Machine::start(&sandbox, 1, true, "stdio")?;
    machine.await_text("init.scm has run\r\n> ")?;
    machine.ask(r#"(sum-of "Written by the kernel.txt")"#, "1999000")?;
    machine.ask(
        r#"(call-with-input-file "data/deep/A long name, \xE9;.txt" read-line)"#,
        "put here by the tool",
    )?;
    machine.ask(r#"(write-numbers "data/new" 3)"#, "")?;
    drop(machine);
    check_file_system(&sandbox)?;
    assert_eq!(mtools(&sandbox, "mtype", &["::data/new"])?, b"0\n1\n2\n");
    Ok(())
}
