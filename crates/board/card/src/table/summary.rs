//! FAT32's count of free clusters, and where to look for one. Other systems show the count, so it is kept
//! up, but it may be wrong and nothing here relies on it.

use xukut_link::FileError;

use crate::disk::Disk;
use crate::layout::{Cluster, Layout};
use crate::{Field, SECTOR_SIZE, Sector, Sectors};

const SIGNATURES: [(Field, u32); 3] = [
    (Field::new(0, 4), 0x4161_5252),
    (Field::new(484, 4), 0x6141_7272),
    (Field::new(508, 4), 0xAA55_0000),
];
const FREE_COUNT: Field = Field::new(488, 4);
const LAST_GIVEN: Field = Field::new(492, 4);
const UNKNOWN: u32 = u32::MAX;

pub struct Summary {
    /// `None` if the volume has no summary.
    address: Option<u64>,
    free_count: Option<u32>,
    last_given: Cluster,
    is_changed: bool,
}

/// The summary of a new volume, in which only the first cluster is taken.
pub fn sector(cluster_count: u32) -> Sector {
    let mut sector = [0; SECTOR_SIZE];
    let hints = [
        (FREE_COUNT, cluster_count - 1),
        (LAST_GIVEN, Cluster::FIRST.0),
    ];
    for (field, value) in SIGNATURES.into_iter().chain(hints) {
        field.set(&mut sector, value);
    }
    sector
}

impl Summary {
    pub fn read(disk: &mut Disk<impl Sectors>) -> Result<Self, FileError> {
        let mut sector = [0; SECTOR_SIZE];
        if let Some(address) = disk.layout.summary {
            disk.read(address, &mut sector)?;
        }
        let is_signed = SIGNATURES
            .iter()
            .all(|&(field, value)| field.get(&sector) == value);
        let free_count = FREE_COUNT.get(&sector);
        Ok(Self {
            address: disk.layout.summary.filter(|_| is_signed),
            free_count: (free_count <= disk.layout.cluster_count).then_some(free_count),
            last_given: Cluster(LAST_GIVEN.get(&sector)),
            is_changed: false,
        })
    }

    /// Goes round all clusters in turn, which spreads the card's wear.
    pub fn next_candidate(&mut self, layout: &Layout) -> Cluster {
        let next = Cluster(self.last_given.0.wrapping_add(1));
        self.last_given = if layout.has(next) {
            next
        } else {
            Cluster::FIRST
        };
        self.last_given
    }

    /// Notes a change to one entry of the table.
    pub fn count(&mut self, was_free: bool, is_free: bool) {
        let change = i32::from(is_free) - i32::from(was_free);
        self.free_count = self
            .free_count
            .and_then(|count| count.checked_add_signed(change));
        self.is_changed |= change != 0;
    }

    pub fn write(&mut self, disk: &mut Disk<impl Sectors>) -> Result<(), FileError> {
        if let Some(address) = self.address.filter(|_| self.is_changed) {
            let free_count = self.free_count.unwrap_or(UNKNOWN);
            for (field, value) in [(FREE_COUNT, free_count), (LAST_GIVEN, self.last_given.0)] {
                disk.write(address + field.offset as u64, &value.to_le_bytes())?;
            }
        }
        self.is_changed = false;
        Ok(())
    }
}
