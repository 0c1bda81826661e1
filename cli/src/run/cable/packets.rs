//! The tool's end of the packets, in a thread that the rest of the tool sees as a faultless line.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::thread;
use std::time::Instant;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;
use xukut_link::packet::{Endpoint, QUEUE_SIZE};

use crate::run::{Medium, Serial};

/// How much of the kernel's stream is kept while the tool is busy, as it is when its output is full.
const BACKLOG_LIMIT: usize = 64 << 10;

struct Pump {
    cable: File,
    /// Leads to the rest of the tool, and never blocks.
    local: UnixStream,
    endpoint: Box<Endpoint>,
    /// What has come from the kernel, and waits for room in `local`.
    backlog: Vec<u8>,
    start: Instant,
}

/// Gives the line that the packets carry. `first` has been read from the cable already.
pub fn carry_packets(cable: File, first: &[u8], baud_rate: u32) -> io::Result<Serial> {
    let (local, other_end) = UnixStream::pair()?;
    local.set_nonblocking(true)?;
    let mut pump = Pump {
        cable,
        local,
        endpoint: Box::default(),
        backlog: Vec::new(),
        start: Instant::now(),
    };
    pump.endpoint.set_baud_rate(baud_rate);
    pump.take_in(first);
    // If the cable fails the thread closes its socket, and the reader takes that for the kernel's end.
    thread::spawn(move || while pump.step().is_ok() {});
    let line = File::from(OwnedFd::from(other_end));
    Ok(Serial {
        from_kernel: line.try_clone()?,
        to_kernel: line,
        medium: Medium::Plain,
    })
}

impl Pump {
    fn step(&mut self) -> io::Result<()> {
        // Confirmations go first, so that the kernel has one for `Exit` before the tool ends.
        while let Some(frame) = self.endpoint.next_frame(self.start.elapsed()) {
            self.cable.write_all(frame)?;
        }
        if !self.backlog.is_empty() {
            let count = transferred(self.local.write(&self.backlog))?;
            self.backlog.drain(..count);
        }
        let mut buffer = [0; QUEUE_SIZE];
        let room = QUEUE_SIZE - self.endpoint.queued();
        if self.await_either(room > 0)? {
            let count = transferred(self.cable.read(&mut buffer))?;
            self.take_in(&buffer[..count]);
        }
        if room > 0 {
            let count = transferred(self.local.read(&mut buffer[..room]))?;
            self.endpoint.enqueue(&buffer[..count]);
        }
        Ok(())
    }

    fn take_in(&mut self, bytes: &[u8]) {
        let now = self.start.elapsed();
        for &byte in bytes {
            self.endpoint.push(byte, now, |piece| {
                let has_room = self.backlog.len() < BACKLOG_LIMIT;
                if has_room {
                    self.backlog.extend(piece);
                }
                has_room
            });
        }
    }

    /// Waits until there is something to do, and tells whether the cable can be read.
    fn await_either(&self, has_room: bool) -> io::Result<bool> {
        let mut wanted = PollFlags::empty();
        wanted.set(PollFlags::IN, has_room);
        wanted.set(PollFlags::OUT, !self.backlog.is_empty());
        let mut ends = [
            PollFd::new(&self.cable, PollFlags::IN),
            PollFd::new(&self.local, wanted),
        ];
        let left = self
            .endpoint
            .deadline()
            .map(|due| due.saturating_sub(self.start.elapsed()));
        let limit = left.and_then(|left| Timespec::try_from(left).ok());
        match poll(&mut ends, limit.as_ref()) {
            Ok(_) | Err(Errno::INTR) => Ok(!ends[0].revents().is_empty()),
            Err(error) => Err(error.into()),
        }
    }
}

/// How many bytes a read or a write has moved. The end of the line is an error.
fn transferred(outcome: io::Result<usize>) -> io::Result<usize> {
    match outcome {
        Ok(0) => Err(ErrorKind::UnexpectedEof.into()),
        Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {
            Ok(0)
        }
        outcome => outcome,
    }
}
