//! The primitives of `(xukut device)`: registers and interrupts.

use alloc::format;
use alloc::vec::Vec;
use core::ops::Range;

use xukut_board::{Described, Interrupt, PhysAddr};
use xukut_heap::Object;

use crate::call::Call;
use crate::call::Primitive;
use crate::escape::{Escape, Outcome};

pub const TABLE: &[Primitive] = &[
    ("%find-device", 1..=1, find),
    ("%map-device", 2..=2, map),
    ("%device-ref", 3..=3, |call| {
        let value = hardware(call)?.read(register(call)?)?;
        Ok(Object::count(value as usize))
    }),
    ("%device-set!", 4..=4, |call| {
        hardware(call)?.write(register(call)?, word(call, 3)?)?;
        Ok(Object::UNSPECIFIED)
    }),
    ("%device-change!", 5..=5, change),
    ("%enable-interrupt", 1..=1, |call| {
        hardware(call)?.enable(Interrupt(word(call, 0)?))?;
        Ok(Object::UNSPECIFIED)
    }),
    ("%check-interrupt", 1..=1, |call| {
        hardware(call)?.check(Interrupt(word(call, 0)?))?;
        Ok(Object::UNSPECIFIED)
    }),
    ("%take-interrupt", 0..=0, |call| {
        let raised = hardware(call)?.take_raised();
        Ok(raised.map_or(Object::FALSE, |it| Object::count(it.0 as usize)))
    }),
];

const REGISTER_SIZE: usize = size_of::<u32>();

/// Why a driver may not have what it asked for.
#[derive(Clone, Copy, Debug, thiserror::Error)]
#[expect(missing_docs, reason = "the messages describe the variants")]
pub enum DeviceError {
    #[error("the addresses from {:#x} include {owner}, which belongs to the kernel", start.0)]
    Owned {
        start: PhysAddr,
        owner: &'static str,
    },
    #[error("physical addresses end at {:#x}", .0.0)]
    Beyond(PhysAddr),
    #[error("there is no memory for the page tables")]
    NoMemory,
    #[error("bus error: no device answers at {:#x}", .0.0)]
    Bus(PhysAddr),
    #[error("expected a shared interrupt, from 32 to {last}, found {}", found.0)]
    NoSuchInterrupt { found: Interrupt, last: u32 },
    #[error("interrupt {} is the console's, which belongs to the kernel", .0.0)]
    OwnedInterrupt(Interrupt),
}

impl From<DeviceError> for Escape<'_> {
    fn from(error: DeviceError) -> Self {
        Self::error(error, &[])
    }
}

/// The devices that the kernel leaves to programs. Each method checks what it is given.
pub trait Hardware {
    /// Looks in the device tree.
    fn find(&self, name: &str) -> Option<Described>;

    /// Makes these registers usable.
    fn map(&self, registers: Range<PhysAddr>) -> Result<(), DeviceError>;

    /// Reads a register of 32 bits.
    fn read(&self, register: PhysAddr) -> Result<u32, DeviceError>;

    /// Writes one.
    fn write(&self, register: PhysAddr, value: u32) -> Result<(), DeviceError>;

    /// Whether a program may have this interrupt.
    fn check(&self, interrupt: Interrupt) -> Result<(), DeviceError>;

    /// Lets the interrupt come once. It is then disabled again, and counts as raised.
    fn enable(&self, interrupt: Interrupt) -> Result<(), DeviceError>;

    /// Gives each raised interrupt once.
    fn take_raised(&self) -> Option<Interrupt>;
}

fn hardware<'h>(call: &mut Call<'h, '_>) -> Outcome<'h, &'static dyn Hardware> {
    let missing = || Escape::error("there are no devices here", &[]);
    call.runtime.host.hardware().ok_or_else(missing)
}

fn word<'h>(call: &Call<'h, '_>, index: usize) -> Outcome<'h, u32> {
    let object = call.argument(index);
    let number = object.as_fixnum().and_then(|it| u32::try_from(it).ok());
    number.ok_or_else(|| Escape::expected("an integer from 0 to #xFFFFFFFF", object))
}

/// The first three arguments are a device's address and length, and an offset.
fn register<'h>(call: &Call<'h, '_>) -> Outcome<'h, PhysAddr> {
    let (start, last) = (call.count(0)?, call.count(1)?.saturating_sub(REGISTER_SIZE));
    match call.argument(2).as_fixnum().map(|offset| offset as usize) {
        Some(offset) if offset <= last && offset.is_multiple_of(REGISTER_SIZE) => {
            Ok(PhysAddr(start as u64) + offset)
        }
        _ => {
            let expected = format!("an offset from 0 to {last} that is a multiple of 4");
            Err(Escape::expected(&expected, call.argument(2)))
        }
    }
}

/// Gives a list of the address, the length and the interrupts, or `#f`.
fn find<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let Some(device) = hardware(call)?.find(&call.text(0)?) else {
        return Ok(Object::FALSE);
    };
    let Range { start, end } = device.registers;
    let interrupts = device.interrupts.iter().map(|it| it.0 as usize);
    let numbers = [
        start.0 as usize,
        (end - start).next_multiple_of(REGISTER_SIZE),
    ];
    let numbers = numbers.into_iter().chain(interrupts).map(Object::count);
    call.new_list(&Vec::from_iter(numbers))
}

fn map<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let (start, length) = (call.count(0)?, call.count(1)?);
    if !start.is_multiple_of(REGISTER_SIZE) {
        let expected = "an address that is a multiple of 4";
        return Err(Escape::expected(expected, call.argument(0)));
    }
    if length == 0 || !length.is_multiple_of(REGISTER_SIZE) {
        let expected = "a length that is a multiple of 4, and not 0";
        return Err(Escape::expected(expected, call.argument(1)));
    }
    let start = PhysAddr(start as u64);
    hardware(call)?.map(start..start + length)?;
    Ok(Object::UNSPECIFIED)
}

/// One primitive runs at a time, so no other process comes between the read and the write.
fn change<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let (hardware, register) = (hardware(call)?, register(call)?);
    let (mask, bits) = (word(call, 3)?, word(call, 4)?);
    hardware.write(register, hardware.read(register)? & !mask | bits & mask)?;
    Ok(Object::UNSPECIFIED)
}
