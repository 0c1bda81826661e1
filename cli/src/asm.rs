//! `xukut asm`: chooses an assembler by the source's extension, and writes what it makes.

use std::fs;
use std::path::{Path, PathBuf};

use crate::Error;

/// Turns a source, given by its path and its bytes, into the bytes of an executable or object.
type Assembler = fn(&Path, &[u8]) -> Result<Vec<u8>, Error>;

/// Each assembler, with the extension of its sources.
const ASSEMBLERS: &[(&str, Assembler)] = &[(xukut_bjx2::SOURCE_EXTENSION, bjx2)];

fn bjx2(path: &Path, source: &[u8]) -> Result<Vec<u8>, Error> {
    let assembled = xukut_bjx2::assemble(&path.to_string_lossy(), source);
    assembled.map_err(|error| Error::BadInput(error.to_string()))
}

/// Assembles a guest's source
#[derive(clap::Args)]
#[command(after_help = "Example:\n  xukut asm fib.bjx2 -o fib.exe")]
pub struct Options {
    /// The source; its extension tells the language
    file: PathBuf,
    /// The executable or object to write
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
}

pub fn run(Options { file, output }: &Options) -> Result<(), Error> {
    let source = fs::read(file).map_err(Error::file(file))?;
    if output.canonicalize().ok() == Some(file.canonicalize().map_err(Error::file(file))?) {
        let name = output.display();
        return Err(Error::Usage(format!(
            "{name}: the output would replace the source"
        )));
    }
    let assembled = assembler_for(file)?(file, &source)?;
    fs::write(output, assembled).map_err(Error::file(output))
}

fn assembler_for(file: &Path) -> Result<Assembler, Error> {
    let extension = file.extension().unwrap_or_default();
    let found = ASSEMBLERS
        .iter()
        .find(|(known, _)| extension.eq_ignore_ascii_case(known));
    found.map(|&(_, assembler)| assembler).ok_or_else(|| {
        let known: Vec<_> = ASSEMBLERS.iter().map(|(known, _)| *known).collect();
        let (name, known) = (file.display(), known.join(" or ."));
        Error::Usage(format!("{name}: expected a source that ends in .{known}"))
    })
}
