//! Files that are mapped into memory.
//!
//! A mapping is a copy of the file, made at once. A shared one is kept true: what the process writes
//! to the file is copied in, and what it stores in the mapping is written back before the file is
//! read, synchronised or unmapped.

use alloc::rc::Rc;
use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use xukut_guest::{GuestAddr, Host, Machine};
use xukut_link::files::Position;

use super::regular::{File, Identity, OpenFiles};
use crate::failure::Answer;
use crate::layout::length_of;

/// The bytes that are moved at a time.
pub const CHUNK: u64 = 64 << 10;
const MAPPING_LIMIT: usize = 4096;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sharing {
    Private,
    /// Shared, of a file that is open only for reading.
    ReadOnly(Identity),
    Writable(Identity),
}

#[derive(Clone)]
pub struct MappedFile {
    pub pages: Range<GuestAddr>,
    pub offset: u64,
    pub file: Rc<File>,
    pub sharing: Sharing,
}

impl MappedFile {
    /// What it has of `pages`.
    fn within(&self, pages: &Range<GuestAddr>) -> Option<Self> {
        let common = self.pages.start.max(pages.start)..self.pages.end.min(pages.end);
        (!common.is_empty()).then(|| Self {
            offset: self.offset + (common.start.0 - self.pages.start.0),
            pages: common,
            ..self.clone()
        })
    }

    /// What it has of some bytes of a file, if it is a shared mapping of that file.
    fn showing(&self, identity: Identity, bytes: &Range<u64>) -> Option<Self> {
        let (Sharing::ReadOnly(own) | Sharing::Writable(own)) = self.sharing else {
            return None;
        };
        let address = |offset: u64| {
            let distance = offset.saturating_sub(self.offset);
            self.pages.start + distance.min(length_of(&self.pages))
        };
        let part = self.within(&(address(bytes.start)..address(bytes.end)));
        part.filter(|_| own == identity)
    }

    /// Calls `visit` with each chunk of the file that it covers, and the chunk's distance into it.
    fn for_each_chunk(
        &self,
        host: &mut dyn Host,
        mut visit: impl FnMut(u64, &[u8], &mut dyn Host) -> Answer<()>,
    ) -> Answer<()> {
        let length = length_of(&self.pages);
        let mut buffer = vec![0; length.min(CHUNK) as usize];
        for distance in (0..length).step_by(CHUNK as usize) {
            let chunk = &mut buffer[..(length - distance).min(CHUNK) as usize];
            let count = self.file.read(self.offset + distance, chunk, host)?;
            visit(distance, &chunk[..count], host)?;
            if count < chunk.len() {
                break;
            }
        }
        Ok(())
    }

    /// Copies the file in.
    pub fn fill(&self, machine: &mut Machine, host: &mut dyn Host) -> Answer<()> {
        self.for_each_chunk(host, |distance, stored, _| {
            Ok(machine.initialise(self.pages.start + distance, stored)?)
        })
    }

    /// Writes what differs from the file. What lies beyond the file's end is not part of it.
    pub fn write_back(
        &self,
        files: &OpenFiles,
        machine: &mut Machine,
        host: &mut dyn Host,
    ) -> Answer<()> {
        let Sharing::Writable(_) = self.sharing else {
            return Ok(());
        };
        let mut current = Vec::new();
        self.for_each_chunk(host, |distance, stored, host| {
            current.resize(stored.len(), 0);
            machine.inspect(self.pages.start + distance, &mut current);
            if current != stored {
                let position = Position::At(self.offset + distance);
                files.write(&self.file, position, &current, host)?;
            }
            Ok(())
        })
    }
}

/// No two overlap.
#[derive(Default)]
pub struct MappedFiles(Vec<MappedFile>);

impl MappedFiles {
    /// Each mapping takes some of the kernel's heap.
    pub fn is_full(&self) -> bool {
        self.0.len() >= MAPPING_LIMIT
    }

    pub fn add(&mut self, mapped: MappedFile) {
        self.0.push(mapped);
    }

    pub fn within(&self, pages: &Range<GuestAddr>) -> Vec<MappedFile> {
        self.0.iter().filter_map(|it| it.within(pages)).collect()
    }

    pub fn remove(&mut self, pages: &Range<GuestAddr>) {
        let outside = [GuestAddr(0)..pages.start, pages.end..GuestAddr(u64::MAX)];
        self.0 = outside.iter().flat_map(|side| self.within(side)).collect();
    }

    /// The parts of shared mappings that show these bytes of `file`.
    pub fn showing(
        &self,
        file: &File,
        bytes: Range<u64>,
        host: &mut dyn Host,
    ) -> Answer<Vec<MappedFile>> {
        if self.0.iter().all(|it| it.sharing == Sharing::Private) {
            return Ok(Vec::new());
        }
        let identity = file.identity(host)?;
        let parts = self.0.iter().filter_map(|it| it.showing(identity, &bytes));
        Ok(parts.collect())
    }
}
