//! When to collect, and how to stop a program at any instruction for it.

use xukut_abi::VirtAddr;
use xukut_abi::register::SYS0;
use xukut_codegen::restart::restart;
use xukut_heap::{Collection, Corruption, HeapFull, PAGE_SIZE};

use super::{Process, Stop};
use crate::memory::code;
use crate::memory::layout::CODE;

fn broken(corruption: Corruption, pc: VirtAddr) -> ! {
    panic!("the roles are broken at {pc}: {corruption}")
}

/// The instruction at `address`, if there is one. The page of `pc` is known to be mapped.
fn fetch(address: VirtAddr, pc: VirtAddr) -> Option<u32> {
    if address.align_down(PAGE_SIZE) != pc.align_down(PAGE_SIZE) {
        return code::instruction(address);
    }
    // SAFETY: code is readable, and the program counter is aligned.
    CODE.contains(&address)
        .then(|| unsafe { address.pointer::<u32>().read() })
}

impl Process {
    pub(super) fn collect(&mut self) -> Result<(), HeapFull> {
        if self.stress.is_none() {
            return self.collect_normally(Collection::AsNeeded);
        }
        let outcome = self.heap.stress(&mut self.thread);
        self.open_window();
        outcome.unwrap_or_else(|corruption| broken(corruption, self.thread.context.pc))
    }

    pub(super) fn collect_all(&mut self) -> Result<(), HeapFull> {
        self.collect_normally(Collection::Major)
    }

    fn collect_normally(&mut self, how: Collection) -> Result<(), HeapFull> {
        self.thread.trim_stacks();
        let outcome = self.heap.collect(&mut self.thread, how);
        self.runtime.after_collection(&self.heap);
        self.thread.objects.lower_watermark(self.thread.osp());
        self.open_window();
        let counts = self.heap.statistics();
        defmt::trace!(
            "collected: {} bytes in use, after {} major collections",
            counts.bytes_in_use,
            counts.major_collections
        );
        outcome
    }

    pub(super) fn verify(&mut self) {
        let outcome = self.heap.verify(&mut self.thread);
        outcome.unwrap_or_else(|corruption| broken(corruption, self.thread.context.pc));
    }

    /// Takes back what has been done of an allocation or a barrier that will not be finished.
    pub(super) fn rewind(&mut self) {
        let context = &mut self.thread.context;
        if let Some(rewind) = restart(context.pc, code::instruction) {
            context[SYS0] -= rewind.allocated as u64;
        }
    }

    /// Collects after one instruction. A sequence that is rewound for that gets one instruction
    /// further on each retry, so every point in it is tried, and it still ends.
    pub(super) fn stepped(&mut self) -> Result<(), Stop> {
        let context = &mut self.thread.context;
        let pc = context.pc;
        let rewind = restart(pc, |address| fetch(address, pc));
        if let Some(rewind) = rewind {
            if self
                .retry
                .is_some_and(|(start, reached)| start == rewind.pc && pc <= reached)
            {
                return Ok(());
            }
            context.pc = rewind.pc;
            context[SYS0] -= rewind.allocated as u64;
        }
        self.retry = rewind.map(|rewind| (rewind.pc, pc));
        self.close_window();
        Ok(self.collect()?)
    }
}
