//! Finding what a path names.

use alloc::vec;
use alloc::vec::Vec;

use xukut_link::FileError;
use xukut_link::files::{Path, Root};

use super::Volume;
use crate::folder::{Entry, Folder, FolderId};
use crate::record::Mark;
use crate::{Sectors, name};

/// The end of a path other than the root's. Its folder exists.
pub struct Target<'p> {
    pub folder: FolderId,
    /// The folders from the root to that one, with both.
    pub ancestors: Vec<FolderId>,
    pub name: &'p str,
    /// What has that name now.
    pub entry: Option<Entry>,
    /// Whether the path ends in a way that only a folder's can, as `notes/` does.
    pub wants_folder: bool,
}

impl Target<'_> {
    pub fn existing(&self) -> Result<&Entry, FileError> {
        self.entry.as_ref().ok_or(FileError::NotFound)
    }
}

impl<S: Sectors> Volume<S> {
    /// `None` for the root.
    pub(super) fn resolve<'p>(&mut self, path: Path<'p>) -> Result<Option<Target<'p>>, FileError> {
        let mut names = names(path)?;
        let Some(name) = names.pop() else {
            return Ok(None);
        };
        let (mut folder, mut ancestors) = (FolderId::ROOT, vec![FolderId::ROOT]);
        for name in names {
            let entry = self.find(folder, name)?.ok_or(FileError::NotFound)?;
            folder = self.enter(&entry, &ancestors)?;
            ancestors.push(folder);
        }
        let entry = self.find(folder, name)?;
        let wants_folder = matches!(path.text.rsplit('/').next(), Some("" | "." | ".."));
        if wants_folder && entry.as_ref().is_some_and(|it| !it.record.is_folder()) {
            return Err(FileError::NotAFolder);
        }
        Ok(Some(Target {
            folder,
            ancestors,
            name,
            entry,
            wants_folder,
        }))
    }

    /// A folder that is inside itself would lead a walk of the tree round for ever.
    pub(super) fn enter(
        &self,
        entry: &Entry,
        ancestors: &[FolderId],
    ) -> Result<FolderId, FileError> {
        let id = FolderId::of(&entry.record, self.table.layout())?;
        if ancestors.contains(&id) {
            return Err(FileError::Damaged);
        }
        Ok(id)
    }

    /// A folder in which no entry is in the middle of a rename.
    pub(super) fn settled(&mut self, id: FolderId) -> Result<&Folder, FileError> {
        let is_marked = |entry: &Entry| entry.record.mark() != Mark::Settled;
        if !self.is_recovered && self.folder(id)?.0.entries().any(is_marked) {
            self.is_recovered = true;
            // A card that cannot be written can still be read, and refuses every later change.
            let _ = self.flushing(Self::recover);
        }
        Ok(self.folder(id)?.0)
    }

    fn find(&mut self, folder: FolderId, name: &str) -> Result<Option<Entry>, FileError> {
        name::check_length(name)?;
        Ok(self.settled(folder)?.find(name).cloned())
    }
}

/// The names from the root to `path`. FAT has no links, so `..` can be resolved in the text.
fn names(path: Path<'_>) -> Result<Vec<&str>, FileError> {
    if path.root != Root::Run || path.text.is_empty() {
        return Err(FileError::NotFound);
    }
    let mut names = Vec::new();
    for name in path.text.split('/') {
        match name {
            "" | "." => {}
            ".." => drop(names.pop().ok_or(FileError::Outside)?),
            _ if name.contains('\0') => return Err(FileError::BadName),
            _ => names.push(name),
        }
    }
    Ok(names)
}
