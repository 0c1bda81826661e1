//! Packets: a stream of bytes in each direction that survives a cable's damage.
//!
//! Each packet is a frame. It carries a short piece of one stream, and confirms how much of the
//! other has come. The sender keeps what is not yet confirmed. It goes back to the first such byte
//! when the receiver reports a loss, or when no confirmation comes in time.

use core::time::Duration;

use heapless::Deque;
use serde::{Deserialize, Serialize};

use crate::message::in_bulk;
use crate::{Decoder, Encoder, MAX_FRAME, ToHost};

/// The most bytes that are on their way without a confirmation. A USB adapter delays one by up to
/// 16 ms, in which the usual rate of 921,600 baud carries 1,500 bytes.
const WINDOW: usize = 2048;
/// The most bytes that can wait: a whole frame, beside those on their way.
pub const QUEUE_SIZE: usize = WINDOW + MAX_FRAME;
/// The most bytes of a stream in one packet.
pub const MAX_PIECE: usize = 256;
/// Each loss halves the pieces, down to an eighth, since short ones are more likely to come whole.
const MAX_HALVINGS: u8 = 3;
/// How long the other end may take to answer, beside the time on the cable.
const ANSWER_TIME: Duration = Duration::from_millis(60);
/// With the start and stop bits.
const BITS_PER_BYTE: u32 = 10;

/// Counts of bytes start at zero and wrap round.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Packet<'a> {
    /// Where `piece` starts in the sender's stream.
    offset: u32,
    /// How often the sender has gone back.
    round: u8,
    /// How much of the other stream has come, in order.
    received: u32,
    /// The other end's round in which something after that was lost. The rest of a round's packets
    /// all cause this report, and the number lets the other end heed only the first.
    loss: Option<u8>,
    #[serde(serialize_with = "in_bulk")]
    piece: &'a [u8],
}

/// One end of the cable. It needs no heap, and its caller gives it the time since any fixed moment.
pub struct Endpoint {
    outgoing: Outgoing,
    incoming: Incoming,
    patience: Duration,
    encoder: Encoder,
    decoder: Decoder,
}

struct Outgoing {
    /// The stream from `confirmed` on.
    queue: Deque<u8, QUEUE_SIZE>,
    confirmed: u32,
    /// How much of the queue has been sent in this round.
    sent: usize,
    round: u8,
    halvings: u8,
    /// When the wait for a confirmation began, if `sent` is not zero.
    waiting_since: Duration,
}

struct Incoming {
    received: u32,
    /// The round of the latest packet.
    round: u8,
    has_loss: bool,
    /// Pieces are being refused for lack of room. To have them sent again at once would be no use.
    is_full: bool,
    owes_answer: bool,
}

impl Endpoint {
    /// Makes an end that has sent and received nothing. [`set_baud_rate`](Self::set_baud_rate) must follow.
    pub const fn new() -> Self {
        Self {
            outgoing: Outgoing {
                queue: Deque::new(),
                confirmed: 0,
                sent: 0,
                round: 0,
                halvings: 0,
                waiting_since: Duration::ZERO,
            },
            incoming: Incoming {
                received: 0,
                round: 0,
                has_loss: false,
                is_full: false,
                owes_answer: false,
            },
            patience: Duration::ZERO,
            encoder: Encoder::new(),
            decoder: Decoder::new(),
        }
    }

    /// Sets the time to wait for a confirmation, which may be queued behind a window each way.
    pub fn set_baud_rate(&mut self, baud_rate: u32) {
        let bits = 2 * WINDOW as u32 * BITS_PER_BYTE;
        self.patience = ANSWER_TIME + Duration::from_secs(bits.into()) / baud_rate.max(1);
    }

    /// How long it waits for a confirmation.
    pub fn patience(&self) -> Duration {
        self.patience
    }

    /// How many bytes are not yet confirmed.
    pub fn queued(&self) -> usize {
        self.outgoing.queue.len()
    }

    /// Adds to the outgoing stream. The queue must not grow beyond [`QUEUE_SIZE`].
    pub fn enqueue(&mut self, bytes: &[u8]) {
        self.outgoing.queue.extend(bytes);
    }

    /// Takes one byte from the cable, and tells whether that ends a packet. New bytes of the stream
    /// go to `deliver`, which takes them all, or gives `false` if it has no room.
    pub fn push(&mut self, byte: u8, now: Duration, deliver: impl FnOnce(&[u8]) -> bool) -> bool {
        match self.decoder.push(byte) {
            Some(Ok(ToHost::Packet(packet))) => {
                self.outgoing.confirm(&packet, now);
                self.incoming.accept(&packet, deliver);
                return true;
            }
            Some(_) => self.incoming.report_loss(),
            None => {}
        }
        false
    }

    /// The next frame to put on the cable, if there is one.
    pub fn next_frame(&mut self, now: Duration) -> Option<&[u8]> {
        if self.deadline().is_some_and(|deadline| now >= deadline) {
            self.outgoing.go_back();
        }
        let mut buffer = [0; MAX_PIECE];
        let (offset, piece) = self.outgoing.next_piece(&mut buffer, now);
        if !core::mem::take(&mut self.incoming.owes_answer) && piece.is_empty() {
            return None;
        }
        let packet = Packet {
            offset,
            round: self.outgoing.round,
            received: self.incoming.received,
            loss: self.incoming.has_loss.then_some(self.incoming.round),
            piece,
        };
        self.encoder.encode(&ToHost::Packet(packet)).ok()
    }

    /// When [`next_frame`](Self::next_frame) must be called again, even if nothing has come.
    pub fn deadline(&self) -> Option<Duration> {
        (self.outgoing.sent > 0).then(|| self.outgoing.waiting_since + self.patience)
    }
}

impl Default for Endpoint {
    fn default() -> Self {
        Self::new()
    }
}

impl Outgoing {
    fn confirm(&mut self, packet: &Packet, now: Duration) {
        let count = packet.received.wrapping_sub(self.confirmed) as usize;
        if (1..=self.queue.len()).contains(&count) {
            for _ in 0..count {
                self.queue.pop_front();
            }
            self.confirmed = packet.received;
            self.sent = self.sent.saturating_sub(count);
            self.halvings = self.halvings.saturating_sub(1);
            self.waiting_since = now;
        }
        if packet.loss == Some(self.round) && self.sent > 0 {
            self.go_back();
        }
    }

    fn go_back(&mut self) {
        self.sent = 0;
        self.round = self.round.wrapping_add(1);
        self.halvings = MAX_HALVINGS.min(self.halvings + 1);
    }

    /// Gives the piece's offset too. After a loss the window shrinks with the pieces.
    fn next_piece<'b>(&mut self, buffer: &'b mut [u8], now: Duration) -> (u32, &'b [u8]) {
        let end = self.queue.len().min(WINDOW >> self.halvings);
        let length = end
            .saturating_sub(self.sent)
            .min(MAX_PIECE >> self.halvings);
        let (front, back) = self.queue.as_slices();
        let unsent = front.iter().chain(back).skip(self.sent);
        for (place, &byte) in buffer[..length].iter_mut().zip(unsent) {
            *place = byte;
        }
        if self.sent == 0 {
            self.waiting_since = now;
        }
        let offset = self.confirmed.wrapping_add(self.sent as u32);
        self.sent += length;
        (offset, &buffer[..length])
    }
}

impl Incoming {
    fn accept(&mut self, packet: &Packet, deliver: impl FnOnce(&[u8]) -> bool) {
        if packet.round != self.round {
            (self.round, self.has_loss) = (packet.round, false);
        }
        self.owes_answer |= !packet.piece.is_empty();
        let known = self.received.wrapping_sub(packet.offset).cast_signed();
        let Ok(known) = usize::try_from(known) else {
            return self.report_loss();
        };
        if let Some(new @ [_, ..]) = packet.piece.get(known..) {
            self.is_full = !deliver(new);
            if !self.is_full {
                self.received = self.received.wrapping_add(new.len() as u32);
                self.has_loss = false;
            }
        }
    }

    fn report_loss(&mut self) {
        if !self.is_full && !self.has_loss {
            (self.has_loss, self.owes_answer) = (true, true);
        }
    }
}
