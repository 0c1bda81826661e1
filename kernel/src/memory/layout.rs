//! The upper half of the address space. The lower half belongs to whichever guest the core ran last.

use core::ops::Range;

use xukut_abi::VirtAddr;
use xukut_board::PhysAddr;

const MIB: u64 = 1 << 20;
const GIB: u64 = 1 << 30;

/// Free memory and devices appear at this plus their physical addresses.
const DIRECT: VirtAddr = VirtAddr(0xFFFF_0000_0000_0000);
/// As in `linker.ld`. `defmt` numbers its strings by addresses near zero, which an `adrp` must reach.
pub const IMAGE: VirtAddr = VirtAddr(0xFFFF_FFFF_C000_0000);
/// How far after the image the two blocks round the device tree are.
pub const EARLY_TREE_OFFSET: usize = 256 << 20;
/// For whichever core holds the kernel's lock. Enough for the compiler's recursion at the expander's limit of nesting.
pub const KERNEL_STACK: Range<VirtAddr> = region(0xFFFF_2000_0000_0000, 16 * MIB);
pub const JOB_STACKS: Range<VirtAddr> = region(0xFFFF_2800_0000_0000, 64 * GIB);
pub const RUST_HEAP: Range<VirtAddr> = region(0xFFFF_3000_0000_0000, 64 * GIB);
/// The first core's. Those of the others follow.
pub const OBJECT_STACK: Range<VirtAddr> = region(0xFFFF_4000_0000_0000, 64 * GIB);
pub const NUMBER_STACK: Range<VirtAddr> = region(0xFFFF_5000_0000_0000, 64 * GIB);
pub const SANDBOXES: Range<VirtAddr> = region(0xFFFF_6000_0000_0000, (16 << 10) * GIB);
/// All compiled code is within the reach of one `bl`.
pub const CODE: Range<VirtAddr> = region(0xFFFF_8000_0000_0000, 128 * MIB);
/// Permanent blocks are within the reach of an `adrp` from code.
pub const PERMANENT: Range<VirtAddr> = region(CODE.start.0 + GIB, 2 * GIB);
/// The cards of these two lie at their addresses shifted right, from `0xFFFF_FFC0_0000_0000`.
pub const MOVABLE: Range<VirtAddr> = region(CODE.start.0 + 4 * GIB, 256 * GIB);

const fn region(start: u64, size: u64) -> Range<VirtAddr> {
    VirtAddr(start)..VirtAddr(start + size)
}

pub fn direct(address: PhysAddr) -> VirtAddr {
    DIRECT + address.0 as usize
}
