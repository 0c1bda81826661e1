//! Sending on what has been written to a port.

use xukut_heap::Object;

use super::{Device, Port};
use crate::call::{Call, Primitive};
use crate::escape::Outcome;

pub const TABLE: &[Primitive] = &[
    ("%drain-port", 1..=1, drain),
    ("%flush-port", 1..=1, flush),
    ("%write-console", 2..=2, write_console),
];

/// How much goes to the console between two looks for Ctrl-C.
const BATCH: usize = 512;

fn drain<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let port = Port::first(call)?;
    let (file, files) = call.file_of(port)?;
    file.drain(port.heap, files)
        .map_err(|error| port.failure(error))?;
    Ok(Object::UNSPECIFIED)
}

/// A file is also made to outlast a loss of power.
fn flush<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let port = Port::any(call.heap, call.argument(0))?;
    if matches!(port.device(), Device::File(_)) && !port.is_closed() {
        let (file, files) = call.file_of(port)?;
        let flushed = file
            .drain(port.heap, files)
            .and_then(|()| files.flush(file.id));
        flushed.map_err(|error| port.failure(error))?;
    }
    call.runtime.host.flush();
    Ok(Object::UNSPECIFIED)
}

/// Takes a standard output port, and a port in memory that has gathered one call's output.
fn write_console<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let port = Port::first(call)?;
    let (gathered, _) = Port::any(call.heap, call.argument(1))?.halves();
    let (host, mut space) = (&mut call.runtime.host, [0; BATCH]);
    for cells in gathered.chunks(BATCH) {
        let bytes = &mut space[..cells.len()];
        for (byte, cell) in bytes.iter_mut().zip(cells) {
            *byte = cell.get();
        }
        let written = match port.device() {
            Device::StandardError => host.write_error(bytes),
            _ => host.write_output(bytes),
        };
        written.map_err(|error| port.failure(error))?;
    }
    Ok(Object::UNSPECIFIED)
}
