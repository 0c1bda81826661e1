//! The bytes of standard input that have come. Over the link they come only when asked for.

use alloc::collections::VecDeque;

use xukut_link::ToHost;

use crate::console;

pub struct Input {
    pub ready: VecDeque<u8>,
    /// How many bytes to ask for at a time.
    limit: u32,
    asked: bool,
    ended: bool,
}

impl Input {
    pub fn new(limit: usize) -> Self {
        Self {
            ready: VecDeque::new(),
            limit: limit as u32,
            asked: false,
            ended: false,
        }
    }

    /// Tells whether a read would return at once, and asks the host for more if not.
    pub fn ask(&mut self) -> bool {
        let ready = self.ended || !self.ready.is_empty();
        if !ready && !core::mem::replace(&mut self.asked, true) {
            console::send(&ToHost::ReadInput { limit: self.limit });
        }
        ready
    }

    /// No bytes at all are the end.
    pub fn arrived(&mut self, bytes: &[u8]) {
        self.ended |= bytes.is_empty();
        self.ready.extend(bytes);
        self.asked = false;
    }
}

/// Moves as much of `bytes` as there is room for, and gives how much that was.
pub fn take(bytes: &mut VecDeque<u8>, buffer: &mut [u8]) -> usize {
    let count = buffer.len().min(bytes.len());
    buffer[..count].copy_from_slice(&bytes.make_contiguous()[..count]);
    bytes.drain(..count);
    count
}
