//! The protocol of `boot/chainloader.s`, which receives a kernel over the serial line.
//!
//! Version 1 sends an image whole, after a [`header`]. Version 2 adds [`Command`]s, which work on a
//! copy of the image that stays in the board's memory from run to run.

use core::ops::Range;

use crate::frame::CHECKSUM;

/// The rate at which the chainloader and a plain console speak.
pub const USUAL_BAUD_RATE: u32 = 115_200;
/// The PL011's clock, as `config.txt` sets it.
pub const UART_CLOCK: u32 = 48_000_000;
/// The largest kernel that it accepts.
pub const SIZE_LIMIT: u32 = 16 << 20;

/// It sends this twice a second while it waits. A terminal shows it as one line that stays.
pub const READY: &[u8] = b"\rXukut's chainloader 1 is waiting";
/// Starts a header.
pub const MARK: u32 = u32::from_le_bytes(*b"XKL1");
/// Its answer to a header, after which it changes rate, and to a kernel whose checksum is right.
pub const ACCEPTED: u8 = 0x06;
/// Its answer to a kernel that is damaged or too large. It then starts again.
pub const REFUSED: u8 = 0x15;

/// The mark, the kernel's size and CRC-32, and the divisor in 64ths for the rate at which it will come.
pub fn header(kernel: &[u8], baud_rate: u32) -> [[u8; 4]; 4] {
    [
        MARK,
        kernel.len() as u32,
        CHECKSUM.checksum(kernel),
        divisor(baud_rate),
    ]
    .map(u32::to_le_bytes)
}

fn divisor(baud_rate: u32) -> u32 {
    (4 * UART_CLOCK + baud_rate / 2) / baud_rate
}

/// The physical addresses of the copy, which the kernel leaves alone. They lie far from those of the
/// kernel, the device tree and the firmware.
pub const COPY: Range<u64> = 0x1800_0000..0x1800_0000 + SIZE_LIMIT as u64;
/// A command's offset and length are multiples of this.
pub const WORD: usize = 8;
/// Starts a command.
pub const COMMAND_MARK: u32 = u32::from_le_bytes(*b"XKL2");
/// After its first command, the chainloader sends this whenever it has heard nothing for an eighth
/// of a second. That also abandons the command that it was receiving.
pub const SILENCE: u32 = u32::from_le_bytes(*b"idle");

/// What a command does with its part of the copy.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// Answers whether the part has the checksum.
    Check,
    /// Fills the part with the bytes that follow the command, and then does the same.
    Store,
    /// Answers, copies the part to the kernel's place, and starts it.
    Start,
    /// Answers, and changes to this baud rate.
    SetRate(u32),
}

/// The mark and five words: the action and a serial number, an offset, a length, the part's CRC-32 or
/// the divisor, and the CRC-32 of those four.
pub struct Command([u32; 6]);

impl Command {
    /// The chainloader tests a bit of the first word for each action but [`Action::Check`].
    pub const STORE_BIT: u32 = 0;
    /// See [`STORE_BIT`](Self::STORE_BIT).
    pub const START_BIT: u32 = 1;
    /// See [`STORE_BIT`](Self::STORE_BIT).
    pub const SET_RATE_BIT: u32 = 2;

    /// `serial_number` makes the answer differ from those of other commands.
    pub fn new(action: Action, serial_number: u16, offset: u32, part: &[u8]) -> Self {
        let (bits, value) = match action {
            Action::Check => (0, CHECKSUM.checksum(part)),
            Action::Store => (1 << Self::STORE_BIT, CHECKSUM.checksum(part)),
            Action::Start => (1 << Self::START_BIT, 0),
            Action::SetRate(baud_rate) => (1 << Self::SET_RATE_BIT, divisor(baud_rate)),
        };
        let (first, length) = (u32::from(serial_number) << 16 | bits, part.len() as u32);
        let checked = [first, offset, length, value].map(u32::to_le_bytes);
        let checksum = CHECKSUM.checksum(checked.as_flattened());
        Self([COMMAND_MARK, first, offset, length, value, checksum])
    }

    /// What to send.
    pub fn bytes(&self) -> [[u8; 4]; 6] {
        self.0.map(u32::to_le_bytes)
    }

    /// The chainloader's yes is the command's own checksum, and its no is the complement of that.
    pub fn answer(&self, is_yes: bool) -> [u8; 4] {
        let [.., checksum] = self.0;
        if is_yes { checksum } else { !checksum }.to_le_bytes()
    }
}
