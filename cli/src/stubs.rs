//! `xukut stubs`: what a linker needs to put XFrame code in a Linux executable.

use std::fs;
use std::path::PathBuf;

use crate::Error;

const EXAMPLE: &str = "\
Example:
  xukut stubs fibonacci.o -o stubs.o
  gcc -static main.c fibonacci.o stubs.o -o main";

/// Writes an object that defines the helpers and thunks of XFrame objects, for linking with gcc
#[derive(clap::Args)]
#[command(after_help = EXAMPLE)]
pub struct Options {
    /// All of the executable's XFrame objects
    #[arg(required = true, value_name = "FILE.o")]
    files: Vec<PathBuf>,
    /// The object to write
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
}

pub fn run(Options { files, output }: &Options) -> Result<(), Error> {
    let target = output.canonicalize().ok();
    if target.is_some() && files.iter().any(|file| file.canonicalize().ok() == target) {
        let output = output.display();
        return Err(Error::BadInput(format!(
            "{output}: the output would overwrite an input"
        )));
    }
    let read = |file: &PathBuf| fs::read(file).map_err(Error::file(file));
    let objects = files.iter().map(read).collect::<Result<Vec<_>, _>>()?;
    let objects: Vec<_> = objects.iter().map(Vec::as_slice).collect();
    let stubs = xukut_xframe::linked::stub_object(&objects).map_err(|(index, error)| {
        Error::BadInput(format!("{}: {error}", files[index].display()))
    })?;
    fs::write(output, stubs).map_err(Error::file(output))
}
