//! An SD card's partition table and FAT files, on any source of sectors.
//!
//! The kernel and the tool both go through here. Nothing on a card is trusted: whatever it holds, each
//! request ends, with an answer or an error.
//!
//! Changes reach the card in the order in which the code makes them, and that order is chosen so that
//! the power may fail after any sector. `docs/card.md` gives the order for each request.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod chain;
mod contents;
mod date;
mod disk;
mod folder;
mod format;
mod layout;
mod name;
mod partitions;
mod record;
mod table;
mod volume;

pub use name::fold_case;
pub use volume::{Damage, FIRST_HANDLE, Volume};
use xukut_link::FileError;
use xukut_link::files::Timestamp;

/// The size of a sector.
pub const SECTOR_SIZE: usize = 512;

/// The unit in which a card is read and written.
pub type Sector = [u8; SECTOR_SIZE];

/// Gives the date for files that change.
pub type Clock = fn() -> Timestamp;

/// A sector's place on the card.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct SectorNumber(pub u32);

impl SectorNumber {
    /// The sector's distance from the start of the card, in bytes.
    pub const fn offset(self) -> u64 {
        self.0 as u64 * SECTOR_SIZE as u64
    }
}

/// A card, or an image of one.
pub trait Sectors {
    /// Reads consecutive sectors.
    fn read(&mut self, first: SectorNumber, sectors: &mut [Sector]) -> Result<(), FileError>;

    /// Writes consecutive sectors. They are on the card when this returns.
    fn write(&mut self, first: SectorNumber, sectors: &[Sector]) -> Result<(), FileError>;
}

/// A little-endian number in one of FAT's structures.
#[derive(Clone, Copy)]
struct Field {
    offset: usize,
    size: usize,
}

impl Field {
    const fn new(offset: usize, size: usize) -> Self {
        Self { offset, size }
    }

    fn get(self, structure: &[u8]) -> u32 {
        let mut bytes = [0; 4];
        bytes[..self.size].copy_from_slice(&structure[self.offset..][..self.size]);
        u32::from_le_bytes(bytes)
    }

    /// Keeps as many of the value's low bytes as fit.
    fn set(self, structure: &mut [u8], value: u32) {
        structure[self.offset..][..self.size].copy_from_slice(&value.to_le_bytes()[..self.size]);
    }
}
