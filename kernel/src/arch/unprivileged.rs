//! Loads and stores with a guest's rights. They are the kernel's only way into a guest's half.

use xukut_abi::VirtAddr;
use xukut_guest::GuestAddr;
use xukut_guest::ir::Type;

// Eight functions of 16 bytes each: four loads, then four stores, by ascending size.
core::arch::global_asm!(
    ".section .text.unprivileged, \"ax\"",
    ".balign 16",
    ".global xukut_accesses, xukut_access_failed",
    "xukut_accesses:",
    ".irp access, \"ldtrb w1\", \"ldtrh w1\", \"ldtr w1\", \"ldtr x1\", \"sttrb w1\", \"sttrh w1\", \"sttr w1\", \"sttr x1\"",
    "    \\access, [x0]",
    "    mov x0, #1",
    "    ret",
    "    .balign 16",
    ".endr",
    "xukut_access_failed:",
    "    mov x0, #0",
    "    ret",
);

unsafe extern "C" {
    static xukut_accesses: [[u32; 4]; 8];
    static xukut_access_failed: u32;
}

/// Where to go on after a fault at `pc`, if that is one of these accesses.
pub fn recovery(pc: VirtAddr) -> Option<VirtAddr> {
    let failed = VirtAddr::of(&raw const xukut_access_failed);
    (VirtAddr::of(&raw const xukut_accesses)..failed)
        .contains(&pc)
        .then_some(failed)
}

#[inline]
fn access(first: usize, address: GuestAddr, ty: Type, mut bits: u64) -> Option<u64> {
    let function =
        VirtAddr::of(&raw const xukut_accesses) + 16 * (first + ty.bytes().ilog2() as usize);
    let succeeded: u64;
    // SAFETY: the processor allows only what the guest could do itself, and a fault is recovered.
    unsafe {
        core::arch::asm!("blr {}", in(reg) function.0, inout("x0") address.0 => succeeded, inout("x1") bits, out("x30") _);
    }
    (succeeded != 0).then_some(bits)
}

#[inline]
pub fn load(address: GuestAddr, ty: Type) -> Option<u64> {
    access(0, address, ty, 0)
}

#[inline]
pub fn store(address: GuestAddr, ty: Type, bits: u64) -> Option<()> {
    access(4, address, ty, bits).map(drop)
}
