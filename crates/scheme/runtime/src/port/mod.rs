//! Ports: making and closing them.
//!
//! A port is a record, whose first four fields `scheme/ports.scm` uses too. The bytes of its buffer
//! from `position` up to `limit` are unread input, or room for output. Text is UTF-8.

pub mod input;
pub mod output;

use core::cell::Cell;

use xukut_abi::Kind;
use xukut_heap::{Heap, Object, Slot};
use xukut_link::MAX_DATA;

use crate::call::{Call, Escape, Outcome, bytevector};
use crate::host::{FileError, FileId, OpenMode};
use crate::primitives::Primitive;
use crate::symbols::{fields, text};

pub const TABLE: &[Primitive] = &[
    ("%standard-input", 0..=0, standard_input),
    ("%standard-output", 0..=0, |call| {
        standard(call, Mode::TextOutput, Device::Standard, "standard output")
    }),
    ("%standard-error", 0..=0, |call| {
        standard(
            call,
            Mode::TextOutput,
            Device::StandardError,
            "standard error",
        )
    }),
    ("%open-input-string", 1..=1, |call| {
        from_memory(call, Mode::TextInput, call.text(0)?.as_bytes())
    }),
    ("%open-input-bytevector", 1..=1, |call| {
        from_memory(
            call,
            Mode::ByteInput,
            &copied(bytevector(call.argument(0))?),
        )
    }),
    ("%open-output-string", 0..=0, |call| {
        from_memory(call, Mode::TextOutput, &[0; 56])
    }),
    ("%open-output-bytevector", 0..=0, |call| {
        from_memory(call, Mode::ByteOutput, &[0; 56])
    }),
    ("%open-input-file", 1..=1, |call| {
        open(call, Mode::TextInput)
    }),
    ("%open-binary-input-file", 1..=1, |call| {
        open(call, Mode::ByteInput)
    }),
    ("%open-output-file", 1..=1, |call| {
        open(call, Mode::TextOutput)
    }),
    ("%open-binary-output-file", 1..=1, |call| {
        open(call, Mode::ByteOutput)
    }),
    ("%close-port", 1..=1, |call| close(call, call.argument(0))),
    ("%close-input-port", 1..=1, |call| {
        directed(call, true).and_then(|_| close(call, call.argument(0)))
    }),
    ("%close-output-port", 1..=1, |call| {
        directed(call, false).and_then(|_| close(call, call.argument(0)))
    }),
    ("%input-port-open?", 1..=1, |call| is_open(call, true)),
    ("%output-port-open?", 1..=1, |call| is_open(call, false)),
    ("%file-exists?", 1..=1, |call| {
        with_path(call, |call, path| call.runtime.host.exists(path)).map(Object::from)
    }),
    ("%delete-file", 1..=1, |call| {
        with_path(call, |call, path| call.runtime.host.delete(path)).and(Ok(Object::UNSPECIFIED))
    }),
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    TextInput,
    ByteInput,
    TextOutput,
    ByteOutput,
}

impl Mode {
    const ALL: [Self; 4] = [
        Self::TextInput,
        Self::ByteInput,
        Self::TextOutput,
        Self::ByteOutput,
    ];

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

#[derive(Clone, Copy, PartialEq, Eq)]
enum Device {
    Closed,
    Memory,
    Standard,
    StandardError,
    File(FileId),
}

impl Device {
    const SIMPLE: [Self; 4] = [
        Self::Closed,
        Self::Memory,
        Self::Standard,
        Self::StandardError,
    ];

    fn number(self) -> usize {
        match self {
            Self::File(FileId(file)) => Self::SIMPLE.len() + file as usize,
            simple => Self::SIMPLE
                .iter()
                .take_while(|&&device| device != simple)
                .count(),
        }
    }
}

#[derive(Clone, Copy)]
enum Field {
    Mode,
    Buffer,
    Position,
    Limit,
    Device,
    Name,
    /// Where the start of the buffer is in the text.
    Line,
    Column,
    /// Whether `#!fold-case` is in force.
    FoldsCase,
}

#[derive(Clone, Copy)]
pub struct Port<'h> {
    heap: &'h Heap,
    fields: &'h [Slot],
}

impl<'h> Port<'h> {
    fn any(heap: &'h Heap, object: Object<'h>) -> Outcome<'h, Self> {
        let fields = fields(object, "port").ok_or_else(|| Escape::expected("a port", object))?;
        Ok(Self { heap, fields })
    }

    /// The argument at `index`, which must be an open port in `mode`.
    pub fn argument(call: &Call<'h, '_>, index: usize, mode: Mode) -> Outcome<'h, Self> {
        let object = call.argument(index);
        let port = Self::any(call.heap, object)
            .ok()
            .filter(|port| port.mode() == mode);
        match port.ok_or_else(|| Escape::expected(mode.described(), object))? {
            port if port.device() == Device::Closed => Err(Escape::error(
                "the port is closed:",
                &[port.get(Field::Name)],
            )),
            port => Ok(port),
        }
    }

    fn get(self, field: Field) -> Object<'h> {
        self.fields[field as usize].get()
    }

    fn set(self, field: Field, object: Object<'h>) {
        self.heap.set(&self.fields[field as usize], object);
    }

    fn count(self, field: Field) -> usize {
        self.get(field).as_fixnum().unwrap_or(0) as usize
    }

    fn set_count(self, field: Field, count: usize) {
        self.set(field, Object::count(count));
    }

    fn mode(self) -> Mode {
        Mode::ALL[self.count(Field::Mode)]
    }

    fn device(self) -> Device {
        let number = self.count(Field::Device);
        let file = || Device::File(FileId((number - Device::SIMPLE.len()) as u32));
        Device::SIMPLE.get(number).copied().unwrap_or_else(file)
    }

    fn buffer(self) -> &'h [Cell<u8>] {
        self.get(Field::Buffer)
            .bytes(Kind::Bytevector)
            .unwrap_or_default()
    }

    /// Processes that race to use a port can leave any position in it.
    fn before_position(self) -> &'h [Cell<u8>] {
        self.buffer()
            .get(..self.count(Field::Position))
            .unwrap_or(self.buffer())
    }

    fn remaining(self) -> &'h [Cell<u8>] {
        self.buffer()
            .get(self.count(Field::Position)..self.count(Field::Limit))
            .unwrap_or_default()
    }

    fn advance(self, count: usize) {
        self.set_count(Field::Position, self.count(Field::Position) + count);
    }

    /// Replaces the buffer by one of `length` bytes that starts with `kept`.
    fn grow(self, kept: &[Cell<u8>], length: usize) -> Outcome<'h, ()> {
        self.set(
            Field::Buffer,
            self.heap.movable().block(Kind::Bytevector, length)?,
        );
        self.buffer()
            .iter()
            .zip(kept)
            .for_each(|(to, from)| to.set(from.get()));
        Ok(())
    }

    fn name(self) -> alloc::string::String {
        text(self.get(Field::Name).characters().unwrap_or_default())
    }

    fn failure(self, error: FileError) -> Escape<'h> {
        Escape::file(&self.name(), error)
    }
}

fn copied(bytes: &[Cell<u8>]) -> alloc::vec::Vec<u8> {
    bytes.iter().map(Cell::get).collect()
}

fn fill(cells: &[Cell<u8>], bytes: &[u8]) {
    cells
        .iter()
        .zip(bytes)
        .for_each(|(cell, &byte)| cell.set(byte));
}

fn make<'h>(
    call: &mut Call<'h, '_>,
    mode: Mode,
    device: Device,
    name: &str,
    buffer: Object<'h>,
) -> Outcome<'h> {
    let length = buffer.header().map_or(0, |header| header.length);
    let limit = if mode.is_input() && device != Device::Memory {
        0
    } else {
        length
    };
    let [mode, position, limit, device, one] =
        [mode as usize, 0, limit, device.number(), 1].map(Object::count);
    let record = [
        call.symbol("port")?,
        mode,
        buffer,
        position,
        limit,
        device,
        call.new_string(name)?,
        one,
        one,
        Object::FALSE,
    ];
    Ok(call.allocator().objects(Kind::Record, &record)?)
}

/// The standard output streams have no buffer here, since guests write to them too.
fn standard<'h>(call: &mut Call<'h, '_>, mode: Mode, device: Device, name: &str) -> Outcome<'h> {
    let buffer = call.allocator().block(Kind::Bytevector, 0)?;
    make(call, mode, device, name, buffer)
}

fn standard_input<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    if let Some(handle) = &call.runtime.standard_input {
        return Ok(call.heap.get(handle));
    }
    let port = standard(call, Mode::TextInput, Device::Standard, "standard input")?;
    call.runtime.standard_input = Some(call.heap.hold(port));
    Ok(port)
}

fn from_memory<'h>(call: &mut Call<'h, '_>, mode: Mode, bytes: &[u8]) -> Outcome<'h> {
    let buffer = call.allocator().bytes(Kind::Bytevector, bytes)?;
    make(call, mode, Device::Memory, "memory", buffer)
}

fn with_path<'h, T>(
    call: &mut Call<'h, '_>,
    act: impl FnOnce(&mut Call<'h, '_>, &str) -> Result<T, FileError>,
) -> Outcome<'h, T> {
    let path = call.text(0)?;
    act(call, &path).map_err(|error| Escape::file(&path, error))
}

/// The port is made first, so that a full heap cannot leave a file open.
fn open<'h>(call: &mut Call<'h, '_>, mode: Mode) -> Outcome<'h> {
    let buffer = call.allocator().block(Kind::Bytevector, MAX_DATA)?;
    let port = make(call, mode, Device::Closed, &call.text(0)?, buffer)?;
    let access = if mode.is_input() {
        OpenMode::Read
    } else {
        OpenMode::Write
    };
    let file = with_path(call, |call, path| call.runtime.host.open(path, access))?;
    Port::any(call.heap, port)?.set_count(Field::Device, Device::File(file).number());
    if !mode.is_input() {
        call.runtime.output_files.push(call.heap.hold(port));
    }
    Ok(port)
}

fn directed<'h>(call: &Call<'h, '_>, input: bool) -> Outcome<'h, Port<'h>> {
    let port = Port::any(call.heap, call.argument(0))
        .ok()
        .filter(|port| port.mode().is_input() == input);
    port.ok_or_else(|| {
        Escape::expected(
            if input {
                "an input port"
            } else {
                "an output port"
            },
            call.argument(0),
        )
    })
}

fn is_open<'h>(call: &Call<'h, '_>, input: bool) -> Outcome<'h> {
    let port = Port::any(call.heap, call.argument(0))?;
    Ok((port.mode().is_input() == input && port.device() != Device::Closed).into())
}

pub fn close<'h>(call: &mut Call<'h, '_>, object: Object<'h>) -> Outcome<'h> {
    let (heap, port) = (call.heap, Port::any(call.heap, object)?);
    let mut outcome = if port.mode().is_input() {
        Ok(())
    } else {
        port.drain(&mut *call.runtime.host)
    };
    if let Device::File(file) = port.device() {
        outcome = outcome.and(
            call.runtime
                .host
                .close(file)
                .map_err(|error| port.failure(error)),
        );
        let closed = call
            .runtime
            .output_files
            .extract_if(.., |handle| heap.get(handle) == object);
        closed.for_each(|handle| _ = heap.release(handle));
    }
    port.set_count(Field::Device, Device::Closed.number());
    port.set(Field::Limit, port.get(Field::Position));
    outcome.and(Ok(Object::UNSPECIFIED))
}
