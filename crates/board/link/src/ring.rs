//! Rings: messages through memory that the kernel and the tool share.
//!
//! ```text
//! | written | read | is_watched | wants_room | length | message ... | length | message ... |
//! ```
//!
//! Everything is in 64-bit words. `written` and `read` count words from the start of the run, and a
//! word's place is its count modulo the ring's size. A message is in postcard's encoding, and is
//! padded to whole words.
//!
//! The other end may write anything here at any time. So each end keeps its own count privately,
//! checks the other's, and copies a message out before it decodes it.

use alloc::boxed::Box;
use alloc::vec;
use core::sync::atomic::AtomicU64;
use core::sync::atomic::Ordering::{Relaxed, SeqCst};

use serde::{Deserialize, Serialize};

use crate::FrameError;
use crate::frame::{MESSAGE_OVERHEAD, decode};

/// The most bytes of a stream or a file that one message in a ring carries.
pub const MAX_DATA: usize = 64 << 10;

const WORD: usize = size_of::<u64>();
const MAX_MESSAGE: usize = MAX_DATA + MESSAGE_OVERHEAD;
/// There is room for all that the host may owe at once: input, a reply, and many small messages.
const WORDS: usize = 4 * MAX_DATA / WORD;

/// The shared memory. It starts as zeros, and any contents are safe.
#[repr(C)]
#[derive(Default)]
pub struct Rings {
    /// The kernel writes this one.
    pub to_host: Ring,
    /// The tool writes this one.
    pub to_kernel: Ring,
}

/// One direction.
#[repr(C)]
pub struct Ring {
    written: AtomicU64,
    read: AtomicU64,
    /// Not zero while the reader is awake, and will look again before it sleeps.
    is_watched: AtomicU64,
    /// Not zero if the writer has found the ring full.
    wants_room: AtomicU64,
    words: [AtomicU64; WORDS],
}

impl Ring {
    /// Makes an empty ring.
    pub const fn new() -> Self {
        Self {
            written: AtomicU64::new(0),
            read: AtomicU64::new(0),
            is_watched: AtomicU64::new(0),
            wants_room: AtomicU64::new(0),
            words: [const { AtomicU64::new(0) }; _],
        }
    }

    /// Every word of the ring's memory, for a test that plays a broken kernel.
    pub fn raw_words(&self) -> impl Iterator<Item = &AtomicU64> {
        let header = [
            &self.written,
            &self.read,
            &self.is_watched,
            &self.wants_room,
        ];
        header.into_iter().chain(&self.words)
    }

    fn word(&self, count: u64) -> &AtomicU64 {
        &self.words[count as usize % WORDS]
    }

    /// The `length` words from `start`, in two parts because they may wrap round.
    fn span(&self, start: u64, length: usize) -> [&[AtomicU64]; 2] {
        let (wrapped, first) = self.words.split_at(start as usize % WORDS);
        let split = length.min(first.len());
        [&first[..split], &wrapped[..length - split]]
    }

    fn store(&self, start: u64, words: &[u64]) {
        let [first, wrapped] = self.span(start, words.len());
        let (early, late) = words.split_at(first.len());
        for (places, words) in [(first, early), (wrapped, late)] {
            for (place, &word) in places.iter().zip(words) {
                place.store(word, Relaxed);
            }
        }
    }

    fn load(&self, start: u64, words: &mut [u64]) {
        let [first, wrapped] = self.span(start, words.len());
        let (early, late) = words.split_at_mut(first.len());
        for (places, words) in [(first, early), (wrapped, late)] {
            for (place, word) in places.iter().zip(words) {
                *word = place.load(Relaxed);
            }
        }
    }
}

impl Default for Ring {
    fn default() -> Self {
        Self::new()
    }
}

fn message_buffer() -> Box<[u64]> {
    vec![0; MAX_MESSAGE.div_ceil(WORD)].into()
}

/// The end that sends.
pub struct Writer<'r> {
    ring: &'r Ring,
    written: u64,
    buffer: Box<[u64]>,
}

impl<'r> Writer<'r> {
    /// Starts at the beginning of `ring`.
    pub fn new(ring: &'r Ring) -> Self {
        Self {
            ring,
            written: 0,
            buffer: message_buffer(),
        }
    }

    /// Adds a message. After [`FrameError::Full`], the reader's [`Reader::take_room_request`] is true.
    pub fn send(&mut self, message: &impl Serialize) -> Result<(), FrameError> {
        let encoded = postcard::to_slice(message, bytemuck::cast_slice_mut(&mut self.buffer));
        let length = encoded.map_err(|_| FrameError::TooLong)?.len();
        let words = &self.buffer[..length.div_ceil(WORD)];
        if !self.has_room(1 + words.len()) {
            self.ring.wants_room.store(1, SeqCst);
            // The reader may have made room just before it could see the request.
            if !self.has_room(1 + words.len()) {
                return Err(FrameError::Full);
            }
        }
        self.ring.word(self.written).store(length as u64, Relaxed);
        self.ring.store(self.written + 1, words);
        self.written += 1 + words.len() as u64;
        self.ring.written.store(self.written, SeqCst);
        Ok(())
    }

    /// Whether the reader will find what has been sent without being woken.
    pub fn is_watched(&self) -> bool {
        self.ring.is_watched.load(SeqCst) != 0
    }

    fn has_room(&self, words: usize) -> bool {
        let unread = self.written.wrapping_sub(self.ring.read.load(SeqCst));
        unread <= (WORDS - words) as u64
    }
}

/// The end that receives.
pub struct Reader<'r> {
    ring: &'r Ring,
    read: u64,
    buffer: Box<[u64]>,
    /// The bytes of the message in the buffer.
    length: usize,
}

impl<'r> Reader<'r> {
    /// Starts at the beginning of `ring`.
    pub fn new(ring: &'r Ring) -> Self {
        Self {
            ring,
            read: 0,
            buffer: message_buffer(),
            length: 0,
        }
    }

    /// Whether there is nothing to take.
    pub fn is_empty(&self) -> bool {
        self.ring.written.load(SeqCst) == self.read
    }

    /// Tells the writer whether it may spare the wake-up. After `false`, look once more before sleeping.
    pub fn set_watching(&self, is_watching: bool) {
        self.ring.is_watched.store(is_watching.into(), SeqCst);
    }

    /// Copies the next message out of a ring that is not empty, and frees its place.
    pub fn take(&mut self) -> Result<(), FrameError> {
        let unread = self.ring.written.load(SeqCst).wrapping_sub(self.read);
        let length = self.ring.word(self.read).load(Relaxed);
        let words = length.div_ceil(WORD as u64);
        if unread > WORDS as u64 || words >= unread || length > MAX_MESSAGE as u64 {
            return Err(FrameError::BrokenRing);
        }
        self.ring
            .load(self.read + 1, &mut self.buffer[..words as usize]);
        self.length = length as usize;
        self.read += 1 + words;
        self.ring.read.store(self.read, SeqCst);
        Ok(())
    }

    /// The message that was taken last.
    pub fn message<'m, M: Deserialize<'m>>(&'m self) -> Result<M, FrameError> {
        decode(&bytemuck::cast_slice(&self.buffer)[..self.length])
    }

    /// Whether the writer waits for room, and must be woken now that a message has been taken.
    pub fn take_room_request(&self) -> bool {
        self.ring.wants_room.swap(0, SeqCst) != 0
    }
}
