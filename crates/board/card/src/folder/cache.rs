//! The folders that were used last, so that finding a name seldom reads the card.

use alloc::vec::Vec;

use xukut_link::FileError;

use super::{Folder, FolderId};
use crate::Sectors;
use crate::table::Table;

const MOST_FOLDERS: usize = 16;
/// A few MiB of memory. The latest folder stays, however large it is.
const MOST_SLOTS: u32 = 1 << 15;

/// The latest is last.
#[derive(Default)]
pub struct Folders(Vec<Folder>);

impl Folders {
    pub fn get(
        &mut self,
        table: &mut Table<impl Sectors>,
        id: FolderId,
    ) -> Result<&mut Folder, FileError> {
        match self.0.iter().position(|folder| folder.id == id) {
            Some(index) => self.0[index..].rotate_left(1),
            None => {
                self.0.push(Folder::read(table, id)?);
                while self.0.len() > 1 && self.is_too_large() {
                    self.0.remove(0);
                }
            }
        }
        self.0.last_mut().ok_or(FileError::Failed)
    }

    /// The folder has been removed, and its clusters may become anything.
    pub fn forget(&mut self, id: FolderId) {
        self.0.retain(|folder| folder.id != id);
    }

    fn is_too_large(&self) -> bool {
        let slots: u32 = self.0.iter().map(|folder| folder.end).sum();
        self.0.len() > MOST_FOLDERS || slots > MOST_SLOTS
    }
}
