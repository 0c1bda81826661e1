//! Renaming, and finishing a rename after a power cut.
//!
//! The new record is written before the old one goes, so a file always has a name. For a moment it has
//! two, and removing either would free the clusters of both. So both are marked, and the first request
//! that meets a mark after a power cut puts things right.
//!
//! | Step | Old record | New record | After a cut |
//! |---|---|---|---|
//! | 1 | Leaving | | The mark is cleared |
//! | 2 | Leaving | Arriving | Steps 3 and 4 are done |
//! | 3 | | Arriving | The mark is cleared |
//! | 4 | | Settled | |

use alloc::vec::Vec;

use xukut_link::FileError;
use xukut_link::files::Path;

use super::Volume;
use crate::Sectors;
use crate::chain::Chain;
use crate::folder::{Entry, FolderId, Place};
use crate::record::{Mark, Record};

/// A power cut leaves two. Very many are the noise of a damaged card.
pub const MOST_MARKS: usize = 1024;

impl<S: Sectors> Volume<S> {
    pub(super) fn move_path(&mut self, from: Path, to: Path) -> Result<(), FileError> {
        let from = self.resolve(from)?.ok_or(FileError::BadName)?;
        let to = self.resolve(to)?.ok_or(FileError::BadName)?;
        let source = from.existing()?;
        if source.record.is_folder() {
            if to.ancestors.contains(&self.enter(source, &from.ancestors)?) {
                return Err(FileError::BadName);
            }
        } else if to.wants_folder {
            return Err(FileError::NotAFolder);
        }
        match &to.entry {
            Some(old) if old.place != source.place => self.move_over(source, old),
            Some(_) if to.name == source.name => Ok(()),
            _ => {
                self.clear_name(to.folder, to.name, Some(source.place))?;
                self.move_to_name(source, to.folder, to.name, Some(source.place))
            }
        }
    }

    /// The new entry may have the short name of the one at `leaving`.
    pub(super) fn move_to_name(
        &mut self,
        source: &Entry,
        id: FolderId,
        name: &str,
        leaving: Option<Place>,
    ) -> Result<(), FileError> {
        let (folder, table) = self.folder(id)?;
        let room = folder.make_room(table, name, leaving)?;
        let record = self.begin_move(source.place)?;
        let (folder, table) = self.folder(id)?;
        let arrived = folder.insert(table, room, record)?;
        self.finish_move(source, arrived.place)
    }

    /// The old entry keeps its name and gets the source's record, which takes one sector.
    fn move_over(&mut self, source: &Entry, old: &Entry) -> Result<(), FileError> {
        let surplus = self.give_up(old, source.record.is_folder())?;
        // Otherwise a power cut could leave the name with neither the old contents nor the new.
        let identity = self.identity(source);
        if self.files.contains_key(&identity) {
            self.commit(identity)?;
        }
        let record = self.begin_move(source.place)?;
        self.change_record(old.place, |_| record)?;
        self.finish_move(source, old.place)?;
        self.table.free(&surplus)
    }

    /// Gives the record that is to arrive.
    fn begin_move(&mut self, from: Place) -> Result<Record, FileError> {
        self.change_record(from, |record| record.with_mark(Mark::Leaving))?;
        let record = self.folder(from.folder)?.0.record(from.slot)?;
        Ok(record.with_mark(Mark::Arriving))
    }

    fn finish_move(&mut self, source: &Entry, to: Place) -> Result<(), FileError> {
        let from = source.place;
        if let Ok(moved) = FolderId::of(&source.record, self.table.layout())
            && let Ok((folder, table)) = self.folder(moved)
        {
            folder.set_parent(table, to.folder)?;
        }
        let (folder, table) = self.folder(from.folder)?;
        folder.remove(table, from.slot)?;
        for file in self.files.values_mut().filter(|it| it.place == Some(from)) {
            file.place = Some(to);
        }
        self.clear_mark(to)
    }

    fn clear_mark(&mut self, place: Place) -> Result<(), FileError> {
        self.change_record(place, |record| record.with_mark(Mark::Settled))
    }

    /// Finishes each rename that got as far as its new record, and undoes any other.
    pub(super) fn recover(&mut self) -> Result<(), FileError> {
        let mut marked = self.marked_entries();
        while let Some(entry) = marked.pop() {
            match marked
                .iter()
                .position(|other| are_twins(&entry.record, &other.record))
            {
                Some(index) if entry.record.mark() == Mark::Leaving => {
                    self.finish_move(&entry, marked.swap_remove(index).place)?;
                }
                Some(index) => self.finish_move(&marked.swap_remove(index), entry.place)?,
                None => self.clear_mark(entry.place)?,
            }
        }
        Ok(())
    }

    fn marked_entries(&mut self) -> Vec<Entry> {
        let mut marked = Vec::new();
        // Damage elsewhere on the card is no reason to leave a rename unfinished.
        let _ = self.walk(|_, entry| {
            if entry.record.mark() != Mark::Settled && marked.len() < MOST_MARKS {
                marked.push(entry.clone());
            }
            Ok(Chain::default())
        });
        marked
    }
}

/// Whether these are the old and the new record of one rename, in either order.
pub fn are_twins(one: &Record, other: &Record) -> bool {
    let is_pair = matches!(
        (one.mark(), other.mark()),
        (Mark::Leaving, Mark::Arriving) | (Mark::Arriving, Mark::Leaving)
    );
    is_pair && one.with_name(other.name()).with_mark(other.mark()) == *other
}
