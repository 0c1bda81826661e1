//! `xukut asm`: chooses an assembler by the source's extension, and writes what it makes.

use std::fs;
use std::path::{Path, PathBuf};

use xukut_formats::assembly::AssemblyError;
use xukut_formats::metadata::PointerWidth;

use crate::Error;

/// Turns a source, given by its name and its bytes, into the bytes of an executable or object.
type Assembler = fn(&str, &[u8], PointerWidth) -> Result<Vec<u8>, AssemblyError>;

/// Each assembler, with the extension of its sources.
const ASSEMBLERS: &[(&str, Assembler)] = &[
    (xukut_bjx2::SOURCE_EXTENSION, |name, source, _| {
        xukut_bjx2::assemble(name, source)
    }),
    (xukut_jxbc::SOURCE_EXTENSION, |name, source, _| {
        xukut_jxbc::assemble(name, source)
    }),
    (xukut_aleph::SOURCE_EXTENSION, xukut_aleph::assemble),
];

fn native_size(text: &str) -> Result<PointerWidth, &'static str> {
    match text {
        "4" => Ok(PointerWidth::Four),
        "8" => Ok(PointerWidth::Eight),
        _ => Err("expected 4 or 8"),
    }
}

/// Assembles a guest's source
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  xukut asm fib.bjx2 -o fib.exe\n  xukut asm fib.jxbc -o fib.o\n  xukut asm fib.aleph --native 4 -o fib.o"
)]
pub struct Options {
    /// The source; its extension tells the language
    file: PathBuf,
    /// The executable or object to write
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Aleph2's native size, for a source that has no `.native` [default: 8]
    #[arg(long, value_name = "4|8", value_parser = native_size)]
    native: Option<PointerWidth>,
}

pub fn run(
    Options {
        file,
        output,
        native,
    }: &Options,
) -> Result<(), Error> {
    let source = fs::read(file).map_err(Error::file(file))?;
    if output.canonicalize().ok() == Some(file.canonicalize().map_err(Error::file(file))?) {
        let name = output.display();
        return Err(Error::Usage(format!(
            "{name}: the output would replace the source"
        )));
    }
    let (extension, assembler) = assembler_for(file)?;
    if native.is_some() && extension != xukut_aleph::SOURCE_EXTENSION {
        return Err(Error::Usage("--native is only for Aleph2 sources".into()));
    }
    let name = file.to_string_lossy();
    if let Some(kind) = xukut_formats::kind::foreign(&name, &source) {
        return Err(Error::BadInput(format!("{name}: {kind}")));
    }
    let assembled = assembler(&name, &source, native.unwrap_or_default());
    let assembled = assembled.map_err(|error| Error::BadInput(error.to_string()))?;
    fs::write(output, assembled).map_err(Error::file(output))
}

/// The name and the bytes of what an example gives, if it is for one of our assemblers.
pub fn assemble_example(file: &Path, source: &[u8]) -> Option<(String, Vec<u8>)> {
    let (extension, assembler) = assembler_for(file).ok()?;
    let output = file.with_extension(if extension == xukut_bjx2::SOURCE_EXTENSION {
        "exe"
    } else {
        "o"
    });
    let assembled = assembler(file.to_str()?, source, PointerWidth::default()).ok()?;
    Some((output.file_name()?.to_str()?.into(), assembled))
}

fn assembler_for(file: &Path) -> Result<(&'static str, Assembler), Error> {
    let extension = file.extension().unwrap_or_default();
    let found = ASSEMBLERS
        .iter()
        .find(|(known, _)| extension.eq_ignore_ascii_case(known));
    found.copied().ok_or_else(|| {
        let known: Vec<_> = ASSEMBLERS.iter().map(|(known, _)| *known).collect();
        let (name, known) = (file.display(), known.join(" or ."));
        Error::Usage(format!("{name}: expected a source that ends in .{known}"))
    })
}
