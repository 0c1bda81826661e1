//! Reading single keys from the terminal, for `(xukut terminal)`.

use xukut_heap::Object;

use crate::call::Primitive;
use crate::call::{Call, Outcome, Request};
use crate::host::FileError;

pub const TABLE: &[Primitive] = &[
    ("%take-keys", 0..=0, take_keys),
    ("%key-byte", 0..=0, key_byte),
    ("%has-keys?", 0..=0, |call| {
        Ok(call.runtime.host.has_keys().into())
    }),
];

/// Tells whether standard input is a terminal, which is then in raw mode until the run ends.
fn take_keys<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let runtime = &mut *call.runtime;
    if runtime.launch.input_is_terminal {
        runtime.host.take_terminal(false);
        runtime.host.flush();
    }
    Ok(runtime.launch.input_is_terminal.into())
}

fn key_byte<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let host = &mut call.runtime.host;
    if host.scheduled_process().is_some() && !host.has_keys() && !host.is_interrupted() {
        return Err(Request::Later.into());
    }
    match host.read_key() {
        Ok(Some(byte)) => Ok(Object::count(byte.into())),
        Err(FileError::Interrupted) if host.is_interrupted() => Err(Request::Repeat.into()),
        Err(FileError::Interrupted) => Err(Request::Later.into()),
        _ => Ok(Object::EOF),
    }
}
