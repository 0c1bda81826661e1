//! A folder, read into memory. Each change goes to the card as well.
//!
//! An entry's record is its last slot. It is written last and deleted first, so an entry comes and goes
//! with one sector. Parts of a long name that a power cut leaves behind count as free slots.

mod cache;
mod room;

use alloc::string::String;
use alloc::vec::Vec;
use core::ops::Range;

use xukut_link::FileError;

pub use self::cache::Folders;
use crate::chain::Chain;
use crate::layout::{Cluster, Layout, RootFolder};
use crate::name::long::{self, Parts};
use crate::name::{ShortName, fold_case};
use crate::record::{Record, SLOT_SIZE, Slot};
use crate::table::Table;
use crate::{SECTOR_SIZE, Sectors};

const MOST_SLOTS: u32 = 1 << 16;
const SLOTS_PER_SECTOR: usize = SECTOR_SIZE / SLOT_SIZE;

// A slot's first byte.
const END: u8 = 0;
const DELETED: u8 = 0xE5;

/// A folder's first cluster. The root's is written as none, as it is in `..`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct FolderId(pub Cluster);

impl FolderId {
    pub const ROOT: Self = Self(Cluster::NONE);

    /// The folder that a record stands for.
    pub fn of(record: &Record, layout: &Layout) -> Result<Self, FileError> {
        let first = record.first(layout.width);
        if !record.is_folder() {
            Err(FileError::NotAFolder)
        } else if !layout.has(first)
            || matches!(layout.root, RootFolder::Chained(it) if it == first)
        {
            Err(FileError::Damaged)
        } else {
            Ok(Self(first))
        }
    }
}

/// Where a record is.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub folder: FolderId,
    pub slot: u32,
}

#[derive(Clone)]
pub struct Entry {
    pub name: String,
    /// The name with its case folded.
    key: String,
    /// The first slot of its long name, or else that of its record.
    first_slot: u32,
    pub place: Place,
    pub record: Record,
}

impl Entry {
    fn new(name: String, first_slot: u32, place: Place, record: Record) -> Self {
        Self {
            key: fold_case(&name),
            name,
            first_slot,
            place,
            record,
        }
    }

    fn slots(&self) -> Range<u32> {
        self.first_slot..self.place.slot + 1
    }
}

pub struct Folder {
    id: FolderId,
    /// Empty for the root of FAT12 or FAT16.
    pub chain: Chain,
    /// In the order of their slots, with the label, `.` and `..`.
    entries: Vec<Entry>,
    /// No slot from this one on has been used.
    end: u32,
}

impl Folder {
    pub fn read(table: &mut Table<impl Sectors>, id: FolderId) -> Result<Self, FileError> {
        let limit = table.layout().clusters_for(MOST_SLOTS * SLOT_SIZE as u32);
        let chain = match (id, table.layout().root) {
            (FolderId::ROOT, RootFolder::Fixed { .. }) => Chain::default(),
            (FolderId::ROOT, RootFolder::Chained(first)) | (FolderId(first), _) => {
                table.folder_chain(first, limit)?
            }
        };
        let mut folder = Self {
            id,
            chain,
            entries: Vec::new(),
            end: 0,
        };
        folder.read_entries(table).map(|()| folder)
    }

    fn read_entries(&mut self, table: &mut Table<impl Sectors>) -> Result<(), FileError> {
        let (mut parts, mut sector) = (Parts::default(), [[END; SLOT_SIZE]; SLOTS_PER_SECTOR]);
        for index in 0..self.capacity(table.layout()) {
            if (index as usize).is_multiple_of(SLOTS_PER_SECTOR) {
                let address = self.address(table.layout(), index)?;
                table.disk.read(address, sector.as_flattened_mut())?;
            }
            match &sector[index as usize % SLOTS_PER_SECTOR] {
                [END, ..] => break,
                [DELETED, ..] => parts.clear(),
                slot if long::is_part(slot) => parts.push(slot),
                slot => {
                    self.entries.push(self.entry(index, Record(*slot), &parts));
                    parts.clear();
                }
            }
            self.end = index + 1;
        }
        Ok(())
    }

    fn entry(&self, slot: u32, record: Record, parts: &Parts) -> Entry {
        let (short, case) = record.name();
        let count = parts.count_for(short);
        let long = if count > 0 { parts.text() } else { None };
        let name = long.unwrap_or_else(|| short.text(case));
        Entry::new(name, slot - count, self.place(slot), record)
    }

    /// The files and folders in it.
    pub fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.entries.iter().filter(|entry| entry.record.is_listed())
    }

    /// Other systems may have stored names that differ only in case, so an exact match comes first.
    pub fn find(&self, name: &str) -> Option<&Entry> {
        let key = fold_case(name);
        (self.entries.iter())
            .filter(|entry| entry.key == key && entry.record.is_listed())
            .min_by_key(|entry| entry.name != name)
    }

    pub fn record(&self, slot: u32) -> Result<Record, FileError> {
        Ok(self.entries[self.index_of(slot)?].record)
    }

    /// Changes a record, but not its name.
    pub fn update(
        &mut self,
        table: &mut Table<impl Sectors>,
        slot: u32,
        record: Record,
    ) -> Result<(), FileError> {
        let index = self.index_of(slot)?;
        let old = self.entries[index].record;
        let new = record.with_name(old.name());
        if new != old {
            self.write(table, slot, &new.0)?;
            self.entries[index].record = new;
        }
        Ok(())
    }

    pub fn remove(&mut self, table: &mut Table<impl Sectors>, slot: u32) -> Result<(), FileError> {
        let index = self.index_of(slot)?;
        for slot in self.entries[index].slots().rev() {
            self.write(table, slot, &[DELETED])?;
        }
        self.entries.remove(index);
        Ok(())
    }

    /// Points `..` at the folder that this one has moved to.
    pub fn set_parent(
        &mut self,
        table: &mut Table<impl Sectors>,
        parent: FolderId,
    ) -> Result<(), FileError> {
        let is_parent = |entry: &&Entry| entry.record.name().0 == ShortName::DOT_DOT;
        match self.entries.iter().find(is_parent) {
            Some(entry) => self.update(table, entry.place.slot, entry.record.with_first(parent.0)),
            None => Ok(()),
        }
    }

    fn place(&self, slot: u32) -> Place {
        let folder = self.id;
        Place { folder, slot }
    }

    /// The record can be missing only if a damaged card has made two things share a cluster.
    fn index_of(&self, slot: u32) -> Result<usize, FileError> {
        self.entries
            .binary_search_by_key(&slot, |entry| entry.place.slot)
            .or(Err(FileError::Damaged))
    }

    fn capacity(&self, layout: &Layout) -> u32 {
        match (self.id, layout.root) {
            (FolderId::ROOT, RootFolder::Fixed { slots, .. }) => slots,
            _ => self.chain.len() * (layout.cluster_size / SLOT_SIZE as u32),
        }
    }

    fn address(&self, layout: &Layout, slot: u32) -> Result<u64, FileError> {
        let offset = slot * SLOT_SIZE as u32;
        match (self.id, layout.root) {
            (FolderId::ROOT, RootFolder::Fixed { start, .. }) => Ok(start + u64::from(offset)),
            _ => Ok(self
                .chain
                .locate(layout, offset)
                .ok_or(FileError::Damaged)?
                .start),
        }
    }

    fn slot(&self, table: &mut Table<impl Sectors>, slot: u32) -> Result<Slot, FileError> {
        let (address, mut bytes) = (self.address(table.layout(), slot)?, [0; _]);
        table.disk.read(address, &mut bytes).map(|()| bytes)
    }

    /// Writes the start of a slot, or all of it.
    fn write(
        &self,
        table: &mut Table<impl Sectors>,
        slot: u32,
        bytes: &[u8],
    ) -> Result<(), FileError> {
        let address = self.address(table.layout(), slot)?;
        table.disk.write(address, bytes)
    }
}
