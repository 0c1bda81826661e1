//! The host's files, as far as the kernel may reach them.
//!
//! That is the directory of the run, the prompt's history, and for reading the sysroot, the folders of
//! `-L` and FILE. Only regular files are ever opened, but for FILE, which may also be a pipe.

mod facts;
mod history;
mod program;
mod run_folder;
mod sysroot;

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, ErrorKind, Seek, Write};
use std::os::unix::fs::FileExt;

use rustix::fs::{OFlags, fcntl_setfl};
use rustix::io::Errno;
use xukut_link::files::{
    Attribute, FileInfo, FileSystem, FolderEntry, Links, Opening, Path, Position, Root,
};
use xukut_link::{FileError, FileId};

use self::history::History;
use self::program::Program;
use self::run_folder::RunFolder;
use self::sysroot::Sysroot;
use crate::Error;

/// The system takes offsets as signed numbers.
const MAX_OFFSET: u64 = i64::MAX as u64;

pub struct Files {
    run: RunFolder,
    sysroot: Option<Sysroot>,
    program: Option<Program>,
    libraries: Vec<RunFolder>,
    history: Option<History>,
    open: HashMap<FileId, (File, Opening)>,
    last_id: u32,
}

impl Files {
    /// Confines the kernel to these three, and checks that each can be read.
    pub fn new(
        run: &std::path::Path,
        sysroot: Option<&std::path::Path>,
        program: Option<&std::path::Path>,
    ) -> Result<Self, Error> {
        let program = program.map(|path| Program::new(path).map_err(Error::file(path)));
        let system = sysroot.map(|path| Sysroot::new(path).map_err(Error::file(path)));
        Ok(Self {
            program: program.transpose()?,
            sysroot: system.transpose()?,
            run: RunFolder::new(run, sysroot).map_err(Error::file(run))?,
            libraries: Vec::new(),
            history: None,
            open: HashMap::new(),
            last_id: 0,
        })
    }

    /// Lets the kernel read the folders of `-L`.
    pub fn add_libraries(&mut self, folders: &[String]) -> Result<(), Error> {
        for folder in folders.iter().map(std::path::Path::new) {
            let opened = RunFolder::new(folder, None).map_err(Error::file(folder))?;
            self.libraries.push(opened);
        }
        Ok(())
    }

    /// Lets the kernel read and write the prompt's history for the directory `run`.
    pub fn keep_history(&mut self, run: &std::path::Path) {
        self.history = History::of(run);
    }

    /// The directory of the run or a folder of `-L`, for reading.
    fn folder(&self, root: Root) -> Result<&RunFolder, FileError> {
        let folder = match root {
            Root::Run => Some(&self.run),
            Root::Library(number) => self.libraries.get(usize::from(number)),
            Root::System | Root::History => None,
        };
        folder.ok_or(FileError::NotFound)
    }

    fn sysroot(&self) -> Result<&Sysroot, FileError> {
        self.sysroot.as_ref().ok_or(FileError::NotFound)
    }

    /// FILE, if `path` is the name that the kernel was given for it.
    fn program_at(&mut self, path: Path) -> Option<&mut Program> {
        let program = self.program.as_mut()?;
        (path.root == Root::Run && program.is_named(path.text)).then_some(program)
    }

    /// The folder in which `path` may be changed.
    fn changeable(&self, path: Path) -> Result<&RunFolder, FileError> {
        match path.root {
            Root::Run => Ok(&self.run),
            Root::System => self.sysroot().and(Err(FileError::ReadOnly)),
            root => self.folder(root).and(Err(FileError::ReadOnly)),
        }
    }

    fn readable(&self, file: FileId) -> Result<&File, FileError> {
        let (file, _) = self.open.get(&file).ok_or(FileError::NotOpen)?;
        Ok(file)
    }

    fn writable(&self, file: FileId) -> Result<&File, FileError> {
        match self.open.get(&file) {
            None | Some((_, Opening::Read)) => Err(FileError::NotOpen),
            Some((file, _)) => Ok(file),
        }
    }
}

impl FileSystem for Files {
    fn open(&mut self, path: Path, opening: Opening) -> Result<FileId, FileError> {
        let opened = match (self.program_at(path), path.root, opening) {
            (Some(program), _, Opening::Read) => program.open()?,
            (_, Root::System, Opening::Read) => self.sysroot()?.open(path.text)?,
            (_, Root::History, _) => {
                (self.history.as_ref().ok_or(FileError::NotFound)?).open(opening)?
            }
            (_, root, Opening::Read) => self.folder(root)?.open(path.text, opening)?,
            _ => self.changeable(path)?.open(path.text, opening)?,
        };
        self.last_id = self.last_id.checked_add(1).ok_or(FileError::TooManyOpen)?;
        let file = FileId(self.last_id);
        self.open.insert(file, (opened, opening));
        Ok(file)
    }

    fn read(&mut self, file: FileId, offset: u64, buffer: &mut [u8]) -> Result<usize, FileError> {
        let file = self.readable(file)?;
        let wanted = MAX_OFFSET.saturating_sub(offset).min(buffer.len() as u64) as usize;
        let mut filled = 0;
        while filled < wanted {
            match file.read_at(&mut buffer[filled..wanted], offset + filled as u64) {
                Ok(0) => break,
                Ok(count) => filled += count,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(classify(error)),
            }
        }
        Ok(filled)
    }

    fn write(&mut self, file: FileId, position: Position, data: &[u8]) -> Result<u64, FileError> {
        let file = self.writable(file)?;
        let Position::At(offset) = position else {
            return append(file, data).map_err(classify);
        };
        let end = within_reach(offset.saturating_add(data.len() as u64))?;
        file.write_all_at(data, offset).map_err(classify)?;
        Ok(end)
    }

    fn set_size(&mut self, file: FileId, size: u64) -> Result<(), FileError> {
        let file = self.writable(file)?;
        file.set_len(within_reach(size)?).map_err(classify)
    }

    fn flush(&mut self, file: FileId) -> Result<(), FileError> {
        self.readable(file)?.sync_data().map_err(classify)
    }

    fn close(&mut self, file: FileId) -> Result<(), FileError> {
        self.open.remove(&file).map(drop).ok_or(FileError::NotOpen)
    }

    fn file_info(&mut self, file: FileId) -> Result<FileInfo, FileError> {
        facts::of_open(self.readable(file)?)
    }

    fn info(&mut self, path: Path, links: Links) -> Result<FileInfo, FileError> {
        if path.root == Root::System {
            return self.sysroot()?.info(path.text, links);
        }
        let inside = self.folder(path.root)?.info(path.text, links);
        match self.program_at(path) {
            Some(program) if links == Links::Follow || inside.is_err() => {
                facts::of_open(&program.open()?)
            }
            _ => inside,
        }
    }

    fn set_attribute(&mut self, path: Path, attribute: Attribute) -> Result<(), FileError> {
        self.changeable(path)?.set_attribute(path.text, attribute)
    }

    fn read_link(&mut self, path: Path) -> Result<String, FileError> {
        match path.root {
            Root::System => self.sysroot()?.read_link(path.text),
            root => self.folder(root)?.read_link(path.text),
        }
    }

    fn list(&mut self, folder: Path) -> Result<Vec<FolderEntry>, FileError> {
        match folder.root {
            Root::System => self.sysroot()?.list(folder.text),
            root => self.folder(root)?.list(folder.text),
        }
    }

    fn make_folder(&mut self, path: Path) -> Result<(), FileError> {
        self.changeable(path)?.make_folder(path.text)
    }

    fn remove_folder(&mut self, path: Path) -> Result<(), FileError> {
        self.changeable(path)?.remove_folder(path.text)
    }

    fn remove_file(&mut self, path: Path) -> Result<(), FileError> {
        self.changeable(path)?.remove_file(path.text)
    }

    fn rename(&mut self, from: Path, to: Path) -> Result<(), FileError> {
        self.changeable(from)?;
        self.changeable(to)?.rename(from.text, to.text)
    }
}

fn within_reach(offset: u64) -> Result<u64, FileError> {
    match offset {
        0..=MAX_OFFSET => Ok(offset),
        _ => Err(FileError::TooLarge),
    }
}

/// The system finds the end, so that nothing is lost if another program appends too.
fn append(mut file: &File, data: &[u8]) -> io::Result<u64> {
    if data.is_empty() {
        return Ok(file.metadata()?.len());
    }
    fcntl_setfl(file, OFlags::APPEND)?;
    let written = file.write_all(data);
    fcntl_setfl(file, OFlags::empty())?;
    written.and_then(|()| file.stream_position())
}

pub fn classify(error: impl Into<io::Error>) -> FileError {
    let error = error.into();
    match (error.kind(), Errno::from_io_error(&error)) {
        // This one comes from `cap-std`, not from the system.
        (ErrorKind::PermissionDenied, None) => FileError::Outside,
        (ErrorKind::PermissionDenied, _) => FileError::Denied,
        (ErrorKind::ReadOnlyFilesystem, _) => FileError::ReadOnly,
        (ErrorKind::NotFound, _) => FileError::NotFound,
        (ErrorKind::AlreadyExists, _) => FileError::Exists,
        (ErrorKind::NotADirectory, _) => FileError::NotAFolder,
        (ErrorKind::IsADirectory, _) => FileError::IsAFolder,
        (ErrorKind::DirectoryNotEmpty, _) => FileError::NotEmpty,
        (ErrorKind::InvalidInput, _) => FileError::BadName,
        (ErrorKind::InvalidFilename, _) => FileError::NameTooLong,
        (ErrorKind::StorageFull | ErrorKind::QuotaExceeded, _) => FileError::Full,
        (ErrorKind::FileTooLarge, _) => FileError::TooLarge,
        (_, Some(Errno::LOOP)) => FileError::LinkLoop,
        (_, Some(Errno::BADF)) => FileError::NotOpen,
        (_, Some(Errno::MFILE | Errno::NFILE)) => FileError::TooManyOpen,
        _ => FileError::Failed,
    }
}

#[cfg(test)]
mod tests;
