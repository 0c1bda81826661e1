//! The three standard streams, which are the only `FILE`s, and the forms of `printf`.

use super::memory::batches;
use super::{Call, Ended, Ending, Table, broken, printf};
use crate::{Cause, Datum, Stream};

/// The variables that point to the streams, and what they hold.
const VARIABLES: [&str; 3] = ["stdin", "stdout", "stderr"];
const END_OF_FILE: u64 = u64::MAX;

// The C library's headers turn calls into the forms that end with `_chk`, which take a flag or a size more.
pub const TABLE: Table = &[
    ("getchar", get),
    ("getc", get),
    ("fgetc", get),
    ("fflush", |call| call.give(0)),
    ("putchar", |call| {
        call.word().and_then(|byte| put(call, byte, Stream::Output))
    }),
    ("putc", put_to_stream),
    ("fputc", put_to_stream),
    ("puts", |call| {
        let line = [call.string()?, b"\n".into()].concat();
        call.host.write(Stream::Output, &line);
        call.give(line.len() as u64)
    }),
    ("fputs", |call| {
        let (text, stream) = (call.string()?, stream(call)?);
        call.host.write(stream, &text);
        call.give(1)
    }),
    ("fwrite", write),
    ("printf", |call| printf::to_stream(call, Stream::Output)),
    ("__printf_chk", |call| {
        call.word()
            .and_then(|_| printf::to_stream(call, Stream::Output))
    }),
    ("fprintf", |call| {
        stream(call).and_then(|stream| printf::to_stream(call, stream))
    }),
    ("__fprintf_chk", |call| {
        let (stream, _) = (stream(call)?, call.word()?);
        printf::to_stream(call, stream)
    }),
    ("sprintf", |call| {
        call.address()
            .and_then(|to| printf::to_memory(call, to, u64::MAX))
    }),
    ("__sprintf_chk", |call| {
        let (to, _, room) = (call.address()?, call.word()?, call.word()?);
        match printf::to_memory(call, to, room)? {
            Ending::Result(_, Datum::Integer(length)) if length >= room.into() => {
                broken("sprintf has overflowed its buffer")
            }
            ending => Ok(ending),
        }
    }),
    ("snprintf", |call| {
        let (to, room) = (call.address()?, call.word()?);
        printf::to_memory(call, to, room)
    }),
    ("__snprintf_chk", |call| {
        let (to, room, ..) = (call.address()?, call.word()?, call.word()?, call.word()?);
        printf::to_memory(call, to, room)
    }),
];

/// The name and the value of a variable of the C library.
pub fn variable(name: &str) -> Option<(&'static str, u8)> {
    VARIABLES
        .into_iter()
        .zip(1..)
        .find(|(known, _)| *known == name)
}

fn stream(call: &mut Call) -> Result<Stream, Cause> {
    match call.word()? {
        2 => Ok(Stream::Output),
        3 => Ok(Stream::Error),
        _ => broken("only stdout and stderr can be written"),
    }
}

fn get(call: &mut Call) -> Ended {
    if !call.host.await_input(1) {
        return Ok(super::Ending::Again);
    }
    let byte = call.host.read_byte();
    call.give(byte.map_or(END_OF_FILE, u64::from))
}

fn put(call: &mut Call, byte: u64, stream: Stream) -> Ended {
    call.host.write(stream, &[byte as u8]);
    call.give(byte & 0xFF)
}

fn put_to_stream(call: &mut Call) -> Ended {
    let (byte, stream) = (call.word()?, stream(call)?);
    put(call, byte, stream)
}

fn write(call: &mut Call) -> Ended {
    let (start, size, count, stream) = (call.address()?, call.word()?, call.word()?, stream(call)?);
    for (offset, length) in batches(size.saturating_mul(count)) {
        let mut bytes = alloc::vec![0; length];
        call.machine.read(start + offset, &mut bytes)?;
        call.host.write(stream, &bytes);
    }
    call.give(count)
}
