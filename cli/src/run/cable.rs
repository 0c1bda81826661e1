//! A board at the end of a serial cable, whose chainloader is sent the kernel.

use std::fs::File;
use std::io::{self, IsTerminal, Read, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{FlockOperation, Mode, OFlags, fcntl_setfl, flock};
use rustix::termios::{
    ControlModes, InputModes, OptionalActions, QueueSelector, tcflush, tcgetattr, tcsetattr,
};
use xukut_link::chainloader::{ACCEPTED, READY, REFUSED, USUAL_BAUD_RATE, header};

use crate::{Error, tell};

const ATTEMPTS: u32 = 3;
/// How long the chainloader may take to answer, once the cable has carried what was sent.
const PATIENCE: Duration = Duration::from_secs(10);
/// Far longer than it takes the chainloader to change its rate, and far shorter than it will wait.
const CHANGE_OF_RATE: Duration = Duration::from_millis(20);
const PIECE: usize = 4096;

pub struct Cable {
    pub line: File,
    deadline: Option<Instant>,
}

impl Cable {
    /// The waiting for the board is given up after `timeout`.
    pub fn open(device: &Path, timeout: Option<Duration>) -> Result<Self, Error> {
        // Opening would otherwise wait for a modem's carrier.
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
        let line = rustix::fs::open(device, flags, Mode::empty()).map_err(io::Error::from);
        let line = File::from(line.map_err(Error::file(device))?);
        let refuse = |reason| Error::Usage(format!("{}: {reason}", device.display()));
        line.is_terminal()
            .then_some(())
            .ok_or_else(|| refuse("it is not a serial line"))?;
        flock(&line, FlockOperation::NonBlockingLockExclusive)
            .map_err(|_| refuse("another program is using it"))?;
        fcntl_setfl(&line, OFlags::empty()).map_err(|error| Error::file(device)(error.into()))?;
        Ok(Self {
            line,
            deadline: timeout.and_then(|timeout| Instant::now().checked_add(timeout)),
        })
    }

    /// Afterwards the kernel is starting, and the line is at `baud_rate`.
    pub fn send_kernel(&mut self, image: &[u8], baud_rate: u32) -> io::Result<()> {
        for _ in 0..ATTEMPTS {
            self.await_chainloader()?;
            self.line
                .write_all(header(image, baud_rate).as_flattened())?;
            if self.is_accepted()? {
                self.set_rate(baud_rate)?;
                std::thread::sleep(CHANGE_OF_RATE);
                self.send_with_progress(image)?;
                if self.is_accepted()? {
                    return Ok(());
                }
            }
            tell(format_args!("the kernel was damaged on its way"));
        }
        Err(io::Error::other("it never came whole; try a lower --baud"))
    }

    fn set_rate(&self, baud_rate: u32) -> io::Result<()> {
        let mut settings = tcgetattr(&self.line)?;
        settings.make_raw();
        settings.input_modes -= InputModes::IXOFF;
        settings.control_modes -= ControlModes::CRTSCTS | ControlModes::CSTOPB;
        settings.control_modes |= ControlModes::CLOCAL | ControlModes::CREAD;
        settings.set_speed(baud_rate)?;
        Ok(tcsetattr(&self.line, OptionalActions::Drain, &settings)?)
    }

    fn await_chainloader(&mut self) -> io::Result<()> {
        self.set_rate(USUAL_BAUD_RATE)?;
        tcflush(&self.line, QueueSelector::IFlush)?;
        let (mut heard, mut reminder) = (Vec::new(), Some(Instant::now() + Duration::from_secs(3)));
        while !heard.ends_with(READY) {
            heard.drain(..heard.len().saturating_sub(READY.len()));
            heard.extend(self.receive(Duration::from_millis(200))?);
            if reminder.take_if(|due| Instant::now() > *due).is_some() {
                tell(format_args!("waiting for the chainloader; reset the board"));
            }
        }
        Ok(())
    }

    /// A chainloader that has missed something says again that it is ready.
    fn is_accepted(&mut self) -> io::Result<bool> {
        let (start, mut heard) = (Instant::now(), Vec::new());
        while !heard.ends_with(&[READY, READY].concat()) && start.elapsed() < PATIENCE {
            match self.receive(PATIENCE)? {
                Some(ACCEPTED) => return Ok(true),
                Some(REFUSED) | None => break,
                Some(byte) => heard.push(byte),
            }
        }
        Ok(false)
    }

    fn send_with_progress(&mut self, image: &[u8]) -> io::Result<()> {
        let shows = io::stderr().is_terminal();
        for (index, piece) in image.chunks(PIECE).enumerate() {
            if shows {
                write!(
                    io::stderr(),
                    "\rxukut: sending the kernel, {}%",
                    100 * index * PIECE / image.len()
                )?;
            }
            self.await_line(PollFlags::OUT, PATIENCE)?
                .then_some(())
                .ok_or(io::Error::other("the line takes no more"))?;
            self.line.write_all(piece)?;
        }
        if shows {
            write!(io::stderr(), "\r\x1B[K")?;
        }
        Ok(rustix::termios::tcdrain(&self.line)?)
    }

    /// It reads one byte at a time, so that nothing of the kernel's is taken.
    fn receive(&mut self, patience: Duration) -> io::Result<Option<u8>> {
        let mut byte = [0];
        match self.await_line(PollFlags::IN, patience)? {
            true => self.line.read_exact(&mut byte).map(|()| Some(byte[0])),
            false => Ok(None),
        }
    }

    fn await_line(&self, event: PollFlags, patience: Duration) -> io::Result<bool> {
        if self
            .deadline
            .is_some_and(|deadline| Instant::now() > deadline)
        {
            return Err(io::ErrorKind::TimedOut.into());
        }
        let limit = Timespec::try_from(patience).ok();
        Ok(poll(&mut [PollFd::new(&self.line, event)], limit.as_ref())? > 0)
    }
}
