//! Frames: a message in postcard's encoding, then its CRC-32, both COBS-stuffed between zero bytes.
//!
//! A zero byte never occurs inside a frame, so a receiver is back in step after any damage. Neither
//! direction allocates for its buffer, so both work in interrupt handlers and during a panic.

use crc::{CRC_32_ISO_HDLC, Crc};
use serde::{Deserialize, Serialize};
use thiserror::Error;

/// The most bytes of a stream, a file or a path that one frame carries.
pub const MAX_DATA: usize = 8192;

/// The most bytes that one message takes on the wire.
pub const MAX_FRAME: usize = cobs::max_encoding_length(MAX_MESSAGE + CHECKSUM_SIZE) + 2;

/// Room for the tags and numbers around the data.
pub(crate) const MESSAGE_OVERHEAD: usize = 64;
const MAX_MESSAGE: usize = MAX_DATA + MESSAGE_OVERHEAD;
const CHECKSUM_SIZE: usize = size_of::<u32>();
const DELIMITER: u8 = 0;

pub(crate) static CHECKSUM: Crc<u32> = Crc::<u32>::new(&CRC_32_ISO_HDLC);

/// Why a message could not be sent or received.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Error)]
pub enum FrameError {
    /// The message or frame does not fit the buffer.
    #[error("a message is longer than the link's limit of {MAX_DATA} bytes")]
    TooLong,
    /// The stuffing or the checksum is wrong.
    #[error("a frame was damaged on its way")]
    Damaged,
    /// The frame is intact, but holds no message of this version.
    #[error("a frame holds an unknown message")]
    Unknown,
    /// The message can be sent once the other end has read some of the earlier ones.
    #[error("the other end does not read its messages")]
    Full,
    /// The place of the rings, a count or a length is impossible.
    #[error("the shared memory holds nonsense")]
    BrokenRing,
}

/// Turns messages into frames. It is some 16 KiB large, so a kernel keeps it in a `static`.
pub struct Encoder {
    message: [u8; MAX_MESSAGE + CHECKSUM_SIZE],
    frame: [u8; MAX_FRAME],
}

impl Encoder {
    /// Makes an encoder.
    pub const fn new() -> Self {
        Self {
            message: [0; _],
            frame: [0; _],
        }
    }

    /// Gives the bytes to send for `message`.
    pub fn encode(&mut self, message: &impl Serialize) -> Result<&[u8], FrameError> {
        let body = postcard::to_slice(message, &mut self.message[..MAX_MESSAGE])
            .map_err(|_| FrameError::TooLong)?;
        let checksum = CHECKSUM.checksum(body).to_le_bytes();
        let length = body.len();
        let checked = &mut self.message[..length + CHECKSUM_SIZE];
        checked[length..].copy_from_slice(&checksum);

        // The leading delimiter parts the frame from any noise, or from a frame cut short by a panic.
        self.frame[0] = DELIMITER;
        let end = 1 + cobs::encode(checked, &mut self.frame[1..]);
        self.frame[end] = DELIMITER;
        Ok(&self.frame[..=end])
    }
}

impl Default for Encoder {
    fn default() -> Self {
        Self::new()
    }
}

/// Turns received bytes into messages. It is some 8 KiB large.
#[derive(Clone)]
pub struct Decoder {
    frame: [u8; MAX_FRAME],
    /// Bytes since the last delimiter, including any that did not fit.
    length: usize,
}

impl Decoder {
    /// Makes a decoder that stands between two frames.
    pub const fn new() -> Self {
        Self {
            frame: [0; _],
            length: 0,
        }
    }

    /// Takes one byte, and gives the message or the fault if that byte ends a frame.
    pub fn push<'a, M: Deserialize<'a>>(&'a mut self, byte: u8) -> Option<Result<M, FrameError>> {
        self.add(byte).then(|| self.take())
    }

    /// Takes one byte, and tells whether it ends a frame. If so, [`take`](Self::take) must follow.
    pub fn add(&mut self, byte: u8) -> bool {
        if byte == DELIMITER {
            return self.length > 0;
        }
        if let Some(slot) = self.frame.get_mut(self.length) {
            *slot = byte;
        }
        self.length = self.length.saturating_add(1);
        false
    }

    /// The message in the frame that has just ended.
    pub fn take<'a, M: Deserialize<'a>>(&'a mut self) -> Result<M, FrameError> {
        let length = core::mem::take(&mut self.length);
        unpack(self.frame.get_mut(..length).ok_or(FrameError::TooLong)?)
    }

    /// The bytes since the last delimiter: part of a frame, or plain text from before the link was up.
    pub fn pending(&self) -> &[u8] {
        &self.frame[..self.length.min(MAX_FRAME)]
    }
}

impl Default for Decoder {
    fn default() -> Self {
        Self::new()
    }
}

fn unpack<'a, M: Deserialize<'a>>(frame: &'a mut [u8]) -> Result<M, FrameError> {
    let length = cobs::decode_in_place(frame).map_err(|_| FrameError::Damaged)?;
    let (body, checksum) = frame[..length]
        .split_last_chunk()
        .ok_or(FrameError::Damaged)?;
    if CHECKSUM.checksum(body) != u32::from_le_bytes(*checksum) {
        return Err(FrameError::Damaged);
    }
    decode(body)
}

pub(crate) fn decode<'a, M: Deserialize<'a>>(body: &'a [u8]) -> Result<M, FrameError> {
    match postcard::take_from_bytes(body) {
        Ok((message, [])) => Ok(message),
        _ => Err(FrameError::Unknown),
    }
}
