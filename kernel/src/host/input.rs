//! Standard input. Over the link it comes when asked for; from a plain terminal, key by key.

use alloc::collections::VecDeque;
use alloc::vec::Vec;

use xukut_link::{MAX_DATA, ToHost};

use crate::console::{self, Stream};

const END_OF_INPUT: u8 = 4;
const BACKSPACE: u8 = 8;
const DELETE: u8 = 0x7F;

#[derive(Default)]
pub struct Input {
    ready: VecDeque<u8>,
    asked: bool,
    ended: bool,
    /// The line that is being typed at a plain terminal.
    line: Vec<u8>,
    previous_key: u8,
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
    pub fn arrived(&mut self, bytes: &[u8]) {
        self.ready.extend(bytes);
        self.ended |= bytes.is_empty();
        self.asked = false;
    }

    pub fn take(&mut self, buffer: &mut [u8]) -> usize {
        let count = buffer.len().min(self.ready.len());
        buffer
            .iter_mut()
            .zip(self.ready.drain(..count))
            .for_each(|(place, byte)| *place = byte);
        count
    }

    /// Does what a terminal's driver would: echoes, erases, and hands over whole lines.
    pub fn key(&mut self, key: u8) {
        let echo = |bytes: &[u8]| console::write(Stream::Output, bytes);
        match (core::mem::replace(&mut self.previous_key, key), key) {
            (b'\r', b'\n') => {}
            (_, b'\r' | b'\n') => {
                echo(b"\n");
                self.line.push(b'\n');
                self.hand_over();
            }
            (_, END_OF_INPUT) => self.hand_over(),
            (_, BACKSPACE | DELETE) => {
                let starts_character = |byte: &u8| byte & 0xC0 != 0x80;
                if let Some(last) = self.line.iter().rposition(starts_character) {
                    self.line.truncate(last);
                    echo(&[BACKSPACE, b' ', BACKSPACE]);
                }
            }
            _ => {
                self.line.push(key);
                echo(&[key]);
            }
        }
    }

    fn hand_over(&mut self) {
        let line = core::mem::take(&mut self.line);
        self.arrived(&line);
    }
}
