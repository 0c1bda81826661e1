//! Open files. These answer the same requests as the tool does over the link.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use hadris_fat::FatVolumeWriteExt;
use hadris_fat::read::FileReader;
use hadris_fat::write::FileWriter;
use xukut_link::{FileError, FileId, MAX_DATA, OpenMode, Reply, Request};

use crate::partition::Partition;
use crate::{Sectors, Volume};

enum Open<'v, S: Sectors> {
    Reading(FileReader<'v, Partition<S>>),
    Writing(FileWriter<'v, Partition<S>>),
    /// A write has failed. More would leave a gap in the file, so all fail in the same way.
    Broken(FileError),
}

/// The open files of a volume. What was written to one is on the card once it has been closed.
pub struct Files<'v, S: Sectors> {
    volume: &'v Volume<S>,
    open: BTreeMap<FileId, Open<'v, S>>,
    last_id: u32,
    /// What the latest read gave.
    data: Vec<u8>,
}

impl<'v, S: Sectors> Files<'v, S> {
    /// None is open yet.
    pub fn new(volume: &'v Volume<S>) -> Self {
        Self {
            volume,
            open: BTreeMap::new(),
            last_id: 0,
            data: Vec::new(),
        }
    }

    /// Does what is asked.
    pub fn answer(&mut self, request: Request) -> Result<Reply<'_>, FileError> {
        match request {
            Request::Open { path, mode } => self.open(path, mode),
            Request::Read { file, limit } => self.read(file, limit as usize).map(Reply::Data),
            Request::Write { file, data } => self.write(file, data).map(|()| Reply::Done),
            Request::Close(file) => self.close(file).map(|()| Reply::Done),
            Request::Delete(path) => self.delete(path).map(|()| Reply::Done),
            Request::Exists(path) => match self.volume.entry(path) {
                Ok(_) | Err(FileError::NotAFile) => Ok(Reply::Exists(true)),
                Err(FileError::NotFound | FileError::Outside) => Ok(Reply::Exists(false)),
                Err(error) => Err(error),
            },
            Request::Time => Err(FileError::Failed),
        }
    }

    /// Makes a file with these contents, and the directories that lead to it.
    pub fn create(&mut self, path: &str, contents: &[u8]) -> Result<(), FileError> {
        self.volume.make_room_for(path)?;
        self.open(path, OpenMode::Write)?;
        let file = FileId(self.last_id);
        self.write(file, contents).and(self.close(file))
    }

    fn open(&mut self, path: &str, mode: OpenMode) -> Result<Reply<'static>, FileError> {
        let (open, size) = if mode == OpenMode::Read {
            let entry = self.volume.entry(path)?;
            let reader = self
                .volume
                .explain(FileReader::new(&self.volume.fat, &entry))?;
            (Open::Reading(reader), entry.len())
        } else {
            let writer = self.writer(path, mode);
            self.volume.sync()?;
            (Open::Writing(writer?), 0)
        };
        self.last_id = self.last_id.checked_add(1).ok_or(FileError::TooManyOpen)?;
        let file = FileId(self.last_id);
        self.open.insert(file, open);
        Ok(Reply::Opened { file, size })
    }

    fn writer(
        &self,
        path: &str,
        mode: OpenMode,
    ) -> Result<FileWriter<'v, Partition<S>>, FileError> {
        let (volume, fat) = (self.volume, &self.volume.fat);
        let (directory, name) = volume.parent(path)?;
        let entry = match volume.find(&directory, name)? {
            None => volume.explain(fat.create_file(&directory, name))?,
            Some(entry) if mode == OpenMode::Write => {
                // This is refused if the file has a writer already, before any harm is done.
                drop(volume.explain(FileWriter::new(fat, &entry))?);
                volume.explain(fat.truncate(&entry, 0))?;
                volume.entry(path)?
            }
            Some(entry) => entry,
        };
        volume.explain(FileWriter::new_append(fat, &entry))
    }

    fn read(&mut self, file: FileId, limit: usize) -> Result<&[u8], FileError> {
        let Some(Open::Reading(reader)) = self.open.get_mut(&file) else {
            return Err(FileError::NotOpen);
        };
        self.data
            .resize(limit.min(MAX_DATA).min(reader.remaining()), 0);
        let mut filled = 0;
        while filled < self.data.len() {
            match self.volume.explain(reader.read(&mut self.data[filled..]))? {
                0 => return Err(FileError::Damaged),
                count => filled += count,
            }
        }
        Ok(&self.data)
    }

    fn write(&mut self, file: FileId, data: &[u8]) -> Result<(), FileError> {
        let written = match self.open.get_mut(&file) {
            Some(Open::Writing(writer))
                if writer.bytes_written() + data.len() > u32::MAX as usize =>
            {
                Err(FileError::Full)
            }
            Some(Open::Writing(writer)) => self.volume.explain(writer.write(data)),
            Some(Open::Broken(error)) => return Err(*error),
            _ => return Err(FileError::NotOpen),
        };
        written.map(drop).inspect_err(|&error| {
            // The first error is the one to report.
            let _ = self.close(file);
            self.open.insert(file, Open::Broken(error));
        })
    }

    fn close(&mut self, file: FileId) -> Result<(), FileError> {
        match self.open.remove(&file).ok_or(FileError::NotOpen)? {
            Open::Writing(writer) => self.volume.explain(writer.finish()).and(self.volume.sync()),
            Open::Reading(_) | Open::Broken(_) => Ok(()),
        }
    }

    fn delete(&mut self, path: &str) -> Result<(), FileError> {
        let (volume, entry) = (self.volume, self.volume.entry(path)?);
        // This refuses a directory, and a file that is being written.
        drop(volume.explain(FileWriter::new(&volume.fat, &entry))?);
        volume.explain(volume.fat.delete(&entry)).and(volume.sync())
    }
}
