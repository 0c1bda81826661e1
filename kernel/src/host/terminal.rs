//! A terminal that the prompt has taken over.
//!
//! It stays raw for the whole run, since a change of mode would damage whatever had been pasted. So
//! for a program that reads from it, this does what a terminal's driver would.

use alloc::collections::VecDeque;
use alloc::vec::Vec;

use crate::console::{self, Stream};
use crate::devices::timer::Ticks;

const END_OF_INPUT: u8 = 4;
const BACKSPACE: u8 = 8;
const DELETE: u8 = 0x7F;

pub struct Terminal {
    /// What has been typed for the program and handed over. An empty line is an end of input.
    pub line: Option<VecDeque<u8>>,
    typed: Vec<u8>,
    previous_key: u8,
    /// They let the kernel see Ctrl-C, whatever is running.
    _ticks: Ticks,
}

impl Terminal {
    pub fn new() -> Self {
        Self {
            line: None,
            typed: Vec::new(),
            previous_key: 0,
            _ticks: Ticks::start(),
        }
    }

    /// Makes CR, LF and both together into one LF.
    pub fn translate(&mut self, key: u8) -> Option<u8> {
        match (core::mem::replace(&mut self.previous_key, key), key) {
            (b'\r', b'\n') => None,
            (_, b'\r') => Some(b'\n'),
            _ => Some(key),
        }
    }

    /// Echoes, erases, and hands over whole lines.
    pub fn press(&mut self, key: u8) {
        let echo = |bytes: &[u8]| console::write(Stream::Error, bytes);
        match key {
            END_OF_INPUT => {}
            BACKSPACE | DELETE => {
                let starts_character = |byte: &u8| byte & 0xC0 != 0x80;
                if let Some(last) = self.typed.iter().rposition(starts_character) {
                    self.typed.truncate(last);
                    echo(&[BACKSPACE, b' ', BACKSPACE]);
                }
            }
            _ => {
                self.typed.push(key);
                echo(&[key]);
            }
        }
        if matches!(key, END_OF_INPUT | b'\n') {
            self.line = Some(core::mem::take(&mut self.typed).into());
        }
    }

    pub fn discard(&mut self) {
        (self.line, self.typed) = Default::default();
    }
}
