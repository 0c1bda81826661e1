//! The exception vectors, and faults in the kernel itself.

use core::mem::{MaybeUninit, offset_of};
use core::sync::atomic::Ordering::Relaxed;

use aarch64_cpu::asm::barrier;
use aarch64_cpu::registers::{MDSCR_EL1, OSLAR_EL1, VBAR_EL1};
use tock_registers::interfaces::Writeable;
use xukut_abi::VirtAddr;
use xukut_board::CORE_LIMIT;

use super::context::{Context, Trap};
use super::{device, unprivileged};
use crate::cores::Core;
use crate::memory::collected;

core::arch::global_asm!(
    include_str!("vectors.s"),
    PC = const offset_of!(Context, registers.pc),
    FLOATING = const offset_of!(Context, floating),
    CONTEXT_SIZE = const size_of::<Context>(),
    FAULT_CONTEXT = const offset_of!(Core, fault_context),
    INTERRUPT = sym crate::devices::handle_interrupt,
    KERNEL_FAULT = sym kernel_fault,
);

unsafe extern "C" {
    static xukut_vectors: u8;
}

#[repr(C)]
struct FaultRoom {
    stack: [u8; 32 << 10],
    context: Context,
}

static mut FAULT_ROOMS: MaybeUninit<[FaultRoom; CORE_LIMIT]> = MaybeUninit::uninit();

pub fn install(core: &Core) {
    let room = VirtAddr::of(&raw const FAULT_ROOMS) + core.index() * size_of::<FaultRoom>();
    core.fault_context
        .store((room + offset_of!(FaultRoom, context)).0, Relaxed);
    VBAR_EL1.set((&raw const xukut_vectors).addr() as u64);
    // The lock is set at reset, and holds back every debug exception.
    OSLAR_EL1.set(0);
    MDSCR_EL1.set(0);
    barrier::isb(barrier::SY);
}

/// Runs on a stack of its own, in case the kernel's has overflowed. If it returns, the kernel goes
/// on from `context`.
extern "C" fn kernel_fault(context: &mut Context) {
    match unprivileged::recovery(context.pc).or_else(|| device::recovery(context.pc)) {
        Some(pc) => context.pc = pc,
        None if matches!(context.trap(), Trap::Access { address, write: true } if collected::allow_write(address)) =>
            {}
        None => {
            context.show_in_panics();
            panic!("{} in the kernel, at {}", context.trap(), context.pc);
        }
    }
}
