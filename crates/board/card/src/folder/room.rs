//! Adding an entry to a folder: choosing its short name, and finding its slots.

use alloc::vec::Vec;

use xukut_link::FileError;

use super::{END, Entry, Folder, MOST_SLOTS, Place};
use crate::Sectors;
use crate::name::{Case, ShortName, long};
use crate::record::{Record, Slot};
use crate::table::Table;

/// Free slots for one name. It holds until an entry is added to the folder or removed from it.
pub struct Room<'n> {
    name: &'n str,
    short: (ShortName, Case),
    long: Vec<Slot>,
    first_slot: u32,
}

impl Folder {
    /// Does all of adding an entry that can fail for lack of space. The entry may share its short name
    /// with the one at `leaving`, which is about to go.
    pub fn make_room<'n>(
        &mut self,
        table: &mut Table<impl Sectors>,
        name: &'n str,
        leaving: Option<Place>,
    ) -> Result<Room<'n>, FileError> {
        let (short, case) = self.short_name_for(name, leaving).ok_or(FileError::Full)?;
        let (case, long) = if short.text(case) == name {
            (case, Vec::new())
        } else {
            (Case::default(), long::slots(name, short))
        };
        let count = long.len() as u32 + 1;
        let first_slot = self.first_gap(count);
        while self.capacity(table.layout()) < first_slot + count {
            if self.chain.len() == 0 || first_slot + count > MOST_SLOTS {
                return Err(FileError::Full);
            }
            table.extend_folder(&mut self.chain)?;
        }
        Ok(Room {
            name,
            short: (short, case),
            long,
            first_slot,
        })
    }

    pub fn insert(
        &mut self,
        table: &mut Table<impl Sectors>,
        room: Room,
        record: Record,
    ) -> Result<Entry, FileError> {
        let record = record.with_name(room.short);
        let place = self.place(room.first_slot + room.long.len() as u32);
        // What lies beyond the folder's end need not be zeros, and must not come to light.
        for slot in self.end..(place.slot + 2).min(self.capacity(table.layout())) {
            if self.slot(table, slot)?[0] != END {
                self.write(table, slot, &[END])?;
            }
        }
        for (slot, bytes) in (room.first_slot..).zip(room.long.iter().chain([&record.0])) {
            self.write(table, slot, bytes)?;
        }
        self.end = self.end.max(place.slot + 1);
        let entry = Entry::new(room.name.into(), room.first_slot, place, record);
        let index = self.entries.partition_point(|other| other.place < place);
        self.entries.insert(index, entry.clone());
        Ok(entry)
    }

    /// An entry that other systems would find under `name`, because that is its alias.
    pub fn with_alias(&self, name: &str, leaving: Option<Place>) -> Option<&Entry> {
        let (short, _) = ShortName::exact(name)?;
        self.entries()
            .find(|entry| entry.record.name().0 == short && Some(entry.place) != leaving)
    }

    fn short_name_for(&self, name: &str, leaving: Option<Place>) -> Option<(ShortName, Case)> {
        let aliases = ShortName::aliases(name).map(|alias| (alias, Case::default()));
        let mut candidates = ShortName::exact(name).into_iter().chain(aliases);
        candidates.find(|&(short, _)| {
            let key = short.text(Case::default());
            self.entries()
                .filter(|entry| Some(entry.place) != leaving)
                .all(|entry| entry.record.name().0 != short && entry.key != key)
        })
    }

    /// A gap is filled from its start, so a new record never follows stray parts of a long name.
    fn first_gap(&self, count: u32) -> u32 {
        let mut start = 0;
        for slots in self.entries.iter().map(Entry::slots) {
            if slots.start - start >= count {
                break;
            }
            start = slots.end;
        }
        start
    }
}
