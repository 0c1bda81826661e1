//! A guest's job runs on a kernel stack of its own, without the kernel's lock, a tick at a time.
//!
//! It holds no objects, so a collection does not wait for it.

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::vec::Vec;
use core::cell::Cell;

use xukut_abi::VirtAddr;
use xukut_guest::{Host, Stream};
use xukut_profile::Activity;
use xukut_runtime::{Finished, Hook, Job, Turn};

use super::{Errand, Stop, World, with_world};
use crate::arch::coroutine::Coroutine;
use crate::devices::timer;
use crate::memory::frames::Purpose;
use crate::memory::layout::JOB_STACKS;
use crate::memory::paging::Rights;
use crate::memory::with_kernel_space;
use crate::{cores, profile};

/// Enough for Cranelift. As much again is left unmapped below each.
const STACK_SIZE: usize = 512 << 10;
/// How many stacks keep their memory while they are unused.
const POOLED: usize = 8;

#[derive(Default)]
pub struct Jobs {
    /// By the number of the guest.
    waiting: BTreeMap<usize, Box<Running>>,
    /// The bottoms of the stacks that are unused, with and without memory.
    pooled: Vec<VirtAddr>,
    vacant: Vec<VirtAddr>,
    count: usize,
}

#[derive(Default)]
pub struct Running {
    guest: usize,
    stack: VirtAddr,
    coroutine: Coroutine,
    job: Cell<Option<Job>>,
    finished: Cell<Option<Finished>>,
    is_cancelled: Cell<bool>,
    wants_input: Cell<bool>,
}

impl Jobs {
    fn take_stack(&mut self) -> Option<VirtAddr> {
        self.pooled.pop().or_else(|| {
            let stack = self
                .vacant
                .last()
                .copied()
                .unwrap_or(JOB_STACKS.start + 2 * STACK_SIZE * self.count);
            with_kernel_space(|space| {
                space.populate(stack..stack + STACK_SIZE, Rights::Data, Purpose::Program)
            })?;
            self.count += usize::from(self.vacant.pop().is_none());
            Some(stack)
        })
    }

    fn give_back(&mut self, stack: VirtAddr) {
        if self.pooled.len() < POOLED {
            return self.pooled.push(stack);
        }
        // SAFETY: its job has finished.
        with_kernel_space(|space| unsafe { space.release(stack..stack + STACK_SIZE) });
        self.vacant.push(stack);
    }
}

extern "C" fn begin(running: &Running) -> ! {
    running
        .finished
        .set(running.job.take().map(|job| job.run(&mut &*running)));
    loop {
        running.pause();
    }
}

impl Running {
    /// Comes back when the job has finished, has had its time, or wants input.
    pub fn take_turn(&self) {
        // SAFETY: the stack is the job's, and whoever has the job is not in it.
        unsafe { self.coroutine.switch() };
    }

    fn pause(&self) {
        // SAFETY: only the job calls this, during a turn.
        unsafe { self.coroutine.switch() };
    }
}

impl Host for &Running {
    fn write(&mut self, stream: Stream, bytes: &[u8]) {
        with_world(|world| world.runtime.guest_host().write(stream, bytes));
    }

    fn read_byte(&mut self) -> Option<u8> {
        while !self.is_cancelled.get() {
            let read = |world: &mut World| {
                (!world.runtime.guest_input_is_late())
                    .then(|| world.runtime.guest_host().read_byte())
            };
            if let Some(byte) = with_world(read) {
                return byte;
            }
            self.wants_input.set(true);
            self.pause();
        }
        None
    }

    fn input_ready(&mut self) -> bool {
        with_world(|world| world.runtime.guest_host().input_ready())
    }

    fn nanoseconds(&mut self) -> u64 {
        timer::uptime()
    }

    /// The engine asks this after every interrupt, and now and then besides.
    fn is_interrupted(&mut self) -> bool {
        if !self.is_cancelled.get() && cores::current().take_tick() {
            self.pause();
        }
        self.is_cancelled.get()
    }

    fn is_profiled(&mut self) -> bool {
        profile::is_on()
    }

    fn charge(&mut self, activity: Activity) {
        profile::charge(activity);
    }

    fn exists(&mut self, path: &str) -> bool {
        with_world(|world| world.runtime.guest_host().exists(path))
    }

    fn read_file(&mut self, path: &str) -> Result<Vec<u8>, String> {
        with_world(|world| world.runtime.guest_host().read_file(path))
    }

    fn write_file(&mut self, path: &str, bytes: &[u8]) -> Result<(), String> {
        with_world(|world| world.runtime.guest_host().write_file(path, bytes))
    }
}

impl World {
    /// A job for which there is no stack runs to its end on the kernel's.
    pub(super) fn begin_turn(&mut self, Turn { guest, is_last }: Turn) {
        let running = match self.runtime.take_job(guest) {
            None => self.jobs.waiting.remove(&guest),
            Some(job) => {
                let Some(stack) = self.jobs.take_stack() else {
                    let finished = job.run(&mut self.runtime.guest_host());
                    return self.runtime.end_job(guest, finished);
                };
                let running = Box::new(Running {
                    guest,
                    stack,
                    job: Cell::new(Some(job)),
                    ..Running::default()
                });
                // SAFETY: the stack is unused, and the box lasts until the job has finished.
                unsafe {
                    running
                        .coroutine
                        .prepare(stack + STACK_SIZE, begin, &*running)
                };
                Some(running)
            }
        };
        self.errand = running
            .inspect(|running| running.is_cancelled.set(is_last))
            .map(Errand::Turn);
    }

    /// The program is about to ask for another turn, unless the job has finished.
    pub(super) fn end_turn(&mut self, running: Box<Running>) -> Result<(), Stop> {
        if let Some(finished) = running.finished.take() {
            self.runtime.end_job(running.guest, finished);
            self.jobs.give_back(running.stack);
            return Ok(());
        }
        let wants_input = running.wants_input.take();
        self.jobs.waiting.insert(running.guest, running);
        if wants_input {
            self.stopped(|this| this.call_hook(Hook::Defer))
        } else {
            self.preempt()
        }
    }
}
