//! Making and removing files and folders.

use xukut_link::FileError;
use xukut_link::files::Path;

use super::Volume;
use crate::Sectors;
use crate::chain::Chain;
use crate::contents::Contents;
use crate::folder::{Entry, FolderId, Place};
use crate::name::{self, Case, ShortName};
use crate::record::{Kind, Record};

impl<S: Sectors> Volume<S> {
    /// Gives a record a name that is not in the folder yet.
    pub(super) fn add(
        &mut self,
        id: FolderId,
        name: &str,
        record: Record,
    ) -> Result<Entry, FileError> {
        self.clear_name(id, name, None)?;
        let (folder, table) = self.folder(id)?;
        let room = folder.make_room(table, name, None)?;
        folder.insert(table, room, record)
    }

    /// Checks a new name. An entry that has it for an alias gets another, since other systems do look
    /// files up by alias, and would find the wrong one.
    pub(super) fn clear_name(
        &mut self,
        id: FolderId,
        name: &str,
        leaving: Option<Place>,
    ) -> Result<(), FileError> {
        name::check(name)?;
        while let Some(other) = self.folder(id)?.0.with_alias(name, leaving).cloned() {
            self.move_to_name(&other, id, &other.name, None)?;
        }
        Ok(())
    }

    pub(super) fn create_folder(&mut self, path: Path) -> Result<(), FileError> {
        let target = self.resolve(path)?;
        let target = (target.filter(|it| it.entry.is_none())).ok_or(FileError::Exists)?;
        let now = self.now();
        self.clear_name(target.folder, target.name, None)?;
        let (parent, table) = self.folder(target.folder)?;
        let room = parent.make_room(table, target.name, None)?;

        let mut chain = Chain::default();
        table.extend_folder(&mut chain)?;
        let record = Record::new(Kind::Folder, chain.first(), now);
        let dots = [
            (ShortName::DOT, chain.first()),
            (ShortName::DOT_DOT, target.folder.0),
        ]
        .map(|(name, first)| {
            record
                .with_name((name, Case::default()))
                .with_first(first)
                .0
        });
        let address = table.layout().address(chain.first());
        table.disk.write(address, dots.as_flattened())?;
        parent.insert(table, room, record).map(drop)
    }

    pub(super) fn remove(&mut self, path: Path, is_folder: bool) -> Result<(), FileError> {
        let Some(target) = self.resolve(path)? else {
            return Err(if is_folder {
                FileError::BadName
            } else {
                FileError::IsAFolder
            });
        };
        let entry = target.existing()?;
        let chain = self.give_up(entry, is_folder)?;
        let (folder, table) = self.folder(target.folder)?;
        folder.remove(table, entry.place.slot)?;
        table.free(&chain)
    }

    /// Prepares for an entry to go, if it is a file or an empty folder as expected. Gives the clusters to
    /// free once it has gone.
    pub(super) fn give_up(&mut self, entry: &Entry, is_folder: bool) -> Result<Chain, FileError> {
        self.table.disk.check()?;
        match (is_folder, entry.record.is_folder()) {
            (true, _) => self.give_up_folder(FolderId::of(&entry.record, self.table.layout())?),
            (false, true) => Err(FileError::IsAFolder),
            (false, false) => self.give_up_file(entry),
        }
    }

    fn give_up_folder(&mut self, id: FolderId) -> Result<Chain, FileError> {
        let folder = self.settled(id)?;
        if folder.entries().next().is_some() {
            return Err(FileError::NotEmpty);
        }
        let chain = folder.chain.clone();
        self.folders.forget(id);
        Ok(chain)
    }

    fn give_up_file(&mut self, entry: &Entry) -> Result<Chain, FileError> {
        if let Ok((file, table)) = self.file(self.identity(entry)) {
            return Ok(file.unlink(table));
        }
        match Contents::of(&entry.record, &mut self.table) {
            // Its chain may lead into another file, so none of it is freed.
            Err(FileError::Damaged) => Ok(Chain::default()),
            contents => Ok(contents?.chain),
        }
    }
}
