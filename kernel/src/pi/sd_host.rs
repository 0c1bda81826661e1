//! An SD host controller, by version 3 of the simplified specification. EMMC2 and the older one are both such.
//!
//! It is polled and moves data by words, so no buffer has to suit DMA. Every wait has a limit.

use core::time::Duration;

use xukut_card::{SECTOR_SIZE, Sector};

use super::registers::{Register, Registers};
use crate::devices::timer;

const BLOCKS: Register = Register(0x04);
const ARGUMENT: Register = Register(0x08);
const COMMAND: Register = Register(0x0C);
const RESPONSE: Register = Register(0x10);
const DATA: Register = Register(0x20);
const STATE: Register = Register(0x24);
const BUS: Register = Register(0x28);
const CLOCK: Register = Register(0x2C);
const EVENTS: Register = Register(0x30);
const RECORDED_EVENTS: Register = Register(0x34);

// In `COMMAND`.
const COUNTED: u32 = 1 << 1;
const STOP_AFTERWARDS: u32 = 1 << 2;
const FROM_CARD: u32 = 1 << 4;
const MANY_BLOCKS: u32 = 1 << 5;
const CHECK_SUM: u32 = 1 << 19;
const CHECK_INDEX: u32 = 1 << 20;
const HAS_DATA: u32 = 1 << 21;
// In `STATE`.
const LINES_IN_USE: u32 = 0b11;
// In `BUS`.
const FOUR_LINES: u32 = 1 << 1;
const POWER_AT_3V3: u32 = 0xF << 8;
// In `CLOCK`.
const RUNNING: u32 = 1 << 0;
const STABLE: u32 = 1 << 1;
const TO_CARD: u32 = 1 << 2;
const LONGEST_TIMEOUT: u32 = 0xE << 16;
const RESET_ALL: u32 = 1 << 24;
const RESET_LINES: [u32; 2] = [1 << 25, 1 << 26];
// In `EVENTS`.
const COMMAND_DONE: u32 = 1 << 0;
const TRANSFER_DONE: u32 = 1 << 1;
const HAS_ROOM: u32 = 1 << 4;
const HAS_BLOCK: u32 = 1 << 5;
const ERRORS: u32 = 0xFFFF_8000;
/// The controller counts this on the card's clock or its own, and could run out before `PATIENCE`.
const DATA_TIMEOUT: u32 = 1 << 20;

/// The specification lets a card stay busy for half a second after a write. Real cards take longer, and
/// Linux allows them three.
const PATIENCE: Duration = Duration::from_secs(4);

/// Some firmware gives no rate for the controller's clock. This is the fastest that it is known to be
/// given, so the card's clock can only come out too slow.
const ASSUMED_BASE_CLOCK: u32 = 250_000_000;

/// What follows a command, as the controller is told.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u32)]
pub enum Response {
    None = 0,
    Long = 1 << 16 | CHECK_SUM,
    Unchecked = 2 << 16,
    Short = 2 << 16 | CHECK_SUM | CHECK_INDEX,
    ThenBusy = 3 << 16 | CHECK_SUM | CHECK_INDEX,
}

#[derive(Clone, Copy)]
pub struct Command(pub u8, pub Response);

pub struct SdHost {
    registers: Registers,
    base_clock: u32,
    /// Broadcom's controllers may lose a write that comes within two of the card's clock cycles of another.
    pause: Duration,
}

impl SdHost {
    /// Resets the controller, and powers the bus. `base_clock` is in hertz.
    pub fn new(registers: Registers, base_clock: Option<u32>) -> Option<Self> {
        let host = Self {
            registers,
            base_clock: base_clock.unwrap_or(ASSUMED_BASE_CLOCK),
            pause: Duration::from_micros(20),
        };
        host.reset(RESET_ALL)?;
        host.set(BUS, POWER_AT_3V3);
        host.set(
            RECORDED_EVENTS,
            ERRORS & !DATA_TIMEOUT | COMMAND_DONE | TRANSFER_DONE | HAS_ROOM | HAS_BLOCK,
        );
        Some(host)
    }

    fn set(&self, register: Register, value: u32) {
        self.registers.set(register, value);
        timer::pause(self.pause);
    }

    fn reset(&self, part: u32) -> Option<()> {
        self.set(CLOCK, self.registers.get(CLOCK) | part);
        self.registers
            .wait(CLOCK, PATIENCE, |clock| clock & part == 0)
            .map(drop)
    }

    /// Sets the card's clock to at most `hertz`.
    pub fn set_clock(&mut self, hertz: u32) -> Option<()> {
        let half_divisor = self.base_clock.div_ceil(2 * hertz).min(0x3FF);
        let setting =
            LONGEST_TIMEOUT | (half_divisor & 0xFF) << 8 | half_divisor >> 8 << 6 | RUNNING;
        self.set(CLOCK, self.registers.get(CLOCK) & !TO_CARD);
        self.set(CLOCK, setting);
        self.registers
            .wait(CLOCK, PATIENCE, |clock| clock & STABLE != 0)?;
        self.set(CLOCK, setting | TO_CARD);
        // A card needs a millisecond of power, and 74 cycles, before its first command.
        timer::pause(Duration::from_millis(2));
        self.pause = Duration::from_secs(4) / hertz;
        Some(())
    }

    pub fn use_four_lines(&self) {
        self.set(BUS, POWER_AT_3V3 | FOUR_LINES);
    }

    /// After an error the lines are reset, so that the next command can go.
    fn await_event(&self, event: u32) -> Option<()> {
        let events = self
            .registers
            .wait(EVENTS, PATIENCE, |events| events & (event | ERRORS) != 0);
        if events.is_some_and(|events| events & ERRORS == 0) {
            self.set(EVENTS, event);
            return Some(());
        }
        RESET_LINES
            .into_iter()
            .try_for_each(|line| self.reset(line));
        None
    }

    fn start(&self, Command(index, response): Command, argument: u32, mode: u32) -> Option<u32> {
        self.registers
            .wait(STATE, PATIENCE, |state| state & LINES_IN_USE == 0)?;
        self.set(EVENTS, u32::MAX);
        self.set(ARGUMENT, argument);
        self.set(COMMAND, u32::from(index) << 24 | response as u32 | mode);
        self.await_event(COMMAND_DONE)
            .map(|()| self.registers.get(RESPONSE))
    }

    /// Gives the first word of the response.
    pub fn send(&self, command: Command, argument: u32) -> Option<u32> {
        let response = self.start(command, argument, 0)?;
        if command.1 == Response::ThenBusy {
            self.await_event(TRANSFER_DONE)?;
        }
        Some(response)
    }

    fn start_transfer(
        &self,
        command: Command,
        address: u32,
        count: usize,
        mode: u32,
    ) -> Option<u32> {
        self.set(
            BLOCKS,
            u32::from(u16::try_from(count).ok()?) << 16 | SECTOR_SIZE as u32,
        );
        let many = if count > 1 {
            MANY_BLOCKS | COUNTED | STOP_AFTERWARDS
        } else {
            0
        };
        self.start(command, address, HAS_DATA | many | mode)
    }

    /// Gives the card's response to the command.
    pub fn read(&self, command: Command, address: u32, sectors: &mut [Sector]) -> Option<u32> {
        let response = self.start_transfer(command, address, sectors.len(), FROM_CARD)?;
        for sector in sectors {
            self.await_event(HAS_BLOCK)?;
            sector
                .as_chunks_mut()
                .0
                .fill_with(|| self.registers.get(DATA).to_le_bytes());
        }
        self.await_event(TRANSFER_DONE).map(|()| response)
    }

    /// The same. It returns when the card is no longer busy.
    pub fn write(&self, command: Command, address: u32, sectors: &[Sector]) -> Option<u32> {
        let response = self.start_transfer(command, address, sectors.len(), 0)?;
        for sector in sectors {
            self.await_event(HAS_ROOM)?;
            for &word in sector.as_chunks().0 {
                self.registers.set(DATA, u32::from_le_bytes(word));
            }
        }
        self.await_event(TRANSFER_DONE).map(|()| response)
    }
}
