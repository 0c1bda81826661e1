//! Writing to ports.

use alloc::string::String;
use core::fmt;

use xukut_abi::Kind;
use xukut_heap::Object;

use super::{Device, Field, Mode, Port, copied, directed, fill};
use crate::call::{Call, Escape, Outcome, byte, bytevector, string};
use crate::host::{Host, Sink};
use crate::primitives::Primitive;
use crate::printer::{Style, print};
use crate::symbols::text;

pub const TABLE: &[Primitive] = &[
    ("%display", 2..=2, |call| print_object(call, Style::Display)),
    ("%write", 2..=2, |call| print_object(call, Style::Write)),
    ("%write-shared", 2..=2, |call| {
        print_object(call, Style::Shared)
    }),
    ("%write-simple", 2..=2, |call| {
        print_object(call, Style::Simple)
    }),
    ("%newline", 1..=1, |call| {
        put(call, 0, Mode::TextOutput, b"\n")
    }),
    ("%write-char", 2..=2, |call| {
        put(
            call,
            1,
            Mode::TextOutput,
            call.character(0)?.encode_utf8(&mut [0; 4]).as_bytes(),
        )
    }),
    ("%write-u8", 2..=2, |call| {
        put(call, 1, Mode::ByteOutput, &[byte(call.argument(0))?])
    }),
    ("%write-string", 2..=4, write_string),
    ("%write-bytevector", 2..=4, write_bytevector),
    ("%flush-output-port", 1..=1, flush),
    ("%get-output-string", 1..=1, |call| {
        call.new_string(&String::from_utf8_lossy(&gathered(call, Mode::TextOutput)?))
    }),
    ("%get-output-bytevector", 1..=1, |call| {
        Ok(call
            .allocator()
            .bytes(Kind::Bytevector, &gathered(call, Mode::ByteOutput)?)?)
    }),
];

/// How much is converted at a time, so that a huge object needs no huge copy.
const BATCH: usize = 4096;

impl<'h> Port<'h> {
    /// Sends a file's buffer to the host.
    pub(super) fn drain(self, host: &mut dyn Host) -> Outcome<'h, ()> {
        if let Device::File(file) = self.device() {
            host.write(Sink::File(file), &copied(self.before_position()))
                .map_err(|error| self.failure(error))?;
            self.set_count(Field::Position, 0);
        }
        Ok(())
    }

    fn write(self, host: &mut dyn Host, mut bytes: &[u8]) -> Outcome<'h, ()> {
        match self.device() {
            Device::Standard => {
                return host
                    .write(Sink::Output, bytes)
                    .map_err(|error| self.failure(error));
            }
            Device::StandardError => {
                return host
                    .write(Sink::Error, bytes)
                    .map_err(|error| self.failure(error));
            }
            Device::Memory if bytes.len() > self.remaining().len() => {
                self.grow(
                    self.before_position(),
                    2 * self.buffer().len() + bytes.len(),
                )?;
                self.set_count(Field::Limit, self.buffer().len());
            }
            _ => {}
        }
        loop {
            let (now, later) = bytes.split_at(bytes.len().min(self.remaining().len()));
            fill(self.remaining(), now);
            self.advance(now.len());
            if later.is_empty() {
                return Ok(());
            }
            self.drain(host)?;
            bytes = later;
        }
    }

    /// Runs `write`. If the heap fills up it will be run again, so what it wrote is taken back.
    fn atomically(self, write: impl FnOnce() -> Outcome<'h, ()>) -> Outcome<'h> {
        let start = self.get(Field::Position);
        let outcome = write();
        if matches!((&outcome, self.device()), (Err(_), Device::Memory)) {
            self.set(Field::Position, start);
        }
        outcome.and(Ok(Object::UNSPECIFIED))
    }
}

/// Gathers the printer's many short pieces.
struct Writer<'h, 'w> {
    port: Port<'h>,
    host: &'w mut dyn Host,
    pending: String,
    failure: Option<Escape<'h>>,
}

impl fmt::Write for Writer<'_, '_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.pending.push_str(text);
        if self.pending.len() >= BATCH {
            self.failure = self.port.write(self.host, self.pending.as_bytes()).err();
            self.pending.clear();
        }
        self.failure.as_ref().map_or(Ok(()), |_| Err(fmt::Error))
    }
}

fn print_object<'h>(call: &mut Call<'h, '_>, style: Style) -> Outcome<'h> {
    let (object, port) = (call.argument(0), Port::argument(call, 1, Mode::TextOutput)?);
    let mut writer = Writer {
        port,
        host: &mut *call.runtime.host,
        pending: String::new(),
        failure: None,
    };
    port.atomically(|| {
        match print(
            object,
            style,
            call.runtime.evaluator.compiler.map(),
            &mut writer,
        ) {
            Ok(()) => port.write(writer.host, writer.pending.as_bytes()),
            Err(_) => Err(writer
                .failure
                .unwrap_or_else(|| Escape::error("there is no memory to print the object", &[]))),
        }
    })
}

fn put<'h>(call: &mut Call<'h, '_>, index: usize, mode: Mode, bytes: &[u8]) -> Outcome<'h> {
    Port::argument(call, index, mode)?.write(&mut *call.runtime.host, bytes)?;
    Ok(Object::UNSPECIFIED)
}

fn write_string<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let (all, port) = (
        string(call.argument(0))?,
        Port::argument(call, 1, Mode::TextOutput)?,
    );
    let mut batches = all[call.range(2, all.len())?].chunks(BATCH);
    port.atomically(|| {
        batches.try_for_each(|batch| port.write(&mut *call.runtime.host, text(batch).as_bytes()))
    })
}

fn write_bytevector<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let (all, port) = (
        bytevector(call.argument(0))?,
        Port::argument(call, 1, Mode::ByteOutput)?,
    );
    let mut batches = all[call.range(2, all.len())?].chunks(BATCH);
    port.atomically(|| {
        batches.try_for_each(|batch| port.write(&mut *call.runtime.host, &copied(batch)))
    })
}

fn flush<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    directed(call, false)?.drain(&mut *call.runtime.host)?;
    call.runtime.host.flush();
    Ok(Object::UNSPECIFIED)
}

fn gathered<'h>(call: &Call<'h, '_>, mode: Mode) -> Outcome<'h, alloc::vec::Vec<u8>> {
    let port = Port::any(call.heap, call.argument(0))?;
    if port.mode() != mode || !matches!(port.device(), Device::Memory | Device::Closed) {
        return Err(Escape::expected(
            "a port that gathers such output",
            call.argument(0),
        ));
    }
    Ok(copied(port.before_position()))
}
