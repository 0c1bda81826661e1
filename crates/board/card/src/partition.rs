//! A partition as a stream of bytes, which is how the FAT driver sees it. Nothing outside it is touched.

use alloc::rc::Rc;
use alloc::vec::Vec;
use core::cell::Cell;
use core::ops::Range;

use hadris_fat::{ErrorKind, IoResult, Read, Seek, SeekFrom, Write};
use xukut_link::FileError;

use crate::{SECTOR_SIZE, Sector, SectorNumber, Sectors};

/// Enough for the parts of both tables and of a directory that one request works on.
const CACHED_SECTORS: usize = 16;

/// What the owner of the FAT driver shares with the partition inside it.
#[derive(Default)]
pub struct Watch {
    /// How many more reads are allowed, if they are being counted.
    pub reads_left: Cell<Option<u32>>,
    /// Why the card last failed. The driver's own errors have no room for that.
    pub failure: Cell<Option<FileError>>,
}

struct Cached {
    number: SectorNumber,
    is_changed: bool,
    bytes: Sector,
}

pub struct Partition<S> {
    card: S,
    sectors: Range<u32>,
    position: u64,
    /// The latest to be used is last.
    cache: Vec<Cached>,
    watch: Rc<Watch>,
}

impl<S: Sectors> Partition<S> {
    pub fn new(card: S, sectors: Range<u32>, watch: Rc<Watch>) -> Self {
        Self {
            card,
            sectors,
            position: 0,
            cache: Vec::new(),
            watch,
        }
    }

    fn size(&self) -> u64 {
        self.sectors.len() as u64 * SECTOR_SIZE as u64
    }

    /// The sector and the offset at which `length` bytes from the position start.
    fn locate(&self, length: usize) -> Result<(SectorNumber, usize), FileError> {
        if self.position.saturating_add(length as u64) > self.size() {
            return Err(FileError::Damaged);
        }
        let number = self.sectors.start + (self.position / SECTOR_SIZE as u64) as u32;
        Ok((SectorNumber(number), self.position as usize % SECTOR_SIZE))
    }

    fn cached(&mut self, number: SectorNumber) -> Result<&mut Cached, FileError> {
        if let Some(index) = self
            .cache
            .iter()
            .rposition(|cached| cached.number == number)
        {
            self.cache[index..].rotate_left(1);
        } else {
            if self.cache.len() == CACHED_SECTORS {
                self.write_back(..1)?;
                self.cache.remove(0);
            }
            let mut bytes = [0; SECTOR_SIZE];
            self.card.read(number, core::slice::from_mut(&mut bytes))?;
            self.cache.push(Cached {
                number,
                is_changed: false,
                bytes,
            });
        }
        self.cache.last_mut().ok_or(FileError::Failed)
    }

    /// Writes the oldest changes first, so that a table is on the card before the entry that needs it.
    fn write_back(&mut self, oldest: core::ops::RangeTo<usize>) -> Result<(), FileError> {
        for cached in self.cache[oldest]
            .iter_mut()
            .filter(|cached| cached.is_changed)
        {
            self.card.write(cached.number, &[cached.bytes])?;
            cached.is_changed = false;
        }
        Ok(())
    }

    /// Drops what is cached of sectors that are about to be read or written past the cache.
    fn uncache(&mut self, first: SectorNumber, count: usize) -> Result<(), FileError> {
        let is_among = |cached: &Cached| (cached.number.0.wrapping_sub(first.0) as usize) < count;
        if self.cache.iter().any(is_among) {
            self.write_back(..self.cache.len())?;
            self.cache.retain(|cached| !is_among(cached));
        }
        Ok(())
    }

    fn read_some(&mut self, buffer: &mut [u8]) -> Result<usize, FileError> {
        if let Some(left) = self.watch.reads_left.get() {
            self.watch
                .reads_left
                .set(Some(left.checked_sub(1).ok_or(FileError::Damaged)?));
        }
        let (number, offset) = self.locate(buffer.len())?;
        if let (0, (whole @ [_, ..], _)) = (offset, buffer.as_chunks_mut()) {
            self.uncache(number, whole.len())?;
            return self.card.read(number, whole).map(|()| size_of_val(whole));
        }
        let count = buffer.len().min(SECTOR_SIZE - offset);
        buffer[..count].copy_from_slice(&self.cached(number)?.bytes[offset..][..count]);
        Ok(count)
    }

    fn write_some(&mut self, bytes: &[u8]) -> Result<usize, FileError> {
        let (number, offset) = self.locate(bytes.len())?;
        if let (0, (whole @ [_, ..], _)) = (offset, bytes.as_chunks()) {
            self.uncache(number, whole.len())?;
            return self.card.write(number, whole).map(|()| size_of_val(whole));
        }
        let (count, cached) = (bytes.len().min(SECTOR_SIZE - offset), self.cached(number)?);
        cached.bytes[offset..][..count].copy_from_slice(&bytes[..count]);
        cached.is_changed = true;
        Ok(count)
    }

    fn advance(&mut self, moved: Result<usize, FileError>) -> IoResult<usize> {
        self.watch
            .failure
            .set(moved.err().or(self.watch.failure.get()));
        let count = moved.or(Err(hadris_fat::io::error_from_kind(ErrorKind::Other)))?;
        self.position += count as u64;
        Ok(count)
    }
}

impl<S: Sectors> Read for Partition<S> {
    type Error = ErrorKind;

    fn read(&mut self, buffer: &mut [u8]) -> IoResult<usize> {
        let moved = self.read_some(buffer);
        self.advance(moved)
    }
}

impl<S: Sectors> Write for Partition<S> {
    type Error = ErrorKind;

    fn write(&mut self, bytes: &[u8]) -> IoResult<usize> {
        let moved = self.write_some(bytes);
        self.advance(moved)
    }

    fn flush(&mut self) -> IoResult<()> {
        let flushed = self.write_back(..self.cache.len());
        self.advance(flushed.map(|()| 0)).map(drop)
    }
}

impl<S: Sectors> Seek for Partition<S> {
    type Error = ErrorKind;

    fn seek(&mut self, target: SeekFrom) -> IoResult<u64> {
        self.position = match target {
            SeekFrom::Start(position) => position,
            SeekFrom::Current(distance) => self.position.wrapping_add_signed(distance),
            SeekFrom::End(distance) => self.size().wrapping_add_signed(distance),
        };
        Ok(self.position)
    }
}
