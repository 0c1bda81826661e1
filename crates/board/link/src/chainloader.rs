//! The protocol of `boot/chainloader.s`, which receives a kernel over the serial line. This is version 1.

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
    let divisor = (4 * UART_CLOCK + baud_rate / 2) / baud_rate;
    [
        MARK,
        kernel.len() as u32,
        CHECKSUM.checksum(kernel),
        divisor,
    ]
    .map(u32::to_le_bytes)
}
