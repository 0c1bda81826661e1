//! The FAT file system of a card's first FAT partition, and its names.

use alloc::rc::Rc;
use alloc::vec::Vec;

use hadris_fat::error::Error;
use hadris_fat::format::{FatFormatOptions, FatTypeSelection, FatVolumeFormatter};
use hadris_fat::{FatDir, FatVolume, FileEntry};
use xukut_link::FileError;

use crate::partition::{Partition, Watch};
use crate::{SECTOR_SIZE, SectorNumber, Sectors, table};

/// Cards erase in units of up to 4 MiB, so the partition starts on such a boundary.
const FIRST_SECTOR: u32 = 8192;

const FIRST_CLUSTER: usize = 2;

/// A directory has at most 65,536 entries, so a search that reads on for much longer is in a circle.
const SEARCH_LIMIT: u32 = 4 << 16;

pub(crate) type Directory<'v, S> = FatDir<'v, Partition<S>>;

/// A mounted file system.
pub struct Volume<S: Sectors> {
    pub(crate) fat: FatVolume<Partition<S>>,
    watch: Rc<Watch>,
}

impl<S: Sectors> Volume<S> {
    /// Opens the first FAT partition.
    pub fn mount(mut card: S) -> Result<Self, FileError> {
        let mut record = [[0; SECTOR_SIZE]];
        card.read(SectorNumber(0), &mut record)?;
        let sectors = table::find_fat(&record[0]).ok_or(FileError::NoFileSystem)?;
        let watch = Rc::<Watch>::default();
        let fat = FatVolume::open(Partition::new(card, sectors, watch.clone()));
        let fat = fat.map_err(|_| watch.failure.take().unwrap_or(FileError::NoFileSystem))?;
        Ok(Self { fat, watch })
    }

    /// Writes a partition table and an empty FAT32 file system, over a card of `count` sectors.
    pub fn format(mut card: S, count: u32) -> Result<Self, FileError> {
        let sectors = FIRST_SECTOR..count.max(FIRST_SECTOR);
        card.write(SectorNumber(0), &[table::with_fat32(sectors.clone())])?;
        let options = FatFormatOptions::new((sectors.len() * SECTOR_SIZE) as u64)
            .fat_type(FatTypeSelection::Fat32)
            .hidden_sectors(FIRST_SECTOR)
            .volume_label("XUKUT");
        let watch = Rc::<Watch>::default();
        let fat = FatVolumeFormatter::format(Partition::new(card, sectors, watch.clone()), options);
        let fat = fat.map_err(|_| watch.failure.take().unwrap_or(FileError::Full))?;
        let volume = Self { fat, watch };
        volume.sync().map(|()| volume)
    }

    /// Makes the directories that lead to `path`.
    pub fn make_room_for(&self, path: &str) -> Result<(), FileError> {
        let mut directory = self.fat.root_dir();
        for name in names(path)?.into_iter().rev().skip(1).rev() {
            directory = match self.find(&directory, name)? {
                Some(entry) => self.enter(&directory, &entry)?,
                None => self.explain(self.fat.create_dir(&directory, name))?,
            };
        }
        self.sync()
    }

    /// The driver takes a directory's first cluster on trust.
    fn enter<'v>(
        &self,
        parent: &Directory<'v, S>,
        entry: &FileEntry,
    ) -> Result<Directory<'v, S>, FileError> {
        if entry.is_directory() && entry.cluster().0 < FIRST_CLUSTER {
            return Err(FileError::Damaged);
        }
        self.explain(parent.open_entry(entry))
    }

    pub(crate) fn sync(&self) -> Result<(), FileError> {
        self.explain(self.fat.sync())
    }

    /// The directory that `path` is in, and its name there.
    pub(crate) fn parent<'p>(
        &self,
        path: &'p str,
    ) -> Result<(Directory<'_, S>, &'p str), FileError> {
        let mut names = names(path)?;
        let last = names.pop().ok_or(FileError::NotAFile)?;
        let mut directory = self.fat.root_dir();
        for name in names {
            let entry = self.find(&directory, name)?.ok_or(FileError::NotFound)?;
            directory = self.enter(&directory, &entry)?;
        }
        Ok((directory, last))
    }

    pub(crate) fn find(
        &self,
        directory: &Directory<S>,
        name: &str,
    ) -> Result<Option<FileEntry>, FileError> {
        self.watch.reads_left.set(Some(SEARCH_LIMIT));
        let found = directory.find(name);
        self.watch.reads_left.set(None);
        self.explain(found)
    }

    pub(crate) fn entry(&self, path: &str) -> Result<FileEntry, FileError> {
        let (directory, name) = self.parent(path)?;
        self.find(&directory, name)?.ok_or(FileError::NotFound)
    }

    pub(crate) fn explain<T>(&self, outcome: Result<T, Error>) -> Result<T, FileError> {
        let failure = self.watch.failure.take();
        outcome.map_err(|error| {
            failure.unwrap_or(match error {
                Error::EntryNotFound | Error::NotADirectory | Error::StaleEntry => {
                    FileError::NotFound
                }
                Error::NotAFile => FileError::NotAFile,
                Error::InvalidPath | Error::InvalidFilename | Error::AlreadyExists => {
                    FileError::BadName
                }
                Error::NoFreeSpace | Error::DirectoryFull => FileError::Full,
                Error::WriterConflict => FileError::Busy,
                _ => FileError::Damaged,
            })
        })
    }
}

/// The names from the root to `path`. FAT has no links, so `..` can be resolved in the text.
fn names(path: &str) -> Result<Vec<&str>, FileError> {
    let mut names = Vec::new();
    for name in path.split('/') {
        match name {
            "" | "." => {}
            ".." => drop(names.pop().ok_or(FileError::Outside)?),
            _ => names.push(name),
        }
    }
    Ok(names)
}
