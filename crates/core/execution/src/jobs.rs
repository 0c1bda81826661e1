//! Jobs: long work, such as a call of a guest, that runs on a stack of its own without the kernel's lock.
//!
//! A job runs in turns. Between two turns its process can be preempted, and the next turn may be on
//! another core. A job holds no objects, so a collection does not wait for it.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::cell::Cell;

use xukut_abi::VirtAddr;

use crate::machine::{Coroutine, FinishedOf, JobOf, Machine, Memory};

/// Enough for the JIT's recursion over the values of one trace. As much again is left unmapped below each stack, to catch an overflow.
const STACK_SIZE: usize = 512 << 10;
/// How many stacks keep their memory while they are unused.
const POOLED: usize = 8;

/// The stacks for jobs, each known by its lowest address.
#[derive(Default)]
pub(crate) struct Stacks {
    /// Unused stacks that still have their memory.
    pooled: Vec<VirtAddr>,
    /// Unused stacks whose memory has been freed.
    vacant: Vec<VirtAddr>,
    /// How many stacks have ever been used.
    count: usize,
}

impl Stacks {
    pub fn take<M: Memory>(&mut self) -> Option<VirtAddr> {
        self.pooled.pop().or_else(|| {
            let unused = M::job_stacks().start + 2 * STACK_SIZE * self.count;
            let stack = self.vacant.last().copied().unwrap_or(unused);
            if stack + STACK_SIZE > M::job_stacks().end {
                return None;
            }
            M::map(stack..stack + STACK_SIZE)?;
            self.count += usize::from(self.vacant.pop().is_none());
            Some(stack)
        })
    }

    /// Takes back the stack of a job that has finished.
    pub fn give_back<M: Machine>(&mut self, Running { stack, .. }: &Running<M>) {
        if self.pooled.len() < POOLED {
            return self.pooled.push(*stack);
        }
        // SAFETY: `take` mapped the stack, and its job has finished.
        unsafe { M::unmap(*stack..*stack + STACK_SIZE) };
        self.vacant.push(*stack);
    }
}

/// How a job ends its turn. Only the job is given a reference to it.
pub struct Control<M: Machine> {
    coroutine: M::Coroutine,
    pub(crate) is_cancelled: Cell<bool>,
    pub(crate) wants_input: Cell<bool>,
}

impl<M: Machine> Control<M> {
    /// Ends the turn, and returns at the start of the next.
    pub fn pause(&self) {
        // SAFETY: only the job has this reference, and it runs only during a turn.
        unsafe { self.coroutine.switch() };
    }

    /// The same, but the next turn comes only when there may be more input.
    pub fn await_input(&self) {
        self.wants_input.set(true);
        self.pause();
    }

    /// Whether nobody waits for the job any more, so that it should end as soon as it can.
    pub fn is_cancelled(&self) -> bool {
        self.is_cancelled.get()
    }
}

/// A job that has a stack.
pub struct Running<M: Machine> {
    pub(crate) number: usize,
    stack: VirtAddr,
    pub(crate) control: Control<M>,
    job: Cell<Option<JobOf<M>>>,
    pub(crate) finished: Cell<Option<FinishedOf<M>>>,
}

impl<M: Machine> Running<M> {
    /// Readies a job for its first turn.
    ///
    /// # Safety
    ///
    /// - `stack` has come from [`Stacks::take`], and is given to no other job.
    /// - The result stays in its box.
    pub(crate) unsafe fn new(number: usize, job: JobOf<M>, stack: VirtAddr) -> Box<Self> {
        let running = Box::new(Self {
            number,
            stack,
            control: Control {
                coroutine: M::Coroutine::default(),
                is_cancelled: Cell::new(false),
                wants_input: Cell::new(false),
            },
            job: Cell::new(Some(job)),
            finished: Cell::new(None),
        });
        let coroutine = &running.control.coroutine;
        // SAFETY: the stack is mapped and unused, and the box keeps the argument in its place.
        unsafe { coroutine.prepare(stack + STACK_SIZE, Self::begin, &*running) };
        running
    }

    extern "C" fn begin(&self) -> ! {
        let finished = self.job.take().map(|job| M::run_job(job, &self.control));
        self.finished.set(finished);
        loop {
            self.control.pause();
        }
    }

    /// Runs the job until it finishes, pauses, or wants input.
    pub fn take_turn(&self) {
        // SAFETY: `new` prepared the coroutine. The job has no reference to this, so it is not the caller.
        unsafe { self.control.coroutine.switch() };
    }
}
