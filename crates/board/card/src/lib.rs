//! An SD card's partition table and FAT files, on any source of sectors.
//!
//! The kernel and `xukut card` both go through here. Nothing on a card is trusted: whatever it holds,
//! each request ends, with an answer or an error.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;

mod files;
mod partition;
mod table;
mod volume;

pub use files::Files;
pub use volume::Volume;
use xukut_link::FileError;

/// The size of a sector.
pub const SECTOR_SIZE: usize = 512;

/// The unit in which a card is read and written.
pub type Sector = [u8; SECTOR_SIZE];

/// A sector's place on the card.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct SectorNumber(pub u32);

/// A card, or an image of one.
pub trait Sectors {
    /// Reads consecutive sectors.
    fn read(&mut self, first: SectorNumber, sectors: &mut [Sector]) -> Result<(), FileError>;

    /// Writes consecutive sectors. They are on the card when this returns.
    fn write(&mut self, first: SectorNumber, sectors: &[Sector]) -> Result<(), FileError>;
}
