//! What lifted code asks of its platform.

use core::ops::RangeInclusive;

use crate::isa::Gpr;

/// The devices, in a 32-bit address space. They are also at the top of the 48-bit one.
pub const DEVICES: RangeInclusive<u64> = 0xF000_0000..=0xFFFF_FFFF;

/// An address is in [`BUS`](crate::registers::BUS), and a value in [`DATA`](crate::registers::DATA).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Service {
    /// A function that the guest has imported, or that its platform supplies.
    Stub,
    /// A system call, whose function number is the low 12 bits of the value. The address is its own.
    SystemCall,
    /// CPUID, of the value.
    Identify,
    /// A store to a device.
    Store,
    /// A load from a device.
    Load { to: Gpr, bytes: u8, signed: bool },
}

impl Service {
    pub fn number(self) -> u32 {
        u32::from_le_bytes(match self {
            Self::Stub => [0; 4],
            Self::SystemCall => [1, 0, 0, 0],
            Self::Identify => [2, 0, 0, 0],
            Self::Store => [3, 0, 0, 0],
            Self::Load { to, bytes, signed } => [4, to.0, bytes, signed.into()],
        })
    }

    pub fn numbered(number: u32) -> Self {
        match number.to_le_bytes() {
            [0, ..] => Self::Stub,
            [1, ..] => Self::SystemCall,
            [2, ..] => Self::Identify,
            [3, ..] => Self::Store,
            [_, to, bytes, signed] => Self::Load {
                to: Gpr(to),
                bytes,
                signed: signed != 0,
            },
        }
    }
}
