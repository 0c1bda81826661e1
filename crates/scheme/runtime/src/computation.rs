//! Long, pure work of a primitive, such as arithmetic on huge numbers, done as a job.
//!
//! The job runs without the kernel's lock, is preempted at each tick, and can be abandoned at any
//! instruction. Meanwhile the primitive is run again and again: each time it asks for another turn,
//! until the result is there.

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::any::Any;
use core::mem;

use xukut_execution::{Failure, Turn};
use xukut_heap::{Handle, Heap, HeapFull};

use crate::call::Call;
use crate::escape::{Escape, Outcome, Request};
use crate::host::ProcessId;

/// A computation's job has this number plus that of its process. Guests' jobs have lower ones.
const FIRST_JOB: usize = 1 << 32;

/// A function that takes no lock, and changes nothing but what it has itself allocated. The kernel
/// relies on that when it abandons one.
pub type Work = Box<dyn Fn() -> Box<dyn Any> + Send>;

/// The result of some [`Work`], with the memory that it lies in.
pub trait Computed {
    /// What the work gave.
    fn result(&self) -> &dyn Any;
}

enum State {
    /// Its input has yet to be copied out of the heap.
    New,
    Ready(Work),
    Running,
    Finished(Box<dyn Computed>),
    /// It has run out of memory, or has been cancelled.
    Abandoned,
}

struct Computation {
    /// With the arguments, this tells a repeated call from a new one.
    name: &'static str,
    arguments: Vec<Handle>,
    state: State,
    /// Whether memory has run out once already. The second time is an error.
    was_short: bool,
}

/// Each process has at most one, which is kept under the number of its job.
#[derive(Default)]
pub struct Computations(BTreeMap<usize, Computation>);

fn job_of(ProcessId(process): ProcessId) -> usize {
    FIRST_JOB + process as usize
}

impl Computations {
    pub fn take_work(&mut self, job: usize) -> Option<Work> {
        let state = &mut self.0.get_mut(&job)?.state;
        match mem::replace(state, State::Running) {
            State::Ready(work) => Some(work),
            other => {
                *state = other;
                None
            }
        }
    }

    /// Whether a job with this number would be a computation.
    pub fn owns(job: usize) -> bool {
        job >= FIRST_JOB
    }

    pub fn end_job(&mut self, job: usize, computed: Option<Box<dyn Computed>>) {
        if let Some(computation) = self.0.get_mut(&job) {
            computation.state = computed.map_or(State::Abandoned, State::Finished);
        }
    }

    /// Drops the computation of `process`, if it has one. One that is running needs a last turn first.
    pub fn release<'h>(&mut self, heap: &Heap, process: ProcessId) -> Outcome<'h, ()> {
        let job = job_of(process);
        if let Some(Computation {
            state: State::Running,
            ..
        }) = self.0.get(&job)
        {
            return Err(Request::Turn(Turn { job, is_last: true }).into());
        }
        let arguments = self.0.remove(&job).into_iter().flat_map(|it| it.arguments);
        arguments.for_each(|handle| _ = heap.release(handle));
        Ok(())
    }
}

impl<'h> Call<'h, '_> {
    /// Gives what `store` makes of the result of `work` on what `load` gives. The work is a job if
    /// `is_long`. The arguments must be immutable, and `name` must be the primitive's own.
    #[inline]
    pub fn compute<I: Clone + Send + 'static, T: 'static>(
        &mut self,
        name: &'static str,
        is_long: bool,
        load: impl FnOnce(&Self) -> Outcome<'h, I>,
        work: impl Fn(I) -> T + Send + 'static,
        store: impl FnOnce(&Self, &T) -> Outcome<'h>,
    ) -> Outcome<'h> {
        if !is_long {
            return store(self, &work(load(self)?));
        }
        let process = self.runtime.host.process();
        let mut computation = self.take_computation(name, process)?;
        let turn = Request::Turn(Turn {
            job: job_of(process),
            is_last: false,
        });
        let outcome = match &computation.state {
            State::New => load(self).and_then(|input| {
                computation.state = State::Ready(Box::new(move || Box::new(work(input.clone()))));
                Err(turn.into())
            }),
            State::Ready(_) | State::Running => Err(turn.into()),
            State::Finished(computed) => {
                let result = computed.result().downcast_ref();
                store(
                    self,
                    result.expect("the same primitive began the computation"),
                )
            }
            State::Abandoned => {
                computation.state = State::New;
                Err(HeapFull.into())
            }
        };
        self.keep_or_end(computation, process, outcome)
    }

    /// The computation that this call has begun, or else a new one.
    fn take_computation(
        &mut self,
        name: &'static str,
        process: ProcessId,
    ) -> Outcome<'h, Computation> {
        let computations = &mut self.runtime.computations;
        let is_same = |computation: &Computation| {
            let held = computation.arguments.iter().map(|it| self.heap.get(it));
            computation.name == name && held.eq(self.arguments.iter().copied())
        };
        if !computations.0.get(&job_of(process)).is_some_and(is_same) {
            computations.release(self.heap, process)?;
        }
        let begun = computations.0.remove(&job_of(process));
        Ok(begun.unwrap_or_else(|| Computation {
            name,
            arguments: self
                .arguments
                .iter()
                .map(|&it| self.heap.hold(it))
                .collect(),
            state: State::New,
            was_short: false,
        }))
    }

    /// Keeps the computation if the primitive will be run again.
    fn keep_or_end(
        &mut self,
        mut computation: Computation,
        process: ProcessId,
        outcome: Outcome<'h>,
    ) -> Outcome<'h> {
        let outcome = outcome.map_err(|escape| match escape {
            Escape::Shortage(_) if mem::replace(&mut computation.was_short, true) => {
                Escape::Failure(Failure::from(HeapFull))
            }
            Escape::Shortage(_) => Request::CollectAndRepeat.into(),
            other => other,
        });
        let computations = &mut self.runtime.computations;
        computations.0.insert(job_of(process), computation);
        if !matches!(outcome, Err(Escape::Request(_))) {
            computations.release(self.heap, process)?;
        }
        outcome
    }
}
