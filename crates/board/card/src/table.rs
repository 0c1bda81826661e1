//! The master boot record, which is the kind of partition table that every Pi 4's boot ROM reads.

use core::ops::Range;

use crate::{SECTOR_SIZE, Sector};

const ENTRIES: Range<usize> = 446..510;
const ENTRY_SIZE: usize = 16;
const SIGNATURE: [u8; 2] = [0x55, 0xAA];

/// Within an entry.
const KIND: usize = 4;
const START: usize = 8;
const LENGTH: usize = 12;

const FAT32_BY_NUMBER: u8 = 0x0C;
const FAT_KINDS: [u8; 6] = [0x01, 0x04, 0x06, 0x0B, FAT32_BY_NUMBER, 0x0E];
/// The cylinder, head and sector that mean "see the sector's number".
const NO_GEOMETRY: [u8; 3] = [0xFE, 0xFF, 0xFF];

/// The sectors of the first FAT partition.
pub fn find_fat(record: &Sector) -> Option<Range<u32>> {
    let (entries, _) = record[ENTRIES].as_chunks::<ENTRY_SIZE>();
    let entry = entries
        .iter()
        .find(|entry| FAT_KINDS.contains(&entry[KIND]))?;
    let [start, length] =
        [START, LENGTH].map(|at| entry[at..].first_chunk().copied().map(u32::from_le_bytes));
    let sectors = start?..start?.checked_add(length?)?;
    (record.ends_with(&SIGNATURE) && sectors.start > 0).then_some(sectors)
}

/// A table of one FAT32 partition.
pub fn with_fat32(sectors: Range<u32>) -> Sector {
    let [start, length] = [sectors.start, sectors.end - sectors.start].map(u32::to_le_bytes);
    let is_bootable = 0x80;
    let entry = [
        &[is_bootable][..],
        &NO_GEOMETRY,
        &[FAT32_BY_NUMBER],
        &NO_GEOMETRY,
        &start,
        &length,
    ]
    .concat();
    let mut record = [0; SECTOR_SIZE];
    record[ENTRIES][..ENTRY_SIZE].copy_from_slice(&entry);
    record[ENTRIES.end..].copy_from_slice(&SIGNATURE);
    record
}
