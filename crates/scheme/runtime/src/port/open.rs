//! The files that ports have open, from their opening until the port is closed or dropped.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use xukut_abi::Kind;
use xukut_heap::{Handle, Heap, Object, Weak};
use xukut_link::files::{FileInfo, FileSystem, Opening, Path, Position};

use super::encoding::Decoder;
use super::{CLOSED, Device, Field, FileNumber, Port, split};
use crate::Runtime;
use crate::call::{Call, Primitive};
use crate::escape::{Escape, Outcome, Request};
use crate::host::{FileError, FileId};

pub const TABLE: &[Primitive] = &[("%open-file", 2..=2, open), ("%close-port", 1..=1, close)];

/// What lies behind the ports that have a device.
#[derive(Default)]
pub struct Streams {
    pub(super) standard_input: Decoder,
    pub(super) files: BTreeMap<FileNumber, OpenFile>,
    opened: usize,
    /// Whether a primitive has asked for a collection, to find dropped ports, and is to run again.
    is_repeating: bool,
    /// Whether the output of a dropped port could not be written.
    has_lost_output: bool,
}

pub(super) struct OpenFile {
    pub id: FileId,
    path: String,
    port: Weak,
    /// Where the next read or write of the file itself starts.
    pub offset: u64,
    pub decoder: Decoder,
    pub output: Option<Output>,
    /// Whether the program has had an error for the output that is still unwritten.
    has_raised: bool,
}

/// The buffer and the tally of an output port, which are needed even after the port has died.
pub(super) struct Output {
    buffer: Handle,
    tally: Handle,
    pub appends: bool,
}

impl Output {
    fn unwritten(&self, heap: &Heap) -> Vec<u8> {
        let (cells, _) = split(heap.get(&self.buffer), self.tally(heap).get());
        cells.iter().map(core::cell::Cell::get).collect()
    }

    fn tally<'h>(&self, heap: &'h Heap) -> &'h xukut_heap::Slot {
        let slots = heap.get(&self.tally).slots(Kind::Record);
        slots
            .and_then(<[_]>::last)
            .expect("a tally is a record with one field")
    }
}

impl OpenFile {
    /// Writes out the buffer. If that fails the bytes stay in it, and can be tried again.
    pub fn drain(&mut self, heap: &Heap, files: &mut dyn FileSystem) -> Result<(), FileError> {
        let outcome = self.write_buffer(heap, files);
        self.has_raised = outcome.is_err();
        outcome
    }

    fn write_buffer(&mut self, heap: &Heap, files: &mut dyn FileSystem) -> Result<(), FileError> {
        let Some(output) = &self.output else {
            return Ok(());
        };
        let bytes = output.unwritten(heap);
        if !bytes.is_empty() {
            let position = match output.appends {
                true => Position::End,
                false => Position::At(self.offset),
            };
            self.offset = files.write(self.id, position, &bytes)?;
        }
        heap.set(output.tally(heap), Object::count(0));
        if let Some(Ok(port)) = self.port.get(heap).map(|port| Port::any(heap, port)) {
            port.set(Field::Position, Object::count(0));
        }
        Ok(())
    }

    fn close(mut self, heap: &Heap, files: &mut dyn FileSystem) -> Result<(), FileError> {
        let drained = self.write_buffer(heap, files);
        if let Some(Output { buffer, tally, .. }) = self.output {
            heap.release(buffer);
            heap.release(tally);
        }
        drained.and(files.close(self.id))
    }

    /// A card ignores case, and to mistake two names for one costs only a collection.
    fn may_write_to(&self, path: &str) -> bool {
        let last_part = |path: &str| path.rsplit('/').next().map(str::to_lowercase);
        self.output.is_some() && last_part(&self.path) == last_part(path)
    }
}

/// What is about to be done to a file that a dropped port may still have output for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Use {
    Reading,
    Changing,
}

impl<'h> Call<'h, '_> {
    /// Does `act` to the files at `paths`. Dropped ports that may be in its way are closed first,
    /// which takes a collection.
    pub fn with_files<T>(
        &mut self,
        paths: &[&str],
        purpose: Use,
        act: impl FnOnce(&mut dyn FileSystem) -> Result<T, FileError>,
    ) -> Outcome<'h, T> {
        let (heap, Runtime { streams, host, .. }) = (self.heap, &mut *self.runtime);
        let may_repeat = !core::mem::take(&mut streams.is_repeating);
        let is_in_the_way = |file: &OpenFile| {
            let has_output = |output: &Output| output.tally(heap).get() != Object::count(0);
            paths.iter().any(|path| file.may_write_to(path))
                && (purpose == Use::Changing || file.output.as_ref().is_some_and(has_output))
        };
        if !(may_repeat && streams.files.values().any(is_in_the_way)) {
            match act(host.files()) {
                Err(FileError::Busy | FileError::TooManyOpen) if may_repeat => {}
                outcome => {
                    return outcome.map_err(|error| Escape::file(&paths.join(" to "), error));
                }
            }
        }
        streams.is_repeating = true;
        Err(Request::CollectAndRepeat.into())
    }

    /// The open file of a port, and the file system that it is in.
    pub(super) fn file_of(
        &mut self,
        port: Port<'h>,
    ) -> Outcome<'h, (&mut OpenFile, &mut dyn FileSystem)> {
        let Runtime { streams, host, .. } = self.runtime;
        let Device::File(number) = port.device() else {
            return Err(Escape::expected("the port of a file", port.object));
        };
        let file = streams.files.get_mut(&number);
        Ok((file.ok_or_else(|| port.closed())?, host.files()))
    }

    /// The facts about the file of the port that is the first argument, with its output so far.
    pub fn facts_of_port(&mut self) -> Outcome<'h, FileInfo> {
        let port = Port::first(self)?;
        let (file, files) = self.file_of(port)?;
        let facts = file
            .drain(port.heap, files)
            .and_then(|()| files.file_info(file.id));
        facts.map_err(|error| port.failure(error))
    }
}

/// Takes a new port, whose name is the path, and whether it is to append. Gives the port.
fn open<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let (heap, port) = (call.heap, Port::first(call)?);
    let path = call
        .runtime
        .prompt
        .resolve(call.text_of(port.get(Field::Name))?);
    let (is_input, appends) = (port.mode().is_input(), call.argument(1) != Object::FALSE);
    let (opening, purpose) = match (is_input, appends) {
        (true, _) => (Opening::Read, Use::Reading),
        (false, true) => (Opening::UpdateOrCreate, Use::Reading),
        (false, false) => (Opening::Replace, Use::Changing),
    };
    if opening == Opening::Replace && call.runtime.streams.is_repeating {
        call.runtime.drain_writers_of(heap, &path);
    }
    let weak = heap.weak(port.object)?;
    let id = call.with_files(&[&path], purpose, |files| {
        files.open(Path::run(&path), opening)
    })?;
    let output = (!is_input).then(|| Output {
        buffer: heap.hold(port.get(Field::Buffer)),
        tally: heap.hold(port.get(Field::Tally)),
        appends,
    });
    let file = OpenFile {
        id,
        path,
        port: weak,
        offset: 0,
        decoder: Decoder::default(),
        output,
        has_raised: false,
    };
    let streams = &mut call.runtime.streams;
    let number = FileNumber::FIRST + streams.opened;
    streams.opened += 1;
    streams.files.insert(FileNumber(number), file);
    port.set(Field::Device, Object::count(number));
    Ok(port.object)
}

fn close<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let port = Port::any(call.heap, call.argument(0))?;
    port.set(Field::Mode, Object::count(port.mode() as usize + CLOSED));
    if let Device::File(number) = port.device()
        && let Some(file) = call.runtime.streams.files.remove(&number)
    {
        file.close(call.heap, call.runtime.host.files())
            .map_err(|error| port.failure(error))?;
    }
    Ok(Object::UNSPECIFIED)
}

impl Runtime {
    /// What an older port still holds must not be written later, over the file's new contents.
    fn drain_writers_of(&mut self, heap: &Heap, path: &str) {
        for file in self.streams.files.values_mut() {
            if file.path == path {
                // The bytes stay in the buffer, so its own next use reports a failure.
                let _ = file.write_buffer(heap, self.host.files());
            }
        }
    }

    /// Flushes and closes the files of the ports that have died.
    pub(crate) fn close_dropped_ports(&mut self, heap: &Heap) {
        self.close_files(heap, |file| file.port.get(heap).is_none());
    }

    /// Flushes and closes every file. Tells whether all output of the run has been written.
    pub(crate) fn close_all_ports(&mut self, heap: &Heap) -> bool {
        self.close_files(heap, |_| true);
        !self.streams.has_lost_output
    }

    /// There is no program to raise an error in, so a failure is reported at once, unless the
    /// program has already been told of it.
    fn close_files(&mut self, heap: &Heap, is_due: impl Fn(&OpenFile) -> bool) {
        let due = self.streams.files.extract_if(.., |_, file| is_due(file));
        for (_, file) in due.collect::<Vec<_>>() {
            let (path, is_news) = (file.path.clone(), file.output.is_some() && !file.has_raised);
            if let (Err(error), true) = (file.close(heap, self.host.files()), is_news) {
                self.write_error(&format!("error: {path}: {error}\n"));
                self.streams.has_lost_output = true;
            }
        }
    }
}
