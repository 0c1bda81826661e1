//! What goes to the kernel: messages from any thread, and standard input when it is asked for.
//!
//! Sending never waits, so the host always goes on reading what the kernel sends, and neither side
//! can block the other for good. A kernel that asks for more than it reads gets an error instead.

use std::fs::File;
use std::io::{self, Write};
use std::sync::mpsc::{self, Sender, SyncSender, TrySendError};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;

use rustix::event::{PollFd, PollFlags, poll};
use rustix::io::Errno;
use xukut_link::ring::{self, Ring, Writer};
use xukut_link::{Encoder, FrameError, MAX_DATA, ToKernel};

use super::Event;
use crate::Error;

/// How many frames may wait for the line. A sound kernel is owed only two, beside the user's keys.
const FRAME_LIMIT: usize = 1024;

/// Sends whole messages, in order.
#[derive(Clone)]
pub enum Outbox {
    Frames(SyncSender<Vec<u8>>),
    /// With the serial line, on which any byte tells the kernel to look at the rings.
    Ring(Arc<(Mutex<Writer<'static>>, File)>),
}

impl Outbox {
    pub fn for_frames(mut line: File) -> Self {
        let (sender, frames) = mpsc::sync_channel::<Vec<u8>>(FRAME_LIMIT);
        thread::spawn(move || frames.iter().try_for_each(|frame| line.write_all(&frame)));
        Self::Frames(sender)
    }

    pub fn for_ring(ring: &'static Ring, line: File) -> io::Result<Self> {
        rustix::io::ioctl_fionbio(&line, true)?;
        Ok(Self::Ring(Arc::new((Mutex::new(Writer::new(ring)), line))))
    }

    /// The most bytes of a stream or a file that one message carries.
    pub fn data_limit(&self) -> usize {
        match self {
            Self::Frames(_) => MAX_DATA,
            Self::Ring(_) => ring::MAX_DATA,
        }
    }

    pub fn send(&self, message: &ToKernel) -> Result<(), FrameError> {
        match self {
            Self::Frames(frames) => match frames.try_send(Encoder::new().encode(message)?.into()) {
                Err(TrySendError::Full(_)) => Err(FrameError::Full),
                // If the line is closed, its reader is about to find out why.
                _ => Ok(()),
            },
            Self::Ring(shared) => {
                let mut writer = shared.0.lock().unwrap_or_else(PoisonError::into_inner);
                writer.send(message)?;
                // Anything but a reply may be for a process that only an interrupt will wake.
                if !(matches!(message, ToKernel::Reply(_)) && writer.is_watched()) {
                    self.wake_kernel();
                }
                Ok(())
            }
        }
    }

    /// Has the kernel look at the rings.
    pub fn wake_kernel(&self) {
        if let Self::Ring(shared) = self {
            // A line that is full has enough such bytes on it, and one that is closed needs none.
            let _ = (&shared.1).write(&[0]);
        }
    }
}

/// Answers each limit that it is sent with one read of standard input.
pub fn forward_input(outbox: Outbox, events: Sender<Event>) -> SyncSender<u32> {
    let (sender, limits) = mpsc::sync_channel::<u32>(1);
    thread::spawn(move || {
        let mut buffer = vec![0; outbox.data_limit()];
        let forwarded = limits.iter().try_for_each(|limit| {
            let room = &mut buffer[..outbox.data_limit().min(limit as usize)];
            let length = read_input(room).map_err(Error::host("read standard input"))?;
            Ok(outbox.send(&ToKernel::Input(&room[..length]))?)
        });
        if let Err(error) = forwarded {
            let _ = events.send(Event::Ended(Err(error)));
        }
    });
    sender
}

/// Reads without a buffer, so that what the kernel never asks for stays for the next command.
fn read_input(room: &mut [u8]) -> io::Result<usize> {
    let input = io::stdin();
    loop {
        let outcome = match rustix::io::read(&input, &mut *room) {
            // Whoever shares the input has made it non-blocking.
            Err(Errno::AGAIN) => {
                poll(&mut [PollFd::new(&input, PollFlags::IN)], None).map(|_| None)
            }
            read => read.map(Some),
        };
        match outcome {
            Ok(Some(length)) => return Ok(length),
            Ok(None) | Err(Errno::INTR) => {}
            Err(error) => return Err(error.into()),
        }
    }
}
