//! Open files. All handles on one file share its contents, so each sees what the others write.
//!
//! The card's record of a file changes only in a *commit*, which writes the new links of the table, then
//! the record, and then frees what the record no longer has.

use core::mem;

use xukut_link::files::{Opening, Path};
use xukut_link::{FileError, FileId};

use super::Volume;
use crate::Sectors;
use crate::chain::Chain;
use crate::contents::Contents;
use crate::folder::{Entry, Place};
use crate::layout::Cluster;
use crate::record::{Kind, Record};
use crate::table::Table;

const MOST_HANDLES: usize = 4096;

/// What tells files apart. An open file keeps it, even when it is renamed or removed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Identity(pub u64);

pub struct OpenFile {
    /// `None` once it has been removed.
    pub place: Option<Place>,
    pub contents: Contents,
    /// While the file is being replaced, the contents that the card's record still has.
    replaced: Option<Contents>,
    is_changed: bool,
}

#[derive(Clone, Copy)]
pub struct Handle {
    pub file: Identity,
    may_write: bool,
    /// Whether closing it commits. A reader that closes must not end a replacement half-way.
    has_written: bool,
    /// Why its replacement was given up. It can then write no more.
    pub failure: Option<FileError>,
}

impl OpenFile {
    /// Takes the file's name away. Gives the clusters that the card must free, which stay held.
    pub fn unlink(&mut self, table: &mut Table<impl Sectors>) -> Chain {
        let mut linked = self.contents.chain.clone();
        linked.split_off(mem::take(&mut self.contents.linked));
        table.hold(&linked);
        self.place = None;
        self.replaced.take().map_or(linked, |old| old.chain)
    }

    /// Puts other contents in place of those that are only held.
    fn discard_for(&mut self, table: &mut Table<impl Sectors>, contents: Contents) -> Contents {
        table.release(&self.contents.chain, self.contents.linked);
        mem::replace(&mut self.contents, contents)
    }
}

impl<S: Sectors> Volume<S> {
    pub(super) fn handle(&self, id: FileId) -> Result<Handle, FileError> {
        self.handles.get(&id).copied().ok_or(FileError::NotOpen)
    }

    /// The file of a handle that may write.
    pub(super) fn writer(&self, id: FileId) -> Result<Identity, FileError> {
        let handle = self.handle(id)?;
        handle.failure.map_or(Ok(()), Err)?;
        (handle.may_write.then_some(handle.file)).ok_or(FileError::NotOpen)
    }

    pub(super) fn file(
        &mut self,
        identity: Identity,
    ) -> Result<(&mut OpenFile, &mut Table<S>), FileError> {
        let file = self.files.get_mut(&identity).ok_or(FileError::NotOpen)?;
        Ok((file, &mut self.table))
    }

    pub(super) fn open_handle(
        &mut self,
        path: Path,
        opening: Opening,
    ) -> Result<FileId, FileError> {
        let id = self.next_handle;
        let next = (id.0.checked_add(1).map(FileId))
            .filter(|_| self.handles.len() < MOST_HANDLES)
            .ok_or(FileError::TooManyOpen)?;
        let (entry, is_new) = self.entry_to_open(path, opening)?;
        let replaces = opening == Opening::Replace && !is_new;
        let identity = self.identity(&entry);
        if !self.files.contains_key(&identity) {
            let contents = match Contents::of(&entry.record, &mut self.table) {
                // A damaged file can be replaced. Its clusters are left for a checker to find.
                Err(FileError::Damaged) if replaces => Contents::empty(entry.record.modified()),
                contents => contents?,
            };
            let file = OpenFile {
                place: Some(entry.place),
                contents,
                replaced: None,
                is_changed: false,
            };
            self.files.insert(identity, file);
        }
        if replaces {
            self.begin_replacement(identity)?;
        }
        let handle = Handle {
            file: identity,
            may_write: opening != Opening::Read,
            has_written: replaces,
            failure: None,
        };
        self.handles.insert(id, handle);
        self.next_handle = next;
        Ok(id)
    }

    /// Also tells whether the file has just been made.
    fn entry_to_open(&mut self, path: Path, opening: Opening) -> Result<(Entry, bool), FileError> {
        let Some(target) = self.resolve(path)? else {
            return Err(match opening {
                Opening::CreateNew => FileError::Exists,
                _ => FileError::IsAFolder,
            });
        };
        match (target.entry, opening) {
            (None, Opening::Read | Opening::Update) => Err(FileError::NotFound),
            (None, _) if target.wants_folder => Err(FileError::IsAFolder),
            (None, _) => self.flushing(|volume| {
                let record = Record::new(Kind::File, Cluster::NONE, volume.now());
                Ok((volume.add(target.folder, target.name, record)?, true))
            }),
            (Some(_), Opening::CreateNew) => Err(FileError::Exists),
            (Some(entry), _) if entry.record.is_folder() => Err(FileError::IsAFolder),
            (Some(entry), Opening::Read) => Ok((entry, false)),
            (Some(entry), _) if entry.record.is_read_only() => Err(FileError::Denied),
            (Some(entry), _) => self.table.disk.check().map(|()| (entry, false)),
        }
    }

    fn begin_replacement(&mut self, identity: Identity) -> Result<(), FileError> {
        if self.file(identity)?.0.replaced.is_none() {
            self.commit(identity)?;
        }
        let empty = Contents::empty(self.now());
        let (file, table) = self.file(identity)?;
        let old = file.discard_for(table, empty);
        file.replaced.get_or_insert(old);
        file.is_changed = true;
        self.writers_of(identity)
            .for_each(|handle| handle.has_written = false);
        Ok(())
    }

    /// What is missing from a replacement cannot be made good, so the file gets its old contents back.
    fn abandon_replacement(&mut self, identity: Identity, cause: FileError) {
        if let Ok((file, table)) = self.file(identity)
            && let Some(old) = file.replaced.take()
        {
            file.discard_for(table, old);
            file.is_changed = false;
            self.writers_of(identity)
                .for_each(|handle| handle.failure = Some(cause));
        }
    }

    fn writers_of(&mut self, identity: Identity) -> impl Iterator<Item = &mut Handle> {
        let handles = self.handles.values_mut();
        handles.filter(move |handle| handle.file == identity && handle.has_written)
    }

    /// Notes that a handle changes its file.
    fn touch(&mut self, id: FileId) -> Result<Identity, FileError> {
        let handle = self.handles.get_mut(&id).ok_or(FileError::NotOpen)?;
        handle.has_written = true;
        let (identity, now) = (handle.file, self.now());
        let (file, _) = self.file(identity)?;
        file.contents.modified = now;
        file.is_changed = true;
        Ok(identity)
    }

    pub(super) fn write_at(
        &mut self,
        id: FileId,
        offset: u64,
        data: &[u8],
    ) -> Result<(), FileError> {
        let identity = self.touch(id)?;
        let (file, table) = self.file(identity)?;
        let written = file.contents.write(table, offset, data);
        if let Err(cause) = written {
            self.abandon_replacement(identity, cause);
            // This handle has now been told, so closing it has nothing more to report.
            if let Some(handle) = self.handles.get_mut(&id) {
                handle.has_written &= handle.failure.is_none();
            }
        }
        written
    }

    /// Commits at once, so that later writes do not land in bytes that the card's record still counts.
    pub(super) fn shorten(&mut self, id: FileId, size: u32) -> Result<(), FileError> {
        let identity = self.touch(id)?;
        let (file, table) = self.file(identity)?;
        let surplus = file.contents.truncate(table, size);
        if file.replaced.is_some() {
            return Ok(());
        }
        self.commit_and_free(identity, surplus)
    }

    pub(super) fn commit(&mut self, identity: Identity) -> Result<(), FileError> {
        let old = self.file(identity)?.0.replaced.take();
        self.commit_and_free(identity, old.map(|old| old.chain).unwrap_or_default())
    }

    fn commit_and_free(&mut self, identity: Identity, surplus: Chain) -> Result<(), FileError> {
        let (file, table) = self.file(identity)?;
        let Some(place) = file.place.filter(|_| file.is_changed) else {
            return Ok(());
        };
        let contents = &mut file.contents;
        let has_grown = contents.linked < contents.chain.len();
        if has_grown {
            table.link(&contents.chain, contents.linked)?;
            contents.linked = contents.chain.len();
        }
        let (first, size, modified) = (contents.chain.first(), contents.size, contents.modified);
        self.change_record(place, |record| {
            record.with_contents(first, size).with_modified(modified)
        })?;

        let (file, table) = self.file(identity)?;
        if surplus.len() > 0 && !has_grown {
            // The chain has been cut short, and needs its new end.
            table.link(&file.contents.chain, file.contents.linked)?;
        }
        table.free(&surplus)?;
        table.flush()?;
        file.is_changed = false;
        Ok(())
    }

    pub(super) fn close_handle(&mut self, id: FileId) -> Result<(), FileError> {
        let handle = self.handles.remove(&id).ok_or(FileError::NotOpen)?;
        let outcome = match handle.failure {
            _ if !handle.has_written => Ok(()),
            Some(cause) => Err(cause),
            None => self.commit(handle.file),
        };
        if self.handles.values().all(|other| other.file != handle.file)
            && let Some(OpenFile { contents, .. }) = self.files.remove(&handle.file)
        {
            self.table.release(&contents.chain, contents.linked);
        }
        outcome
    }
}
