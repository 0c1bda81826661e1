//! Echo, erasing and whole lines, for a program that reads from the prompt's terminal.
//!
//! The terminal stays in raw mode for the whole run, since a change of mode would damage text that
//! has been pasted. So this does what a terminal's driver would otherwise do.

use alloc::collections::VecDeque;
use alloc::vec::Vec;
use core::mem;

const END_OF_INPUT: u8 = 4;
const BACKSPACE: u8 = 8;
const DELETE: u8 = 0x7F;

/// Turns keys into lines.
#[derive(Default)]
pub struct LineDiscipline {
    /// A finished line that the program has yet to read. An empty one is an end of input.
    pub line: Option<VecDeque<u8>>,
    typed: Vec<u8>,
    previous_key: u8,
}

impl LineDiscipline {
    /// Makes CR, LF and both together into one LF.
    pub fn translate(&mut self, key: u8) -> Option<u8> {
        match (mem::replace(&mut self.previous_key, key), key) {
            (b'\r', b'\n') => None,
            (_, b'\r') => Some(b'\n'),
            _ => Some(key),
        }
    }

    /// Adds a key to the line, or erases one. `echo` is given what the terminal is to show.
    pub fn press(&mut self, key: u8, echo: impl FnOnce(&[u8])) {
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
            self.line = Some(mem::take(&mut self.typed).into());
        }
    }

    /// Forgets all that has been typed.
    pub fn discard(&mut self) {
        (self.line, self.typed) = Default::default();
    }
}
