//! Writing to descriptors, and changing the sizes of files.

use alloc::rc::Rc;
use alloc::vec;
use core::ops::Range;

use syscalls::Errno;
use xukut_guest::{Access, Stream};
use xukut_link::files::{Opening, Position};

use super::Call;
use super::paths::At;
use super::reading::Buffers;
use super::signals::BROKEN_PIPE;
use crate::failure::{Answer, Failure, endless, require};
use crate::files::descriptors::{Description, Object, Pipe, flag};
use crate::files::devices::Device;
use crate::files::mapped::CHUNK;
use crate::files::regular::File;
use crate::layout::length_of;

/// As on Linux: what a pipe holds, and the longest write to it that is never split.
pub const PIPE_SIZE: usize = 64 << 10;
pub const PIPE_ATOM: usize = 4096;
/// A write to a port of Scheme is held in memory until the call returns, so a longer one is cut short.
const RELAY_LIMIT: u64 = 4 << 20;

impl Call<'_> {
    pub(super) fn write(&mut self, number: u64, buffers: Buffers, at: Option<u64>) -> Answer {
        let open = self.process.descriptors.get(number)?;
        require(open.may_write(), Errno::EBADF)?;
        self.check_offset(&open, at)?;
        let mut pieces = self.pieces(buffers, Access::Load)?;
        let (mut buffer, mut total) = (vec![0; pieces.remaining.min(CHUNK) as usize], 0);
        while pieces.remaining > 0 {
            let (chunk, mut filled) = (&mut buffer[..pieces.remaining.min(CHUNK) as usize], 0);
            while filled < chunk.len()
                && let Some((address, length)) = pieces.take(chunk.len() - filled)
            {
                self.machine.read(address, &mut chunk[filled..][..length])?;
                filled += length;
            }
            let count = match self.write_chunk(&open, at.map(|at| at + total), chunk) {
                Err(Failure::Error(_)) if total > 0 => 0,
                other => other?,
            };
            total += count as u64;
            if count < chunk.len() || total >= RELAY_LIMIT && self.host.wants_turn() {
                break;
            }
        }
        Ok(total)
    }

    fn write_chunk(&mut self, open: &Description, at: Option<u64>, chunk: &[u8]) -> Answer<usize> {
        match &open.object {
            Object::File(file) => {
                let position = match open.has(flag::APPEND) {
                    true => Position::End,
                    false => Position::At(at.unwrap_or(open.offset.get())),
                };
                let end = self.write_file(file, position, chunk)?;
                if at.is_none() {
                    open.offset.set(end);
                }
                if open.has(flag::SYNCHRONOUS) {
                    file.flush(self.host)?;
                }
            }
            Object::Pipe(pipe) => {
                return self.write_pipe(pipe, chunk, !open.has(flag::NONBLOCKING));
            }
            Object::Device(Device::Output(stream)) => self.host.write(*stream, chunk),
            Object::Device(Device::Terminal) => self.host.write(Stream::Error, chunk),
            Object::Device(Device::Full) => return Err(Errno::ENOSPC.into()),
            Object::Device(Device::Null | Device::Zero | Device::Random) => {}
            Object::Device(Device::Input) | Object::Folder(..) | Object::Name(_) => {
                return Err(Errno::EBADF.into());
            }
        }
        Ok(chunk.len())
    }

    fn write_file(&mut self, file: &File, position: Position, data: &[u8]) -> Answer {
        let end = self.process.files.write(file, position, data, self.host)?;
        let written = end.saturating_sub(data.len() as u64)..end;
        for part in self.process.mapped.showing(file, written, self.host)? {
            part.fill(self.machine, self.host)?;
        }
        Ok(end)
    }

    /// Brings some bytes of a file up to date with its shared mappings.
    pub(super) fn write_back(&mut self, file: &File, bytes: Range<u64>) -> Answer<()> {
        let parts = self.process.mapped.showing(file, bytes, self.host)?;
        (parts.iter())
            .try_for_each(|it| it.write_back(&self.process.files, self.machine, self.host))
    }

    fn write_pipe(&mut self, pipe: &Pipe, chunk: &[u8], may_wait: bool) -> Answer<usize> {
        if Rc::strong_count(pipe) == 1 {
            self.process.signals.raise(BROKEN_PIPE, false);
            return Err(Errno::EPIPE.into());
        }
        let mut bytes = pipe.borrow_mut();
        let count = chunk.len().min(PIPE_SIZE - bytes.len());
        if count < chunk.len() && may_wait {
            return Err(endless("to write a pipe that only it can read"));
        }
        let may_split = chunk.len() > PIPE_ATOM && count > 0;
        require(count == chunk.len() || may_split, Errno::EAGAIN)?;
        bytes.try_reserve(count).or(Err(Errno::ENOMEM))?;
        bytes.extend(&chunk[..count]);
        Ok(count)
    }

    fn writable_file(&mut self, number: u64, otherwise: Errno) -> Answer<Rc<File>> {
        let open = self.process.descriptors.get(number)?;
        match &open.object {
            Object::File(file) if open.may_write() => Ok(file.clone()),
            _ => Err(otherwise.into()),
        }
    }

    pub(super) fn truncate(&mut self, number: u64, size: u64) -> Answer {
        let file = self.writable_file(number, Errno::EINVAL)?;
        self.set_size(&file, size)
    }

    pub(super) fn truncate_path(&mut self, at: At, size: u64) -> Answer {
        let path = self.path(at)?;
        let location = self.stored(&path)?;
        let id = (self.host).files(|files| files.open(location.path(), Opening::Update))?;
        let file = self.process.files.add(id, location, path);
        let outcome = self.set_size(&file, size);
        drop(file);
        self.process.files.close_unused(self.host)?;
        outcome
    }

    /// What is cut off reads as zeros in shared mappings, if the file grows again.
    pub(super) fn set_size(&mut self, file: &File, size: u64) -> Answer {
        require(size.cast_signed() >= 0, Errno::EINVAL)?;
        self.process.files.set_size(file, size, self.host)?;
        for part in self
            .process
            .mapped
            .showing(file, size..u64::MAX, self.host)?
        {
            let to_boundary = part.pages.start.0.wrapping_neg() % xukut_guest::PAGE_SIZE;
            let zeros = vec![0; to_boundary.min(length_of(&part.pages)) as usize];
            self.machine.initialise(part.pages.start, &zeros)?;
            (self.machine).clear_pages(part.pages.start + to_boundary..part.pages.end);
        }
        Ok(0)
    }

    pub(super) fn allocate(&mut self, number: u64, mode: u64, offset: u64, length: u64) -> Answer {
        let file = self.writable_file(number, Errno::EBADF)?;
        require(
            offset.cast_signed() >= 0 && length.cast_signed() > 0,
            Errno::EINVAL,
        )?;
        require(mode as u32 == 0, Errno::EOPNOTSUPP)?;
        match offset + length > file.info(self.host)?.size {
            true => self.set_size(&file, offset + length),
            false => Ok(0),
        }
    }

    pub(super) fn synchronise(&mut self, number: u64) -> Answer {
        match &self.process.descriptors.get(number)?.object {
            Object::File(file) => {
                self.write_back(file, 0..u64::MAX)?;
                file.flush(self.host).and(Ok(0))
            }
            Object::Folder(..) => Ok(0),
            _ => Err(Errno::EINVAL.into()),
        }
    }
}
