//! Where the parts of a volume are, as its boot sector says.
//!
//! ```text
//! | boot sector, summary | table | copies of the table | root of FAT12 or FAT16 | cluster 2 | 3 | ...
//! ```

use core::ops::Range;

use crate::partitions::SIGNATURE;
use crate::record::SLOT_SIZE;
use crate::{Field, SECTOR_SIZE, Sector, SectorNumber};

pub const BYTES_PER_SECTOR: Field = Field::new(11, 2);
pub const SECTORS_PER_CLUSTER: Field = Field::new(13, 1);
pub const RESERVED_SECTORS: Field = Field::new(14, 2);
pub const TABLE_COUNT: Field = Field::new(16, 1);
const ROOT_SLOTS: Field = Field::new(17, 2);
const SMALL_SECTOR_COUNT: Field = Field::new(19, 2);
const SMALL_TABLE_SECTORS: Field = Field::new(22, 2);
pub const SECTOR_COUNT: Field = Field::new(32, 4);
// Only FAT32 has these.
pub const TABLE_SECTORS: Field = Field::new(36, 4);
const MIRRORING: Field = Field::new(40, 2);
pub const ROOT_CLUSTER: Field = Field::new(44, 4);
pub const SUMMARY_SECTOR: Field = Field::new(48, 2);

// In `MIRRORING`.
const ONE_ACTIVE_TABLE: u32 = 0x80;
const ACTIVE_TABLE: u32 = 0x0F;

/// The number of clusters alone tells FAT12 from FAT16.
const FAT12_CLUSTERS: Range<u64> = 1..4085;
const FAT16_CLUSTERS: Range<u64> = 4085..65525;
const MOST_CLUSTERS: u64 = 0x0FFF_FFF5;

/// The unit in which files are given space.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cluster(pub u32);

impl Cluster {
    /// What an empty file has for its first cluster.
    pub const NONE: Self = Self(0);
    pub const FIRST: Self = Self(2);
}

/// The size of the table's entries, in bits.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Width {
    Fat12 = 12,
    Fat16 = 16,
    Fat32 = 32,
}

#[derive(Clone, Copy)]
pub enum RootFolder {
    Fixed { start: u64, slots: u32 },
    Chained(Cluster),
}

/// Places are in bytes from the start of the card. Holding a layout proves that its parts are apart
/// and inside the partition, and that the table has an entry for each cluster.
#[derive(Clone)]
pub struct Layout {
    pub width: Width,
    /// The table that is read.
    pub table: Range<u64>,
    /// How many tables, from that one on, are written.
    pub copies: u32,
    pub root: RootFolder,
    /// FAT32's sector of hints about free clusters.
    pub summary: Option<u64>,
    pub cluster_size: u32,
    pub cluster_count: u32,
    first_cluster: u64,
}

impl Layout {
    /// `None` unless `boot`, the first sector of `partition`, describes a FAT volume.
    pub fn read(boot: &Sector, partition: Range<u32>) -> Option<Self> {
        let get = |field: Field| u64::from(field.get(boot));
        let either = |small, large| match get(small) {
            0 => get(large),
            value => value,
        };
        let sector_size = get(BYTES_PER_SECTOR);
        let cluster_size = get(SECTORS_PER_CLUSTER) * sector_size;
        let is_plausible = boot.ends_with(&SIGNATURE)
            && (SECTOR_SIZE as u64..=4096).contains(&sector_size)
            && cluster_size.is_power_of_two()
            && get(RESERVED_SECTORS) > 0;
        is_plausible.then_some(())?;

        let start = SectorNumber(partition.start).offset();
        let tables = start + get(RESERVED_SECTORS) * sector_size;
        let table_size = either(SMALL_TABLE_SECTORS, TABLE_SECTORS) * sector_size;
        let fixed_root = tables + get(TABLE_COUNT) * table_size;
        let root_size = (get(ROOT_SLOTS) * SLOT_SIZE as u64).next_multiple_of(sector_size);
        let first_cluster = fixed_root + root_size;
        let clusters_until = |end: u64| Some(end.checked_sub(first_cluster)? / cluster_size);

        let claimed =
            clusters_until(start + either(SMALL_SECTOR_COUNT, SECTOR_COUNT) * sector_size)?;
        let width = match (get(ROOT_SLOTS), get(SMALL_TABLE_SECTORS)) {
            (0, 0) => Width::Fat32,
            (1.., 1..) if FAT12_CLUSTERS.contains(&claimed) => Width::Fat12,
            (1.., 1..) if FAT16_CLUSTERS.contains(&claimed) => Width::Fat16,
            _ => return None,
        };
        let in_partition = clusters_until(SectorNumber(partition.end).offset())?;
        let in_table = (table_size * 8 / width as u64).checked_sub(Cluster::FIRST.0.into())?;
        let cluster_count = claimed.min(in_partition).min(in_table).min(MOST_CLUSTERS);

        let (active, copies) = active_tables(boot, width)?;
        let table = tables + u64::from(active) * table_size;
        let (root, summary) = if width == Width::Fat32 {
            let summary = start + get(SUMMARY_SECTOR) * sector_size;
            (
                RootFolder::Chained(Cluster(ROOT_CLUSTER.get(boot))),
                Some(summary).filter(|&summary| start < summary && summary < tables),
            )
        } else {
            let (start, slots) = (fixed_root, ROOT_SLOTS.get(boot));
            (RootFolder::Fixed { start, slots }, None)
        };
        (cluster_count > 0).then_some(Self {
            width,
            table: table..table + table_size,
            copies,
            root,
            summary,
            cluster_size: cluster_size as u32,
            cluster_count: cluster_count as u32,
            first_cluster,
        })
    }

    pub fn has(&self, Cluster(number): Cluster) -> bool {
        number.wrapping_sub(Cluster::FIRST.0) < self.cluster_count
    }

    /// Where a cluster of this volume starts.
    pub fn address(&self, Cluster(number): Cluster) -> u64 {
        self.first_cluster + u64::from(number - Cluster::FIRST.0) * u64::from(self.cluster_size)
    }

    /// Where the last cluster ends.
    pub fn end(&self) -> u64 {
        self.address(Cluster(Cluster::FIRST.0 + self.cluster_count))
    }

    /// How many clusters hold `size` bytes.
    pub fn clusters_for(&self, size: u32) -> u32 {
        size.div_ceil(self.cluster_size)
    }
}

/// The index of the first table that is in use, and how many are.
fn active_tables(boot: &Sector, width: Width) -> Option<(u32, u32)> {
    let (count, mirroring) = (TABLE_COUNT.get(boot), MIRRORING.get(boot));
    let (first, copies) = if width == Width::Fat32 && mirroring & ONE_ACTIVE_TABLE != 0 {
        (mirroring & ACTIVE_TABLE, 1)
    } else {
        (0, count)
    };
    (first < count).then_some((first, copies))
}
