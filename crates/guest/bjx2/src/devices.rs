//! What the processor and its board say for themselves: CPUID, the timer and the UART.

use xukut_guest::{Action, Datum, GuestAddr, Host, Machine, Shape, Stream};

use crate::isa::Gpr;
use crate::lift::Service;
use crate::registers::{BUS, DATA, general};

const TIMER_LOW: u64 = 0xF000_E000;
const TIMER_HIGH: u64 = 0xF000_E004;
const RECEIVE: u64 = 0xF000_E010;
const TRANSMIT: u64 = 0xF000_E014;
const STATUS: u64 = 0xF000_E018;

/// Profile A, the full one with 48-bit addresses.
const IDENTITY: u64 = u64::from_le_bytes(*b"BJX2A0  ");
/// All that CPUID 1 lists, but for the MMU, a second floating-point lane, RISC-V and XMOV.
const FEATURES: u64 = 0xF2BF_F700;

/// With its input at an end, a machine that only looks at the UART this many times has finished.
const IDLE_LOOKS: u32 = 10_000;

#[derive(Default)]
pub struct Devices {
    /// A byte of input that has come, and that the guest has not yet taken.
    waiting: Option<u8>,
    has_input_ended: bool,
    idle_looks: u32,
    /// A carriage return is held back, and dropped if a line feed follows.
    has_return: bool,
    random: u64,
}

impl Devices {
    pub fn serve(
        &mut self,
        service: Service,
        next: GuestAddr,
        machine: &mut Machine,
        host: &mut dyn Host,
    ) -> Action {
        let (address, value) = (machine.get(BUS), machine.get(DATA));
        let idle_looks = core::mem::take(&mut self.idle_looks);
        match service {
            Service::Identify => {
                machine.set(general(Gpr::R0), self.identify(value, host));
                machine.set(general(Gpr::R1), 0);
            }
            Service::Store if address == TRANSMIT => self.put(value as u8, host),
            Service::Load { to, bytes, signed } => {
                let shape = Shape::Integer { bytes, signed };
                let loaded = shape.narrow(Datum::Integer(self.load(address, host).into()));
                machine.set(general(to), shape.to_bits(&loaded) as u64);
                self.idle_looks = if address == STATUS && self.has_input_ended {
                    idle_looks + 1
                } else {
                    0
                };
            }
            Service::Store | Service::Stub | Service::SystemCall => {}
        }
        if self.idle_looks == IDLE_LOOKS {
            Action::Exit(0)
        } else {
            Action::Continue(next)
        }
    }

    fn load(&mut self, address: u64, host: &mut dyn Host) -> u64 {
        match address {
            TIMER_LOW => host.nanoseconds() / 1000,
            TIMER_HIGH => (host.nanoseconds() / 1000) >> 32,
            RECEIVE if self.has_input(host) => self.waiting.take().unwrap_or_default().into(),
            STATUS => self.has_input(host).into(),
            _ => 0,
        }
    }

    fn identify(&mut self, index: u64, host: &mut dyn Host) -> u64 {
        match index {
            0 => IDENTITY,
            1 => FEATURES,
            28 => host.nanoseconds() / 1000,
            30 => host.nanoseconds(),
            31 => {
                // Only the clock stirs this, so it is no source of secrets.
                self.random = (self.random.rotate_left(29) ^ host.nanoseconds())
                    .wrapping_mul(0x9E37_79B9_7F4A_7C15);
                self.random
            }
            _ => 0,
        }
    }

    pub fn has_input(&mut self, host: &mut dyn Host) -> bool {
        if self.waiting.is_none() && !self.has_input_ended && host.input_ready() {
            self.waiting = host.read_byte();
            self.has_input_ended = self.waiting.is_none();
        }
        self.waiting.is_some()
    }

    /// See [`Host::await_input`].
    pub fn await_input(&self, host: &mut dyn Host) -> bool {
        self.waiting.is_some() || host.await_input(1)
    }

    /// Waits for a byte; `None` at the end of the input.
    pub fn get(&mut self, host: &mut dyn Host) -> Option<u8> {
        self.waiting.take().or_else(|| host.read_byte())
    }

    pub fn put(&mut self, byte: u8, host: &mut dyn Host) {
        if core::mem::replace(&mut self.has_return, byte == b'\r') && byte != b'\n' {
            host.write(Stream::Output, b"\r");
        }
        if byte != b'\r' {
            host.write(Stream::Output, &[byte]);
        }
    }
}
