//! Standard streams that lead to the guest's caller, which moves their bytes while the guest is suspended.

use alloc::{string::String, vec::Vec};
use core::task::Poll;

use xukut_link::files::FileSystem;
use xukut_profile::Activity;

use crate::{Host, Stream};

/// What a suspended guest waits for, besides having its output taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wish {
    /// Up to so many bytes of input.
    Input(usize),
    /// This time, by the host's clock.
    Time(u64),
}

/// What is on its way between a guest and its caller.
#[derive(Debug, Default)]
pub struct Relay {
    /// Which of standard input, output and error are the terminal. Those are not relayed.
    pub terminals: [bool; 3],
    /// What has been written to standard output and to standard error.
    pub written: [Vec<u8>; 2],
    /// Whether one service has written more than there was memory to hold.
    pub has_lost_output: bool,
    /// The answer to [`Wish::Input`]. No bytes at all are the end of the input.
    pub input: Option<Vec<u8>>,
    /// The caller takes it, and grants it before the guest goes on.
    pub wish: Option<Wish>,
}

impl Relay {
    /// A host that is `inner` in all but its streams and its sleep.
    pub fn over<'a>(&'a mut self, inner: &'a mut dyn Host) -> impl Host + 'a {
        Relayed { relay: self, inner }
    }
}

struct Relayed<'a> {
    relay: &'a mut Relay,
    inner: &'a mut dyn Host,
}

impl Host for Relayed<'_> {
    fn write(&mut self, stream: Stream, bytes: &[u8]) {
        if self.relay.terminals[1 + stream as usize] {
            return self.inner.write(stream, bytes);
        }
        let written = &mut self.relay.written[stream as usize];
        match written.try_reserve(bytes.len()) {
            Ok(()) => written.extend_from_slice(bytes),
            Err(_) => self.relay.has_lost_output = true,
        }
    }

    fn read(&mut self, buffer: &mut [u8]) -> usize {
        if self.relay.terminals[0] {
            return self.inner.read(buffer);
        }
        let mut bytes = self.relay.input.take().unwrap_or_default();
        let rest = bytes.split_off(bytes.len().min(buffer.len()));
        buffer[..bytes.len()].copy_from_slice(&bytes);
        self.relay.input = Some(rest).filter(|rest| !rest.is_empty());
        bytes.len()
    }

    /// A guest that polls gets a byte fetched for it, and finds that the next time it looks.
    fn input_ready(&mut self) -> bool {
        match self.relay.terminals[0] {
            true => self.inner.input_ready(),
            false => self.await_input(1),
        }
    }

    fn await_input(&mut self, limit: usize) -> bool {
        let may_read = self.relay.terminals[0] || self.relay.input.is_some();
        if !may_read {
            self.relay.wish = Some(Wish::Input(limit));
        }
        may_read
    }

    fn wants_turn(&mut self) -> bool {
        self.relay.wish.is_some()
            || self.relay.has_lost_output
            || self.relay.written.iter().any(|bytes| !bytes.is_empty())
    }

    fn sleep_until(&mut self, deadline: u64) {
        self.relay.wish.get_or_insert(Wish::Time(deadline));
    }

    fn take_terminal(&mut self) {
        self.inner.take_terminal();
    }

    fn poll_key(&mut self) -> Poll<Option<u8>> {
        self.inner.poll_key()
    }

    fn columns(&mut self) -> usize {
        self.inner.columns()
    }

    fn nanoseconds(&mut self) -> u64 {
        self.inner.nanoseconds()
    }

    fn is_interrupted(&mut self) -> bool {
        self.inner.is_interrupted()
    }

    fn log(&mut self, message: &str) {
        self.inner.log(message);
    }

    fn is_profiled(&mut self) -> bool {
        self.inner.is_profiled()
    }

    fn charge(&mut self, activity: Activity) {
        self.inner.charge(activity);
    }

    fn with_files(&mut self, act: &mut dyn FnMut(&mut dyn FileSystem)) {
        self.inner.with_files(act);
    }

    fn exists(&mut self, path: &str) -> bool {
        self.inner.exists(path)
    }

    fn read_file(&mut self, path: &str) -> Result<Vec<u8>, String> {
        self.inner.read_file(path)
    }

    fn write_file(&mut self, path: &str, bytes: &[u8]) -> Result<(), String> {
        self.inner.write_file(path, bytes)
    }
}
