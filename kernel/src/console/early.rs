//! The serial line for a failure that comes before the device tree has said where the PL011 is.
//!
//! The place where the kernel was loaded tells the two known boards apart. On any other board the
//! guess may be wrong, but the kernel is about to stop anyway.

use core::arch::asm;

use aarch64_cpu::registers::PAR_EL1;
use aarch64_paging::descriptor::El1Attributes;
use tock_registers::interfaces::Readable;
use xukut_abi::VirtAddr;
use xukut_board::PhysAddr;
use xukut_link::BootArguments;
use xukut_link::chainloader::{UART_CLOCK, USUAL_BAUD_RATE};

use crate::devices::serial::Serial;
use crate::memory::paging::Rights;
use crate::{arch, memory, pi};

/// A Raspberry Pi 4 loads the kernel below this, and `virt` has no memory there.
const VIRT_RAM: PhysAddr = PhysAddr(0x4000_0000);
const VIRT_UART: VirtAddr = VirtAddr(0x0900_0000);
const PI_UART: VirtAddr = VirtAddr(0xFE20_1000);
const PI_GPIO: VirtAddr = VirtAddr(0xFE20_0000);

/// The size of a block in the second table.
const GIB: u64 = 1 << 30;

#[repr(align(4096))]
struct Table([u64; 512]);

/// The root and its one child, which map a block of devices where it is.
static mut TABLES: [Table; 2] = [const { Table([0; _]) }; _];

/// The caller holds the console, which has no serial line yet.
pub fn guess_serial() -> (Serial, BootArguments) {
    let is_pi = physical(VirtAddr::of(&raw const TABLES)) < VIRT_RAM;
    let uart = if is_pi { PI_UART } else { VIRT_UART };
    map_devices(uart.0 / GIB);
    if is_pi {
        // SAFETY: the pins' registers are in the block that has just been mapped.
        unsafe { pi::connect_uart_at(PI_GPIO) };
    }
    let arguments = BootArguments::parse(arch::command_line_in_image().unwrap_or_default());
    let baud_rate = arguments.baud_rate.unwrap_or(USUAL_BAUD_RATE);
    // SAFETY: the registers have just been mapped, and the console has no other driver.
    let serial = unsafe { Serial::new(uart, UART_CLOCK, baud_rate) };
    (serial, arguments)
}

/// No guest has run yet, so the lower half is free.
fn map_devices(block: u64) {
    let tables = &raw mut TABLES;
    // SAFETY: only the holder of the console comes here.
    let [root, child] = unsafe { &mut *tables };
    let table = El1Attributes::VALID.union(El1Attributes::TABLE_OR_PAGE);
    child.0[block as usize] = (block * GIB) | Rights::Device.attributes().bits() as u64;
    root.0[0] = physical(VirtAddr::of(child)).0 | table.bits() as u64;
    aarch64_cpu::asm::barrier::dsb(aarch64_cpu::asm::barrier::ISH);
    memory::set_lower_half(Some(physical(VirtAddr::of(root))));
}

/// Asks the processor, since the kernel's own record of its place may not have been made yet.
fn physical(page: VirtAddr) -> PhysAddr {
    // SAFETY: this only sets `par_el1`, which nothing else keeps a value in.
    unsafe { asm!("at s1e1r, {}", "isb", in(reg) page.0, options(nostack)) };
    PhysAddr(PAR_EL1.read(PAR_EL1::PA) << 12)
}
