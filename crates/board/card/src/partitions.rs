//! The master boot record, which is the kind of partition table that every Pi 4's boot ROM reads.

use core::ops::Range;

use crate::{Field, SECTOR_SIZE, Sector};

const ENTRIES: Range<usize> = 446..510;
const ENTRY_SIZE: usize = 16;
/// The last bytes of this record, and of a volume's boot sector.
pub const SIGNATURE: [u8; 2] = [0x55, 0xAA];

// Within an entry.
const STATUS: Field = Field::new(0, 1);
const FIRST_BY_GEOMETRY: Field = Field::new(1, 3);
const KIND: Field = Field::new(4, 1);
const LAST_BY_GEOMETRY: Field = Field::new(5, 3);
const START: Field = Field::new(8, 4);
const LENGTH: Field = Field::new(12, 4);

const BOOTABLE: u32 = 0x80;
const FAT32_BY_NUMBER: u32 = 0x0C;
const FAT_KINDS: [u32; 6] = [0x01, 0x04, 0x06, 0x0B, FAT32_BY_NUMBER, 0x0E];
/// The cylinder, head and sector that mean "see the sector's number".
const NO_GEOMETRY: u32 = 0xFF_FFFE;

/// The sectors of the first FAT partition.
pub fn find_fat(record: &Sector) -> Option<Range<u32>> {
    let entry = record[ENTRIES]
        .chunks(ENTRY_SIZE)
        .find(|entry| FAT_KINDS.contains(&KIND.get(entry)))?;
    let start = START.get(entry);
    let end = start.checked_add(LENGTH.get(entry))?;
    (record.ends_with(&SIGNATURE) && start > 0).then_some(start..end)
}

/// A table of one FAT32 partition.
pub fn with_fat32(sectors: Range<u32>) -> Sector {
    let mut record = [0; SECTOR_SIZE];
    for (field, value) in [
        (STATUS, BOOTABLE),
        (FIRST_BY_GEOMETRY, NO_GEOMETRY),
        (KIND, FAT32_BY_NUMBER),
        (LAST_BY_GEOMETRY, NO_GEOMETRY),
        (START, sectors.start),
        (LENGTH, sectors.end - sectors.start),
    ] {
        field.set(&mut record[ENTRIES], value);
    }
    record[ENTRIES.end..].copy_from_slice(&SIGNATURE);
    record
}
