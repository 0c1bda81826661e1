//! `xukut run`: boots the kernel, and watches over the run.
//!
//! All input and output happens in other threads, which report here. This thread never waits for
//! anything else, so a time-out or a signal always ends QEMU and restores the terminal.

mod cable;
mod card;
mod debugger;
mod device_tree;
mod files;
mod log;
mod options;
mod outbox;
mod qemu;
mod session;
mod terminal;

use std::io::{self, Read, Write};
use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGWINCH};
use signal_hook::iterator::Signals;
use xukut_link::{Encoder, MAX_DATA, Server, TerminalMode, ToKernel, image, version1};

use self::cable::Cable;
use self::files::Files;
pub use self::files::classify;
use self::log::Log;
pub use self::options::Options;
use self::outbox::{Outbox, forward_input};
use self::qemu::Qemu;
use self::session::Session;
use self::terminal::Terminal;
use crate::Error;
use crate::kernel::Kernel;

/// How long a kernel may take to greet the host. It needs a fraction of a second on an idle machine.
const BOOT_LIMIT: Duration = Duration::from_secs(20);

/// The host's end of the kernel's serial line.
struct Serial {
    from_kernel: Box<dyn Read + Send>,
    to_kernel: Box<dyn Write + Send>,
}

/// What the other threads report.
enum Event {
    Greeted,
    /// The sender is dropped once the terminal is so.
    Terminal(TerminalMode, Sender<()>),
    Signal(i32),
    Ended(Result<u8, Error>),
}

/// Gives the program's exit status.
pub fn run(options: &Options, embedded_kernel: &'static [u8]) -> Result<u8, Error> {
    options.check()?;
    let launch = options.launch();
    if Encoder::new()
        .encode(&ToKernel::Launch(launch.clone()))
        .is_err()
    {
        let fault = format!("FILE, ARGS and --env may take at most {MAX_DATA} bytes together");
        return Err(Error::Usage(fault));
    }
    let files = Files::new(
        Path::new("."),
        options.sysroot.as_deref(),
        options.file.as_deref(),
    )?;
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
        .map(|device| boot_board(device, options, &kernel))
        .transpose()?;
    forward_signals(events.clone())?;
    let (mut qemu, serial) = match board {
        Some(serial) => (None, serial),
        None => Qemu::start(options, &kernel).map(|(qemu, serial)| (Some(qemu), serial))?,
    };
    let outbox = Outbox::new(serial.to_kernel);
    let session_outbox = outbox.clone();
    thread::spawn(move || {
        let mut session = Session {
            launch,
            beyond_version_1,
            server: Server::default(),
            old_server: version1::Server::default(),
            files,
            log: log.as_ref().map(|(table, level)| Log::new(table, *level)),
            input_limits: forward_input(session_outbox.clone(), events.clone()),
            outbox: session_outbox,
            events: events.clone(),
        };
        let _ = events.send(Event::Ended(session.serve(serial.from_kernel)));
    });
    supervise(options, &mut qemu, &outbox, &received)
}

fn boot_board(device: &Path, options: &Options, kernel: &Kernel) -> Result<Serial, Error> {
    let (mut image, arguments) = (
        kernel.boot_image(false)?,
        options.boot_arguments().to_string(),
    );
    let room = image
        .get_mut(image::ARGUMENTS)
        .ok_or_else(|| Error::BadKernel("it is too short".into()))?;
    room[..arguments.len()].copy_from_slice(arguments.as_bytes());
    let mut cable = Cable::open(device, options.timeout)?;
    let sent = cable
        .send_kernel(&image, options.baud)
        .and_then(|()| cable.line.try_clone());
    match (sent, options.timeout) {
        (Ok(twin), _) => Ok(Serial {
            from_kernel: Box::new(twin),
            to_kernel: Box::new(cable.line),
        }),
        (Err(error), Some(timeout)) if error.kind() == io::ErrorKind::TimedOut => {
            Err(Error::SilentTimeout(timeout))
        }
        (Err(error), _) => Err(Error::host("send the kernel")(error)),
    }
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
    outbox: &Outbox,
    events: &Receiver<Event>,
) -> Result<u8, Error> {
    let start = Instant::now();
    let mut terminal = Terminal::default();
    let mut catch_interrupt = false;
    let mut greeted = false;
    loop {
        let (limit, overrun) = time_limit(options, greeted);
        let left = limit.checked_sub(start.elapsed());
        let event = left.map_or(Err(RecvTimeoutError::Timeout), |left| {
            events.recv_timeout(left)
        });
        match event.map_err(|_| overrun)? {
            Event::Greeted => {
                greeted = true;
                if let Some(qemu) = qemu.as_mut().filter(|_| !options.gdb) {
                    qemu.delete_boot_files();
                }
            }
            Event::Terminal(mode, _done) => {
                terminal.set_raw(mode.raw);
                catch_interrupt = mode.catch_interrupt;
                terminal.tell_width(outbox)?;
            }
            Event::Signal(SIGWINCH) => terminal.tell_width(outbox)?,
            Event::Signal(SIGINT) if catch_interrupt => outbox.send(&ToKernel::Interrupt)?,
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
