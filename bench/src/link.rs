//! The link's rates, by the wall clock. A measure is named `link/BOARD/WAY`.

use std::fs::{self, File};
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::path;
use crate::tables::Target;

/// As in `link/transfer.scm`.
const SIZE: usize = 16 << 20;

/// The way in which `target` uses the link, if it is one of these measures.
pub fn way(target: &Target) -> Option<&str> {
    Some(target.name.strip_prefix("link/")?.split_once('/')?.1)
}

/// Completes and runs `command`, which is `xukut run` in `folder`, and checks what it has written.
pub fn measure(mut command: Command, folder: &Path, target: &Target, way: &str) -> Result<f64> {
    let data = vec![b'x'; SIZE];
    fs::write(folder.join("data"), &data)?;
    command
        .args(target.options.split(' '))
        .arg(path("link/transfer.scm"))
        .args(["--", way]);
    let output = command.stdin(File::open(folder.join("data"))?).output()?;
    let errors = String::from_utf8_lossy(&output.stderr);
    let figure = errors
        .parse()
        .with_context(|| format!("{} has failed: {errors}", target.name))?;
    let is_whole = match way {
        "write" => fs::read(folder.join("copy"))? == data,
        "output" => output.stdout == data,
        _ => true,
    };
    ensure!(is_whole, "{} has written the wrong bytes", target.name);
    Ok(figure)
}
