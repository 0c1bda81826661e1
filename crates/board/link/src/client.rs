//! The kernel's end of the file service: a [`FileSystem`] that turns each call into requests.

use alloc::borrow::ToOwned;
use alloc::string::String;
use alloc::vec::Vec;

use crate::files::{Attribute, FileInfo, FileSystem, FolderEntry, Links, Opening, Path, Position};
use crate::request::{MAX_PATH, Reply, Request};
use crate::{FileError, FileId};

/// A listing may take this fraction of the free heap, which leaves its caller room for copies.
const LISTING_SHARE: usize = 4;

/// A way to ask the host. Whatever has one is a [`FileSystem`].
pub trait Exchange {
    /// Sends `request`, and hands the reply to `accept`, which gives `None` for one of the wrong kind.
    fn exchange<T>(
        &mut self,
        request: Request,
        accept: impl FnOnce(Reply) -> Option<T>,
    ) -> Result<T, FileError>;

    /// The most bytes of a file that one message carries.
    fn data_limit(&self) -> usize;

    /// About how many more bytes the heap could hold.
    fn free_heap(&self) -> usize;
}

impl<E: Exchange> FileSystem for E {
    fn open(&mut self, path: Path, opening: Opening) -> Result<FileId, FileError> {
        self.exchange(
            Request::Open(bounded(path)?, opening),
            |reply| match reply {
                Reply::Opened(file) => Some(file),
                _ => None,
            },
        )
    }

    fn read(&mut self, file: FileId, offset: u64, buffer: &mut [u8]) -> Result<usize, FileError> {
        let mut filled = 0;
        for part in buffer.chunks_mut(self.data_limit()) {
            let request = Request::Read {
                file,
                offset: offset.saturating_add(filled as u64),
                limit: part.len() as u32,
            };
            let count = self.exchange(request, |reply| {
                let Reply::Data(data) = reply else {
                    return None;
                };
                part.get_mut(..data.len())?.copy_from_slice(data);
                Some(data.len())
            })?;
            filled += count;
            if count < part.len() {
                break;
            }
        }
        Ok(filled)
    }

    fn write(
        &mut self,
        file: FileId,
        mut position: Position,
        mut rest: &[u8],
    ) -> Result<u64, FileError> {
        loop {
            let data;
            (data, rest) = rest.split_at(rest.len().min(self.data_limit()));
            let request = Request::Write {
                file,
                position,
                data,
            };
            let end = self.exchange(request, |reply| match reply {
                Reply::Offset(end) => Some(end),
                _ => None,
            })?;
            if rest.is_empty() {
                return Ok(end);
            }
            if let Position::At(offset) = &mut position {
                *offset = end;
            }
        }
    }

    fn set_size(&mut self, file: FileId, size: u64) -> Result<(), FileError> {
        self.exchange(Request::SetSize(file, size), done)
    }

    fn flush(&mut self, file: FileId) -> Result<(), FileError> {
        self.exchange(Request::Flush(file), done)
    }

    fn close(&mut self, file: FileId) -> Result<(), FileError> {
        self.exchange(Request::Close(file), done)
    }

    fn file_info(&mut self, file: FileId) -> Result<FileInfo, FileError> {
        self.exchange(Request::FileInfo(file), info)
    }

    fn info(&mut self, path: Path, links: Links) -> Result<FileInfo, FileError> {
        self.exchange(Request::Info(bounded(path)?, links), info)
    }

    fn set_attribute(&mut self, path: Path, attribute: Attribute) -> Result<(), FileError> {
        self.exchange(Request::SetAttribute(bounded(path)?, attribute), done)
    }

    fn read_link(&mut self, path: Path) -> Result<String, FileError> {
        self.exchange(Request::ReadLink(bounded(path)?), |reply| match reply {
            Reply::Link(text) => Some(text.to_owned()),
            _ => None,
        })
    }

    fn list(&mut self, folder: Path) -> Result<Vec<FolderEntry>, FileError> {
        let mut allowance = self.free_heap() / LISTING_SHARE;
        let mut request = Request::List(bounded(folder)?);
        let mut listing = Vec::new();
        loop {
            let (entries, is_last) = self.exchange(request, |reply| match reply {
                Reply::Page { entries, is_last } => Some((entries, is_last)),
                _ => None,
            })?;
            let cost = entries.iter().map(heap_cost).sum();
            allowance = allowance.checked_sub(cost).ok_or(FileError::TooLarge)?;
            listing.extend(entries);
            if is_last {
                return Ok(listing);
            }
            request = Request::ListMore;
        }
    }

    fn make_folder(&mut self, path: Path) -> Result<(), FileError> {
        self.exchange(Request::MakeFolder(bounded(path)?), done)
    }

    fn remove_folder(&mut self, path: Path) -> Result<(), FileError> {
        self.exchange(Request::RemoveFolder(bounded(path)?), done)
    }

    fn remove_file(&mut self, path: Path) -> Result<(), FileError> {
        self.exchange(Request::RemoveFile(bounded(path)?), done)
    }

    fn rename(&mut self, from: Path, to: Path) -> Result<(), FileError> {
        self.exchange(Request::Rename(bounded(from)?, bounded(to)?), done)
    }
}

fn bounded(path: Path) -> Result<Path, FileError> {
    match path.text.len() {
        0..=MAX_PATH => Ok(path),
        _ => Err(FileError::NameTooLong),
    }
}

/// A vector may have twice the room that its elements need.
fn heap_cost(entry: &FolderEntry) -> usize {
    2 * size_of::<FolderEntry>() + entry.name.len()
}

fn done(reply: Reply) -> Option<()> {
    (reply == Reply::Done).then_some(())
}

fn info(reply: Reply) -> Option<FileInfo> {
    match reply {
        Reply::Info(info) => Some(info),
        _ => None,
    }
}
