//! The host's serial port.

use std::fs::File;
use std::io::{self, IsTerminal, Read, Write};
use std::path::Path;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{FlockOperation, Mode, OFlags, fcntl_setfl, flock};
use rustix::termios::{
    ControlModes, InputModes, OptionalActions, QueueSelector, tcdrain, tcflush, tcgetattr,
    tcsetattr,
};

use crate::Error;

/// How long the chainloader may take to answer, once the cable has carried what was sent.
pub const PATIENCE: Duration = Duration::from_secs(10);
/// Far longer than it takes the chainloader to change its rate, and far shorter than it will wait.
const CHANGE_OF_RATE: Duration = Duration::from_millis(20);
const PIECE: usize = 1024;

pub struct Port(pub File);

impl Port {
    pub fn open(device: &Path) -> Result<Self, Error> {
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
        Ok(Self(line))
    }

    /// Also gives the other end the time to change its own.
    pub fn set_rate(&self, baud_rate: u32) -> io::Result<()> {
        let mut settings = tcgetattr(&self.0)?;
        settings.make_raw();
        settings.input_modes -= InputModes::IXOFF;
        settings.control_modes -= ControlModes::CRTSCTS | ControlModes::CSTOPB;
        settings.control_modes |= ControlModes::CLOCAL | ControlModes::CREAD;
        settings.set_speed(baud_rate)?;
        tcsetattr(&self.0, OptionalActions::Drain, &settings)?;
        std::thread::sleep(CHANGE_OF_RATE);
        Ok(())
    }

    pub fn discard_received(&self) -> io::Result<()> {
        Ok(tcflush(&self.0, QueueSelector::IFlush)?)
    }

    pub fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        for piece in bytes.chunks(PIECE) {
            if !self.becomes(PollFlags::OUT, PATIENCE)? {
                return Err(io::Error::other("the line takes no more"));
            }
            self.0.write_all(piece)?;
        }
        Ok(())
    }

    /// Waits until all has been sent.
    pub fn drain(&self) -> io::Result<()> {
        Ok(tcdrain(&self.0)?)
    }

    /// It reads one byte at a time, so that nothing of the kernel's is taken.
    pub fn receive(&mut self, patience: Duration) -> io::Result<Option<u8>> {
        let mut byte = [0];
        match self.becomes(PollFlags::IN, patience)? {
            true => self.0.read_exact(&mut byte).map(|()| Some(byte[0])),
            false => Ok(None),
        }
    }

    fn becomes(&self, event: PollFlags, patience: Duration) -> io::Result<bool> {
        let limit = Timespec::try_from(patience).ok();
        Ok(poll(&mut [PollFd::new(&self.0, event)], limit.as_ref())? > 0)
    }
}
