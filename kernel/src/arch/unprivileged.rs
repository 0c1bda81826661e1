//! Loads and stores with a guest's rights. They are the kernel's only way into a guest's half.

use xukut_abi::VirtAddr;
use xukut_guest::GuestAddr;
use xukut_guest::ir::Type;

unsafe extern "C" {
    /// Eight functions of 16 bytes each: four loads, then four stores, by ascending size.
    #[link_name = "xukut_load_8__asmcc_k_in_n0_out_n0_n1"]
    static xukut_accesses: [[u32; 4]; 8];
    #[link_name = "xukut_access_failed__asmcc_k_out_n0"]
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
        call_asmcc_k!("blr {}", in(reg) function.0, inout("x16") address.0 => succeeded, inout("x17") bits);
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
