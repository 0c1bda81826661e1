//! `xukut run`: boots the kernel, and watches over the run.
//!
//! All input and output happens in other threads, which report here. This thread never waits for
//! anything else, so a time-out or a signal always ends QEMU and restores the terminal.

mod cable;
mod card;
mod debugger;
mod device_tree;
mod files;
mod inbox;
mod log;
mod options;
mod outbox;
mod qemu;
mod ram;
mod screen;
mod session;
mod terminal;

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGWINCH};
use signal_hook::iterator::Signals;
use xukut_link::{Encoder, MAX_DATA, Server, TerminalMode, ToKernel, version1};

use self::files::Files;
pub use self::files::classify;
use self::log::Log;
pub use self::options::Options;
use self::outbox::{Outbox, forward_input};
use self::qemu::Qemu;
use self::ram::SharedRam;
use self::screen::Camera;
use self::session::Session;
use self::terminal::Terminal;
use crate::Error;
use crate::kernel::Kernel;

/// How long a kernel may take to greet the host. It needs a fraction of a second on an idle machine.
const BOOT_LIMIT: Duration = Duration::from_secs(20);

/// The host's end of the kernel's serial line.
struct Serial {
    from_kernel: File,
    to_kernel: File,
    medium: Medium,
}

/// What the line is, and so what else the kernel may choose to send its messages by.
enum Medium {
    /// A line that loses nothing.
    Plain,
    /// QEMU's, with the machine's memory beside it.
    Shared(SharedRam),
    /// A real one.
    Cable { baud_rate: u32 },
}

/// What the other threads report.
enum Event {
    Greeted(Outbox),
    /// The sender is dropped once the terminal is so.
    Terminal(TerminalMode, Sender<()>),
    Signal(i32),
    Ended(Result<u8, Error>),
}

/// Gives the program's exit status.
pub fn run(options: &Options, embedded_kernel: &'static [u8]) -> Result<u8, Error> {
    options.check()?;
    let launch = options.launch()?;
    if Encoder::new()
        .encode(&ToKernel::Launch(launch.clone()))
        .is_err()
    {
        let fault = format!("FILE, ARGS and --env may take at most {MAX_DATA} bytes together");
        return Err(Error::Usage(fault));
    }
    let mut files = Files::new(
        Path::new("."),
        options.sysroot.as_deref(),
        options.file.as_deref(),
    )?;
    files.add_libraries(&options.library_folders)?;
    if launch.file.is_none() && launch.input_is_terminal {
        files.keep_history(Path::new("."));
    }
    let beyond_version_1 = options.beyond_version_1();
    let kernel = Kernel::find(embedded_kernel)?;
    let log = match options.log {
        Some(level) => Some((kernel.log_table()?, level)),
        None => None,
    };

    let (events, received) = mpsc::channel();
    // While a board is being sent its kernel, a signal may simply end the tool.
    let board = options
        .serial
        .as_ref()
        .map(|device| cable::boot_board(device, options, &kernel))
        .transpose()?;
    forward_signals(events.clone())?;
    let (mut qemu, serial) = match board {
        Some(serial) => (None, serial),
        None => Qemu::start(options, &kernel).map(|(qemu, serial)| (Some(qemu), serial))?,
    };
    thread::spawn(move || {
        let outcome = inbox::connect(serial).and_then(|(inbox, outbox)| {
            let mut session = Session {
                launch,
                beyond_version_1,
                server: Server::default(),
                old_server: version1::Server::default(),
                files,
                log: log.as_ref().map(|(table, level)| Log::new(table, *level)),
                input_limits: forward_input(outbox.clone(), events.clone()),
                outbox,
                events: events.clone(),
            };
            session.serve(inbox)
        });
        let _ = events.send(Event::Ended(outcome));
    });
    let outcome = supervise(options, &mut qemu, &received);
    let camera = qemu.as_ref().and_then(|qemu| qemu.camera.as_ref());
    let saved = camera.map_or(Ok(()), Camera::save);
    outcome.and_then(|status| saved.map(|()| status))
}

fn show_error(bytes: &[u8]) -> Result<(), Error> {
    io::stderr()
        .write_all(bytes)
        .map_err(Error::host("write standard error"))
}

fn forward_signals(events: Sender<Event>) -> Result<(), Error> {
    let mut signals = Signals::new([SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGWINCH])
        .map_err(Error::host("handle signals"))?;
    thread::spawn(move || {
        for signal in &mut signals {
            let _ = events.send(Event::Signal(signal));
        }
    });
    Ok(())
}

fn supervise(
    options: &Options,
    qemu: &mut Option<Qemu>,
    events: &Receiver<Event>,
) -> Result<u8, Error> {
    let start = Instant::now();
    let mut terminal = Terminal::default();
    let mut catch_interrupt = false;
    let mut outbox = None;
    loop {
        let greeted = outbox.is_some();
        let (limit, overrun) = time_limit(options, greeted);
        let left = limit.checked_sub(start.elapsed());
        let event = left.map_or(Err(RecvTimeoutError::Timeout), |left| {
            events.recv_timeout(left)
        });
        match event.map_err(|_| overrun)? {
            Event::Greeted(greeter) => {
                outbox = Some(greeter);
                if let Some(qemu) = qemu.as_mut().filter(|_| !options.gdb) {
                    qemu.delete_boot_files();
                }
            }
            Event::Terminal(mode, _done) => {
                terminal.set_raw(mode.raw);
                catch_interrupt = mode.catch_interrupt;
                notify(&outbox, terminal.width().map(ToKernel::Columns));
            }
            Event::Signal(SIGWINCH) => notify(&outbox, terminal.width().map(ToKernel::Columns)),
            Event::Signal(SIGINT) if catch_interrupt => notify(&outbox, Some(ToKernel::Interrupt)),
            Event::Signal(signal) => return Err(Error::Signal(signal)),
            Event::Ended(Err(Error::Died)) if !greeted && let Some(qemu) = qemu => {
                return Err(match qemu.wait()? {
                    // QEMU's own refusal, of an option or a board that it does not know.
                    status if status.code() == Some(1) => Error::Qemu(status),
                    _ => Error::Died,
                });
            }
            Event::Ended(outcome) => return outcome,
        }
    }
}

/// If there is no room for the news, the kernel has thousands of such messages yet to read.
fn notify(outbox: &Option<Outbox>, news: Option<ToKernel>) {
    if let (Some(outbox), Some(news)) = (outbox, news) {
        let _ = outbox.send(&news);
    }
}

/// How long after reset the run is ended if it goes on like this, and with which error.
fn time_limit(options: &Options, greeted: bool) -> (Duration, Error) {
    let timeout = options.timeout.unwrap_or(Duration::MAX);
    if greeted || options.gdb {
        (timeout, Error::Timeout(timeout))
    } else if timeout < BOOT_LIMIT {
        (timeout, Error::SilentTimeout(timeout))
    } else {
        (BOOT_LIMIT, Error::Silent(BOOT_LIMIT))
    }
}

#[cfg(test)]
mod tests;
