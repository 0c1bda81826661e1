//! Answers the kernel's requests for files and the time.
//!
//! Every path is resolved beneath one directory by `cap-std`, which lets neither `..` nor a symbolic
//! link lead out of it, even while the tree is being changed. The one exception is reading FILE.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use cap_std::ambient_authority;
use cap_std::fs::{Dir, OpenOptions};
use rustix::io::Errno;
use xukut_link::{FileError, FileId, MAX_DATA, OpenMode, Reply, Request};

use crate::Error;

pub struct Files {
    root: Dir,
    root_path: PathBuf,
    /// FILE, as the user gave it.
    program: Option<PathBuf>,
    open: HashMap<FileId, File>,
    last_id: u32,
    /// What the latest read gave.
    data: Vec<u8>,
}

impl Files {
    /// Confines the kernel to `root` and `program`, and checks that the latter can be read.
    pub fn new(root: &Path, program: Option<&Path>) -> Result<Self, Error> {
        if let Some(path) = program {
            check_readable(path).map_err(Error::file(path))?;
        }
        Ok(Self {
            root: Dir::open_ambient_dir(root, ambient_authority()).map_err(Error::file(root))?,
            root_path: root.canonicalize().map_err(Error::file(root))?,
            program: program.map(Path::to_owned),
            open: HashMap::new(),
            last_id: 0,
            data: Vec::new(),
        })
    }

    pub fn answer(&mut self, request: Request) -> Result<Reply<'_>, FileError> {
        match request {
            Request::Open { path, mode } => self.open(path, mode),
            Request::Read { file, limit } => {
                let file = self.open.get(&file).ok_or(FileError::NotOpen)?;
                let mut part = file.take(u64::from(limit).min(MAX_DATA as u64));
                self.data.clear();
                part.read_to_end(&mut self.data).map_err(classify)?;
                Ok(Reply::Data(&self.data))
            }
            Request::Write { file, data } => {
                let mut file = self.open.get(&file).ok_or(FileError::NotOpen)?;
                file.write_all(data).map_err(classify)?;
                Ok(Reply::Done)
            }
            Request::Close(file) => {
                self.open.remove(&file).ok_or(FileError::NotOpen)?;
                Ok(Reply::Done)
            }
            Request::Exists(path) => Ok(Reply::Exists(
                self.as_program(path).is_some() || self.root.exists(self.relative(path)),
            )),
            Request::Delete(path) => {
                let removed = self.root.remove_file(self.relative(path));
                removed.map(|()| Reply::Done).map_err(classify)
            }
            Request::Time => {
                let since_1970 = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
                Ok(Reply::Time(since_1970.as_nanos() as u64))
            }
        }
    }

    fn open(&mut self, path: &str, mode: OpenMode) -> Result<Reply<'static>, FileError> {
        let opened = match (self.as_program(path), mode) {
            (Some(program), OpenMode::Read) => File::open(program).map_err(classify)?,
            _ => self.open_beneath_root(self.relative(path), mode)?,
        };
        let size = opened.metadata().map_err(classify)?.len();
        self.last_id = self.last_id.checked_add(1).ok_or(FileError::TooManyOpen)?;
        let file = FileId(self.last_id);
        self.open.insert(file, opened);
        Ok(Reply::Opened { file, size })
    }

    fn open_beneath_root(&self, path: &Path, mode: OpenMode) -> Result<File, FileError> {
        // Opening a named pipe would wait for its other end, and a device is no part of the directory.
        if self.root.metadata(path).is_ok_and(|found| !found.is_file()) {
            return Err(FileError::NotAFile);
        }
        let mut options = OpenOptions::new();
        match mode {
            OpenMode::Read => options.read(true),
            OpenMode::Write => options.write(true).create(true).truncate(true),
            OpenMode::Append => options.append(true).create(true),
        };
        let file = self.root.open_with(path, &options).map_err(classify)?;
        Ok(file.into_std())
    }

    /// FILE's real path, if `path` is the name that the kernel was given for it.
    fn as_program(&self, path: &str) -> Option<&Path> {
        let program = self.program.as_deref()?;
        (program.to_string_lossy() == path).then_some(program)
    }

    /// Lets an absolute path name a file beneath the root. Any other stays absolute, and is refused.
    fn relative<'a>(&self, path: &'a str) -> &'a Path {
        let path = Path::new(path);
        path.strip_prefix(&self.root_path).unwrap_or(path)
    }
}

/// A pipe is left unopened, since its writer would take the closing for the end.
fn check_readable(path: &Path) -> io::Result<()> {
    let kind = fs::metadata(path)?.file_type();
    if kind.is_dir() {
        return Err(ErrorKind::IsADirectory.into());
    }
    if kind.is_file() {
        File::open(path)?;
    }
    Ok(())
}

pub fn classify(error: io::Error) -> FileError {
    match (error.kind(), Errno::from_io_error(&error)) {
        // This one comes from `cap-std`, not from the system.
        (ErrorKind::PermissionDenied, None) => FileError::Outside,
        (ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem, _) => FileError::Denied,
        (ErrorKind::NotFound | ErrorKind::NotADirectory, _) => FileError::NotFound,
        (ErrorKind::IsADirectory, _) => FileError::NotAFile,
        (ErrorKind::InvalidInput | ErrorKind::InvalidFilename, _) => FileError::BadName,
        (ErrorKind::StorageFull | ErrorKind::QuotaExceeded, _) => FileError::Full,
        (_, Some(Errno::BADF)) => FileError::NotOpen,
        (_, Some(Errno::MFILE | Errno::NFILE)) => FileError::TooManyOpen,
        _ => FileError::Failed,
    }
}

#[cfg(test)]
mod tests;
