//! Answers a kernel of version 1, whose open files have positions of their own.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use super::{OpenMode, Reply, Request};
use crate::files::{FileSystem, Links, Opening, Path, Position, Timestamp};
use crate::{FileError, FileId, MAX_DATA};

/// What is kept between requests.
#[derive(Default)]
pub struct Server {
    positions: BTreeMap<FileId, Position>,
    /// What the latest read gave.
    data: Vec<u8>,
}

impl Server {
    /// Does what is asked. It gives only errors that version 1 has.
    pub fn answer(
        &mut self,
        files: &mut dyn FileSystem,
        request: Request,
        now: fn() -> Timestamp,
    ) -> Result<Reply<'_>, FileError> {
        let done = |()| Reply::Done;
        let outcome = match request {
            Request::Open { path, mode } => self.open(files, Path::run(path), mode),
            Request::Read { file, limit } => self.read(files, file, limit).map(Reply::Data),
            Request::Write { file, data } => self.write(files, file, data).map(done),
            Request::Close(file) => {
                self.positions.remove(&file);
                files.close(file).map(done)
            }
            Request::Exists(path) => {
                let found = files.info(Path::run(path), Links::Follow);
                Ok(Reply::Exists(found.is_ok()))
            }
            Request::Delete(path) => files.remove_file(Path::run(path)).map(done),
            Request::Time => Ok(Reply::Time(now().0)),
        };
        outcome.map_err(nearest_old_error)
    }

    fn open(
        &mut self,
        files: &mut dyn FileSystem,
        path: Path,
        mode: OpenMode,
    ) -> Result<Reply<'static>, FileError> {
        let (opening, position) = match mode {
            OpenMode::Read => (Opening::Read, Position::At(0)),
            OpenMode::Write => (Opening::Replace, Position::At(0)),
            OpenMode::Append => (Opening::UpdateOrCreate, Position::End),
        };
        let file = files.open(path, opening)?;
        self.positions.insert(file, position);
        let size = files.file_info(file).map_or(0, |info| info.size);
        Ok(Reply::Opened { file, size })
    }

    fn read(
        &mut self,
        files: &mut dyn FileSystem,
        file: FileId,
        limit: u32,
    ) -> Result<&[u8], FileError> {
        let Some(Position::At(offset)) = self.positions.get_mut(&file) else {
            return Err(FileError::NotOpen);
        };
        self.data.resize(MAX_DATA.min(limit as usize), 0);
        let count = files.read(file, *offset, &mut self.data)?;
        *offset += count as u64;
        Ok(&self.data[..count])
    }

    fn write(
        &mut self,
        files: &mut dyn FileSystem,
        file: FileId,
        data: &[u8],
    ) -> Result<(), FileError> {
        let position = self.positions.get_mut(&file).ok_or(FileError::NotOpen)?;
        let end = files.write(file, *position, data)?;
        if let Position::At(offset) = position {
            *offset = end;
        }
        Ok(())
    }
}

/// Version 1's errors end with [`FileError::Busy`], and its kernel cannot decode a later one.
fn nearest_old_error(error: FileError) -> FileError {
    match error {
        FileError::NotAFolder => FileError::NotFound,
        FileError::IsAFolder => FileError::NotAFile,
        FileError::ReadOnly => FileError::Denied,
        FileError::NameTooLong => FileError::BadName,
        _ if error as u8 > FileError::Busy as u8 => FileError::Failed,
        _ => error,
    }
}
