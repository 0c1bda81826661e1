//! What a device tree says of a board's memory and devices. It needs no heap, so it can run first.

#![no_std]
#![forbid(unsafe_code)]

mod bus;
mod cores;
mod named;
mod ram;

use core::ops::{Add, Sub};

use dtoolkit::error::FdtErrorKind;
use dtoolkit::fdt::Fdt;

use bus::{Bus, cells, text, with_handle};
pub use cores::{CORE_LIMIT, Start};
pub use named::Described;
pub use ram::Ram;

/// The Pi's firmware sets the UART's clock to this by default, and its tree does not say so.
const DEFAULT_UART_CLOCK: u32 = 48_000_000;

/// A physical address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(transparent)]
pub struct PhysAddr(pub u64);

impl Add<usize> for PhysAddr {
    type Output = Self;

    fn add(self, bytes: usize) -> Self {
        Self(self.0.saturating_add(bytes as u64))
    }
}

impl Sub for PhysAddr {
    type Output = usize;

    fn sub(self, lower: Self) -> usize {
        (self.0 - lower.0) as usize
    }
}

/// An interrupt, by the GIC's own numbering.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interrupt(pub u32);

/// Why the kernel cannot run on a board.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum BoardError {
    /// The bytes are not a device tree.
    #[error("there is no device tree")]
    NoTree,
    /// Something that the kernel needs is not described.
    #[error("the device tree describes no usable {0}")]
    Missing(&'static str),
}

/// The registers of the devices that only a Raspberry Pi 4 has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PiDevices {
    /// The mailbox to the firmware.
    pub mailbox: PhysAddr,
    /// The pins.
    pub gpio: PhysAddr,
    /// The power manager, which has the watchdog.
    pub power: Option<PhysAddr>,
    /// The SD host controller that a board's card is on.
    pub emmc2: Option<PhysAddr>,
    /// The older one.
    pub emmc: Option<PhysAddr>,
}

impl PiDevices {
    fn find(bus: &Bus) -> Option<Self> {
        let registers = |names| bus.find(names)?.registers[0];
        Some(Self {
            mailbox: registers(&["brcm,bcm2835-mbox"])?,
            gpio: registers(&["brcm,bcm2711-gpio"])?,
            power: registers(&["brcm,bcm2711-pm", "brcm,bcm2835-pm-wdt"]),
            emmc2: registers(&["brcm,bcm2711-emmc2"]),
            emmc: registers(&["brcm,bcm2835-sdhci", "brcm,bcm2835-mmc"]),
        })
    }
}

/// A board.
#[derive(Clone, Debug)]
pub struct Board<'tree> {
    /// Its name.
    pub model: &'tree str,
    /// The kernel's command line.
    pub command_line: &'tree str,
    /// Its memory, without what the tree reserves.
    pub ram: Ram,
    /// The PL011's registers.
    pub uart: PhysAddr,
    /// The PL011's interrupt.
    pub uart_interrupt: Interrupt,
    /// The PL011's clock, in hertz.
    pub uart_clock: u32,
    /// The GIC's distributor.
    pub distributor: PhysAddr,
    /// The GIC's processor interface.
    pub cpu_interface: PhysAddr,
    /// The virtual timer's interrupt.
    pub timer_interrupt: Interrupt,
    /// The cores after the first.
    pub other_cores: heapless::Vec<Start, CORE_LIMIT>,
    /// What it has if it is a Raspberry Pi 4.
    pub pi: Option<PiDevices>,
    /// Its memory, with what the tree reserves.
    all_memory: Ram,
    tree: &'tree [u8],
}

/// The specification limits names to 31 characters, but Linux's trees have longer ones. Checking
/// stops at the first such name, and the rest of that tree is taken on trust.
fn parse(bytes: &[u8]) -> Result<Fdt<'_>, BoardError> {
    Fdt::new(bytes).or_else(|error| match error.kind {
        FdtErrorKind::InvalidNodeName | FdtErrorKind::InvalidPropertyName => {
            Ok(Fdt::new_unchecked(bytes))
        }
        _ => Err(BoardError::NoTree),
    })
}

impl<'tree> Board<'tree> {
    /// Reads a flattened device tree.
    pub fn new(bytes: &'tree [u8]) -> Result<Self, BoardError> {
        let tree = parse(bytes)?;
        let root = tree.root();
        let text = |path, name| text(tree.find_node(path)?, name);
        let device = |compatible, name| {
            Bus::root(root)
                .find(compatible)
                .ok_or(BoardError::Missing(name))
        };
        let uart = device(&["arm,pl011"], "PL011")?;
        let gic = device(&["arm,gic-400", "arm,cortex-a15-gic"], "GICv2")?;
        let timer = device(&["arm,armv8-timer"], "timer")?;
        let clock = || {
            let phandle = cells(uart.node, "clocks").next()?;
            cells(with_handle(root, phandle)?, "clock-frequency").next()
        };
        Ok(Self {
            model: text("/", "model").unwrap_or("an unnamed board"),
            command_line: text("/chosen", "bootargs").unwrap_or_default(),
            ram: Ram::new(tree).ok_or(BoardError::Missing("memory"))?,
            uart: uart.registers[0].ok_or(BoardError::Missing("PL011"))?,
            uart_interrupt: uart
                .interrupt(0)
                .ok_or(BoardError::Missing("PL011 interrupt"))?,
            other_cores: cores::others(tree).unwrap_or_default(),
            pi: PiDevices::find(&Bus::root(root)),
            all_memory: Ram::listed(root),
            tree: bytes,
            uart_clock: clock().unwrap_or(DEFAULT_UART_CLOCK),
            distributor: gic.registers[0].ok_or(BoardError::Missing("GIC distributor"))?,
            cpu_interface: gic.registers[1]
                .ok_or(BoardError::Missing("GIC processor interface"))?,
            timer_interrupt: timer
                .interrupt(2)
                .ok_or(BoardError::Missing("virtual timer"))?,
        })
    }
}
