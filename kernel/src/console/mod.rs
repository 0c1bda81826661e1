//! All that the kernel sends: messages if the tool is listening, and otherwise plain text.
//!
//! Short writes are gathered, and sent when the stream changes, the buffer fills, or a timer runs out.
//! A writer that finds no room sleeps without the console's lock, and an interrupt handler never waits.

mod early;
mod line;
mod logger;
mod state;

use core::fmt::{self, Write};

use qemu_exit::QEMUExit;
use xukut_abi::VirtAddr;
use xukut_link::ring::{Reader, Ring, Rings, Writer};
use xukut_link::{BootArguments, FrameError, ToHost};

use self::state::Console;
use crate::cores::{self, Signal};
use crate::devices::serial::Serial;
use crate::devices::timer;
use crate::lock::Lock;
use crate::{arch, memory, pi};

static CONSOLE: Lock<Console> = Lock::new(Console::new());

/// Notified whenever bytes may have come or gone.
static PROGRESS: Signal = Signal::lasting();

/// Under QEMU, the tool maps these too.
static RINGS: Rings = Rings {
    to_host: Ring::new(),
    to_kernel: Ring::new(),
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stream {
    Output,
    Error,
    Log,
}

/// Memory must have been initialised. The tool learns from the first frame how the link is carried, so
/// the move to the rings comes before anything can be logged.
pub fn initialise(serial: Serial, arguments: BootArguments) {
    CONSOLE.with(|console| console.open(serial, arguments));
    if arguments.rings {
        let address = memory::physical_in_image(VirtAddr::of(&RINGS)).0;
        let writer = Writer::new(&RINGS.to_host);
        if send(&ToHost::Rings { address }).is_some() {
            CONSOLE.with(|console| console.ring = Some(writer));
        }
    }
}

/// The end of the rings that receives, if the link is in them. There must be only one.
pub fn ring_reader() -> Option<Reader<'static>> {
    let has_rings = CONSOLE.with(|console| console.ring.is_some());
    has_rings.then(|| Reader::new(&RINGS.to_kernel))
}

pub fn arguments() -> BootArguments {
    CONSOLE.with(|console| console.arguments)
}

/// For the PL011's interrupt.
pub fn serve_serial() {
    CONSOLE.with(Console::serve);
    PROGRESS.notify();
}

/// For the timer's interrupt: sends gathered output, and packets that have gone unconfirmed.
pub fn serve_timer() {
    CONSOLE.with(|console| {
        console.flush();
        console.line.transmit();
    });
}

/// Waits until `holds`, for something that only the other end of the line can bring about.
pub fn await_host(mut holds: impl FnMut() -> bool) {
    if holds() {
        return;
    }
    let _stopped = timer::stop_for_host();
    if !arch::are_interrupts_masked() {
        return PROGRESS.sleep_until(holds);
    }
    while !holds() {
        serve_serial();
        cores::EVENT.notify();
        arch::relax();
    }
}

pub fn has_byte() -> bool {
    CONSOLE.with(|console| console.line.has_byte())
}

pub fn receive() -> Option<u8> {
    CONSOLE.with(|console| console.line.next_byte())
}

pub fn write(stream: Stream, bytes: &[u8]) {
    let mut rest = bytes;
    await_host(|| CONSOLE.with(|console| console.write(stream, &mut rest)));
    if stream != Stream::Log {
        pi::display::mirror(bytes);
    }
}

/// Formats `text` with the console held, as only a test of the panic report does.
pub fn write_held(text: fmt::Arguments) {
    let text = CONSOLE.with(|_| alloc::fmt::format(text));
    write(Stream::Error, text.as_bytes());
}

/// Ends a line that either standard stream has begun, for a terminal that shows both.
pub fn end_line() {
    if CONSOLE.with(|console| console.is_mid_line) {
        write(Stream::Error, b"\n");
    }
}

pub fn flush() {
    await_host(|| CONSOLE.with(Console::flush));
}

/// Sends a message after all output so far. `None` if there is no link, or the message is too long.
pub fn send(message: &ToHost) -> Option<()> {
    if !arguments().link {
        flush();
        return None;
    }
    let mut outcome = Ok(());
    await_host(|| {
        outcome = CONSOLE.with(|console| console.send(message));
        outcome != Err(FrameError::Full)
    });
    outcome.ok()
}

impl Write for Stream {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        write(*self, text.as_bytes());
        Ok(())
    }
}

/// # Safety
///
/// - Whoever holds the console's lock never runs again.
pub unsafe fn take_over() {
    // SAFETY: the caller vouches for that.
    unsafe { CONSOLE.force_open() };
    CONSOLE.with(Console::ensure_open);
}

/// Ends the run with a message. It works at any stage of booting.
pub fn fail(reason: fmt::Arguments, status: u8) -> ! {
    CONSOLE.with(Console::ensure_open);
    // Writing to the console cannot fail.
    let _ = writeln!(Stream::Error, "error: {reason}");
    exit(status)
}

pub fn reboot_at_exit() {
    CONSOLE.with(|console| console.arguments.reboot = true);
}

/// Ends the run. A board has nowhere to go, and so stops or resets.
pub fn exit(status: u8) -> ! {
    flush();
    arch::mask_interrupts();
    let arguments = arguments();
    if !arguments.link && !arguments.reboot {
        end_line();
        // Writing to the console cannot fail.
        let _ = writeln!(Stream::Error, "Xukut has stopped, with status {status}.");
    }
    send(&ToHost::Exit(status));
    CONSOLE.with(|console| console.line.drain());
    match pi::get() {
        _ if arguments.semihosting => qemu_exit::AArch64::new().exit(status.into()),
        Some(pi) if arguments.reboot => pi.reboot(),
        // With the console held, the other cores fall silent too.
        _ => CONSOLE.with(|_| arch::halt()),
    }
}
