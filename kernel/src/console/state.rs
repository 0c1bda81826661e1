//! What the console's lock guards: gathered output, and the ways that it can leave.
//!
//! Nothing here waits. A method that finds no room says so, and its caller waits without the lock.

use core::time::Duration;

use heapless::Vec;
use xukut_link::chainloader::USUAL_BAUD_RATE;
use xukut_link::ring::Writer;
use xukut_link::{BootArguments, Encoder, FrameError, MAX_DATA, ToHost};

use super::line::Line;
use super::{Stream, early};
use crate::devices::serial::Serial;
use crate::devices::timer;

/// The longest that output is held back.
const FLUSH_DELAY: Duration = Duration::from_millis(20);
/// How much plain text is gathered. All that is queued is still shown after Ctrl-C.
const TEXT_LIMIT: usize = 1024;
/// Any byte on the line tells the other end to look at the rings.
const DOORBELL: u8 = 0;

pub struct Console {
    pub line: Line,
    pub arguments: BootArguments,
    /// Once this is set, messages go here and not in frames.
    pub ring: Option<Writer<'static>>,
    encoder: Encoder,
    /// Whose bytes have been gathered.
    stream: Stream,
    gathered: Vec<u8, MAX_DATA>,
    pub is_mid_line: bool,
}

impl Console {
    pub const fn new() -> Self {
        Self {
            line: Line::new(),
            arguments: BootArguments::NONE,
            ring: None,
            encoder: Encoder::new(),
            stream: Stream::Output,
            gathered: Vec::new(),
            is_mid_line: false,
        }
    }

    pub fn open(&mut self, serial: Serial, arguments: BootArguments) {
        let baud_rate = arguments.baud_rate.unwrap_or(USUAL_BAUD_RATE);
        self.line.open(serial, baud_rate, arguments.packets);
        self.arguments = arguments;
    }

    /// For a report that comes before the board's devices are known.
    pub fn ensure_open(&mut self) {
        if !self.line.is_open() {
            let (serial, arguments) = early::guess_serial();
            self.open(serial, arguments);
        }
    }

    /// Takes as much of `bytes` as there is room for, and tells whether that was all.
    pub fn write(&mut self, stream: Stream, bytes: &mut &[u8]) -> bool {
        if let Some(&last) = bytes.last().filter(|_| stream != Stream::Log) {
            self.is_mid_line = last != b'\n';
        }
        let limit = if self.arguments.link {
            MAX_DATA
        } else {
            TEXT_LIMIT
        };
        while !bytes.is_empty() {
            if (stream != self.stream || self.gathered.len() >= limit) && !self.flush() {
                return false;
            }
            if self.gathered.is_empty() {
                self.stream = stream;
                timer::interrupt_after(FLUSH_DELAY);
            }
            let now;
            (now, *bytes) = bytes.split_at(bytes.len().min(limit - self.gathered.len()));
            self.gathered
                .extend_from_slice(now)
                .expect("the limit is within the capacity");
        }
        true
    }

    /// Sends what has been gathered, and tells whether there was room.
    pub fn flush(&mut self) -> bool {
        if self.gathered.is_empty() {
            return true;
        }
        let message = match self.stream {
            Stream::Output => ToHost::Output(&self.gathered),
            Stream::Error => ToHost::Error(&self.gathered),
            Stream::Log => ToHost::Log(&self.gathered),
        };
        let sent = match self.arguments.link {
            true => send(&mut self.line, &mut self.ring, &mut self.encoder, &message),
            false => send_text(&mut self.line, &self.gathered),
        };
        if sent == Err(FrameError::Full) {
            timer::interrupt_after(FLUSH_DELAY);
            return false;
        }
        self.gathered.clear();
        true
    }

    /// Sends a message after all output so far.
    pub fn send(&mut self, message: &ToHost) -> Result<(), FrameError> {
        if !self.flush() {
            return Err(FrameError::Full);
        }
        send(&mut self.line, &mut self.ring, &mut self.encoder, message)
    }

    /// Moves bytes in both directions.
    pub fn serve(&mut self) {
        self.line.receive();
        if self.ring.is_some() {
            self.line.discard_received();
        }
        self.line.transmit();
    }
}

fn send(
    line: &mut Line,
    ring: &mut Option<Writer>,
    encoder: &mut Encoder,
    message: &ToHost,
) -> Result<(), FrameError> {
    match ring {
        Some(ring) => {
            ring.send(message)?;
            // A full queue holds enough doorbells already.
            if !ring.is_watched() && line.has_room() {
                line.send(&[DOORBELL]);
            }
        }
        None if line.has_room() => line.send(encoder.encode(message)?),
        None => return Err(FrameError::Full),
    }
    Ok(())
}

fn send_text(line: &mut Line, text: &[u8]) -> Result<(), FrameError> {
    if !line.has_room() {
        return Err(FrameError::Full);
    }
    for piece in text.split_inclusive(|&byte| byte == b'\n') {
        match piece.strip_suffix(b"\n") {
            Some(words) => [words, b"\r\n"].iter().for_each(|part| line.send(part)),
            None => line.send(piece),
        }
    }
    Ok(())
}
