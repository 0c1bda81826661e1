//! Listing folders, and the current one.

use alloc::vec::Vec;

use syscalls::Errno;
use xukut_guest::GuestAddr;
use xukut_link::files::{FileKind, FolderEntry, Links};

use super::Call;
use super::paths::At;
use super::status::format_of;
use crate::failure::{Answer, require};
use crate::files::descriptors::Object;
use crate::files::devices;
use crate::files::names::Absolute;

/// The bytes of a `linux_dirent64` before its name.
const HEADER_SIZE: usize = 19;

impl Call<'_> {
    /// The entries are those that the folder had when it was last read from its start.
    pub(super) fn read_folder(&mut self, number: u64, buffer: u64, room: u64) -> Answer {
        let open = self.process.descriptors.get(number)?;
        let Object::Folder(path, entries) = &open.object else {
            return Err(Errno::ENOTDIR.into());
        };
        require(open.may_read(), Errno::EBADF)?;
        if open.offset.get() == 0 || entries.borrow().is_empty() {
            entries.replace(self.entries(path)?);
        }
        let (entries, mut next, mut bytes) = (entries.borrow(), open.offset.get(), Vec::new());
        while let Some(entry) = entries.get(next as usize) {
            let (start, size) = (bytes.len(), HEADER_SIZE + entry.name.len() + 1);
            let size = size.next_multiple_of(8);
            if start + size > room as u32 as usize {
                require(start > 0, Errno::EINVAL)?;
                break;
            }
            next += 1;
            // The C library skips an entry whose inode is zero.
            bytes.extend(entry.identity.max(1).to_le_bytes());
            bytes.extend(next.to_le_bytes());
            bytes.extend((size as u16).to_le_bytes());
            bytes.push(format_of(entry.kind) as u8);
            bytes.extend(entry.name.as_bytes());
            bytes.resize(start + size, 0);
        }
        self.machine.write(GuestAddr(buffer), &bytes)?;
        open.offset.set(next);
        Ok(bytes.len() as u64)
    }

    fn entries(&mut self, folder: &Absolute) -> Answer<Vec<FolderEntry>> {
        let location = self.stored(folder)?;
        let stored = match folder.as_str() {
            devices::FOLDER => Ok(Vec::new()),
            _ => self.host.files(|files| files.list(location.path())),
        };
        let (stored, implied) = match self.process.names.implied(folder) {
            Some(implied) => (stored.unwrap_or_default(), implied),
            None => (stored?, Vec::new()),
        };
        let dots = [(".", FileKind::Folder), ("..", FileKind::Folder)];
        let is_missing = |(name, _): &(&str, _)| stored.iter().all(|entry| entry.name != *name);
        let entry = |(name, kind): (&str, _)| FolderEntry {
            name: name.into(),
            kind,
            identity: 0,
        };
        let mut entries: Vec<_> = dots
            .into_iter()
            .chain(implied)
            .filter(is_missing)
            .map(entry)
            .collect();
        for entry in &mut entries {
            let facts = self.facts(&folder.join(&entry.name), Links::Follow);
            entry.identity = facts.map_or(0, |facts| facts.info.identity);
        }
        entries.extend(stored);
        Ok(entries)
    }

    pub(super) fn current_folder(&mut self, buffer: u64, room: u64) -> Answer {
        let path = [self.process.names.current.as_str().as_bytes(), &[0]].concat();
        require(path.len() as u64 <= room, Errno::ERANGE)?;
        self.machine.write(GuestAddr(buffer), &path)?;
        Ok(path.len() as u64)
    }

    pub(super) fn enter(&mut self, at: At) -> Answer {
        let path = self.path(at)?;
        self.enter_path(&path)
    }

    pub(super) fn enter_open(&mut self, number: u64) -> Answer {
        match &self.process.descriptors.get(number)?.object {
            Object::Folder(path, _) => self.enter_path(path),
            _ => Err(Errno::ENOTDIR.into()),
        }
    }

    fn enter_path(&mut self, path: &Absolute) -> Answer {
        self.process.names.current = self.process.names.real_folder(path, self.host)?;
        Ok(0)
    }
}
