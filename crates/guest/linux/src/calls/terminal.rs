//! Standard input, and the terminal's settings.
//!
//! While a program leaves lines and echo on, the host edits and echoes them. Once it turns either
//! off, the keys come here one at a time.

use alloc::collections::VecDeque;
use core::task::Poll;

use syscalls::Errno;
use xukut_guest::{Cause, GuestAddr, Stream};

use super::Call;
use super::waiting::INPUT_INTERVAL;
use crate::failure::{Answer, Failure, require};
use crate::files::devices::Device;
use crate::process::PROCESS_ID;

const TCGETS: u32 = 0x5401;
const TCSETS: u32 = 0x5402;
const TCSETSF: u32 = 0x5404;
const TCSBRK: u32 = 0x5409;
const TCXONC: u32 = 0x540A;
const TCFLSH: u32 = 0x540B;
const TIOCGPGRP: u32 = 0x540F;
const TIOCSPGRP: u32 = 0x5410;
const TIOCGWINSZ: u32 = 0x5413;
const TIOCSWINSZ: u32 = 0x5414;

/// The kernel's `struct termios`, as a new terminal on Linux has it: four words of flags, the line
/// discipline, and the control characters.
const FIRST_SETTINGS: [u8; 36] = [
    0, 5, 0, 0, 5, 0, 0, 0, 0xBF, 0, 0, 0, 0x3B, 0x8A, 0, 0, 0, 3, 0x1C, 0x7F, 0x15, 4, 0, 1, 0,
    0x11, 0x13, 0x1A, 0, 0x12, 0x0F, 0x17, 0x16, 0, 0, 0,
];
/// A flag of the settings, by its byte and its bit there.
const ICRNL: (usize, u8) = (1, 1);
const ICANON: (usize, u8) = (12, 2);
const ECHO: (usize, u8) = (12, 8);
/// The places of control characters.
const VERASE: usize = 19;
const VEOF: usize = 21;
const VTIME: usize = 22;
const VMIN: usize = 23;

/// The link tells only the width.
const ROWS: u64 = 24;
const TYPED_LIMIT: usize = 4096;

pub struct Terminal {
    /// Which of the three standard streams it is.
    streams: [bool; 3],
    settings: [u8; 36],
    /// Keys that have not been read.
    typed: VecDeque<u8>,
    /// Whether those may be read now: a line is complete, or the input has ended.
    is_complete: bool,
}

impl Terminal {
    pub fn new(streams: [bool; 3]) -> Self {
        Self {
            streams,
            settings: FIRST_SETTINGS,
            typed: VecDeque::new(),
            is_complete: false,
        }
    }

    pub fn exists(&self) -> bool {
        self.streams[0]
    }

    pub fn is(&self, device: Device) -> bool {
        match device {
            Device::Input | Device::Terminal => self.streams[0],
            Device::Output(Stream::Output) => self.streams[1],
            Device::Output(Stream::Error) => self.streams[2],
            _ => false,
        }
    }

    fn has(&self, (byte, bit): (usize, u8)) -> bool {
        self.settings[byte] & bit != 0
    }

    fn wants_keys(&self) -> bool {
        self.exists() && !(self.has(ICANON) && self.has(ECHO))
    }

    fn press(&mut self, key: u8) {
        match key {
            b'\n' if !self.has(ICRNL) => self.typed.push_back(b'\r'),
            _ if !self.has(ICANON) => self.typed.push_back(key),
            _ if key == self.settings[VERASE] => _ = self.typed.pop_back(),
            _ if key == self.settings[VEOF] => self.is_complete = true,
            _ => {
                self.typed.push_back(key);
                self.is_complete = key == b'\n' || self.typed.len() >= TYPED_LIMIT;
            }
        }
    }

    fn has_keys_to_read(&self) -> bool {
        self.is_complete || !self.typed.is_empty() && !self.has(ICANON)
    }
}

impl Call<'_> {
    /// Takes in no more keys than one read needs, so that the rest are left for whatever runs next.
    fn gather_keys(&mut self) {
        let terminal = &mut self.process.terminal;
        while !terminal.has_keys_to_read() {
            match self.host.poll_key() {
                Poll::Pending => return,
                Poll::Ready(None) => terminal.is_complete = true,
                Poll::Ready(Some(key)) => {
                    terminal.press(key);
                    if terminal.has(ECHO) {
                        self.host.write(Stream::Error, &[key]);
                    }
                }
            }
        }
    }

    /// At least one if a read would not wait.
    pub(super) fn count_input(&mut self) -> usize {
        if !self.process.terminal.wants_keys() {
            return self
                .process
                .terminal
                .typed
                .len()
                .max(self.host.input_ready().into());
        }
        self.gather_keys();
        self.process.terminal.has_keys_to_read().into()
    }

    pub(super) fn read_input(&mut self, buffer: &mut [u8], may_wait: bool) -> Answer<usize> {
        require(may_wait || self.count_input() > 0, Errno::EAGAIN)?;
        let terminal = &self.process.terminal;
        if !terminal.wants_keys() && terminal.typed.is_empty() {
            if !self.host.await_input(buffer.len()) {
                return Err(Failure::NotYet);
            }
            return match self.host.read(buffer) {
                0 if self.host.is_interrupted() => Err(Failure::Fault(Cause::Interrupted)),
                count => Ok(count),
            };
        }
        if self.count_input() == 0 {
            let terminal = &self.process.terminal;
            let delay = match terminal.settings[VMIN] == 0 && !terminal.has(ICANON) {
                true => u64::from(terminal.settings[VTIME]) * super::clocks::SECOND / 10,
                false => u64::MAX,
            };
            self.wait(delay, INPUT_INTERVAL)?;
        }
        let terminal = &mut self.process.terminal;
        let count = terminal.typed.len().min(buffer.len());
        for (place, key) in buffer.iter_mut().zip(terminal.typed.drain(..count)) {
            *place = key;
        }
        terminal.is_complete &= !terminal.typed.is_empty();
        Ok(count)
    }

    pub(super) fn control_terminal(&mut self, request: u32, argument: u64) -> Answer {
        let (terminal, address) = (&mut self.process.terminal, GuestAddr(argument));
        match request {
            TCGETS => self.machine.write(address, &terminal.settings)?,
            TCSETS..=TCSETSF => {
                let mut settings = FIRST_SETTINGS;
                self.machine.read(address, &mut settings)?;
                terminal.settings = settings;
                if terminal.wants_keys() {
                    self.host.take_terminal();
                }
            }
            TIOCGWINSZ => {
                let columns = self.host.columns() as u64;
                self.write_words(argument, &[ROWS | columns << 16])?;
            }
            TIOCGPGRP => return self.give_int(argument, PROCESS_ID),
            // Output is never held back, and there are no other processes to hand the terminal to.
            TCSBRK | TCXONC | TCFLSH | TIOCSPGRP | TIOCSWINSZ => {}
            _ => return Err(Errno::ENOTTY.into()),
        }
        Ok(0)
    }
}
