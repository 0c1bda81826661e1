//! Files, and reading one whole.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use xukut_formats::kind;
use xukut_link::files::{FileSystem, Links, Opening, Path};
use xukut_link::{FileError, ring};

use super::Host;

/// The most bytes of a source file or a guest's image.
const FILE_LIMIT: usize = 64 << 20;

const FIRST_READ: usize = 8 << 10;

/// What a loader may need of Rust's heap, for each byte of a file.
const LOADING_COST: usize = 16;
/// The same for a source, of Scheme or for an assembler.
const READING_COST: usize = 128;
const ASSEMBLY: [&str; 3] = ["bjx2", "jxbc", "aleph"];

/// The directory of the run, or the card.
pub trait Files {
    /// The tool's files, or the card's.
    fn files(&mut self) -> &mut dyn FileSystem;
}

impl dyn Host + '_ {
    /// Whether `path` names anything that can be reached. Only a failure of the device is an error.
    pub(crate) fn exists(&mut self, path: &str) -> Result<bool, FileError> {
        use FileError::{Damaged, Failed, NoFileSystem};
        match self.files().info(Path::run(path), Links::Follow) {
            Err(error @ (Damaged | Failed | NoFileSystem)) => Err(error),
            found => Ok(found.is_ok()),
        }
    }

    /// Refuses a source of Scheme that is of another kind, or too large to read.
    pub(crate) fn check_source(&self, path: &str, bytes: &[u8]) -> Result<(), String> {
        let limit = self.room() / READING_COST;
        if bytes.len() > limit {
            return Err(format!(
                "it is too large to read (with this memory the limit is {} KiB)",
                limit >> 10
            ));
        }
        kind::foreign(path, bytes).map_or(Ok(()), Err)
    }

    pub(crate) fn read_source(&mut self, path: &str) -> Result<Vec<u8>, String> {
        let bytes = self.read_file(path)?;
        self.check_source(path, &bytes).map(|()| bytes)
    }

    pub(crate) fn read_file(&mut self, path: &str) -> Result<Vec<u8>, String> {
        self.read_file_at(Path::run(path))
    }

    /// All of the file at `path`, which is refused if Rust's own heap might not hold it.
    pub(crate) fn read_file_at(&mut self, path: Path) -> Result<Vec<u8>, String> {
        let opened = self.files().open(path, Opening::Read);
        let file = opened.map_err(|error| error.to_string())?;
        let is_assembly = ASSEMBLY
            .iter()
            .any(|known| kind::has_extension(path.text, known));
        let cost = if is_assembly {
            READING_COST
        } else {
            LOADING_COST
        };
        let (mut bytes, limit) = (Vec::new(), FILE_LIMIT.min(self.room() / cost));
        let outcome = loop {
            let start = bytes.len();
            // A small file needs no large buffer, and a large one should need few requests.
            let piece = start.clamp(FIRST_READ, ring::MAX_DATA);
            if bytes.try_reserve(piece).is_err() || start > limit {
                break Err(format!(
                    "it is too large to load (with this memory the limit is {} KiB)",
                    limit >> 10
                ));
            }
            bytes.resize(start + piece, 0);
            match self.files().read(file, start as u64, &mut bytes[start..]) {
                Ok(length) => bytes.truncate(start + length),
                Err(error) => break Err(error.to_string()),
            }
            if bytes.len() == start {
                break Ok(bytes);
            }
        };
        self.files()
            .close(file)
            .map_err(|error| error.to_string())
            .and(outcome)
    }
}
