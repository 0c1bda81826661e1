//! The bytes of standard input that have come. Over the link they come only when asked for.

use alloc::collections::VecDeque;

use xukut_link::{MAX_DATA, ToHost};

use crate::console;

#[derive(Default)]
pub struct Input {
    pub ready: VecDeque<u8>,
    asked: bool,
    ended: bool,
}

impl Input {
    /// Tells whether a read would return at once, and asks the host for more if not.
    pub fn ask(&mut self) -> bool {
        let ready = self.ended || !self.ready.is_empty();
        if !ready && !core::mem::replace(&mut self.asked, true) {
            console::send(&ToHost::ReadInput {
                limit: MAX_DATA as u32,
            });
        }
        ready
    }

    /// No bytes at all are the end.
    pub fn arrived(&mut self, bytes: impl ExactSizeIterator<Item = u8>) {
        self.ended |= bytes.len() == 0;
        self.ready.extend(bytes);
        self.asked = false;
    }
}

/// Moves as much of `bytes` as there is room for, and gives how much that was.
pub fn take(bytes: &mut VecDeque<u8>, buffer: &mut [u8]) -> usize {
    let count = buffer.len().min(bytes.len());
    buffer
        .iter_mut()
        .zip(bytes.drain(..count))
        .for_each(|(place, byte)| *place = byte);
    count
}
