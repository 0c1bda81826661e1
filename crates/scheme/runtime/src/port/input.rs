//! Refilling an input port's buffer, and reading the prompt's forms from one.

use alloc::vec::Vec;

use xukut_abi::Kind;
use xukut_heap::Object;
use xukut_syntax::{Datum, Position, ReadError, Reader};

use super::encoding::{Decoder, Encoding};
use super::position::Place;
use super::{Device, Field, Port, copied};
use crate::Runtime;
use crate::call::{Call, Primitive};
use crate::escape::{Outcome, Request};

pub const TABLE: &[Primitive] = &[
    ("%refill-port", 2..=2, |call| {
        let (port, as_text) = (Port::first(call)?, call.argument(1) != Object::FALSE);
        port.refill(call, as_text).map(Object::from)
    }),
    ("%input-ready?", 0..=0, |call| {
        Ok(call.runtime.host.input_ready().into())
    }),
];

/// How much of a file is read first, and the most that is read at a time. A program that reads
/// on gets more each time, and one that wants only a line does not wait for much more.
const FIRST_READ: usize = 4 << 10;
const LARGEST_READ: usize = 64 << 10;

/// How much of a buffer the prompt's reader is shown at first.
const FIRST_WINDOW: usize = 256;

impl<'h> Port<'h> {
    /// Adds to the unread input, and tells whether there was any more. Bytes stay with the decoder
    /// until their new buffer has been made, so that a full heap loses none.
    pub(super) fn refill(self, call: &mut Call<'h, '_>, as_text: bool) -> Outcome<'h, bool> {
        if self.device() == Device::Memory {
            return Ok(false);
        }
        let mut text = copied(self.halves().1)?;
        let (unread, mut has_ended) = (text.len(), false);
        loop {
            let decoder = self.decoder(call)?;
            if !as_text && decoder.encoding == Encoding::Unknown {
                decoder.encoding = Encoding::Plain;
            }
            decoder.find_encoding(has_ended && !decoder.pending.is_empty());
            text.try_reserve(2 * decoder.pending.len())?;
            let used = decoder.decode(has_ended, &mut text);
            if text.len() > unread {
                self.replace_buffer(&text)?;
                decoder.pending.drain(..used);
                return Ok(true);
            }
            if has_ended {
                return Ok(false);
            }
            has_ended = self.read_more(call)? == 0;
        }
    }

    pub(super) fn decoder<'c>(self, call: &'c mut Call<'h, '_>) -> Outcome<'h, &'c mut Decoder> {
        match self.device() {
            Device::StandardInput => Ok(&mut call.runtime.streams.standard_input),
            _ => Ok(&mut call.file_of(self)?.0.decoder),
        }
    }

    fn replace_buffer(self, text: &[u8]) -> Outcome<'h, ()> {
        let new = self.heap.movable();
        let origin = self.place()?.store(new)?;
        self.set(Field::Buffer, new.bytes(Kind::Bytevector, text)?);
        self.set(Field::Position, Object::count(0));
        self.set(Field::Origin, origin);
        Ok(())
    }

    /// Gives the decoder more bytes, and gives how many.
    fn read_more(self, call: &mut Call<'h, '_>) -> Outcome<'h, usize> {
        if self.device() == Device::StandardInput {
            let Runtime { streams, host, .. } = call.runtime;
            if host.input_would_hold_up() {
                return Err(Request::Later.into());
            }
            let pending = &mut streams.standard_input.pending;
            return self.extend(pending, LARGEST_READ, |room| host.read_input(room));
        }
        let size = (4 * self.halves().0.len()).clamp(FIRST_READ, LARGEST_READ);
        let (file, files) = call.file_of(self)?;
        let count = self.extend(&mut file.decoder.pending, size, |room| {
            files.read(file.id, file.offset, room)
        })?;
        file.offset += count as u64;
        Ok(count)
    }

    fn extend(
        self,
        bytes: &mut Vec<u8>,
        most: usize,
        read: impl FnOnce(&mut [u8]) -> Result<usize, crate::host::FileError>,
    ) -> Outcome<'h, usize> {
        let start = bytes.len();
        bytes.try_reserve(most)?;
        bytes.resize(start + most, 0);
        let outcome = read(&mut bytes[start..]);
        bytes.truncate(start + outcome.unwrap_or(0));
        outcome.map_err(|error| self.failure(error))
    }

    /// The next datum, if there is one, and how many bytes it takes. Nothing is consumed.
    pub fn next_datum(
        self,
        call: &mut Call<'h, '_>,
    ) -> Outcome<'h, (Result<Option<Datum>, ReadError>, usize)> {
        let start = match self.place()? {
            Place::Line(position) => position,
            Place::Byte(_) => Position::START,
        };
        let (mut window, mut ended) = (FIRST_WINDOW, false);
        loop {
            let (_, unread) = self.halves();
            let bytes = copied(&unread[..window.min(unread.len())])?;
            let chunk = bytes.utf8_chunks().next();
            let text = chunk.as_ref().map_or("", |chunk| chunk.valid());
            let mut reader = Reader::starting_at(text, start);
            reader.set_fold_case(self.get(Field::FoldsCase) == Object::TRUE);
            let outcome = reader.read();
            let cut_short = reader.offset() == text.len()
                || outcome.as_ref().is_err_and(ReadError::is_incomplete);
            let closed = matches!(outcome, Ok(Some(_)))
                && text.ends_with([')', '"'])
                && !text.ends_with("\\)");
            let whole = bytes.len() == unread.len();
            if !cut_short || closed || ended && whole && text.len() == bytes.len() {
                self.set(Field::FoldsCase, reader.folds_case().into());
                let length = match cut_short {
                    true => text.len(),
                    false => reader.offset(),
                };
                return Ok((outcome, length));
            } else if bytes.len() - text.len() >= 4 || ended && whole {
                self.advance(text.len());
                return Err(self.not_text(call));
            } else if whole {
                ended = !self.refill(call, true)?;
            } else {
                window *= 2;
            }
        }
    }

    /// Consumes `count` bytes. Then it consumes the rest of their line, if that is blank or if
    /// `whole_line` is set.
    pub fn skip(self, count: usize, whole_line: bool) {
        self.advance(count);
        let (_, unread) = self.halves();
        let is_kept = |byte| byte == b'\n' || !(whole_line || byte == b' ' || byte == b'\r');
        let stop = unread.iter().position(|byte| is_kept(byte.get()));
        if let Some(stop) = stop.filter(|&stop| unread[stop].get() == b'\n') {
            self.advance(stop + 1);
        }
    }
}
