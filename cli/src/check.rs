//! `xukut check`: the role checker, on aarch64 objects.

use std::fs;
use std::path::{Path, PathBuf};

use xukut_native::NativeObject;

use crate::Error;

/// Checks that aarch64 code keeps to the register roles and to its calling conventions
#[derive(clap::Args)]
#[command(after_help = "Example:\n  xukut check gcd.o\n\nThe status is 1 if any rule is broken.")]
pub struct Options {
    /// ELF objects, whose functions name their conventions by suffixes such as __oarcc
    #[arg(required = true, value_name = "FILE.o")]
    files: Vec<PathBuf>,
}

/// Gives the exit status.
pub fn run(Options { files }: &Options) -> Result<u8, Error> {
    let mut status = 0;
    for file in files {
        let (lines, passed) = check(file)?;
        let lines = lines
            .iter()
            .map(|line| format!("{}: {line}\n", file.display()));
        crate::print(&lines.collect::<String>())?;
        status |= u8::from(!passed);
    }
    Ok(status)
}

fn check(file: &Path) -> Result<(Vec<String>, bool), Error> {
    let bytes = fs::read(file).map_err(Error::file(file))?;
    let linked = NativeObject::parse(&bytes).and_then(|object| object.link_anywhere());
    let linked = linked.map_err(|error| Error::BadInput(format!("{}: {error}", file.display())))?;
    Ok(match linked.check() {
        Ok(verdicts) if verdicts.len() == 1 => (vec!["1 function keeps to the rules".into()], true),
        Ok(verdicts) => (
            vec![format!("{} functions keep to the rules", verdicts.len())],
            true,
        ),
        Err(violations) => (violations.iter().map(ToString::to_string).collect(), false),
    })
}
