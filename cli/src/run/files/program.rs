//! FILE, which may be anywhere, and may be a pipe.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};

use xukut_link::FileError;

use super::classify;

/// The most bytes that are taken from a pipe or a device, which may have no end.
const COPY_LIMIT: u64 = 128 << 20;

pub struct Program {
    /// As the user gave it.
    path: PathBuf,
    is_regular: bool,
    /// A pipe can be read only once and in order, so the kernel gets a copy.
    copy: Option<File>,
}

impl Program {
    /// Checks that it can be read. A pipe is left unopened, since that would wait for its writer.
    pub fn new(path: &Path) -> io::Result<Self> {
        let kind = fs::metadata(path)?.file_type();
        if kind.is_dir() {
            return Err(ErrorKind::IsADirectory.into());
        }
        if kind.is_file() {
            File::open(path)?;
        }
        Ok(Self {
            path: path.to_owned(),
            is_regular: kind.is_file(),
            copy: None,
        })
    }

    pub fn is_named(&self, name: &str) -> bool {
        self.path.to_string_lossy() == name
    }

    pub fn open(&mut self) -> Result<File, FileError> {
        if self.is_regular {
            return File::open(&self.path).map_err(classify);
        }
        let copy = match self.copy.take() {
            Some(copy) => copy,
            None => copy_of(&self.path).map_err(classify)?,
        };
        self.copy.insert(copy).try_clone().map_err(classify)
    }
}

fn copy_of(path: &Path) -> io::Result<File> {
    let mut copy = tempfile::tempfile()?;
    let size = io::copy(&mut File::open(path)?.take(COPY_LIMIT + 1), &mut copy)?;
    if size > COPY_LIMIT {
        return Err(ErrorKind::FileTooLarge.into());
    }
    Ok(copy)
}
