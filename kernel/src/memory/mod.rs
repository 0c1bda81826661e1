//! Physical memory, and the kernel's half of the address space.

pub mod allocator;
pub mod code;
pub mod collected;
pub mod layout;
pub mod paging;
pub mod physical;

use core::ops::Range;

use aarch64_cpu::asm::barrier;
use aarch64_cpu::registers::{TTBR0_EL1, TTBR1_EL1};
use spin::mutex::SpinMutex;
use tock_registers::interfaces::Writeable;
use xukut_abi::VirtAddr;
use xukut_board::{Board, PhysAddr};
use xukut_heap::PAGE_SIZE;

use self::layout::{EARLY_TREE_OFFSET, IMAGE, KERNEL_STACK, direct};
use self::paging::{FirstTables, Rights, Space};
use self::physical::Purpose;
use crate::lock::Yield;

/// The size of a block in the second level of tables, and the most that a device tree may have.
const BLOCK_SIZE: usize = 2 << 20;

#[repr(align(4096))]
struct Pages<const COUNT: usize>([[u8; PAGE_SIZE]; COUNT]);

static mut FIRST_TABLES: Pages<64> = Pages([[0; PAGE_SIZE]; _]);

/// Mapping or releasing much memory takes longer than the UART can wait, so this lock leaves interrupts
/// unmasked. No interrupt handler takes it.
static KERNEL: SpinMutex<Option<Space>, Yield> = SpinMutex::new(None);

static IMAGE_START: spin::Once<PhysAddr> = spin::Once::new();

unsafe extern "C" {
    static __constants_start: u8;
    static __variables_start: u8;
    static __image_end: u8;
}

pub fn with_kernel_space<T>(act: impl FnOnce(&mut Space) -> T) -> T {
    act(KERNEL.lock().as_mut().expect("memory is initialised first"))
}

/// Where an address of the kernel's image is in memory.
pub fn physical_in_image(address: VirtAddr) -> PhysAddr {
    *IMAGE_START.wait() + (address - IMAGE)
}

/// Maps the pages of a device's registers, and gives their address.
pub fn map_device(registers: Range<PhysAddr>) -> VirtAddr {
    let first = PhysAddr(registers.start.0 / PAGE_SIZE as u64 * PAGE_SIZE as u64);
    with_kernel_space(|space| space.map(direct(first), first..registers.end, Rights::Device));
    direct(registers.start)
}

fn early_tree_address(tree: PhysAddr) -> VirtAddr {
    IMAGE + EARLY_TREE_OFFSET + tree.0 as usize % BLOCK_SIZE
}

/// The device tree, at the address where `boot/entry.s` maps it and where it stays.
///
/// # Safety
///
/// - `tree` is the address that the loader passed.
pub unsafe fn early_device_tree(tree: PhysAddr) -> &'static [u8] {
    let start = early_tree_address(tree).pointer::<u8>();
    // SAFETY: at least a block is mapped from here, and a tree's size is its second cell.
    unsafe {
        let size = u32::from_be_bytes(start.add(4).cast::<[u8; 4]>().read());
        core::slice::from_raw_parts(start, BLOCK_SIZE.min(size as usize))
    }
}

/// Replaces the early tables, and starts to hand out at most `limit` bytes of memory.
///
/// # Safety
///
/// - It is called only once.
/// - `image` and `tree` are where the image and the device tree were loaded.
pub unsafe fn initialise(
    board: &Board,
    image: PhysAddr,
    tree: Range<PhysAddr>,
    limit: Option<u64>,
) {
    IMAGE_START.call_once(|| image);
    let physical = physical_in_image;
    let [constants, variables, end] = [
        &raw const __constants_start,
        &raw const __variables_start,
        &raw const __image_end,
    ]
    .map(VirtAddr::of);
    // SAFETY: this only takes the address.
    let tables = unsafe { &raw mut FIRST_TABLES.0 };
    let start = VirtAddr::of(tables);
    let first = physical(start)..physical(start) + size_of::<Pages<64>>();
    let mut space = Space::upper(FirstTables {
        physical: first,
        start,
        used: 0,
    });

    // What stays mapped keeps the size of its entries, so the switch cannot cause a conflict.
    space.map(IMAGE, image..physical(constants), Rights::Code);
    space.map(
        constants,
        physical(constants)..physical(variables),
        Rights::Constants,
    );
    space.map(variables, physical(variables)..physical(end), Rights::Data);
    let block = PhysAddr(tree.start.0 / BLOCK_SIZE as u64 * BLOCK_SIZE as u64);
    space.map_for_good(
        IMAGE + EARLY_TREE_OFFSET,
        block..block + 2 * BLOCK_SIZE,
        Rights::Constants,
    );

    let mut ram = board.ram.clone();
    ram.truncate(limit.map_or(usize::MAX, |limit| limit as usize));
    ram.remove(image..physical(end));
    ram.remove(tree);
    for range in ram.ranges() {
        space.map_for_good(direct(range.start), range.clone(), Rights::Data);
    }
    for registers in [board.uart, board.distributor, board.cpu_interface] {
        space.map(direct(registers), registers..registers + 1, Rights::Device);
    }
    *KERNEL.lock() = Some(space);
    use_upper_half();
    // SAFETY: what is left of the memory is unused, and has just been mapped.
    unsafe { physical::initialise(ram) };
    set_lower_half(None);
}

fn use_upper_half() {
    TTBR1_EL1.set(with_kernel_space(|space| space.root()).0);
    flush_translations();
}

/// Replaces the early tables on a core that has just been started.
pub fn join() {
    use_upper_half();
    set_lower_half(None);
}

/// Makes the lower half that of the root table given, or empty, and empties this core's TLB.
pub fn set_lower_half(root: Option<PhysAddr>) {
    switch_lower_half(root.map(|root| root.0));
    flush_translations();
}

/// Makes the lower half that of a root table and an ASID, or empty. The TLB keeps what it has.
pub fn switch_lower_half(base: Option<u64>) {
    static EMPTY: spin::Once<PhysAddr> = spin::Once::new();
    let empty = || physical::allocate_zeroed(Purpose::Promised).expect("there is some memory");
    TTBR0_EL1.set(base.unwrap_or_else(|| EMPTY.call_once(empty).0));
    barrier::isb(barrier::SY);
}

fn flush_translations() {
    barrier::isb(barrier::SY);
    // SAFETY: the processor only has to read its tables again.
    unsafe { core::arch::asm!("tlbi vmalle1", options(nostack)) };
    barrier::dsb(barrier::NSH);
    barrier::isb(barrier::SY);
}

pub fn map_kernel_stack() {
    let mapped =
        with_kernel_space(|space| space.populate(KERNEL_STACK, Rights::Data, Purpose::Kernel));
    mapped.expect("the memory's size has been checked");
}
