//! Making a partition table and an empty FAT32 volume.

use xukut_link::FileError;

use crate::date::Stamp;
use crate::disk::Disk;
use crate::layout::{self, Cluster, Layout};
use crate::name::{Case, ShortName};
use crate::partitions::{self, SIGNATURE};
use crate::record::{Kind, Record};
use crate::table::{END, summary};
use crate::{Field, SECTOR_SIZE, Sector, SectorNumber, Sectors};

/// Cards erase in units of up to 4 MiB, so the partition starts on such a boundary.
const FIRST_SECTOR: u32 = 8192;
const RESERVED_SECTORS: u32 = 32;
const SUMMARY_SECTOR: u32 = 1;
/// The boot sector and the summary are repeated from here.
const BACKUP_SECTOR: u32 = 6;
const TABLES: u32 = 2;
/// With fewer, other systems would take the volume for FAT16.
const LEAST_CLUSTERS: u32 = 65525;
const FIXED_DISK: u32 = 0xF8;
const LABEL: ShortName = ShortName(*b"XUKUT      ");

/// The sectors in a cluster, for volumes of up to so many sectors, as Microsoft's specification has it.
const CLUSTER_SIZES: [(u32, u32); 4] = [(532_480, 1), (1 << 24, 8), (1 << 25, 16), (1 << 26, 32)];
const LARGEST_CLUSTER: u32 = 64;

// The fields of a boot sector that only other systems read.
const MEDIUM: Field = Field::new(21, 1);
const SECTORS_PER_TRACK: Field = Field::new(24, 2);
const HEADS: Field = Field::new(26, 2);
const SECTORS_BEFORE: Field = Field::new(28, 4);
const BACKUP: Field = Field::new(50, 2);
const DRIVE: Field = Field::new(64, 1);
const HAS_LABEL: Field = Field::new(66, 1);
const SERIAL_NUMBER: Field = Field::new(67, 4);
/// A PC's jump to its boot code, the maker, the label, the kind, and code that hands back to the BIOS.
const TEXTS: [(usize, &[u8]); 6] = [
    (0, &[0xEB, 0x58, 0x90]),
    (3, b"MSWIN4.1"),
    (71, &LABEL.0),
    (82, b"FAT32   "),
    (90, &[0xCD, 0x18]),
    (510, &SIGNATURE),
];

/// The card has `count` sectors, which all hold zeros.
pub fn format<S: Sectors>(mut card: S, count: u32, now: Stamp) -> Result<Disk<S>, FileError> {
    let boot = boot_sector(count.saturating_sub(FIRST_SECTOR), now);
    let layout = Layout::read(&boot, FIRST_SECTOR..count)
        .filter(|layout| layout.cluster_count >= LEAST_CLUSTERS)
        .ok_or(FileError::Full)?;
    card.write(
        SectorNumber(0),
        &[partitions::with_fat32(FIRST_SECTOR..count)],
    )?;
    for start in [FIRST_SECTOR, FIRST_SECTOR + BACKUP_SECTOR] {
        card.write(
            SectorNumber(start),
            &[boot, summary::sector(layout.cluster_count)],
        )?;
    }

    let (table, root) = (layout.table.start, layout.address(Cluster::FIRST));
    let mut disk = Disk::new(card, layout);
    // Two entries stand for no cluster, and the third is the root's.
    let entries = [END & !0xFF | FIXED_DISK, END, END].map(u32::to_le_bytes);
    disk.write(table, entries.as_flattened())?;
    let label = Record::new(Kind::Label, Cluster::NONE, now).with_name((LABEL, Case::default()));
    disk.write(root, &label.0)?;
    disk.flush().map(|()| disk)
}

fn boot_sector(sectors: u32, now: Stamp) -> Sector {
    let cluster = CLUSTER_SIZES
        .into_iter()
        .find(|&(most, _)| sectors <= most)
        .map_or(LARGEST_CLUSTER, |(_, cluster)| cluster);
    let entries = sectors / cluster + Cluster::FIRST.0;
    // Tables of a round size keep the clusters in step with the card's pages.
    let table = entries
        .div_ceil(SECTOR_SIZE as u32 / 4)
        .next_multiple_of(16);
    let padding = (RESERVED_SECTORS + TABLES * table) % cluster;
    let mut boot = [0; SECTOR_SIZE];
    for (field, value) in [
        (layout::BYTES_PER_SECTOR, SECTOR_SIZE as u32),
        (layout::SECTORS_PER_CLUSTER, cluster),
        (layout::RESERVED_SECTORS, RESERVED_SECTORS + padding),
        (layout::TABLE_COUNT, TABLES),
        (layout::SECTOR_COUNT, sectors),
        (layout::TABLE_SECTORS, table),
        (layout::ROOT_CLUSTER, Cluster::FIRST.0),
        (layout::SUMMARY_SECTOR, SUMMARY_SECTOR),
        (MEDIUM, FIXED_DISK),
        (SECTORS_PER_TRACK, 32),
        (HEADS, 64),
        (SECTORS_BEFORE, FIRST_SECTOR),
        (BACKUP, BACKUP_SECTOR),
        (DRIVE, 0x80),
        (HAS_LABEL, 0x29),
        (SERIAL_NUMBER, now.0),
    ] {
        field.set(&mut boot, value);
    }
    for (offset, bytes) in TEXTS {
        boot[offset..][..bytes.len()].copy_from_slice(bytes);
    }
    boot
}
