//! `xukut dump`: finds a file's format by its contents, and prints what that format's reader says.

use std::fmt::Display;
use std::fs;
use std::path::{Path, PathBuf};

use xukut_formats::pe;
use xukut_formats::relocatable::Relocatable;
use xukut_native::NativeObject;

use crate::Error;

/// Describes a file, given by its path and its bytes, or gives `None` if it is of another format.
type Dumper = fn(&Path, &[u8]) -> Option<Result<String, Error>>;

const DUMPERS: &[Dumper] = &[
    |path, bytes| NativeObject::recognises(bytes).then(|| blame(path, xukut_native::dump(bytes))),
    |path, bytes| pe::Image::is_image(bytes).then(|| blame(path, xukut_bjx2::dump(bytes))),
    |path, bytes| Relocatable::recognises(bytes).then(|| blame(path, xukut_xframe::dump(bytes))),
];

fn blame(path: &Path, text: Result<String, impl Display>) -> Result<String, Error> {
    text.map_err(|error| Error::BadInput(format!("{}: {error}", path.display())))
}

/// Prints the headers, metadata and disassembly of a guest, or of aarch64 code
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
    crate::print(&text?)
}
