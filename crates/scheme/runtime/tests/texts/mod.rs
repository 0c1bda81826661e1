//! A file system that has a few texts, and can only read them.

use xukut_link::files::{
    Attribute, FileInfo, FileKind, FileSystem, FolderEntry, Links, Opening, Path, Position,
};
use xukut_link::{FileError, FileId};

/// The name and the contents of each file.
pub struct Texts(pub Vec<(&'static str, String)>);

type Outcome<T> = Result<T, FileError>;

impl FileSystem for Texts {
    fn open(&mut self, path: Path, _: Opening) -> Outcome<FileId> {
        let index = self.0.iter().position(|(name, _)| *name == path.text);
        Ok(FileId(index.ok_or(FileError::NotFound)? as u32))
    }

    fn read(&mut self, file: FileId, offset: u64, buffer: &mut [u8]) -> Outcome<usize> {
        let rest = &self.0[file.0 as usize].1.as_bytes()[offset as usize..];
        let count = rest.len().min(buffer.len());
        buffer[..count].copy_from_slice(&rest[..count]);
        Ok(count)
    }

    fn close(&mut self, _: FileId) -> Outcome<()> {
        Ok(())
    }

    fn file_info(&mut self, file: FileId) -> Outcome<FileInfo> {
        Ok(FileInfo {
            kind: FileKind::File,
            size: self.0[file.0 as usize].1.len() as u64,
            modified: Default::default(),
            permissions: 0o444,
            names: 1,
            identity: file.0.into(),
        })
    }

    fn info(&mut self, path: Path, _: Links) -> Outcome<FileInfo> {
        let file = self.open(path, Opening::Read)?;
        self.file_info(file)
    }

    fn write(&mut self, _: FileId, _: Position, _: &[u8]) -> Outcome<u64> {
        Err(FileError::Denied)
    }

    fn set_size(&mut self, _: FileId, _: u64) -> Outcome<()> {
        Err(FileError::Denied)
    }

    fn flush(&mut self, _: FileId) -> Outcome<()> {
        Err(FileError::Denied)
    }

    fn set_attribute(&mut self, _: Path, _: Attribute) -> Outcome<()> {
        Err(FileError::Denied)
    }

    fn read_link(&mut self, _: Path) -> Outcome<String> {
        Err(FileError::Denied)
    }

    fn list(&mut self, _: Path) -> Outcome<Vec<FolderEntry>> {
        Err(FileError::Denied)
    }

    fn make_folder(&mut self, _: Path) -> Outcome<()> {
        Err(FileError::Denied)
    }

    fn remove_folder(&mut self, _: Path) -> Outcome<()> {
        Err(FileError::Denied)
    }

    fn remove_file(&mut self, _: Path) -> Outcome<()> {
        Err(FileError::Denied)
    }

    fn rename(&mut self, _: Path, _: Path) -> Outcome<()> {
        Err(FileError::Denied)
    }
}
