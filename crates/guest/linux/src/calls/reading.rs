//! Reading from descriptors, and moving in them.

use alloc::rc::Rc;
use alloc::vec;
use alloc::vec::Vec;

use chacha20::rand_core::Rng;
use syscalls::Errno;
use xukut_guest::{Access, GuestAddr};

use super::Call;
use crate::failure::{Answer, Failure, endless, require};
use crate::files::descriptors::{Description, Object, Pipe, flag};
use crate::files::devices::Device;
use crate::files::mapped::CHUNK;
use crate::files::regular::File;

/// The most bytes that one call moves, as on Linux.
pub const TRANSFER_LIMIT: u64 = 0x7fff_f000;
const VECTOR_LIMIT: u64 = 1024;

/// The memory that a call reads to or writes from.
pub enum Buffers {
    /// An address and a length.
    One(u64, u64),
    /// The address and the count of `iovec`s.
    Vector(u64, u64),
}

/// Checked pieces of a guest's memory, which are used up from the front.
pub struct Pieces {
    /// From the last to the first.
    pieces: Vec<(GuestAddr, u64)>,
    pub remaining: u64,
}

impl Pieces {
    /// Takes up to `limit` bytes of the first piece.
    pub fn take(&mut self, limit: usize) -> Option<(GuestAddr, usize)> {
        let (address, length) = self.pieces.pop().filter(|_| limit > 0)?;
        let taken = length.min(limit as u64);
        self.pieces
            .extend((taken < length).then(|| (address + taken, length - taken)));
        self.remaining -= taken;
        Some((address, taken as usize))
    }
}

impl Call<'_> {
    /// Checks all of the memory first, so that a bad pointer loses no data.
    pub(super) fn pieces(&mut self, buffers: Buffers, access: Access) -> Answer<Pieces> {
        let given = match buffers {
            Buffers::One(address, length) => vec![[address, length]],
            Buffers::Vector(vector, count) => {
                require(count <= VECTOR_LIMIT, Errno::EINVAL)?;
                let entries = (0..count).map(|index| vector.wrapping_add(16 * index));
                let entries = entries.map(|entry| self.read_words(entry));
                entries.collect::<Result<_, _>>()?
            }
        };
        let (mut pieces, mut remaining) = (Vec::new(), 0);
        for [address, length] in given {
            require(length.cast_signed() >= 0, Errno::EINVAL)?;
            let (address, length) = (GuestAddr(address), length.min(TRANSFER_LIMIT - remaining));
            self.machine.check(address, length, access)?;
            pieces.extend((length > 0).then_some((address, length)));
            remaining += length;
        }
        pieces.reverse();
        Ok(Pieces { pieces, remaining })
    }

    pub(super) fn read(&mut self, number: u64, buffers: Buffers, at: Option<u64>) -> Answer {
        let open = self.process.descriptors.get(number)?;
        require(open.may_read(), Errno::EBADF)?;
        self.check_offset(&open, at)?;
        let mut pieces = self.pieces(buffers, Access::Store)?;
        let (mut buffer, mut total) = (vec![0; pieces.remaining.min(CHUNK) as usize], 0);
        loop {
            let chunk = &mut buffer[..pieces.remaining.min(CHUNK) as usize];
            let offset = at.map_or(open.offset.get(), |at| at + total);
            let count = match self.read_chunk(&open, offset, chunk) {
                Err(Failure::Error(_)) if total > 0 => 0,
                other => other?,
            };
            let mut rest = &chunk[..count];
            while !rest.is_empty()
                && let Some((address, length)) = pieces.take(rest.len())
            {
                self.machine.write(address, &rest[..length])?;
                rest = &rest[length..];
            }
            total += count as u64;
            if at.is_none() && matches!(open.object, Object::File(_)) {
                open.offset.set(offset + count as u64);
            }
            if count < chunk.len() || pieces.remaining == 0 || is_stream(&open.object) {
                return Ok(total);
            }
        }
    }

    pub(super) fn check_offset(&self, open: &Description, at: Option<u64>) -> Answer<()> {
        let Some(offset) = at else { return Ok(()) };
        require(offset.cast_signed() >= 0, Errno::EINVAL)?;
        require(!is_stream(&open.object), Errno::ESPIPE)
    }

    fn read_chunk(&mut self, open: &Description, offset: u64, chunk: &mut [u8]) -> Answer<usize> {
        let may_wait = !open.has(flag::NONBLOCKING);
        match &open.object {
            Object::Folder(..) => return Err(Errno::EISDIR.into()),
            _ if chunk.is_empty() => {}
            Object::File(file) => return self.read_file(file, offset, chunk),
            Object::Pipe(pipe) => return read_pipe(pipe, chunk, may_wait),
            Object::Device(Device::Input | Device::Terminal) => {
                return self.read_input(chunk, may_wait);
            }
            Object::Device(Device::Null) => return Ok(0),
            Object::Device(Device::Zero | Device::Full) => chunk.fill(0),
            Object::Device(Device::Random) => self.process.random.fill_bytes(chunk),
            Object::Device(Device::Output(_)) | Object::Name(_) => return Err(Errno::EBADF.into()),
        }
        Ok(chunk.len())
    }

    fn read_file(&mut self, file: &File, offset: u64, chunk: &mut [u8]) -> Answer<usize> {
        self.write_back(file, offset..offset + chunk.len() as u64)?;
        file.read(offset, chunk, self.host)
    }

    pub(super) fn seek(&mut self, number: u64, distance: u64, whence: u64) -> Answer {
        let open = self.process.descriptors.get(number)?;
        require(!is_stream(&open.object), Errno::ESPIPE)?;
        let size = match &open.object {
            Object::Device(_) => return Ok(0),
            Object::File(file) if whence as u32 > 1 => file.info(self.host)?.size,
            _ => 0,
        };
        // After SEEK_SET, SEEK_CUR and SEEK_END come SEEK_DATA and SEEK_HOLE. No file has holes.
        let offset = match whence as u32 {
            0 => distance,
            1 => open.offset.get().wrapping_add(distance),
            2 => size.wrapping_add(distance),
            3 | 4 if distance >= size => return Err(Errno::ENXIO.into()),
            3 => distance,
            4 => size,
            _ => return Err(Errno::EINVAL.into()),
        };
        require(offset.cast_signed() >= 0, Errno::EINVAL)?;
        open.offset.set(offset);
        Ok(offset)
    }

    pub(super) fn random_bytes(&mut self, address: u64, length: u64, flags: u64) -> Answer {
        require(flags as u32 <= 7, Errno::EINVAL)?;
        let mut pieces = self.pieces(Buffers::One(address, length), Access::Store)?;
        let (total, mut bytes) = (pieces.remaining, [0; 256]);
        while let Some((address, length)) = pieces.take(bytes.len()) {
            self.process.random.fill_bytes(&mut bytes[..length]);
            self.machine.write(address, &bytes[..length])?;
        }
        Ok(total)
    }
}

/// Whether it has no position, and a read of it may have to wait.
fn is_stream(object: &Object) -> bool {
    matches!(
        object,
        Object::Pipe(_) | Object::Device(Device::Input | Device::Output(_) | Device::Terminal)
    )
}

fn read_pipe(pipe: &Pipe, chunk: &mut [u8], may_wait: bool) -> Answer<usize> {
    let mut bytes = pipe.borrow_mut();
    if bytes.is_empty() && Rc::strong_count(pipe) > 1 {
        require(may_wait, Errno::EAGAIN)?;
        return Err(endless("to read a pipe that only it can write"));
    }
    let count = bytes.len().min(chunk.len());
    for (place, byte) in chunk.iter_mut().zip(bytes.drain(..count)) {
        *place = byte;
    }
    Ok(count)
}
