//! The console's pins. All others are driven from Scheme, in `runtime/scheme/pins.scm`.

use super::registers::{Register, Registers};

const FUNCTIONS: Register = Register(0x00);
/// The BCM2711 has these in place of the older chips' clocked sequence.
const PULLS: Register = Register(0xE4);

#[derive(Clone, Copy)]
enum Function {
    Input = 0,
    FirstAlternative = 4,
}

#[derive(Clone, Copy)]
enum Pull {
    None = 0,
    Up = 1,
}

/// The PL011's pins on the header, and those by which the firmware gives it to Bluetooth.
const TRANSMIT: u8 = 14;
const RECEIVE: u8 = 15;
const BLUETOOTH: core::ops::Range<u8> = 30..34;

#[derive(Clone, Copy)]
pub struct Gpio(pub Registers);

impl Gpio {
    fn configure(self, pin: u8, function: Function, pull: Pull) {
        let shift = pin % 16 * 2;
        self.0
            .change(PULLS.plus(pin / 16), 0b11 << shift, (pull as u32) << shift);
        let shift = pin % 10 * 3;
        self.0.change(
            FUNCTIONS.plus(pin / 10),
            0b111 << shift,
            (function as u32) << shift,
        );
    }

    /// The input is pulled up, so that with no cable it idles and brings no noise.
    pub fn connect_uart(self) {
        BLUETOOTH.for_each(|pin| self.configure(pin, Function::Input, Pull::Up));
        self.configure(TRANSMIT, Function::FirstAlternative, Pull::None);
        self.configure(RECEIVE, Function::FirstAlternative, Pull::Up);
    }
}
