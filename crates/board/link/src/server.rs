//! The host's end of the file service: it answers each request with a call of a [`FileSystem`].

use alloc::string::String;
use alloc::vec::Vec;

use crate::files::{FileSystem, FolderEntry, Timestamp};
use crate::request::{Reply, Request};
use crate::{FileError, MAX_DATA};

/// The most bytes that an entry's encoding takes beside its name.
const ENTRY_OVERHEAD: usize = 16;

/// What is kept between requests. No request makes it grow beyond one message and one listing.
#[derive(Default)]
pub struct Server {
    /// What the latest read gave.
    data: Vec<u8>,
    /// What the latest reading of a symbolic link gave.
    link: String,
    /// The part of the latest listing that has not been sent.
    listing: Vec<FolderEntry>,
}

impl Server {
    /// Does what is asked. A reply has at most `data_limit` bytes of a file.
    pub fn answer(
        &mut self,
        files: &mut dyn FileSystem,
        request: Request,
        data_limit: usize,
        now: fn() -> Timestamp,
    ) -> Result<Reply<'_>, FileError> {
        let done = |()| Reply::Done;
        match request {
            Request::Open(path, opening) => files.open(path, opening).map(Reply::Opened),
            Request::Read {
                file,
                offset,
                limit,
            } => {
                self.data.resize(data_limit.min(limit as usize), 0);
                let count = files.read(file, offset, &mut self.data)?;
                Ok(Reply::Data(&self.data[..count]))
            }
            Request::Write {
                file,
                position,
                data,
            } => files.write(file, position, data).map(Reply::Offset),
            Request::SetSize(file, size) => files.set_size(file, size).map(done),
            Request::Flush(file) => files.flush(file).map(done),
            Request::Close(file) => files.close(file).map(done),
            Request::FileInfo(file) => files.file_info(file).map(Reply::Info),
            Request::Info(path, links) => files.info(path, links).map(Reply::Info),
            Request::SetAttribute(path, change) => files.set_attribute(path, change).map(done),
            Request::ReadLink(path) => {
                self.link = files.read_link(path)?;
                Ok(Reply::Link(&self.link))
            }
            Request::List(folder) => {
                self.listing = files.list(folder)?;
                Ok(self.next_page())
            }
            Request::ListMore => Ok(self.next_page()),
            Request::MakeFolder(path) => files.make_folder(path).map(done),
            Request::RemoveFolder(path) => files.remove_folder(path).map(done),
            Request::RemoveFile(path) => files.remove_file(path).map(done),
            Request::Rename(from, to) => files.rename(from, to).map(done),
            Request::Time => Ok(Reply::Time(now())),
        }
    }

    /// Whether a part of the latest listing is yet to be sent.
    pub fn is_listing(&self) -> bool {
        !self.listing.is_empty()
    }

    fn next_page(&mut self) -> Reply<'static> {
        let mut size = 0;
        let fitting = self.listing.iter().take_while(|entry| {
            size += entry.name.len() + ENTRY_OVERHEAD;
            size <= MAX_DATA
        });
        let count = fitting.count();
        Reply::Page {
            entries: self.listing.drain(..count).collect(),
            is_last: self.listing.is_empty(),
        }
    }
}
