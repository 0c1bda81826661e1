//! Sizes, dates, permissions and identities.

use alloc::vec::Vec;

use xukut_link::FileError;
use xukut_link::files::{Attribute, FileInfo, FileKind, FolderEntry, Path};

use super::Volume;
use super::open::Identity;
use crate::Sectors;
use crate::date::Stamp;
use crate::folder::{Entry, FolderId};
use crate::layout::Cluster;
use crate::record::{Kind, Record};

/// FAT has no permission to execute, so everything has it.
const PERMISSIONS: u16 = 0o555;
const OWNER_WRITES: u16 = 0o200;

/// Other folders are known by their first cluster, and none has this one.
const ROOT_IDENTITY: Identity = Identity(1);
/// A file is known by its place, which takes fewer bits than this, plus a multiple of this.
const GENERATION: u64 = 1 << 48;

impl<S: Sectors> Volume<S> {
    pub(super) fn identity(&self, entry: &Entry) -> Identity {
        let Entry { place, record, .. } = entry;
        if record.is_folder() {
            return Identity(record.first(self.table.layout().width).0.into());
        }
        if let Some((&identity, _)) = self.files.iter().find(|(_, it)| it.place == Some(*place)) {
            return identity;
        }
        // An open file that was once in this place still has the identity that it had here.
        let FolderId(Cluster(folder)) = place.folder;
        let mut identity = Identity(GENERATION | u64::from(folder) << 16 | u64::from(place.slot));
        while self.files.contains_key(&identity) {
            identity.0 += GENERATION;
        }
        identity
    }

    pub(super) fn open_file_info(&mut self, identity: Identity) -> Result<FileInfo, FileError> {
        let (file, _) = self.file(identity)?;
        let (place, size, modified) = (file.place, file.contents.size, file.contents.modified);
        let record = match place {
            Some(place) => self.folder(place.folder)?.0.record(place.slot)?,
            None => Record::new(Kind::File, Cluster::NONE, modified),
        };
        Ok(FileInfo {
            size: size.into(),
            names: place.is_some().into(),
            ..describe(&record.with_modified(modified), identity)
        })
    }

    pub(super) fn path_info(&mut self, path: Path) -> Result<FileInfo, FileError> {
        let Some(target) = self.resolve(path)? else {
            let record = Record::new(Kind::Folder, Cluster::NONE, Stamp(0));
            return Ok(describe(&record, ROOT_IDENTITY));
        };
        let entry = target.existing()?;
        match self.identity(entry) {
            identity if self.files.contains_key(&identity) => self.open_file_info(identity),
            identity => Ok(describe(&entry.record, identity)),
        }
    }

    pub(super) fn list_folder(&mut self, path: Path) -> Result<Vec<FolderEntry>, FileError> {
        let id = match self.resolve(path)? {
            Some(target) => self.enter(target.existing()?, &target.ancestors)?,
            None => FolderId::ROOT,
        };
        let entries: Vec<_> = self.settled(id)?.entries().cloned().collect();
        let listed = |entry: Entry| FolderEntry {
            kind: kind(&entry.record),
            identity: self.identity(&entry).0,
            name: entry.name,
        };
        Ok(entries.into_iter().map(listed).collect())
    }

    /// The root has no record to keep anything in.
    pub(super) fn change_attribute(
        &mut self,
        path: Path,
        attribute: Attribute,
    ) -> Result<(), FileError> {
        let target = self.resolve(path)?.ok_or(FileError::Denied)?;
        let entry = target.existing()?;
        match attribute {
            Attribute::Modified(time) => {
                let stamp = Stamp::new(time);
                if let Ok((file, _)) = self.file(self.identity(entry)) {
                    file.contents.modified = stamp;
                }
                self.change_record(entry.place, |record| record.with_modified(stamp))
            }
            Attribute::Permissions(mode) => self.change_record(entry.place, |record| {
                record.with_read_only(mode & OWNER_WRITES == 0)
            }),
        }
    }
}

fn kind(record: &Record) -> FileKind {
    match record.is_folder() {
        true => FileKind::Folder,
        false => FileKind::File,
    }
}

fn describe(record: &Record, Identity(identity): Identity) -> FileInfo {
    let writing = if record.is_read_only() {
        0
    } else {
        OWNER_WRITES
    };
    FileInfo {
        kind: kind(record),
        size: record.size().into(),
        modified: record.modified().timestamp(),
        permissions: PERMISSIONS | writing,
        names: 1,
        identity,
    }
}
