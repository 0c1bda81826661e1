//! The working folder, which `cd` changes and from which Scheme's relative paths start.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use xukut_heap::Object;
use xukut_link::files::{FileKind, Links, Path};

use super::Prompt;
use crate::call::Primitive;
use crate::call::{Call, Escape, Outcome};
use crate::host::FileError;

pub const TABLE: &[Primitive] = &[
    ("%change-folder", 1..=1, change_folder),
    ("%working-folder", 0..=0, |call| {
        let folder = call.runtime.prompt.folder.strip_suffix('/');
        call.new_string(folder.unwrap_or("."))
    }),
];

impl Prompt {
    /// Turns a path from the working folder into one from the directory of the run.
    pub fn resolve(&self, path: String) -> String {
        match path.starts_with('/') || path.is_empty() {
            true => path,
            false => format!("{}{path}", self.folder),
        }
    }
}

impl<'h> Call<'h, '_> {
    /// An argument that names a file, as a path from the directory of the run.
    pub fn path(&self, index: usize) -> Outcome<'h, String> {
        Ok(self.runtime.prompt.resolve(self.text(index)?))
    }
}

/// A folder's path with no `.` or `..` in it, and a `/` after each part. As in a shell, `..` undoes
/// the part before it, even if that is a symbolic link.
fn tidied(path: &str) -> Result<String, FileError> {
    let mut parts = Vec::new();
    for part in path.split_inclusive('/') {
        match part.trim_end_matches('/') {
            "" if parts.is_empty() => return Err(FileError::Outside),
            "" | "." => {}
            ".." => drop(parts.pop().ok_or(FileError::Outside)?),
            name => parts.push(format!("{name}/")),
        }
    }
    Ok(parts.concat())
}

/// `#f` stands for the directory of the run.
fn change_folder<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let path = match call.argument(0) {
        Object::FALSE => ".".into(),
        _ => call.path(0)?,
    };
    let files = call.runtime.host.files();
    let folder = tidied(&path).and_then(|folder| {
        let found = files.info(Path::run(&format!("{folder}.")), Links::Follow)?;
        (found.kind == FileKind::Folder)
            .then_some(folder)
            .ok_or(FileError::NotAFolder)
    });
    call.runtime.prompt.folder = folder.map_err(|error| Escape::file(&path, error))?;
    Ok(Object::UNSPECIFIED)
}
