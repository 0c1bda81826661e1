//! Loads and stores at a device that may not be there.
//!
//! A bus error is either a fault of the access itself, or a system error that comes later. So each access
//! waits until it is complete, and then lets a system error in for a moment.

use xukut_abi::VirtAddr;

core::arch::global_asm!(
    r#"
.macro complete_access
    dsb sy
    msr daifclr, #4
    isb
    msr daifset, #4
    ret
.endm

.section .text.device, "ax"
.balign 4
.global xukut_read_device, xukut_write_device, xukut_device_failed
xukut_read_device:
    ldr w0, [x0]
    complete_access
xukut_write_device:
    str w1, [x0]
    mov x0, #0
    complete_access
xukut_device_failed:
    msr daifset, #4
    mov x0, #-1
    ret
"#
);

// Each gives more than 32 bits after a bus error.
unsafe extern "C" {
    fn xukut_read_device(register: u64) -> u64;
    fn xukut_write_device(register: u64, value: u32) -> u64;
    fn xukut_device_failed() -> u64;
}

/// Where to go on after a fault at `pc`, if that is in one of these accesses.
pub fn recovery(pc: VirtAddr) -> Option<VirtAddr> {
    let [first, failed] = [
        xukut_read_device as *const (),
        xukut_device_failed as *const (),
    ]
    .map(VirtAddr::of);
    (first..failed).contains(&pc).then_some(failed)
}

/// # Safety
///
/// The address must be unmapped, or a device that the kernel does not drive.
pub unsafe fn read(register: VirtAddr) -> Option<u32> {
    // SAFETY: the caller vouches for the address, and a fault is recovered.
    u32::try_from(unsafe { xukut_read_device(register.0) }).ok()
}

/// # Safety
///
/// As for [`read`].
pub unsafe fn write(register: VirtAddr, value: u32) -> Option<()> {
    // SAFETY: the caller vouches for the address, and a fault is recovered.
    (unsafe { xukut_write_device(register.0, value) } == 0).then_some(())
}
