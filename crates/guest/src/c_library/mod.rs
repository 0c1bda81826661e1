//! The few C functions that a guest may import without being given them.

mod printf;

use crate::ir::Type;
use crate::{Cause, DataModel, Datum, GuestAddr, Host, Machine, Shape, Stream};

/// The longest string that a function takes.
const STRING_LIMIT: usize = 1 << 24;
/// How much memory is copied at a time.
const BATCH: u64 = 1024;

/// Gives a call's next argument, by the guest's convention.
pub type Arguments<'a> = &'a mut dyn FnMut(&mut Machine, Shape) -> Result<Datum, Cause>;

/// How a function ends. Every result is an integer or a pointer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the names say all")]
pub enum Ending {
    Result(u64),
    Exit(i32),
}

/// One of the functions.
#[derive(Clone, Copy)]
pub struct Function {
    /// Its symbol.
    pub name: &'static str,
    run: Run,
}

type Run = fn(&mut Call) -> Result<Ending, Cause>;

const FUNCTIONS: &[(&str, Run)] = &[
    ("abort", |_| {
        Err(Cause::Platform("the guest called abort".into()))
    }),
    ("exit", |call| Ok(Ending::Exit(call.word()? as i32))),
    ("getchar", |call| {
        Ok(Ending::Result(
            call.host.read_byte().map_or(u64::MAX, u64::from),
        ))
    }),
    ("memcmp", |call| compare(call, true, false)),
    ("memcpy", copy),
    ("memmove", copy),
    ("memset", fill),
    ("printf", printf::printf),
    ("putchar", |call| {
        call.word()
            .map(|byte| call.print(&[byte as u8], byte & 0xFF))
    }),
    ("puts", |call| {
        call.string()
            .map(|line| call.print(&[&line[..], b"\n"].concat(), 1))
    }),
    ("strcmp", |call| compare(call, false, true)),
    ("strlen", |call| {
        Ok(Ending::Result(call.string()?.len() as u64))
    }),
    ("strncmp", |call| compare(call, true, true)),
];

impl Function {
    /// The function with this symbol.
    pub fn named(name: &str) -> Option<Self> {
        FUNCTIONS
            .iter()
            .find(|(known, _)| *known == name)
            .map(|&(name, run)| Self { name, run })
    }

    /// Carries it out.
    pub fn call(
        self,
        machine: &mut Machine,
        host: &mut dyn Host,
        model: DataModel,
        arguments: Arguments,
    ) -> Result<Ending, Cause> {
        (self.run)(&mut Call {
            machine,
            host,
            model,
            arguments,
        })
    }
}

struct Call<'a> {
    machine: &'a mut Machine,
    host: &'a mut dyn Host,
    model: DataModel,
    arguments: Arguments<'a>,
}

impl Call<'_> {
    fn integer(&mut self, bytes: u8, signed: bool) -> Result<i128, Cause> {
        match (self.arguments)(self.machine, Shape::Integer { bytes, signed })? {
            Datum::Integer(integer) => Ok(integer),
            _ => Ok(0),
        }
    }

    /// The next argument, as a pointer or a size. Of a narrower one, only the low bits mean anything.
    fn word(&mut self) -> Result<u64, Cause> {
        Ok(self.integer(self.model.pointer, false)? as u64)
    }

    fn string(&mut self) -> Result<alloc::vec::Vec<u8>, Cause> {
        let address = GuestAddr(self.word()?);
        let bytes = Some(self.machine.read_string(address, STRING_LIMIT)?)
            .filter(|bytes| bytes.len() < STRING_LIMIT);
        bytes.ok_or_else(|| {
            Cause::Platform(alloc::format!(
                "the string at {address} is over {STRING_LIMIT} bytes long"
            ))
        })
    }

    fn print(&mut self, bytes: &[u8], result: u64) -> Ending {
        self.host.write(Stream::Output, bytes);
        Ending::Result(result)
    }
}

/// The offset and the length of each part of `length` bytes.
fn batches(length: u64) -> impl DoubleEndedIterator<Item = (u64, usize)> {
    (0..length.div_ceil(BATCH))
        .map(move |index| (index * BATCH, BATCH.min(length - index * BATCH) as usize))
}

fn copy(call: &mut Call) -> Result<Ending, Cause> {
    let (to, from, length) = (
        GuestAddr(call.word()?),
        GuestAddr(call.word()?),
        call.word()?,
    );
    let mut buffer = [0; BATCH as usize];
    let copy = |(offset, size)| {
        call.machine.read(from + offset, &mut buffer[..size])?;
        call.machine.write(to + offset, &buffer[..size])
    };
    if to <= from {
        batches(length).try_for_each(copy)
    } else {
        batches(length).rev().try_for_each(copy)
    }?;
    Ok(Ending::Result(to.0))
}

fn fill(call: &mut Call) -> Result<Ending, Cause> {
    let (to, buffer, length) = (
        GuestAddr(call.word()?),
        [call.word()? as u8; BATCH as usize],
        call.word()?,
    );
    batches(length)
        .try_for_each(|(offset, size)| call.machine.write(to + offset, &buffer[..size]))?;
    Ok(Ending::Result(to.0))
}

fn compare(call: &mut Call, counted: bool, ends_at_nul: bool) -> Result<Ending, Cause> {
    let (left, right) = (GuestAddr(call.word()?), GuestAddr(call.word()?));
    for offset in 0..if counted { call.word()? } else { u64::MAX } {
        let (left, right) = (
            call.machine.load(left + offset, Type::I8)?,
            call.machine.load(right + offset, Type::I8)?,
        );
        if left != right || ends_at_nul && left == 0 {
            return Ok(Ending::Result(left.wrapping_sub(right)));
        }
    }
    Ok(Ending::Result(0))
}
