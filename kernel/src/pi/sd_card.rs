//! An SD memory card of any capacity, at default speed on four lines.

use core::time::Duration;

use xukut_card::{SECTOR_SIZE, Sector, SectorNumber, Sectors};
use xukut_link::FileError;

use super::sd_host::{Command, Response, SdHost};
use crate::devices::timer;

const GO_IDLE: Command = Command(0, Response::None);
const IDENTIFY: Command = Command(2, Response::Long);
const PUBLISH_ADDRESS: Command = Command(3, Response::Short);
const SELECT: Command = Command(7, Response::ThenBusy);
const CHECK_VOLTAGE: Command = Command(8, Response::Short);
const STOP: Command = Command(12, Response::ThenBusy);
const SEND_STATUS: Command = Command(13, Response::Short);
const SET_BLOCK_LENGTH: Command = Command(16, Response::Short);
/// For one block, and for several.
const READ: [Command; 2] = [Command(17, Response::Short), Command(18, Response::Short)];
const WRITE: [Command; 2] = [Command(24, Response::Short), Command(25, Response::Short)];
/// This comes before each of the two below.
const APPLICATION: Command = Command(55, Response::Short);
const SET_BUS_WIDTH: Command = Command(6, Response::Short);
const POWER_UP: Command = Command(41, Response::Unchecked);

/// 3.3 V, and a pattern that a card of version 2 or later echoes.
const VOLTAGE_AND_PATTERN: u32 = 0x1AA;
// In the operating conditions.
const VOLTAGES: u32 = 0x00FF_8000;
const HIGH_CAPACITY: u32 = 1 << 30;
const POWERED_UP: u32 = 1 << 31;
/// In a card's status: a wrong address or length, write protection, and faults of its own.
const FAULTS: u32 = 0xE438_0000;
const FOUR_LINES: u32 = 2;

const IDENTIFYING_CLOCK: u32 = 400_000;
const DEFAULT_CLOCK: u32 = 25_000_000;
/// The specification allows a card one second.
const POWER_UP_LIMIT: Duration = Duration::from_secs(2);

pub struct SdCard {
    host: SdHost,
    /// Its address on the bus, in the upper half.
    address: u32,
    /// A card of standard capacity is addressed by bytes, and any other by sectors.
    units_per_sector: u32,
}

impl SdCard {
    /// `None` if no memory card answers.
    pub fn find(mut host: SdHost) -> Option<Self> {
        host.set_clock(IDENTIFYING_CLOCK)?;
        let conditions = power_up(&host)?;
        host.send(IDENTIFY, 0)?;
        let address = host.send(PUBLISH_ADDRESS, 0)? & 0xFFFF_0000;
        host.set_clock(DEFAULT_CLOCK)?;
        host.send(SELECT, address)?;
        host.send(SET_BLOCK_LENGTH, SECTOR_SIZE as u32)?;
        host.send(APPLICATION, address)?;
        host.send(SET_BUS_WIDTH, FOUR_LINES)?;
        host.use_four_lines();
        let units_per_sector = if conditions & HIGH_CAPACITY == 0 {
            SECTOR_SIZE as u32
        } else {
            1
        };
        Some(Self {
            host,
            address,
            units_per_sector,
        })
    }

    fn transfer(
        &self,
        first: SectorNumber,
        act: impl FnOnce(u32) -> Option<u32>,
    ) -> Result<(), FileError> {
        let response = first.0.checked_mul(self.units_per_sector).and_then(act);
        if response.is_none() {
            // The card may still be in the middle of it.
            self.host.send(STOP, 0);
        }
        // Only the status afterwards tells whether a write has been kept.
        let status = self
            .host
            .send(SEND_STATUS, self.address)
            .ok_or(FileError::NoCard)?;
        response
            .filter(|response| (response | status) & FAULTS == 0)
            .map(drop)
            .ok_or(FileError::Failed)
    }
}

/// Gives the card's operating conditions.
fn power_up(host: &SdHost) -> Option<u32> {
    host.send(GO_IDLE, 0)?;
    let capacity = match host.send(CHECK_VOLTAGE, VOLTAGE_AND_PATTERN) {
        Some(echo) => (echo & 0xFFF == VOLTAGE_AND_PATTERN).then_some(HIGH_CAPACITY)?,
        None => 0,
    };
    timer::poll(POWER_UP_LIMIT, || {
        let conditions = host
            .send(APPLICATION, 0)
            .and_then(|_| host.send(POWER_UP, VOLTAGES | capacity));
        conditions
            .is_none_or(|conditions| conditions & POWERED_UP != 0)
            .then_some(conditions)
    })?
}

impl Sectors for SdCard {
    fn read(&mut self, first: SectorNumber, sectors: &mut [Sector]) -> Result<(), FileError> {
        let command = READ[usize::from(sectors.len() > 1)];
        self.transfer(first, |address| self.host.read(command, address, sectors))
    }

    fn write(&mut self, first: SectorNumber, sectors: &[Sector]) -> Result<(), FileError> {
        let command = WRITE[usize::from(sectors.len() > 1)];
        self.transfer(first, |address| self.host.write(command, address, sectors))
    }
}
