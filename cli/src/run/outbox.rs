//! What goes to the kernel: frames from any thread, and standard input when it is asked for.
//!
//! Each has a thread to wait in, so the host always goes on reading what the kernel sends, and
//! neither side can block the other for good.

use std::io::{self, Write};
use std::sync::mpsc::{self, Sender};
use std::thread;

use rustix::event::{PollFd, PollFlags, poll};
use rustix::io::Errno;
use xukut_link::{Encoder, FrameError, MAX_DATA, ToKernel};

use super::Event;
use crate::Error;

/// Sends whole messages, in order, without waiting.
#[derive(Clone)]
pub struct Outbox(Sender<Vec<u8>>);

impl Outbox {
    pub fn new(mut line: impl Write + Send + 'static) -> Self {
        let (sender, frames) = mpsc::channel::<Vec<u8>>();
        thread::spawn(move || frames.iter().try_for_each(|frame| line.write_all(&frame)));
        Self(sender)
    }

    pub fn send(&self, message: &ToKernel) -> Result<(), FrameError> {
        let frame = Encoder::new().encode(message)?.to_vec();
        // If the line is closed, its reader is about to find out why.
        let _ = self.0.send(frame);
        Ok(())
    }
}

/// Answers each limit that it is sent with one read of standard input.
pub fn forward_input(outbox: Outbox, events: Sender<Event>) -> Sender<u32> {
    let (sender, limits) = mpsc::channel::<u32>();
    thread::spawn(move || {
        let mut buffer = [0; MAX_DATA];
        let forwarded = limits.iter().try_for_each(|limit| {
            let room = &mut buffer[..MAX_DATA.min(limit as usize)];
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
