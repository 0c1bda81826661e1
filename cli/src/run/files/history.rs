//! The file in which the prompt keeps its history: one for each directory, in the user's state folder.

use std::env;
use std::fs::{DirBuilder, File};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use xukut_link::FileError;
use xukut_link::files::Opening;

use super::classify;

pub struct History(PathBuf);

impl History {
    /// `None` if the user has no home.
    pub fn of(run: &Path) -> Option<Self> {
        let variable = |name| Some(PathBuf::from(env::var_os(name)?)).filter(|it| it.is_absolute());
        let state = variable("XDG_STATE_HOME");
        let state = state.or_else(|| Some(variable("HOME")?.join(".local/state")))?;
        let name = format!("{:016x}", fingerprint(&run.canonicalize().ok()?));
        Some(Self(state.join("xukut/history").join(name)))
    }

    /// Entries may hold secrets, so only the user can read the file.
    pub fn open(&self, opening: Opening) -> Result<File, FileError> {
        let writes = opening != Opening::Read;
        if let Some(folder) = self.0.parent().filter(|_| writes) {
            let made = DirBuilder::new().recursive(true).mode(0o700).create(folder);
            made.map_err(classify)?;
        }
        let mut options = File::options();
        options.read(true).write(writes).create(writes).mode(0o600);
        options.truncate(opening == Opening::Replace);
        options.open(&self.0).map_err(classify)
    }
}

/// FNV-1a. The standard library's hash may change between releases, and that would lose the file.
fn fingerprint(path: &Path) -> u64 {
    let mix = |hash: u64, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3);
    let bytes = path.as_os_str().as_bytes();
    bytes.iter().fold(0xCBF2_9CE4_8422_2325, mix)
}
