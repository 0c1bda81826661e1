//! What comes from the tool, or from a plain terminal, as messages.

use alloc::boxed::Box;
use core::time::Duration;

use xukut_link::{Decoder, FrameError, MAX_DATA, ToKernel, ring};

use crate::console;
use crate::devices::timer;

/// Ctrl-C, from a plain terminal.
const INTERRUPT: u8 = 3;
/// How long to watch a ring before sleeping. Most replies come sooner than an interrupt could.
const WATCH_TIME: Duration = Duration::from_micros(200);

pub enum Inbox {
    /// There is no link. It holds the latest key.
    Keys([u8; 1]),
    Frames(Box<Decoder>),
    Ring(ring::Reader<'static>),
}

impl Inbox {
    pub fn open() -> Self {
        match console::ring_reader() {
            Some(reader) => Self::Ring(reader),
            None if console::arguments().link => Self::Frames(Box::default()),
            None => Self::Keys([0]),
        }
    }

    pub fn is_linked(&self) -> bool {
        !matches!(self, Self::Keys(_))
    }

    /// The most bytes of a stream or a file that one message carries.
    pub fn data_limit(&self) -> usize {
        match self {
            Self::Ring(_) => ring::MAX_DATA,
            _ => MAX_DATA,
        }
    }

    /// Waits until something has come, which need not be a whole message.
    pub fn wait(&self) {
        // The user may be waiting for an echo, and under `--count` no timer would send that.
        console::flush();
        let Self::Ring(reader) = self else {
            return console::await_host(console::has_byte);
        };
        if !timer::counts_instructions() {
            reader.set_watching(true);
            timer::poll(WATCH_TIME, || (!reader.is_empty()).then_some(()));
            reader.set_watching(false);
        }
        console::await_host(|| !reader.is_empty());
    }

    /// The next message, if all of it has come.
    pub fn next(&mut self) -> Option<Result<ToKernel<'_>, FrameError>> {
        match self {
            Self::Keys(key) => {
                *key = [console::receive()?];
                Some(Ok(match key {
                    [INTERRUPT] => ToKernel::Interrupt,
                    _ => ToKernel::Input(key),
                }))
            }
            Self::Frames(decoder) => {
                while !decoder.add(console::receive()?) {}
                Some(decoder.take())
            }
            Self::Ring(reader) if reader.is_empty() => None,
            Self::Ring(reader) => Some(reader.take().and_then(|()| reader.message())),
        }
    }
}
