//! The beginning and the end of a job's turn.

use alloc::boxed::Box;

use super::{Errand, World};
use crate::jobs::Running;
use crate::library::{Hook, Jobs};
use crate::machine::Machine;
use crate::{Stop, Turn};

impl<M: Machine> World<M> {
    pub(super) fn begin_turn(&mut self, Turn { job, is_last }: Turn) {
        if let Some(running) = self.running_job(job) {
            running.control.is_cancelled.set(is_last);
            self.errand = Some(Errand::Turn(running));
        }
    }

    /// `None` if the job needs no turn: a job for which there is no stack is run to its end here.
    fn running_job(&mut self, number: usize) -> Option<Box<Running<M>>> {
        let Some(job) = self.library.take_job(number) else {
            return self.paused_jobs.remove(&number);
        };
        let Some(stack) = self.job_stacks.take::<M>() else {
            let finished = self.library.run_at_once(job);
            self.library.end_job(number, finished);
            return None;
        };
        // SAFETY: the stack has just been taken, and a running job is passed round only in its box.
        Some(unsafe { Running::new(number, job, stack) })
    }

    /// Takes a job back after its turn. When the program goes on, it repeats the gate that asked
    /// for the turn, and so gets the job's result or asks for another turn.
    pub fn end_turn(&mut self, running: Box<Running<M>>) -> Option<Errand<M>> {
        let outcome = self.put_away(running);
        self.conclude(outcome)
    }

    fn put_away(&mut self, running: Box<Running<M>>) -> Result<(), Stop> {
        if let Some(finished) = running.finished.take() {
            self.library.end_job(running.number, finished);
            self.job_stacks.give_back(&running);
            return Ok(());
        }
        let wants_input = running.control.wants_input.take();
        self.paused_jobs.insert(running.number, running);
        if wants_input {
            self.allocating(|this| this.call_hook(Hook::Defer))
        } else {
            self.preempt()
        }
    }
}
