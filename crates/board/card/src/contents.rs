//! The bytes of an open file.

use core::ops::Range;

use xukut_link::FileError;

use crate::Sectors;
use crate::chain::Chain;
use crate::date::Stamp;
use crate::disk::Disk;
use crate::record::Record;
use crate::table::Table;

pub struct Contents {
    /// It has just enough clusters for the size.
    pub chain: Chain,
    /// So many of the first clusters are in the card's table. The rest are held.
    pub linked: u32,
    pub size: u32,
    pub modified: Stamp,
}

impl Contents {
    pub fn empty(modified: Stamp) -> Self {
        Self {
            chain: Chain::default(),
            linked: 0,
            size: 0,
            modified,
        }
    }

    pub fn of(record: &Record, table: &mut Table<impl Sectors>) -> Result<Self, FileError> {
        let chain = table.file_chain(record.first(table.layout().width), record.size())?;
        Ok(Self {
            linked: chain.len(),
            chain,
            size: record.size(),
            modified: record.modified(),
        })
    }

    pub fn read<S: Sectors>(
        &self,
        disk: &mut Disk<S>,
        offset: u64,
        buffer: &mut [u8],
    ) -> Result<usize, FileError> {
        let start = offset.min(self.size.into()) as u32;
        let count = buffer.len().min((self.size - start) as usize);
        self.each_piece(disk, start, count, |disk, address, part| {
            disk.read(address, &mut buffer[part])
        })?;
        Ok(count)
    }

    /// A gap before `offset` is filled with zeros. If the card has no room for it all, nothing changes.
    pub fn write(
        &mut self,
        table: &mut Table<impl Sectors>,
        offset: u64,
        data: &[u8],
    ) -> Result<(), FileError> {
        let end =
            u32::try_from(offset.saturating_add(data.len() as u64)).or(Err(FileError::TooLarge))?;
        table.disk.check()?;
        table.extend(&mut self.chain, table.layout().clusters_for(end))?;
        let gap = (offset as u32).saturating_sub(self.size) as usize;
        self.each_piece(&mut table.disk, self.size, gap, |disk, address, part| {
            disk.write_zeros(address, part.len())
        })?;
        self.each_piece(
            &mut table.disk,
            offset as u32,
            data.len(),
            |disk, address, part| disk.write(address, &data[part]),
        )?;
        self.size = self.size.max(end);
        Ok(())
    }

    /// Cuts the file short. Gives the clusters that the card's table still has for it, and must free.
    pub fn truncate(&mut self, table: &mut Table<impl Sectors>, size: u32) -> Chain {
        let length = table.layout().clusters_for(size);
        table.release(&self.chain.split_off(self.linked.max(length)), 0);
        self.linked = self.linked.min(length);
        self.size = size;
        self.chain.split_off(length)
    }

    /// Calls `act` with the address of each piece of `count` bytes from `start`, and its part of those.
    fn each_piece<S: Sectors>(
        &self,
        disk: &mut Disk<S>,
        start: u32,
        count: usize,
        mut act: impl FnMut(&mut Disk<S>, u64, Range<usize>) -> Result<(), FileError>,
    ) -> Result<(), FileError> {
        let mut done = 0;
        while done < count {
            let piece = self.chain.locate(&disk.layout, start + done as u32);
            let piece = piece.ok_or(FileError::Damaged)?;
            let end = count.min(done + (piece.end - piece.start) as usize);
            act(disk, piece.start, done..end)?;
            done = end;
        }
        Ok(())
    }
}
