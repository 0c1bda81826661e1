//! The card as bytes, with a small cache.
//!
//! Writes reach the card in the order in which they are made. Only the latest sector is held back, so
//! that successive changes to it cost one write. Once the card has failed nothing more is written,
//! which leaves it as a power cut would.

use alloc::vec;
use alloc::vec::Vec;
use core::slice;

use xukut_link::FileError;

use crate::layout::Layout;
use crate::{SECTOR_SIZE, Sector, SectorNumber, Sectors};

const CACHED_SECTORS: usize = 64;
/// The most sectors in one transfer. A controller counts them in 16 bits.
const LONGEST_TRANSFER: usize = 2048;

#[derive(Clone)]
struct Cached {
    number: SectorNumber,
    bytes: Sector,
}

pub struct Disk<S> {
    card: S,
    pub layout: Layout,
    /// Each sector has one place here, which its number gives.
    cache: Vec<Option<Cached>>,
    /// The sector that is newer than the card's.
    changed: Option<Cached>,
    failure: Option<FileError>,
}

impl<S: Sectors> Disk<S> {
    pub fn new(card: S, layout: Layout) -> Self {
        Self {
            card,
            layout,
            cache: vec![None; CACHED_SECTORS],
            changed: None,
            failure: None,
        }
    }

    pub fn read(&mut self, mut address: u64, mut buffer: &mut [u8]) -> Result<(), FileError> {
        while !buffer.is_empty() {
            let (number, offset, length) = first_piece(address, buffer.len());
            let (piece, rest) = buffer.split_at_mut(length);
            if length < SECTOR_SIZE {
                piece.copy_from_slice(&self.sector(number)?[offset..][..length]);
            } else {
                self.read_whole(number, piece.as_chunks_mut().0)?;
            }
            (address, buffer) = (address + length as u64, rest);
        }
        Ok(())
    }

    pub fn write(&mut self, mut address: u64, mut bytes: &[u8]) -> Result<(), FileError> {
        self.check()?;
        while !bytes.is_empty() {
            let (number, offset, length) = first_piece(address, bytes.len());
            let (piece, rest) = bytes.split_at(length);
            if length < SECTOR_SIZE {
                self.change(number)?[offset..][..length].copy_from_slice(piece);
            } else {
                self.flush()?;
                self.write_whole(number, piece.as_chunks().0)?;
            }
            (address, bytes) = (address + length as u64, rest);
        }
        Ok(())
    }

    pub fn write_zeros(&mut self, address: u64, length: usize) -> Result<(), FileError> {
        static ZEROS: [u8; 32 * SECTOR_SIZE] = [0; _];
        (0..length).step_by(ZEROS.len()).try_for_each(|done| {
            let piece = &ZEROS[..ZEROS.len().min(length - done)];
            self.write(address + done as u64, piece)
        })
    }

    /// Writes the sector that was held back. One of the table goes to each copy of the table.
    pub fn flush(&mut self) -> Result<(), FileError> {
        self.check()?;
        let Some(changed) = self.changed.take() else {
            return Ok(());
        };
        let Layout { table, copies, .. } = self.layout.clone();
        let is_in_table = table.contains(&changed.number.offset());
        let table_sectors = ((table.end - table.start) / SECTOR_SIZE as u64) as u32;
        for copy in 0..if is_in_table { copies } else { 1 } {
            let number = SectorNumber(changed.number.0 + copy * table_sectors);
            self.write_whole(number, slice::from_ref(&changed.bytes))?;
        }
        let place = place_in_cache(changed.number);
        self.cache[place] = Some(changed);
        Ok(())
    }

    /// Fails if the card ever has.
    pub fn check(&self) -> Result<(), FileError> {
        self.failure.map_or(Ok(()), Err)
    }

    fn sector(&mut self, number: SectorNumber) -> Result<&Sector, FileError> {
        if let Some(changed) = self.changed.as_ref().filter(|it| it.number == number) {
            return Ok(&changed.bytes);
        }
        let place = &mut self.cache[place_in_cache(number)];
        place.take_if(|cached| cached.number != number);
        match place {
            Some(cached) => Ok(&cached.bytes),
            None => {
                let mut bytes = [0; SECTOR_SIZE];
                // This may be the middle of a change, which then cannot be finished.
                self.card
                    .read(number, slice::from_mut(&mut bytes))
                    .inspect_err(|&error| self.failure = Some(error))?;
                Ok(&place.insert(Cached { number, bytes }).bytes)
            }
        }
    }

    fn change(&mut self, number: SectorNumber) -> Result<&mut Sector, FileError> {
        if self.changed.as_ref().is_none_or(|it| it.number != number) {
            self.flush()?;
            let bytes = *self.sector(number)?;
            self.changed = Some(Cached { number, bytes });
        }
        let changed = self.changed.as_mut().ok_or(FileError::Failed)?;
        Ok(&mut changed.bytes)
    }

    fn read_whole(&mut self, first: SectorNumber, sectors: &mut [Sector]) -> Result<(), FileError> {
        self.card.read(first, sectors)?;
        if let Some(changed) = &self.changed
            && let Some(stale) = sectors.get_mut(distance(first, changed.number))
        {
            *stale = changed.bytes;
        }
        Ok(())
    }

    fn write_whole(&mut self, first: SectorNumber, sectors: &[Sector]) -> Result<(), FileError> {
        for number in (first.0..=u32::MAX).take(sectors.len().min(CACHED_SECTORS)) {
            self.cache[place_in_cache(SectorNumber(number))]
                .take_if(|cached| distance(first, cached.number) < sectors.len());
        }
        self.card
            .write(first, sectors)
            .inspect_err(|&error| self.failure = Some(error))
    }
}

fn place_in_cache(number: SectorNumber) -> usize {
    number.0 as usize % CACHED_SECTORS
}

/// Very large if `to` comes before `from`.
fn distance(from: SectorNumber, to: SectorNumber) -> usize {
    to.0.wrapping_sub(from.0) as usize
}

/// The sector, offset and length of what can be moved at once: whole sectors, or a part of one.
fn first_piece(address: u64, length: usize) -> (SectorNumber, usize, usize) {
    let number = SectorNumber((address / SECTOR_SIZE as u64) as u32);
    let offset = (address % SECTOR_SIZE as u64) as usize;
    let length = match (offset, length / SECTOR_SIZE) {
        (0, whole @ 1..) => whole.min(LONGEST_TRANSFER) * SECTOR_SIZE,
        _ => length.min(SECTOR_SIZE - offset),
    };
    (number, offset, length)
}
