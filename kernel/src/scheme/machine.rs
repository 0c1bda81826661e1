//! The hardware, as the `execution` crate sees it.

use core::mem;
use core::ops::Range;

use xukut_abi::VirtAddr;
use xukut_abi::frame::HEAP_BIT;
use xukut_allocator::Pages;
use xukut_board::CORE_LIMIT;
use xukut_execution::machine::{Cores, Machine, Memory, Observer, Timer};
use xukut_execution::{Control, CoreBlock};
use xukut_heap::Statistics;
use xukut_profile::Part;
use xukut_runtime::{Finished, Job, Runtime};

use super::jobs::JobHost;
use crate::arch::context::{Context, Level};
use crate::arch::coroutine::Coroutine;
use crate::devices::drivers;
use crate::devices::timer::{self, Ticks};
use crate::memory::layout::{CODE, JOB_STACKS, NUMBER_STACK, OBJECT_STACK};
use crate::memory::physical;
use crate::memory::{code, collected, with_kernel_space};
use crate::sandbox::ProgramPages;
use crate::{console, cores, profile, sandbox};

const _: () = assert!(CODE.start.0 >> HEAP_BIT & 1 == 1 && NUMBER_STACK.end.0 >> HEAP_BIT & 1 == 0);

pub struct Hardware;

impl Machine for Hardware {
    type Context = Context;
    type Coroutine = Coroutine;
    type Library = Runtime;

    fn new_context() -> Context {
        Context::new(Level::Program)
    }

    fn run_job(job: Job, control: &Control<Self>) -> Finished {
        let pause = || {
            cores::current().block.take_tick();
            control.pause();
            (!control.is_cancelled()).then_some(())
        };
        match job {
            Job::Guest(job) => Finished::Guest(job.run(&mut JobHost(control))),
            Job::Computation(work) => Finished::Computation(sandbox::run(work, pause)),
        }
    }

    fn exit(status: u8, message: Option<&str>) -> ! {
        if let Some(message) = message {
            console::fail(format_args!("{message}"), status);
        }
        profile::report();
        console::exit(status)
    }
}

// SAFETY: the kernel's layout keeps these addresses for stacks, and its page tables do the rest.
unsafe impl Memory for Hardware {
    fn total() -> usize {
        physical::total()
    }

    fn stack_extents(core: usize) -> [Range<VirtAddr>; 2] {
        [OBJECT_STACK, NUMBER_STACK].map(|first| {
            let offset = core * (first.end - first.start);
            first.start + offset..first.end + offset
        })
    }

    fn job_stacks() -> Range<VirtAddr> {
        JOB_STACKS
    }

    fn map(pages: Range<VirtAddr>) -> Option<()> {
        ProgramPages::map(pages)
    }

    unsafe fn unmap(pages: Range<VirtAddr>) {
        // SAFETY: `map` populated the pages, and the caller has finished with them.
        unsafe { ProgramPages::unmap(pages) };
    }

    fn set_writable(pages: Range<VirtAddr>, writable: bool) {
        with_kernel_space(|space| space.set_writable(pages, writable));
    }

    fn allow_card_write(address: VirtAddr) -> bool {
        collected::allow_write(address)
    }

    #[inline]
    fn instruction(address: VirtAddr, pc: VirtAddr) -> Option<u32> {
        code::instruction_near(address, pc)
    }
}

// SAFETY: `cores::stop_others` returns only once every core has left `Core::enter`.
unsafe impl Cores for Hardware {
    type Stopped = cores::Stopped;

    const LIMIT: usize = CORE_LIMIT;

    fn block(core: usize) -> &'static CoreBlock {
        &cores::numbered(core).block
    }

    fn start_next() -> Option<()> {
        cores::start::next()
    }

    fn stop_others() -> cores::Stopped {
        cores::stop_others()
    }
}

impl Timer for Hardware {
    fn uptime() -> u64 {
        timer::uptime()
    }

    fn start_ticking() {
        mem::forget(Ticks::start());
    }

    fn tick_soon() {
        if drivers::is_any_raised() {
            drivers::retry_soon();
        } else {
            timer::interrupt_soon();
        }
    }

    #[inline]
    fn has_device_waiting() -> bool {
        drivers::is_any_raised()
    }
}

impl Observer for Hardware {
    fn before_collection() {
        profile::charge(&|| (Part::Runtime, None));
    }

    fn after_collection(counts: &Statistics) {
        profile::charge(&|| (Part::Collector, None));
        defmt::trace!(
            "collected: {} bytes in use, after {} major collections",
            counts.bytes_in_use,
            counts.major_collections
        );
    }

    fn core_is_missing(core: usize) {
        defmt::warn!("core {} does not start, so only {} are used", core, core);
    }
}
