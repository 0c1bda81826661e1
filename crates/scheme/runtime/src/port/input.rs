//! Reading from ports. Input is consumed only once the result has been made, so that a primitive
//! can be run again after a full heap.

use alloc::format;
use alloc::string::String;
use core::cell::Cell;

use xukut_abi::Kind;
use xukut_heap::Object;
use xukut_link::MAX_DATA;
use xukut_syntax::{Datum, Position, ReadError, Reader};

use super::{Device, Field, Mode, Port, copied, fill};
use crate::call::{Call, Escape, Outcome, Request, bytevector};
use crate::condition::Origin;
use crate::datum::to_object;
use crate::host::{Host, Source};
use crate::primitives::Primitive;

pub const TABLE: &[Primitive] = &[
    ("%read-char", 1..=1, |call| character(call, true)),
    ("%peek-char", 1..=1, |call| character(call, false)),
    ("%read-u8", 1..=1, |call| byte(call, true)),
    ("%peek-u8", 1..=1, |call| byte(call, false)),
    ("%char-ready?", 1..=1, |call| ready(call, Mode::TextInput)),
    ("%u8-ready?", 1..=1, |call| ready(call, Mode::ByteInput)),
    ("%read-line", 1..=1, read_line),
    ("%read-string", 2..=2, read_string),
    ("%read-bytevector", 2..=2, read_bytevector),
    ("%read-bytevector!", 2..=4, read_into),
    ("%read", 1..=1, read),
];

/// How much of a buffer the reader is shown at first.
const FIRST_WINDOW: usize = 256;

fn after(mut position: Position, bytes: &[Cell<u8>]) -> Position {
    for byte in bytes.iter().map(Cell::get) {
        match byte {
            b'\n' => {
                position = Position {
                    line: position.line.saturating_add(1),
                    column: 1,
                }
            }
            0x80..0xC0 => {}
            _ => position.column = position.column.saturating_add(1),
        }
    }
    position
}

impl<'h> Port<'h> {
    /// Where the next character is.
    pub fn place(self) -> Position {
        let [line, column] = [Field::Line, Field::Column].map(|field| self.count(field) as u32);
        after(Position { line, column }, self.before_position())
    }

    /// Adds to the unread input, and tells whether there was any more.
    fn refill(self, host: &mut dyn Host) -> Outcome<'h, bool> {
        let source = match self.device() {
            Device::Standard => Source::Input,
            Device::File(file) => Source::File(file),
            _ => return Ok(false),
        };
        if host.would_hold_up(source) {
            return Err(Request::Later.into());
        }
        let (place, unread) = (self.place(), self.remaining());
        if self.buffer().len() < unread.len() + MAX_DATA / 2 {
            self.grow(unread, 2 * unread.len() + MAX_DATA)?;
        } else if self.count(Field::Position) > 0 {
            fill(self.buffer(), &copied(unread));
        }
        self.set_count(Field::Line, place.line as usize);
        self.set_count(Field::Column, place.column as usize);
        self.set_count(Field::Position, 0);
        self.set_count(Field::Limit, unread.len());

        let (room, mut bytes) = (&self.buffer()[unread.len()..], [0; MAX_DATA]);
        let count = host
            .read(source, &mut bytes[..room.len().min(MAX_DATA)])
            .map_err(|error| self.failure(error))?;
        fill(room, &bytes[..count]);
        self.set_count(Field::Limit, unread.len() + count);
        Ok(count > 0)
    }

    /// The next `count` bytes, or as many as there are.
    fn peek(self, host: &mut dyn Host, count: usize) -> Outcome<'h, &'h [Cell<u8>]> {
        while self.remaining().len() < count && self.refill(host)? {}
        Ok(&self.remaining()[..count.min(self.remaining().len())])
    }

    /// The character that starts `offset` bytes on.
    fn character_at(self, host: &mut dyn Host, offset: usize) -> Outcome<'h, Option<char>> {
        let Some(first) = self.peek(host, offset + 1)?.get(offset).map(Cell::get) else {
            return Ok(None);
        };
        if first.is_ascii() {
            return Ok(Some(first.into()));
        }
        let bytes =
            copied(&self.peek(host, offset + first.leading_ones().min(4) as usize)?[offset..]);
        str::from_utf8(&bytes)
            .map(|text| text.chars().next())
            .map_err(|_| self.not_text(offset))
    }

    /// Skips the bad byte too, so that a program can go on.
    fn not_text(self, offset: usize) -> Escape<'h> {
        self.advance(offset);
        let message = format!("{}:{}: the input is not UTF-8", self.name(), self.place());
        self.advance(1);
        Escape::of_kind("read", Origin::Operation, message, &[])
    }

    /// The next datum, if there is one, and how many bytes it takes. Its positions count from `start`.
    pub fn next_datum(
        self,
        host: &mut dyn Host,
        start: Position,
    ) -> Outcome<'h, (Result<Option<Datum>, ReadError>, usize)> {
        let (mut window, mut ended) = (FIRST_WINDOW, false);
        loop {
            let bytes = copied(&self.remaining()[..window.min(self.remaining().len())]);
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
            let whole = bytes.len() == self.remaining().len();
            if !cut_short || closed || ended && whole && text.len() == bytes.len() {
                self.set(Field::FoldsCase, reader.folds_case().into());
                return Ok((
                    outcome,
                    if cut_short {
                        text.len()
                    } else {
                        reader.offset()
                    },
                ));
            } else if bytes.len() - text.len() >= 4 || ended && whole {
                return Err(self.not_text(text.len()));
            } else if whole {
                ended = !self.refill(host)?;
            } else {
                window *= 2;
            }
        }
    }

    /// Consumes `count` bytes, and then the rest of their line if `whole_line`.
    pub fn skip(self, count: usize, whole_line: bool) {
        self.advance(count);
        let rest = self.remaining().iter().map(Cell::get);
        let skipped =
            rest.take_while(|&byte| byte != b'\n' && (whole_line || byte == b' ' || byte == b'\r'));
        let length = skipped.count();
        if self
            .remaining()
            .get(length)
            .is_some_and(|byte| byte.get() == b'\n')
        {
            self.advance(length + 1);
        }
    }

    pub fn has_unread_input(self) -> bool {
        !self.remaining().is_empty()
    }
}

fn character<'h>(call: &mut Call<'h, '_>, consume: bool) -> Outcome<'h> {
    let port = Port::argument(call, 0, Mode::TextInput)?;
    let character = port.character_at(&mut *call.runtime.host, 0)?;
    port.advance(character.filter(|_| consume).map_or(0, char::len_utf8));
    Ok(character.map_or(Object::EOF, Object::from))
}

fn byte<'h>(call: &mut Call<'h, '_>, consume: bool) -> Outcome<'h> {
    let port = Port::argument(call, 0, Mode::ByteInput)?;
    let byte = port
        .peek(&mut *call.runtime.host, 1)?
        .first()
        .map(Cell::get);
    port.advance(usize::from(consume && byte.is_some()));
    Ok(byte.map_or(Object::EOF, Object::from))
}

fn ready<'h>(call: &mut Call<'h, '_>, mode: Mode) -> Outcome<'h> {
    let port = Port::argument(call, 0, mode)?;
    Ok((port.has_unread_input()
        || port.device() != Device::Standard
        || call.runtime.host.input_ready())
    .into())
}

/// A line ends with LF, CR LF, or CR alone.
fn read_line<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let (port, host) = (
        Port::argument(call, 0, Mode::TextInput)?,
        &mut *call.runtime.host,
    );
    let mut line = String::new();
    let ending = loop {
        match port.character_at(host, line.len())? {
            None if line.is_empty() => return Ok(Object::EOF),
            None => break 0,
            Some('\r') if port.character_at(host, line.len() + 1)? == Some('\n') => break 2,
            Some('\n' | '\r') => break 1,
            Some(character) => line.push(character),
        }
    };
    call.new_string(&line)
        .inspect(|_| port.advance(line.len() + ending))
}

fn read_string<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let (count, port) = (call.count(0)?, Port::argument(call, 1, Mode::TextInput)?);
    let mut text = String::new();
    for _ in 0..count {
        match port.character_at(&mut *call.runtime.host, text.len())? {
            Some(character) => text.push(character),
            None if text.is_empty() => return Ok(Object::EOF),
            None => break,
        }
    }
    call.new_string(&text).inspect(|_| port.advance(text.len()))
}

/// Moves up to `count` bytes to the cells that `destination` gives for their number.
fn transfer<'h>(
    call: &mut Call<'h, '_>,
    count: usize,
    destination: impl FnOnce(usize) -> Outcome<'h, (Object<'h>, &'h [Cell<u8>])>,
) -> Outcome<'h> {
    let port = Port::argument(call, 1, Mode::ByteInput)?;
    let bytes = port.peek(&mut *call.runtime.host, count)?;
    if bytes.is_empty() && count > 0 {
        return Ok(Object::EOF);
    }
    let (result, cells) = destination(bytes.len())?;
    cells
        .iter()
        .zip(bytes)
        .for_each(|(to, from)| to.set(from.get()));
    port.advance(bytes.len());
    Ok(result)
}

fn read_bytevector<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let new = call.allocator();
    transfer(call, call.count(0)?, |length| {
        let result = new.block(Kind::Bytevector, length)?;
        Ok((result, bytevector(result)?))
    })
}

fn read_into<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let all = bytevector(call.argument(0))?;
    let cells = &all[call.range(2, all.len())?];
    transfer(call, cells.len(), |length| {
        Ok((Object::count(length), cells))
    })
}

fn read<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let port = Port::argument(call, 0, Mode::TextInput)?;
    let (outcome, length) = port.next_datum(&mut *call.runtime.host, Position::START)?;
    let outcome = match outcome {
        Ok(Some(datum)) => Ok(to_object(
            call.heap,
            call.allocator(),
            &mut call.runtime.symbols,
            &datum.kind,
        )?),
        Ok(None) => Ok(Object::EOF),
        Err(ReadError { position, problem }) => {
            // Finding the port's place takes a scan of its buffer, so that is done only now.
            let start = port.place();
            let column = if position.line == 1 {
                start.column + position.column - 1
            } else {
                position.column
            };
            let message = format!(
                "{}:{}:{column}: {problem}",
                port.name(),
                start.line + position.line - 1
            );
            Err(Escape::of_kind("read", Origin::Operation, message, &[]))
        }
    };
    port.advance(length);
    outcome
}
