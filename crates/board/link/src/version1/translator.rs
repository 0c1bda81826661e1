//! Does today's requests with those of version 1, as far as that is possible.
//!
//! An old tool reads and writes a file only from its start to its end, and knows nothing of folders,
//! times or a sysroot. Whatever needs more is [`FileError::OldTool`].

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use super::{OpenMode, Reply as OldReply, Request as OldRequest};
use crate::files::{FileInfo, FileKind, Opening, Path, Position, Root, Timestamp};
use crate::request::{Reply, Request};
use crate::{FileError, FileId};

/// A way to ask a tool of version 1.
pub trait Exchange {
    /// Sends `request`, and hands the reply to `accept`, which gives `None` for one of the wrong kind.
    fn ask<T>(
        &mut self,
        request: OldRequest,
        accept: impl FnOnce(OldReply) -> Option<T>,
    ) -> Result<T, FileError>;
}

struct OpenFile {
    /// Where the tool will read or write next.
    offset: u64,
    size: u64,
}

/// What is kept between requests.
#[derive(Default)]
pub struct Translator {
    open: BTreeMap<FileId, OpenFile>,
    /// What the latest read gave.
    data: Vec<u8>,
}

impl Translator {
    /// Does what is asked.
    pub fn answer(
        &mut self,
        tool: &mut impl Exchange,
        request: Request,
    ) -> Result<Reply<'_>, FileError> {
        match request {
            Request::Open(path, opening) => self.open(tool, path, opening).map(Reply::Opened),
            Request::Read {
                file,
                offset,
                limit,
            } => self.read(tool, file, offset, limit).map(Reply::Data),
            Request::Write {
                file,
                position,
                data,
            } => self.write(tool, file, position, data).map(Reply::Offset),
            // The tool holds nothing back.
            Request::Flush(_) => Ok(Reply::Done),
            Request::Close(file) => {
                self.open.remove(&file);
                tool.ask(OldRequest::Close(file), done)
            }
            Request::FileInfo(file) => {
                let open = self.open.get(&file).ok_or(FileError::NotOpen)?;
                Ok(plain_info(FileKind::File, open.size))
            }
            Request::Info(path, _) => info(tool, text(path)?),
            Request::RemoveFile(path) => tool.ask(OldRequest::Delete(text(path)?), done),
            Request::Time => tool.ask(OldRequest::Time, |reply| match reply {
                OldReply::Time(nanoseconds) => Some(Reply::Time(Timestamp(nanoseconds))),
                _ => None,
            }),
            _ => Err(FileError::OldTool),
        }
    }

    fn open(
        &mut self,
        tool: &mut impl Exchange,
        path: Path,
        opening: Opening,
    ) -> Result<FileId, FileError> {
        let mode = match opening {
            Opening::Read => OpenMode::Read,
            Opening::Replace => OpenMode::Write,
            Opening::UpdateOrCreate => OpenMode::Append,
            Opening::Update | Opening::CreateNew => return Err(FileError::OldTool),
        };
        let (file, size) = open(tool, text(path)?, mode)?;
        let offset = if mode == OpenMode::Append { size } else { 0 };
        self.open.insert(file, OpenFile { offset, size });
        Ok(file)
    }

    fn read(
        &mut self,
        tool: &mut impl Exchange,
        file: FileId,
        offset: u64,
        limit: u32,
    ) -> Result<&[u8], FileError> {
        let open = self.open.get_mut(&file).ok_or(FileError::NotOpen)?;
        if offset != open.offset {
            return Err(FileError::OldTool);
        }
        self.data = tool.ask(OldRequest::Read { file, limit }, |reply| match reply {
            OldReply::Data(data) => Some(data.to_vec()),
            _ => None,
        })?;
        open.offset += self.data.len() as u64;
        Ok(&self.data)
    }

    fn write(
        &mut self,
        tool: &mut impl Exchange,
        file: FileId,
        position: Position,
        data: &[u8],
    ) -> Result<u64, FileError> {
        let open = self.open.get_mut(&file).ok_or(FileError::NotOpen)?;
        if position != Position::End && position != Position::At(open.offset) {
            return Err(FileError::OldTool);
        }
        tool.ask(OldRequest::Write { file, data }, done)?;
        open.offset += data.len() as u64;
        open.size = open.offset;
        Ok(open.offset)
    }
}

fn text(path: Path<'_>) -> Result<&str, FileError> {
    match path.root {
        Root::Run => Ok(path.text),
        Root::System | Root::Library(_) | Root::History => Err(FileError::NotFound),
    }
}

fn open(tool: &mut impl Exchange, path: &str, mode: OpenMode) -> Result<(FileId, u64), FileError> {
    tool.ask(OldRequest::Open { path, mode }, |reply| match reply {
        OldReply::Opened { file, size } => Some((file, size)),
        _ => None,
    })
}

/// Only opening a file tells its size.
fn info(tool: &mut impl Exchange, path: &str) -> Result<Reply<'static>, FileError> {
    let exists = |reply: OldReply| Some(reply == OldReply::Exists(true));
    if !tool.ask(OldRequest::Exists(path), exists)? {
        return Err(FileError::NotFound);
    }
    match open(tool, path, OpenMode::Read) {
        Ok((file, size)) => {
            tool.ask(OldRequest::Close(file), done)?;
            Ok(plain_info(FileKind::File, size))
        }
        Err(FileError::NotAFile) => Ok(plain_info(FileKind::Folder, 0)),
        Err(error) => Err(error),
    }
}

fn plain_info(kind: FileKind, size: u64) -> Reply<'static> {
    Reply::Info(FileInfo {
        kind,
        size,
        modified: Timestamp::default(),
        permissions: 0o755,
        names: 1,
        identity: 0,
    })
}

fn done(reply: OldReply) -> Option<Reply<'static>> {
    (reply == OldReply::Done).then_some(Reply::Done)
}
