//! All that the kernel sends: frames if the tool is listening, and otherwise plain text.
//!
//! Short writes are gathered, and sent when the stream changes, the buffer fills, or a timer runs out.

mod logger;

use core::fmt::{self, Write};
use core::time::Duration;

use heapless::Vec;
use qemu_exit::QEMUExit;
use xukut_link::{BootArguments, Encoder, MAX_DATA, ToHost};

use crate::devices::serial::Serial;
use crate::devices::timer;
use crate::lock::Lock;
use crate::{arch, pi};

/// The longest that output is held back.
const FLUSH_DELAY: Duration = Duration::from_millis(20);

static CONSOLE: Lock<Console> = Lock::new(Console {
    line: None,
    encoder: Encoder::new(),
    stream: Stream::Output,
    gathered: Vec::new(),
    is_mid_line: false,
});

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stream {
    Output,
    Error,
    Log,
}

struct Console {
    line: Option<(Serial, BootArguments)>,
    encoder: Encoder,
    /// Whose bytes have been gathered.
    stream: Stream,
    gathered: Vec<u8, MAX_DATA>,
    is_mid_line: bool,
}

impl Console {
    fn write(&mut self, stream: Stream, mut bytes: &[u8]) {
        if let Some(&last) = bytes.last().filter(|_| stream != Stream::Log) {
            self.is_mid_line = last != b'\n';
        }
        while !bytes.is_empty() {
            if stream != self.stream || self.gathered.is_full() {
                self.flush();
                self.stream = stream;
            }
            if self.gathered.is_empty() {
                timer::interrupt_after(FLUSH_DELAY);
            }
            let (now, later) = bytes.split_at(bytes.len().min(MAX_DATA - self.gathered.len()));
            self.gathered.extend(now.iter().copied());
            bytes = later;
        }
    }

    fn flush(&mut self) {
        let Some((serial, arguments)) = self.line.as_mut().filter(|_| !self.gathered.is_empty())
        else {
            return self.gathered.clear();
        };
        let message = match self.stream {
            Stream::Output => ToHost::Output(&self.gathered),
            Stream::Error => ToHost::Error(&self.gathered),
            Stream::Log => ToHost::Log(&self.gathered),
        };
        if arguments.link {
            serial.send(self.encoder.encode(&message).unwrap_or_default());
        } else {
            for piece in self.gathered.split_inclusive(|&byte| byte == b'\n') {
                let line = piece.strip_suffix(b"\n");
                serial.send(line.unwrap_or(piece));
                serial.send(line.map_or(b"", |_| b"\r\n"));
            }
        }
        self.gathered.clear();
    }
}

pub fn initialise(serial: Serial, arguments: BootArguments) {
    CONSOLE.with(|console| console.line = Some((serial, arguments)));
}

pub fn arguments() -> BootArguments {
    CONSOLE.with(|console| {
        console
            .line
            .as_ref()
            .map(|(_, arguments)| *arguments)
            .unwrap_or_default()
    })
}

fn with_serial<T>(act: impl FnOnce(&mut Serial) -> T) -> Option<T> {
    CONSOLE.with(|console| console.line.as_mut().map(|(serial, _)| act(serial)))
}

pub fn serve_serial() {
    with_serial(Serial::serve);
}

pub fn receive() -> Option<u8> {
    with_serial(Serial::receive)?
}

pub fn write(stream: Stream, bytes: &[u8]) {
    CONSOLE.with(|console| console.write(stream, bytes));
    if stream != Stream::Log {
        pi::display::mirror(bytes);
    }
}

/// Formats `text` with the console held, as only a test of the panic report does.
pub fn write_held(text: fmt::Arguments) {
    CONSOLE.with(|console| console.write(Stream::Error, alloc::fmt::format(text).as_bytes()));
}

/// Ends a line that either standard stream has begun, for a terminal that shows both.
pub fn end_line() {
    if CONSOLE.with(|console| console.is_mid_line) {
        write(Stream::Error, b"\n");
    }
}

pub fn flush() {
    CONSOLE.with(Console::flush);
}

/// Sends a message after all output so far. `None` if there is no link, or the message is too long.
pub fn send(message: &ToHost) -> Option<()> {
    CONSOLE.with(|console| {
        console.flush();
        let (serial, _) = console
            .line
            .as_mut()
            .filter(|(_, arguments)| arguments.link)?;
        serial.send(console.encoder.encode(message).ok()?);
        Some(())
    })
}

impl Write for Stream {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        write(*self, text.as_bytes());
        Ok(())
    }
}

/// # Safety
///
/// Whoever holds the console must never run again.
pub unsafe fn take_over() {
    // SAFETY: the caller vouches for that.
    unsafe { CONSOLE.force_open() }
}

pub fn fail(reason: fmt::Arguments, status: u8) -> ! {
    // Writing to the console cannot fail.
    let _ = writeln!(Stream::Error, "error: {reason}");
    exit(status)
}

pub fn reboot_at_exit() {
    CONSOLE.with(|console| {
        console
            .line
            .iter_mut()
            .for_each(|(_, arguments)| arguments.reboot = true)
    });
}

/// Ends the run. A board has nowhere to go, and so stops or resets.
pub fn exit(status: u8) -> ! {
    arch::mask_interrupts();
    let arguments = arguments();
    if !arguments.link && !arguments.reboot {
        end_line();
        // Writing to the console cannot fail.
        let _ = writeln!(Stream::Error, "Xukut has stopped, with status {status}.");
    }
    send(&ToHost::Exit(status));
    with_serial(Serial::drain);
    match pi::get() {
        _ if arguments.semihosting => qemu_exit::AArch64::new().exit(status.into()),
        Some(pi) if arguments.reboot => pi.reboot(),
        // With the console held, the other cores fall silent too.
        _ => CONSOLE.with(|_| arch::halt()),
    }
}
