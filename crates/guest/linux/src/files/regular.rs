//! Open regular files: those of the host, and those without a name, which are kept in memory.

use alloc::rc::Rc;
use alloc::vec::Vec;
use core::cell::{OnceCell, RefCell};

use syscalls::Errno;
use xukut_guest::Host;
use xukut_link::FileId;
use xukut_link::files::{FileInfo, FileKind, Position, Root, Timestamp};

use super::names::{Absolute, Located};
use crate::failure::{Answer, require};

/// The most bytes that the files in memory may take between them. They are in the kernel's heap.
const MEMORY_LIMIT: u64 = 64 << 20;

enum Storage {
    Host(FileId, Located),
    Memory(RefCell<Vec<u8>>),
}

/// Equal for two open files exactly if they have the same contents.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Identity(Option<Root>, u64);

pub struct File {
    storage: Storage,
    pub path: Absolute,
    identity: OnceCell<Identity>,
}

impl File {
    /// Where the host has it, or had it when it was opened.
    pub fn location(&self) -> Option<&Located> {
        match &self.storage {
            Storage::Host(_, location) => Some(location),
            Storage::Memory(_) => None,
        }
    }

    pub fn identity(&self, host: &mut dyn Host) -> Answer<Identity> {
        if let Some(&identity) = self.identity.get() {
            return Ok(identity);
        }
        let root = self.location().map(|location| location.root);
        let identity = Identity(root, self.info(host)?.identity);
        Ok(*self.identity.get_or_init(|| identity))
    }

    pub fn info(&self, host: &mut dyn Host) -> Answer<FileInfo> {
        Ok(match &self.storage {
            Storage::Host(id, _) => host.files(|files| files.file_info(*id))?,
            Storage::Memory(bytes) => FileInfo {
                kind: FileKind::File,
                size: bytes.borrow().len() as u64,
                modified: Timestamp::default(),
                permissions: 0o600,
                names: 0,
                identity: self.identity.get().map_or(0, |identity| identity.1),
            },
        })
    }

    pub fn read(&self, offset: u64, buffer: &mut [u8], host: &mut dyn Host) -> Answer<usize> {
        match &self.storage {
            Storage::Host(id, _) => Ok(host.files(|files| files.read(*id, offset, buffer))?),
            Storage::Memory(bytes) => {
                let bytes = bytes.borrow();
                let rest = bytes.get(offset as usize..).unwrap_or_default();
                let count = rest.len().min(buffer.len());
                buffer[..count].copy_from_slice(&rest[..count]);
                Ok(count)
            }
        }
    }

    pub fn flush(&self, host: &mut dyn Host) -> Answer<()> {
        match &self.storage {
            Storage::Host(id, _) => Ok(host.files(|files| files.flush(*id))?),
            Storage::Memory(_) => Ok(()),
        }
    }

    fn memory_size(&self) -> u64 {
        match &self.storage {
            Storage::Host(..) => 0,
            Storage::Memory(bytes) => bytes.borrow().len() as u64,
        }
    }
}

/// Every open file. One that nothing else refers to is closed by [`Self::close_unused`], since a
/// destructor could not reach the host.
#[derive(Default)]
pub struct OpenFiles {
    all: Vec<Rc<File>>,
    made: u64,
}

impl OpenFiles {
    pub fn add(&mut self, id: FileId, location: Located, path: Absolute) -> Rc<File> {
        self.keep(Storage::Host(id, location), path, OnceCell::new())
    }

    pub fn add_in_memory(&mut self, path: Absolute) -> Rc<File> {
        self.made += 1;
        let identity = Identity(None, self.made).into();
        self.keep(Storage::Memory(RefCell::default()), path, identity)
    }

    fn keep(&mut self, storage: Storage, path: Absolute, identity: OnceCell<Identity>) -> Rc<File> {
        let file = Rc::new(File {
            storage,
            path,
            identity,
        });
        self.all.push(file.clone());
        file
    }

    /// Gives the first error, but closes them all.
    pub fn close_unused(&mut self, host: &mut dyn Host) -> Result<(), xukut_link::FileError> {
        let mut outcome = Ok(());
        for file in self.all.extract_if(.., |file| Rc::strong_count(file) == 1) {
            if let Storage::Host(id, _) = file.storage {
                outcome = outcome.and(host.files(|files| files.close(id)));
            }
        }
        outcome
    }

    /// Gives the offset after `data`.
    pub fn write(&self, file: &File, at: Position, data: &[u8], host: &mut dyn Host) -> Answer {
        let bytes = match &file.storage {
            Storage::Host(id, _) => return Ok(host.files(|files| files.write(*id, at, data))?),
            Storage::Memory(bytes) => bytes,
        };
        let start = match at {
            Position::At(offset) => offset,
            Position::End => file.memory_size(),
        };
        let end = start.saturating_add(data.len() as u64);
        if end > file.memory_size() {
            self.set_size(file, end, host)?;
        }
        bytes.borrow_mut()[start as usize..end as usize].copy_from_slice(data);
        Ok(end)
    }

    pub fn set_size(&self, file: &File, size: u64, host: &mut dyn Host) -> Answer<()> {
        let bytes = match &file.storage {
            Storage::Host(id, _) => return Ok(host.files(|files| files.set_size(*id, size))?),
            Storage::Memory(bytes) => bytes,
        };
        let used: u64 = self.all.iter().map(|file| file.memory_size()).sum();
        let growth = size.saturating_sub(file.memory_size());
        require(growth <= MEMORY_LIMIT - used, Errno::ENOSPC)?;
        let mut bytes = bytes.borrow_mut();
        bytes.try_reserve(growth as usize).or(Err(Errno::ENOSPC))?;
        bytes.resize(size as usize, 0);
        Ok(())
    }
}
