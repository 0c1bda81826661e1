//! The serial line as a stream of bytes each way, which on a cable goes in packets.
//!
//! Nothing here waits, so that interrupt handlers can use all of it.

use core::time::Duration;

use heapless::Deque;
use xukut_link::MAX_FRAME;
use xukut_link::packet::{Endpoint, MAX_PIECE, QUEUE_SIZE};

use crate::cores;
use crate::devices::serial::Serial;
use crate::devices::timer;

/// A cable has no flow control, so there must be room for all that the host may owe: input, and a reply.
const RECEIVED_SIZE: usize = 2 * MAX_FRAME + 256;

pub struct Line {
    serial: Option<Serial>,
    received: Deque<u8, RECEIVED_SIZE>,
    has_packets: bool,
    endpoint: Endpoint,
    /// When the latest packet came.
    last_heard: Duration,
}

fn now() -> Duration {
    Duration::from_nanos(timer::uptime())
}

impl Line {
    pub const fn new() -> Self {
        Self {
            serial: None,
            received: Deque::new(),
            has_packets: false,
            endpoint: Endpoint::new(),
            last_heard: Duration::ZERO,
        }
    }

    pub fn open(&mut self, serial: Serial, baud_rate: u32, has_packets: bool) {
        self.serial = Some(serial);
        self.has_packets = has_packets;
        self.endpoint.set_baud_rate(baud_rate);
    }

    pub fn is_open(&self) -> bool {
        self.serial.is_some()
    }

    /// Whether [`MAX_FRAME`] more bytes may be sent.
    pub fn has_room(&self) -> bool {
        let queued = match &self.serial {
            Some(serial) if !self.has_packets => serial.queued(),
            _ => self.endpoint.queued(),
        };
        queued + MAX_FRAME <= QUEUE_SIZE
    }

    /// There must be [room](Self::has_room).
    pub fn send(&mut self, bytes: &[u8]) {
        match &mut self.serial {
            Some(serial) if !self.has_packets => serial.send(bytes),
            _ => {
                self.endpoint.enqueue(bytes);
                self.transmit();
            }
        }
    }

    /// Sends what can be sent, and asks for an interrupt when there may be more.
    pub fn transmit(&mut self) {
        let Some(serial) = &mut self.serial else {
            return;
        };
        serial.transmit();
        if !self.has_packets {
            return;
        }
        // A packet is made only when it can go soon, so that its confirmation is up to date.
        let now = now();
        while serial.queued() < MAX_PIECE {
            let Some(frame) = self.endpoint.next_frame(now) else {
                if let Some(deadline) = self.endpoint.deadline() {
                    timer::interrupt_after(deadline.saturating_sub(now));
                }
                break;
            };
            serial.send(frame);
        }
    }

    /// Takes in what has come. Whatever is new is [news](cores::add_news).
    pub fn receive(&mut self) {
        let Some(serial) = &mut self.serial else {
            return;
        };
        let (before, now) = (self.received.len(), now());
        let received = &mut self.received;
        while (self.has_packets || !received.is_full())
            && let Some(byte) = serial.receive()
        {
            if !self.has_packets {
                received.extend([byte]);
            } else if self
                .endpoint
                .push(byte, now, |piece| store(received, piece))
            {
                self.last_heard = now;
            }
        }
        serial.listen(self.has_packets || !received.is_full());
        if received.len() != before {
            cores::add_news();
        }
    }

    pub fn has_byte(&self) -> bool {
        !self.received.is_empty()
    }

    pub fn next_byte(&mut self) -> Option<u8> {
        let byte = self.received.pop_front()?;
        self.serial.as_mut()?.listen(true);
        Some(byte)
    }

    /// Drops what has come. Beside the rings, a byte is only there to cause an interrupt.
    pub fn discard_received(&mut self) {
        while self.next_byte().is_some() {}
    }

    /// Waits, without interrupts, until all has been sent and confirmed, or the tool seems to be gone.
    pub fn drain(&mut self) {
        let patience = 16 * self.endpoint.patience();
        self.last_heard = now();
        while !self.serial.as_ref().is_none_or(Serial::is_drained)
            || self.endpoint.queued() > 0 && now() < self.last_heard + patience
        {
            self.receive();
            self.transmit();
        }
    }
}

fn store(received: &mut Deque<u8, RECEIVED_SIZE>, piece: &[u8]) -> bool {
    let fits = received.len() + piece.len() <= RECEIVED_SIZE;
    if fits {
        received.extend(piece);
    }
    fits
}
