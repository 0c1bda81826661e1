//! What a Raspberry Pi 4 has and `virt` lacks. `docs/raspberry-pi.md` says what QEMU cannot show of it.

pub mod display;
mod firmware;
mod gpio;
mod registers;
mod sd_card;
mod sd_host;

use core::time::Duration;

use spin::Once;
use xukut_board::PiDevices;
use xukut_runtime::{Fact, Peripherals};
use xukut_screen::Canvas;

use self::firmware::{Clock, Firmware, Tag};
use self::gpio::Gpio;
use self::registers::{Register, Registers};
pub use self::sd_card::SdCard;
use self::sd_host::SdHost;
use crate::arch;
use crate::devices::timer;

const RESET_CONTROL: Register = Register(0x1C);
const WATCHDOG: Register = Register(0x24);
/// The power manager ignores a write that lacks this in its top byte.
const PASSWORD: u32 = 0x5A00_0000;
const RESET_KIND: u32 = 0x30;
const FULL_RESET: u32 = 0x20;
/// The watchdog counts 65,536 to the second.
const MOMENT: u32 = 10;

/// The pin of the firmware's expander that switches the card's signals to 1.8 V.
const LOW_VOLTAGE_PIN: u32 = 128 + 4;
const VOLTAGE_SETTLING: Duration = Duration::from_millis(5);

const USUAL_BUS_CLOCK: u32 = 500_000_000;

static PI: Once<Pi> = Once::new();

pub struct Pi {
    firmware: Firmware,
    power: Option<Registers>,
    /// On a board the card is on the first. QEMU leaves that empty, and uses the second.
    sd_hosts: [(&'static str, Option<Registers>, Clock); 2],
    card_controller: Once<&'static str>,
    /// The rate of the cores, in hertz.
    pub clock: Option<u32>,
}

/// Gives the UART its pins and the cores their full clock.
///
/// # Safety
///
/// - The devices are where `devices` says.
pub unsafe fn initialise(devices: PiDevices) -> &'static Pi {
    // SAFETY: the caller vouches for the devices. Only the firmware writes to memory, and only when asked.
    let map = |start| unsafe { Registers::map(start) };
    let (firmware, gpio) = (Firmware(map(devices.mailbox)), Gpio(map(devices.gpio)));
    gpio.connect_uart();
    PI.call_once(|| Pi {
        firmware,
        power: devices.power.map(map),
        sd_hosts: [
            ("EMMC2", devices.emmc2.map(map), Clock::Emmc2),
            ("EMMC", devices.emmc.map(map), Clock::Emmc),
        ],
        card_controller: Once::new(),
        clock: firmware.speed_up(),
    })
}

/// Gives the UART its pins, for a report that comes before [`initialise`].
///
/// # Safety
///
/// The pins' registers must be mapped at `gpio`.
pub unsafe fn connect_uart_at(gpio: xukut_abi::VirtAddr) {
    // SAFETY: the caller vouches for the registers.
    Gpio(unsafe { Registers::mapped_at(gpio) }).connect_uart();
}

/// `None` on any other board.
pub fn get() -> Option<&'static Pi> {
    PI.get()
}

impl Pi {
    /// In hertz.
    pub fn uart_clock(&self) -> Option<u32> {
        self.firmware.clock_rate(Clock::Uart)
    }

    /// From now on the console's text is drawn too.
    pub fn start_display(&self) {
        display::get(self.firmware);
    }

    /// The name of the controller that a card has answered on.
    pub fn card_controller(&self) -> Option<&'static str> {
        self.card_controller.get().copied()
    }

    pub fn find_card(&self) -> Option<SdCard> {
        // A reset may have left the low voltage on. QEMU has no such pin.
        self.firmware
            .ask([(Tag::SetExpanderPin, [LOW_VOLTAGE_PIN, 0, 0])]);
        timer::pause(VOLTAGE_SETTLING);
        self.sd_hosts
            .into_iter()
            .find_map(|(name, registers, clock)| {
                let rate = self.firmware.clock_rate(clock);
                let card = SdCard::find(SdHost::new(registers?, rate)?)?;
                self.card_controller.call_once(|| name);
                Some(card)
            })
    }

    /// What the firmware says of the board.
    pub fn facts(&self) -> impl Iterator<Item = (&'static str, Fact)> {
        let word = |tag, index: usize| Some(self.firmware.ask([(tag, [0; 3])])?[0][index]);
        let bus_rate = self.firmware.greatest_rate(Clock::Bus);
        let numbers = [
            ("revision", word(Tag::BoardRevision, 0)),
            ("firmware", word(Tag::FirmwareRevision, 0)),
            ("core-hertz", self.firmware.clock_rate(Clock::Cores)),
            ("bus-hertz", bus_rate.or(Some(USUAL_BUS_CLOCK))),
            ("uart-hertz", self.uart_clock()),
            ("card-hertz", self.firmware.clock_rate(Clock::Emmc2)),
            ("millicelsius", word(Tag::Temperature, 1)),
            ("throttling", word(Tag::Throttling, 0)),
        ];
        let card = self
            .card_controller()
            .map(|name| ("card-controller", Fact::Text(name)));
        numbers
            .into_iter()
            .filter_map(|(name, number)| Some((name, Fact::Number(number? as usize))))
            .chain(card)
    }

    pub fn reboot(&self) -> ! {
        if let Some(power) = self.power {
            power.set(WATCHDOG, PASSWORD | MOMENT);
            power.change(
                RESET_CONTROL,
                0xFF00_0000 | RESET_KIND,
                PASSWORD | FULL_RESET,
            );
        }
        arch::halt()
    }
}

impl Peripherals for Pi {
    fn set_mirror(&self, is_on: bool) {
        // What has been written so far is shown, or not, as it was to be.
        crate::console::flush();
        display::set_mirror(is_on);
    }

    fn draw(&self, act: &mut dyn FnMut(&mut Canvas)) {
        if let Some(terminal) = display::get(self.firmware) {
            act(terminal.lock().canvas());
        }
    }

    fn reboot_at_exit(&self) {
        crate::console::reboot_at_exit();
    }
}
