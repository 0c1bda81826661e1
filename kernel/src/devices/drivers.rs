//! What the kernel does for drivers in Scheme: it maps their registers, and notes their interrupts.
//!
//! Such a driver is trusted as far as its device reaches. One that sets up DMA can overwrite anything.

use core::ops::Range;
use core::sync::atomic::Ordering::Relaxed;
use core::sync::atomic::{AtomicU32, AtomicUsize};
use core::time::Duration;

use xukut_board::{Board, Described, Interrupt, PhysAddr};
use xukut_runtime::{DeviceError, Hardware};

use super::timer;
use crate::arch::device;
use crate::cores;
use crate::lock::Lock;
use crate::memory::layout::direct;
use crate::memory::map_device;
use crate::memory::physical::{self, Purpose};

/// As `TCR_EL1.IPS` is set.
const END_OF_ADDRESSES: PhysAddr = PhysAddr(1 << 40);
/// A page takes 8 bytes of a table. This leaves as much again for the higher levels.
const BYTES_PER_TABLE_BYTE: usize = 256;
const FIRST_SHARED: u32 = 32;

/// The interrupts that have come and that the scheduler has not taken, oldest first. Each is disabled
/// meanwhile, and a GIC has no more than this.
static RAISED: Lock<heapless::Deque<Interrupt, 1024>> = Lock::new(heapless::Deque::new());
/// Their number, for a quick look.
static RAISED_COUNT: AtomicUsize = AtomicUsize::new(0);
/// How often the oldest has found the scheduler busy.
static ATTEMPTS: AtomicU32 = AtomicU32::new(0);

/// Notes an interrupt, and has this core call the scheduler.
pub fn raise(interrupt: Interrupt) {
    RAISED.with(|raised| {
        if !raised.iter().any(|&other| other == interrupt) && raised.push_back(interrupt).is_ok() {
            RAISED_COUNT.store(raised.len(), Relaxed);
        }
    });
    call_scheduler();
}

/// The tick preempts a busy core, and the news wakes an idle one.
fn call_scheduler() {
    cores::current().block.tick();
    cores::add_news();
}

#[inline]
pub fn is_any_raised() -> bool {
    RAISED_COUNT.load(Relaxed) != 0
}

/// The program holds the scheduler's lock. It is stopped again very soon, and a little later each
/// time, so that it gets somewhere on a machine of any speed.
pub fn retry_soon() {
    let attempts = ATTEMPTS.fetch_add(1, Relaxed);
    timer::interrupt_after(Duration::from_nanos(400 + 50 * u64::from(attempts)));
}

pub struct Drivers(pub Board<'static>);

pub static DRIVERS: spin::Once<Drivers> = spin::Once::new();

impl Drivers {
    fn check_addresses(&self, registers: &Range<PhysAddr>) -> Result<(), DeviceError> {
        let start = registers.start;
        match self.0.owner(registers) {
            _ if registers.end > END_OF_ADDRESSES => Err(DeviceError::Beyond(END_OF_ADDRESSES)),
            Some(owner) => Err(DeviceError::Owned { start, owner }),
            None => Ok(()),
        }
    }
}

impl Hardware for Drivers {
    fn find(&self, name: &str) -> Option<Described> {
        self.0.device(name)
    }

    fn map(&self, registers: Range<PhysAddr>) -> Result<(), DeviceError> {
        self.check_addresses(&registers)?;
        let tables = (registers.end - registers.start) / BYTES_PER_TABLE_BYTE;
        if physical::available(Purpose::Program) <= tables {
            return Err(DeviceError::NoMemory);
        }
        map_device(registers);
        Ok(())
    }

    fn read(&self, register: PhysAddr) -> Result<u32, DeviceError> {
        self.check_addresses(&(register..register + size_of::<u32>()))?;
        // SAFETY: the address is neither memory nor one of the kernel's devices.
        unsafe { device::read(direct(register)) }.ok_or(DeviceError::Bus(register))
    }

    fn write(&self, register: PhysAddr, value: u32) -> Result<(), DeviceError> {
        self.check_addresses(&(register..register + size_of::<u32>()))?;
        // SAFETY: as above.
        unsafe { device::write(direct(register), value) }.ok_or(DeviceError::Bus(register))
    }

    fn check(&self, found: Interrupt) -> Result<(), DeviceError> {
        let last = super::interrupt_count() - 1;
        if !(FIRST_SHARED..=last).contains(&found.0) {
            Err(DeviceError::NoSuchInterrupt { found, last })
        } else if found == self.0.uart_interrupt {
            Err(DeviceError::OwnedInterrupt(found))
        } else {
            Ok(())
        }
    }

    fn enable(&self, interrupt: Interrupt) -> Result<(), DeviceError> {
        self.check(interrupt)
            .map(|()| super::enable_shared(interrupt))
    }

    fn take_raised(&self) -> Option<Interrupt> {
        ATTEMPTS.store(0, Relaxed);
        RAISED.with(|raised| {
            let oldest = raised.pop_front();
            RAISED_COUNT.store(raised.len(), Relaxed);
            if !raised.is_empty() {
                call_scheduler();
            }
            oldest
        })
    }
}
