//! What ports need of Rust: refilling and draining a buffer, open files, and errors.
//!
//! A port is a record, which `scheme/ports.scm` describes and makes. Compiled code may be using it
//! on another core at any time, so its position may be anywhere, even beyond its buffer.

mod encoding;
pub mod errors;
pub mod input;
pub mod open;
pub mod output;
pub mod position;

use alloc::string::String;
use alloc::vec::Vec;
use core::cell::Cell;

use xukut_abi::Kind;
use xukut_heap::{Heap, Object, Slot};

pub use self::open::Streams;
use crate::call::Call;
use crate::escape::{Escape, Outcome, Request};
use crate::host::FileError;
use crate::symbols::{fields, text};

/// What an open port is for. The discriminants are those of `scheme/ports.scm`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    TextInput,
    ByteInput,
    TextOutput,
    ByteOutput,
}

/// What is added to a port's mode when it is closed.
const CLOSED: usize = 4;

impl Mode {
    fn from_number(number: usize) -> Self {
        use Mode::{ByteInput, ByteOutput, TextInput, TextOutput};
        [TextInput, ByteInput, TextOutput, ByteOutput][number % CLOSED]
    }

    fn is_input(self) -> bool {
        matches!(self, Self::TextInput | Self::ByteInput)
    }

    fn described(self) -> &'static str {
        match self {
            Self::TextInput => "a textual input port",
            Self::ByteInput => "a binary input port",
            Self::TextOutput => "a textual output port",
            Self::ByteOutput => "a binary output port",
        }
    }
}

/// The number of an open file. None is ever used twice.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct FileNumber(usize);

impl FileNumber {
    /// Those below it are the standard streams.
    const FIRST: usize = 3;
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Device {
    Memory,
    StandardInput,
    StandardOutput,
    StandardError,
    File(FileNumber),
}

#[derive(Clone, Copy)]
enum Field {
    Mode,
    Buffer,
    Position,
    Device,
    Name,
    Origin,
    FoldsCase,
    Tally,
}

#[derive(Clone, Copy)]
pub struct Port<'h> {
    heap: &'h Heap,
    object: Object<'h>,
    fields: &'h [Slot],
}

impl<'h> Port<'h> {
    /// A port of any kind, open or closed.
    fn any(heap: &'h Heap, object: Object<'h>) -> Outcome<'h, Self> {
        let fields = fields(object, "port").ok_or_else(|| Escape::expected("a port", object))?;
        Ok(Self {
            heap,
            object,
            fields,
        })
    }

    /// The first argument, which must be an open port.
    fn first(call: &Call<'h, '_>) -> Outcome<'h, Self> {
        Self::any(call.heap, call.argument(0))?.if_open()
    }

    /// The argument at `index`, which must be an open port in `mode`.
    pub fn argument(call: &Call<'h, '_>, index: usize, mode: Mode) -> Outcome<'h, Self> {
        let object = call.argument(index);
        match Self::any(call.heap, object) {
            Ok(port) if port.mode() == mode => port.if_open(),
            _ => Err(Escape::expected(mode.described(), object)),
        }
    }

    fn if_open(self) -> Outcome<'h, Self> {
        match self.is_closed() {
            true => Err(self.closed()),
            false => Ok(self),
        }
    }

    fn get(self, field: Field) -> Object<'h> {
        self.fields[field as usize].get()
    }

    fn set(self, field: Field, object: Object<'h>) {
        self.heap.set(&self.fields[field as usize], object);
    }

    fn mode(self) -> Mode {
        Mode::from_number(count(self.get(Field::Mode)))
    }

    fn is_closed(self) -> bool {
        count(self.get(Field::Mode)) >= CLOSED
    }

    fn device(self) -> Device {
        match self.get(Field::Device).as_fixnum() {
            None => Device::Memory,
            Some(0) => Device::StandardInput,
            Some(1) => Device::StandardOutput,
            Some(2) => Device::StandardError,
            Some(number) => Device::File(FileNumber(number as usize)),
        }
    }

    /// The buffer before the position, and from the position on.
    fn halves(self) -> (&'h [Cell<u8>], &'h [Cell<u8>]) {
        split(self.get(Field::Buffer), self.get(Field::Position))
    }

    fn advance(self, bytes: usize) {
        self.set(
            Field::Position,
            Object::count(self.halves().0.len() + bytes),
        );
    }

    fn name(self) -> String {
        text(self.get(Field::Name).characters().unwrap_or_default())
    }

    fn failure(self, error: FileError) -> Escape<'h> {
        match error {
            FileError::Interrupted => Request::Repeat.into(),
            _ => Escape::file(&self.name(), error),
        }
    }

    fn closed(self) -> Escape<'h> {
        Escape::error("the port is closed:", &[self.get(Field::Name)])
    }
}

fn count(object: Object) -> usize {
    object.as_fixnum().unwrap_or(0) as usize
}

fn split<'h>(buffer: Object<'h>, position: Object) -> (&'h [Cell<u8>], &'h [Cell<u8>]) {
    let bytes = buffer.bytes(Kind::Bytevector).unwrap_or_default();
    bytes.split_at(count(position).min(bytes.len()))
}

fn copied<'h>(cells: &[Cell<u8>]) -> Outcome<'h, Vec<u8>> {
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(cells.len())?;
    bytes.extend(cells.iter().map(Cell::get));
    Ok(bytes)
}
