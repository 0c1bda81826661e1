//! A block of the BCM2711's registers. All are read and written as whole words, as its bus requires.

use core::time::Duration;

use xukut_abi::VirtAddr;
use xukut_board::PhysAddr;

use crate::devices::timer;
use crate::memory::map_device;

/// A register, by its offset in its block.
#[derive(Clone, Copy)]
pub struct Register(pub u8);

impl Register {
    /// The one that comes so many after this.
    pub const fn plus(self, count: u8) -> Self {
        Self(self.0 + 4 * count)
    }
}

/// Holding one proves that 256 bytes of a device are mapped.
#[derive(Clone, Copy)]
pub struct Registers(VirtAddr);

impl Registers {
    /// # Safety
    ///
    /// - The device is at `start`.
    /// - No access to it can harm the kernel's memory.
    pub unsafe fn map(start: PhysAddr) -> Self {
        Self(map_device(start..start + 256))
    }

    /// # Safety
    ///
    /// As for [`map`](Self::map), and the registers must be mapped at `start` already.
    pub unsafe fn mapped_at(start: VirtAddr) -> Self {
        Self(start)
    }

    pub fn get(self, Register(offset): Register) -> u32 {
        // SAFETY: the register is mapped.
        unsafe { (self.0 + offset.into()).pointer::<u32>().read_volatile() }
    }

    pub fn set(self, Register(offset): Register, value: u32) {
        // SAFETY: the register is mapped.
        unsafe {
            (self.0 + offset.into())
                .pointer::<u32>()
                .write_volatile(value)
        }
    }

    /// Replaces the bits of `mask`.
    pub fn change(self, register: Register, mask: u32, value: u32) {
        self.set(register, self.get(register) & !mask | value & mask);
    }

    /// Gives the first value of the register that will do, or `None` once `patience` has run out.
    pub fn wait(
        self,
        register: Register,
        patience: Duration,
        will_do: impl Fn(u32) -> bool,
    ) -> Option<u32> {
        timer::poll(patience, || {
            Some(self.get(register)).filter(|&value| will_do(value))
        })
    }
}
