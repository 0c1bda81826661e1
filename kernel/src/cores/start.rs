//! Starting the other cores, by PSCI or by a spin table.

use core::sync::atomic::Ordering::{Acquire, Release};
use core::sync::atomic::{AtomicU64, AtomicUsize};
use core::time::Duration;

use aarch64_cpu::asm::{barrier, sev};
use smccc::psci::cpu_on;
use spin::Once;
use xukut_abi::VirtAddr;
use xukut_board::{Board, CORE_LIMIT, PhysAddr, Start};

use crate::devices::timer;
use crate::memory::{map_device, physical_in_image};
use crate::{arch, devices, memory, scheme};

/// How long a core may take to answer.
const PATIENCE: Duration = Duration::from_secs(5);

/// How to start each core but the first, and where.
static PLAN: Once<(heapless::Vec<Start, CORE_LIMIT>, PhysAddr)> = Once::new();

#[repr(align(16))]
struct Stack(#[expect(dead_code, reason = "only its address is used")] [u8; 64 << 10]);

static mut STACKS: [Stack; CORE_LIMIT - 1] = [const { Stack([0; _]) }; _];

/// The top of the stack of the core that is being started. `boot/entry.s` reads it.
pub static NEW_STACK: AtomicU64 = AtomicU64::new(0);
/// How many cores are running.
static STARTED: AtomicUsize = AtomicUsize::new(1);

unsafe extern "C" {
    static xukut_other_core: u32;
}

pub fn plan(board: &Board, limit: Option<u32>) {
    let mut others = board.other_cores.clone();
    others.truncate(limit.map_or(usize::MAX, |limit| limit.saturating_sub(1) as usize));
    PLAN.call_once(|| {
        (
            others,
            physical_in_image(VirtAddr::of(&raw const xukut_other_core)),
        )
    });
}

/// How many cores there are to use.
pub fn available() -> usize {
    1 + PLAN.get().map_or(0, |(others, _)| others.len())
}

/// How many are running.
#[inline]
pub fn started() -> usize {
    STARTED.load(Acquire)
}

/// Starts one more, and waits until it is running.
pub fn next() -> Option<()> {
    let (index, (others, entry)) = (started(), PLAN.get()?);
    let start = *others.get(index - 1)?;
    NEW_STACK.store(
        (VirtAddr::of(&raw const STACKS) + index * size_of::<Stack>()).0,
        Release,
    );
    barrier::dsb(barrier::SY);
    match start {
        Start::Hypervisor { affinity } => cpu_on::<smccc::Hvc>(affinity, entry.0, 0).ok()?,
        Start::Monitor { affinity } => cpu_on::<smccc::Smc>(affinity, entry.0, 0).ok()?,
        Start::SpinTable(word) => release(word, *entry),
    }
    timer::poll(PATIENCE, || (started() > index).then_some(()))
}

/// The core reads the word with its caches off, so it is written past ours.
fn release(word: PhysAddr, entry: PhysAddr) {
    let word = map_device(word..word + size_of::<u64>());
    // SAFETY: the device tree gives the word for this, and it has just been mapped.
    unsafe { word.pointer::<u64>().write_volatile(entry.0) };
    barrier::dsb(barrier::SY);
    sev();
}

/// Where `boot/entry.s` ends for them. Only the image is mapped.
pub extern "C" fn arrive() -> ! {
    super::adopt(started());
    memory::join();
    devices::join();
    STARTED.fetch_add(1, Release);
    arch::unmask_interrupts();
    timer::interrupt_after(timer::TICK);
    scheme::run()
}
