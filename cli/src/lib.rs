//! The `xukut` tool: runs programs on the kernel, and assembles and inspects guests.
//!
//! Standard output carries only what was asked for: the program's output, or a dump. All that the
//! tool has to say itself goes to standard error.

mod asm;
mod card;
mod check;
mod dump;
mod error;
mod image;
mod kernel;
mod run;
mod size;
mod stubs;

use std::env;
use std::ffi::OsString;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use clap::Parser;

use crate::error::Error;

const EXAMPLES: &str = "\
Examples:
  xukut run                         work at the Scheme prompt
  xukut run hello.scm               run a program
  xukut asm fib.bjx2 -o fib.exe     assemble a guest
  xukut dump fib.exe                see what is in it
  xukut check gcd.o                 check aarch64 code against the conventions
  xukut card sd.img                 make an SD card for a Raspberry Pi 4";

/// Runs Scheme and guest programs on Xukut, a bare-metal aarch64 kernel.
#[derive(Parser)]
#[command(name = "xukut", version, after_help = EXAMPLES)]
enum Command {
    Run(run::Options),
    Asm(asm::Options),
    Dump(dump::Options),
    Check(check::Options),
    /// Prints xukut.inc, the include file for aarch64 assembly
    #[command(after_help = "Example:\n  xukut include > xukut.inc")]
    Include,
    Stubs(stubs::Options),
    Card(card::Options),
    Image(image::Options),
}

/// Does what the command line says. `embedded_kernel` is the kernel's ELF file, or empty.
pub fn main(embedded_kernel: &'static [u8]) -> ExitCode {
    let outcome = match Command::parse_from(arguments()) {
        Command::Run(options) => run::run(&options, embedded_kernel),
        Command::Asm(options) => asm::run(&options).map(|()| 0),
        Command::Dump(options) => dump::run(&options).map(|()| 0),
        Command::Check(options) => check::run(&options),
        Command::Stubs(options) => stubs::run(&options).map(|()| 0),
        Command::Card(options) => card::run(&options, embedded_kernel).map(|()| 0),
        Command::Image(options) => image::run(&options, embedded_kernel).map(|()| 0),
        Command::Include => print(&xukut_native::include_file()).map(|()| 0),
    };
    ExitCode::from(outcome.unwrap_or_else(Error::report))
}

/// No option has a dot in it, so a word such as `-old.scm` is a file, and is marked as one.
fn arguments() -> impl Iterator<Item = OsString> {
    let mut has_ended = false;
    env::args_os().map(move |word| {
        has_ended |= word == "--";
        match word.as_encoded_bytes() {
            [b'-', rest @ ..] if !has_ended && rest.contains(&b'.') && !rest.starts_with(b"-") => {
                Path::new(".").join(word).into()
            }
            _ => word,
        }
    })
}

fn print(text: &str) -> Result<(), Error> {
    let written = io::stdout().write_all(text.as_bytes());
    written.map_err(Error::host("write to standard output"))
}

/// Tells the user something. With standard error gone, there is nobody to tell.
fn tell(news: std::fmt::Arguments) {
    let _ = writeln!(io::stderr(), "xukut: {news}");
}
