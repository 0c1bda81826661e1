//! Walking the whole tree, to check it or to search it. Nothing here writes.

use alloc::string::String;
use alloc::vec::Vec;
use alloc::{format, vec};

use xukut_link::FileError;

use super::Volume;
use super::rename::{MOST_MARKS, are_twins};
use crate::Sectors;
use crate::chain::Chain;
use crate::contents::Contents;
use crate::folder::{Entry, Folder, FolderId};
use crate::record::{Mark, Record};
use crate::table::{ClusterSet, Table};

/// A fault of a volume.
#[derive(Debug, PartialEq, Eq)]
pub struct Damage {
    /// The file or folder that has it, from `/`.
    pub path: String,
    /// What reading that gave.
    pub cause: FileError,
}

/// Only so much of a path's end is kept, since a damaged card can nest folders without limit.
const LONGEST_PATH: usize = 400;

/// Each fault can cost as much as reading a whole chain, so a walk stops after this many.
const MOST_FAULTS: u32 = 100;

/// What a walk has met.
#[derive(Default)]
struct Walk {
    clusters: ClusterSet,
    marked: Vec<Record>,
}

impl Walk {
    fn claim(&mut self, chain: &Chain) -> Result<(), FileError> {
        let mut clusters = chain.clusters_from(0);
        let is_unshared = clusters.all(|cluster| self.clusters.insert(cluster));
        is_unshared.then_some(()).ok_or(FileError::Damaged)
    }

    /// Whether the record is the second of an interrupted rename, and so rightly shares its clusters.
    fn is_second_name(&mut self, record: &Record) -> bool {
        if record.mark() == Mark::Settled {
            return false;
        }
        let is_second = self
            .marked
            .iter()
            .take(MOST_MARKS)
            .any(|it| are_twins(it, record));
        self.marked.push(*record);
        is_second
    }
}

impl<S: Sectors> Volume<S> {
    /// Checks that every file and folder has all its clusters, and shares none. What a power cut can
    /// leave is not damage.
    pub fn check(&mut self) -> Result<(), Damage> {
        self.walk(|table, entry| match entry.record.is_folder() {
            true => Ok(Chain::default()),
            false => Ok(Contents::of(&entry.record, table)?.chain),
        })
    }

    /// Shows every entry that can be reached to `visit`, which gives any clusters that are the entry's
    /// alone. The walk goes on after a fault, and gives the first.
    pub(super) fn walk(
        &mut self,
        mut visit: impl FnMut(&mut Table<S>, &Entry) -> Result<Chain, FileError>,
    ) -> Result<(), Damage> {
        let (mut walk, mut outcome, mut faults) = (Walk::default(), Ok(()), 0);
        let mut pending = vec![(FolderId::ROOT, String::new())];
        while let Some((id, path)) = pending.pop().filter(|_| faults < MOST_FAULTS) {
            let mut note = |name: &str, cause| {
                faults += 1;
                if outcome.is_ok() {
                    let path = format!("{path}/{name}");
                    outcome = Err(Damage { path, cause });
                }
                faults < MOST_FAULTS
            };
            let folder = Folder::read(&mut self.table, id)
                .and_then(|folder| walk.claim(&folder.chain).map(|()| folder))
                .map_err(|cause| note("", cause));
            for entry in folder.iter().flat_map(Folder::entries) {
                let step = visit(&mut self.table, entry).and_then(|chain| {
                    if walk.is_second_name(&entry.record) {
                        return Ok(());
                    }
                    if entry.record.is_folder() {
                        let inner = FolderId::of(&entry.record, self.table.layout())?;
                        pending.push((inner, joined(&path, &entry.name)));
                    }
                    walk.claim(&chain)
                });
                if step.is_err_and(|cause| !note(&entry.name, cause)) {
                    break;
                }
            }
        }
        outcome
    }
}

fn joined(folder: &str, name: &str) -> String {
    let kept = folder.ceil_char_boundary(folder.len().saturating_sub(LONGEST_PATH));
    format!("{}/{name}", &folder[kept..])
}
