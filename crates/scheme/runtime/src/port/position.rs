//! Where a port is: in its text, for errors, and in its file, for SRFI 192.

use core::cell::Cell;
use core::fmt;

use xukut_abi::Kind;
use xukut_heap::{Allocator, HeapFull, Object};
use xukut_syntax::Position;

use super::encoding::{Decoder, Encoding};
use super::{Field, Mode, Port, copied, count, split};
use crate::call::{Call, Primitive};
use crate::condition::Origin;
use crate::escape::{Escape, Outcome};

pub const TABLE: &[Primitive] = &[
    ("%port-position", 1..=1, position),
    ("%set-port-position!", 2..=2, set_position),
    ("%port-appends?", 1..=1, |call| {
        let port = Port::any(call.heap, call.argument(0))?;
        Ok((!port.is_closed() && appends(call, port)?).into())
    }),
    ("%refuse-position", 1..=1, |call| {
        Err(bad_position(call.argument(0)))
    }),
];

/// A place in a port's input.
#[derive(Clone, Copy)]
pub enum Place {
    Line(Position),
    /// The lines before it have not been counted: the input is binary, or has been skipped.
    Byte(usize),
}

impl Place {
    /// The place of `position` in a `buffer` that starts at `origin`.
    pub fn within<'h>(buffer: Object, position: Object, origin: Object) -> Outcome<'h, Self> {
        let (before, _) = split(buffer, position);
        let Some(origin) = origin.pair() else {
            return Ok(Self::Byte(count(origin) + before.len()));
        };
        let [line, column] = [&origin.car, &origin.cdr].map(|slot| count(slot.get()) as u32);
        Ok(Self::Line(after(
            Position { line, column },
            &copied(before)?,
        )))
    }

    /// As a port's origin.
    pub fn store(self, new: Allocator<'_>) -> Result<Object<'_>, HeapFull> {
        let number = |number: u32| Object::count(number as usize);
        match self {
            Self::Line(Position { line, column }) => new.pair(number(line), number(column)),
            Self::Byte(offset) => Ok(Object::count(offset)),
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(position) => position.fmt(formatter),
            Self::Byte(offset) => write!(formatter, " byte {offset}"),
        }
    }
}

/// Counts in runs that fit a byte, which the compiler does with vector instructions.
fn occurrences(bytes: &[u8], is_wanted: impl Fn(u8) -> bool) -> u32 {
    let in_run = |run: &[u8]| run.iter().fold(0, |sum, &it| sum + u8::from(is_wanted(it)));
    bytes.chunks(224).map(in_run).map(u32::from).sum()
}

/// Lines end with LF, or with CR in a text that has no LF.
fn after(start: Position, bytes: &[u8]) -> Position {
    let characters = |bytes| occurrences(bytes, |byte| byte & 0xC0 != 0x80);
    let ending = if bytes.contains(&b'\n') { b'\n' } else { b'\r' };
    // A last CR may be the first half of an ending.
    let whole = bytes.strip_suffix(b"\r").unwrap_or(bytes);
    match whole.iter().rposition(|&byte| byte == ending) {
        Some(last) => Position {
            line: (start.line).saturating_add(occurrences(whole, |byte| byte == ending)),
            column: 1 + characters(&bytes[last + 1..]),
        },
        None => Position {
            line: start.line,
            column: start.column.saturating_add(characters(bytes)),
        },
    }
}

impl<'h> Port<'h> {
    /// Where the next character is.
    pub(super) fn place(self) -> Outcome<'h, Place> {
        let [buffer, position, origin] =
            [Field::Buffer, Field::Position, Field::Origin].map(|field| self.get(field));
        match self.mode() {
            Mode::TextInput => Place::within(buffer, position, origin),
            _ => Ok(Place::Byte(0)),
        }
    }
}

fn bad_position(position: Object<'_>) -> Escape<'_> {
    let message = "the port has no such position:";
    Escape::of_kind("position", Origin::Operation, message, &[position])
}

fn appends<'h>(call: &mut Call<'h, '_>, port: Port<'h>) -> Outcome<'h, bool> {
    let (file, _) = call.file_of(port)?;
    Ok(file.output.as_ref().is_some_and(|output| output.appends))
}

/// A position in a file is a count of its bytes, whatever its encoding.
fn position<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let port = Port::first(call)?;
    if appends(call, port)? {
        return Ok(Object::count(call.facts_of_port()?.size as usize));
    }
    let ((file, _), (before, unread)) = (call.file_of(port)?, port.halves());
    let Decoder { encoding, pending } = &file.decoder;
    let offset = file.offset as usize;
    Ok(Object::count(if port.mode().is_input() {
        let unread = encoding.stored_length(unread.iter().map(Cell::get));
        offset.saturating_sub(pending.len() + unread)
    } else {
        offset + before.len()
    }))
}

fn set_position<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let port = Port::first(call)?;
    let offset = call.count(1).map_err(|_| bad_position(call.argument(1)))?;
    if appends(call, port)? {
        return Err(Escape::file(&port.name(), "it is open only for appending"));
    }
    if port.mode().is_input() {
        discard_input(call, port, offset)?;
    }
    let (file, files) = call.file_of(port)?;
    file.drain(port.heap, files)
        .map_err(|error| port.failure(error))?;
    file.offset = offset as u64;
    Ok(Object::UNSPECIFIED)
}

/// Only the start of a file tells its encoding, and from there its lines can be counted again.
fn discard_input<'h>(call: &mut Call<'h, '_>, port: Port<'h>, offset: usize) -> Outcome<'h, ()> {
    if port.mode() == Mode::TextInput && port.decoder(call)?.encoding == Encoding::Unknown {
        port.refill(call, true)?;
    }
    let origin = match offset {
        0 => Place::Line(Position::START),
        _ => Place::Byte(offset),
    };
    let origin = origin.store(call.allocator())?;
    port.set(Field::Buffer, call.allocator().block(Kind::Bytevector, 0)?);
    port.set(Field::Position, Object::count(0));
    port.set(Field::Origin, origin);
    let decoder = port.decoder(call)?;
    decoder.pending.clear();
    if offset == 0 {
        decoder.encoding = Encoding::Unknown;
    }
    Ok(())
}
