//! Where things lie in a process's address space.

use core::ops::Range;

use xukut_guest::{ADDRESS_LIMIT, GuestAddr, PAGE_SIZE};

/// Nothing may be mapped below this, so that a null pointer always faults.
pub const LOWEST: GuestAddr = GuestAddr(0x1_0000);
/// Where a position-independent executable goes. Its `brk` heap follows it.
///
/// Code is kept below 4 GiB, where its addresses are cheap constants and fit XFrame's tables.
pub const EXECUTABLE: GuestAddr = GuestAddr(0x40_0000);
/// Where `mmap` first looks for room for a file. The interpreter is the first thing there.
pub const LIBRARIES: Range<GuestAddr> = GuestAddr(0x8000_0000)..GuestAddr(0xC000_0000);
/// Where `mmap` looks for room under `MAP_32BIT`.
pub const LOW_MAPPINGS: Range<GuestAddr> = GuestAddr(0x4000_0000)..xukut_guest::RETURN_ADDRESS;
/// Where it looks otherwise.
pub const MAPPINGS: Range<GuestAddr> = GuestAddr(0x4_0000_0000)..GuestAddr(STACK.start.0 - GAP);

pub const STACK_SIZE: u64 = 8 << 20;
pub const STACK: Range<GuestAddr> =
    GuestAddr(ADDRESS_LIMIT - GAP - STACK_SIZE)..GuestAddr(ADDRESS_LIMIT - GAP);

/// The unmapped space on either side of the stack.
const GAP: u64 = 16 << 20;

/// The pages that `length` bytes at `start` touch, if a guest can have those.
pub fn pages_of(start: GuestAddr, length: u64) -> Option<Range<GuestAddr>> {
    let end = start.0.checked_add(length)?;
    let first = GuestAddr(start.0 - start.0 % PAGE_SIZE);
    (end <= ADDRESS_LIMIT).then(|| first..GuestAddr(end.next_multiple_of(PAGE_SIZE)))
}

pub fn length_of(range: &Range<GuestAddr>) -> u64 {
    range.end.0 - range.start.0
}
