//! A mounted volume, which answers the requests of [`FileSystem`].

mod facts;
mod names;
mod open;
mod path;
mod rename;
mod survey;

use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::vec::Vec;
use core::slice;

use xukut_link::files::{
    Attribute, FileInfo, FileSystem, FolderEntry, Links, Opening, Path, Position,
};
use xukut_link::{FileError, FileId};

use self::open::{Handle, Identity, OpenFile};
pub use self::survey::Damage;
use crate::date::Stamp;
use crate::disk::Disk;
use crate::folder::{Folder, FolderId, Folders, Place};
use crate::layout::Layout;
use crate::record::Record;
use crate::table::Table;
use crate::{Clock, SECTOR_SIZE, SectorNumber, Sectors, format, partitions};

/// A card numbers its open files from here, so that they can be told from the tool's.
pub const FIRST_HANDLE: FileId = FileId(1 << 31);

/// The files of a card.
pub struct Volume<S> {
    table: Table<S>,
    folders: Folders,
    files: BTreeMap<Identity, OpenFile>,
    handles: BTreeMap<FileId, Handle>,
    next_handle: FileId,
    clock: Clock,
    /// Whether the card has been searched for a rename that a power cut interrupted.
    is_recovered: bool,
}

impl<S: Sectors> Volume<S> {
    /// Opens the first FAT partition, or a volume that has the whole card to itself. It writes nothing.
    pub fn mount(mut card: S, clock: Clock) -> Result<Self, FileError> {
        let mut sector = [0; SECTOR_SIZE];
        card.read(SectorNumber(0), slice::from_mut(&mut sector))?;
        let partition = partitions::find_fat(&sector).unwrap_or(0..u32::MAX);
        card.read(SectorNumber(partition.start), slice::from_mut(&mut sector))?;
        let layout = Layout::read(&sector, partition).ok_or(FileError::NoFileSystem)?;
        Self::new(Disk::new(card, layout), clock)
    }

    /// Writes a partition table and an empty FAT32 volume to `count` sectors, which must hold zeros.
    pub fn format(card: S, count: u32, clock: Clock) -> Result<Self, FileError> {
        Self::new(format::format(card, count, Stamp::new(clock()))?, clock)
    }

    /// How many bytes the card must have to hold the whole volume.
    pub fn extent(&self) -> u64 {
        self.table.layout().end()
    }

    fn new(disk: Disk<S>, clock: Clock) -> Result<Self, FileError> {
        Ok(Self {
            table: Table::new(disk)?,
            folders: Folders::default(),
            files: BTreeMap::new(),
            handles: BTreeMap::new(),
            next_handle: FIRST_HANDLE,
            clock,
            is_recovered: false,
        })
    }

    fn now(&self) -> Stamp {
        Stamp::new((self.clock)())
    }

    /// A folder, with the table that changes to it go through.
    fn folder(&mut self, id: FolderId) -> Result<(&mut Folder, &mut Table<S>), FileError> {
        Ok((self.folders.get(&mut self.table, id)?, &mut self.table))
    }

    fn change_record(
        &mut self,
        place: Place,
        change: impl FnOnce(Record) -> Record,
    ) -> Result<(), FileError> {
        let (folder, table) = self.folder(place.folder)?;
        folder.update(table, place.slot, change(folder.record(place.slot)?))
    }

    /// Puts what a request has done on the card, even if it then failed.
    fn flushing<T>(
        &mut self,
        request: impl FnOnce(&mut Self) -> Result<T, FileError>,
    ) -> Result<T, FileError> {
        let outcome = request(self);
        let flushed = self.table.flush();
        outcome.and_then(|value| flushed.map(|()| value))
    }
}

impl<S: Sectors> FileSystem for Volume<S> {
    fn open(&mut self, path: Path, opening: Opening) -> Result<FileId, FileError> {
        self.open_handle(path, opening)
    }

    fn read(&mut self, file: FileId, offset: u64, buffer: &mut [u8]) -> Result<usize, FileError> {
        let (file, table) = self.file(self.handle(file)?.file)?;
        file.contents.read(&mut table.disk, offset, buffer)
    }

    fn write(&mut self, file: FileId, position: Position, data: &[u8]) -> Result<u64, FileError> {
        let identity = self.writer(file)?;
        let offset = match position {
            Position::At(offset) => offset,
            Position::End => self.file(identity)?.0.contents.size.into(),
        };
        if !data.is_empty() {
            self.write_at(file, offset, data)?;
        }
        Ok(offset + data.len() as u64)
    }

    fn set_size(&mut self, file: FileId, size: u64) -> Result<(), FileError> {
        let identity = self.writer(file)?;
        match u32::try_from(size) {
            Ok(size) if size < self.file(identity)?.0.contents.size => self.shorten(file, size),
            _ => self.write_at(file, size, &[]),
        }
    }

    fn flush(&mut self, file: FileId) -> Result<(), FileError> {
        let handle = self.handle(file)?;
        handle.failure.map_or(Ok(()), Err)?;
        self.commit(handle.file)
    }

    fn close(&mut self, file: FileId) -> Result<(), FileError> {
        self.close_handle(file)
    }

    fn file_info(&mut self, file: FileId) -> Result<FileInfo, FileError> {
        self.open_file_info(self.handle(file)?.file)
    }

    fn info(&mut self, path: Path, _: Links) -> Result<FileInfo, FileError> {
        self.path_info(path)
    }

    fn set_attribute(&mut self, path: Path, attribute: Attribute) -> Result<(), FileError> {
        self.flushing(|volume| volume.change_attribute(path, attribute))
    }

    fn read_link(&mut self, path: Path) -> Result<String, FileError> {
        self.path_info(path).and(Err(FileError::BadName))
    }

    fn list(&mut self, folder: Path) -> Result<Vec<FolderEntry>, FileError> {
        self.list_folder(folder)
    }

    fn make_folder(&mut self, path: Path) -> Result<(), FileError> {
        self.flushing(|volume| volume.create_folder(path))
    }

    fn remove_folder(&mut self, path: Path) -> Result<(), FileError> {
        self.flushing(|volume| volume.remove(path, true))
    }

    fn remove_file(&mut self, path: Path) -> Result<(), FileError> {
        self.flushing(|volume| volume.remove(path, false))
    }

    fn rename(&mut self, from: Path, to: Path) -> Result<(), FileError> {
        self.flushing(|volume| volume.move_path(from, to))
    }
}
