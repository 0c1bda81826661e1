//! `xukut dump`: finds a file's format by its contents, and prints what that format's reader says.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::Error;

/// Describes a file, given by its path and its bytes, or gives `None` if it is of another format.
type Dumper = fn(&Path, &[u8]) -> Option<Result<String, Error>>;

const DUMPERS: &[Dumper] = &[];

/// Prints the headers, metadata and disassembly of a guest
#[derive(clap::Args)]
#[command(after_help = "Example:\n  xukut dump fib.exe")]
pub struct Options {
    /// An executable or object of any format that the kernel loads
    file: PathBuf,
}

pub fn run(Options { file }: &Options) -> Result<(), Error> {
    let bytes = fs::read(file).map_err(Error::file(file))?;
    let Some(text) = DUMPERS.iter().find_map(|dump| dump(file, &bytes)) else {
        let name = file.display();
        return Err(Error::BadInput(format!(
            "{name}: not an executable or object of a format that Xukut loads"
        )));
    };
    let written = io::stdout().write_all(text?.as_bytes());
    written.map_err(Error::host("write the dump"))
}
