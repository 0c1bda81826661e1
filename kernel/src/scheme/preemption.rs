//! Taking a core from its process: for the scheduler, for Ctrl-C, or for an error that was put off.
//!
//! Each can come at any instruction, for the same reason that a collection can.

use alloc::boxed::Box;
use core::sync::atomic::Ordering::Relaxed;

use xukut_abi::Value;
use xukut_abi::register::LR;
use xukut_heap::{HeapFull, Object};
use xukut_link::GcStress;
use xukut_runtime::{Delivery, Hook};

use super::gates::Obstacle;
use super::suspension::Answer;
use super::thread::Thread;
use super::{Stop, World};
use crate::cores;
use crate::devices::timer::{self, Ticks};

/// Under step stress time says nothing of progress, so a slice is this many instructions.
const STEPS_PER_SLICE: u32 = 1499;

impl World {
    /// Does whatever is due, before the program goes on.
    #[inline]
    pub(super) fn attend(&mut self) -> Result<(), Stop> {
        let has_ticked = self.thread.core.take_tick();
        if !self.runtime.has_scheduler() {
            return self.heed_interrupt();
        }
        if self.ticks.is_none() {
            self.start_scheduling();
        }
        let is_due = match self.stress {
            Some(GcStress::Step) => self.steps >= STEPS_PER_SLICE && self.retry.is_none(),
            _ => has_ticked,
        };
        if self.thread.core.is_in_scheduler() || self.thread.context.masks_interrupts() {
            if is_due || self.thread.is_owed_error {
                timer::interrupt_soon();
            }
            return Ok(());
        }
        if core::mem::take(&mut self.thread.is_owed_error) {
            return Err(HeapFull.into());
        }
        self.heed_interrupt()?;
        if is_due { self.preempt() } else { Ok(()) }
    }

    pub(super) fn preempt(&mut self) -> Result<(), Stop> {
        if !self.runtime.may_preempt() {
            return Ok(());
        }
        self.thread.rewind(self.runtime.routines());
        self.stopped(|this| this.call_hook(Hook::Preempt))
    }

    /// Has the program call the scheduler, and then go on as if it had not.
    pub(super) fn call_hook(&mut self, hook: Hook) -> Result<(), Stop> {
        let Self {
            heap,
            runtime,
            thread,
            ..
        } = self;
        let procedure = runtime
            .hook(heap, hook)
            .expect("only a scheduler makes a process wait");
        thread
            .suspend(heap, Answer::Dropped)
            .map_err(Obstacle::into_stop)?;
        thread.apply([procedure, Object::NIL], runtime.routines());
        thread.context[LR] = runtime.routines().answered.0;
        self.steps = 0;
        Ok(())
    }

    /// A process that has just come back gets somewhere before it is stopped again.
    pub(super) fn begin_slice(&mut self) {
        self.thread.core.take_tick();
        self.steps = 0;
    }

    #[inline]
    fn heed_interrupt(&mut self) -> Result<(), Stop> {
        if !self.runtime.take_interrupt() {
            return Ok(());
        }
        let pc = self.thread.context.pc;
        self.thread.rewind(self.runtime.routines());
        self.stopped(
            |Self {
                 heap,
                 runtime,
                 thread,
                 ..
             }| {
                let failure = runtime.interruption(pc);
                let call =
                    runtime.condition(heap, failure, Delivery::Interrupt, &thread.trace(heap))?;
                thread.apply(call, runtime.routines());
                Ok(())
            },
        )
    }

    /// Until a program has processes, there is no tick and the other cores are left alone.
    #[cold]
    fn start_scheduling(&mut self) {
        self.ticks = Some(Ticks::start());
        for index in 1..self.cores {
            if self.start_core(index).is_none() {
                return defmt::warn!("core {} does not start, so only {} are used", index, index);
            }
        }
    }

    fn start_core(&mut self, index: usize) -> Option<()> {
        // SAFETY: each core is started once.
        let mut thread = Box::new(unsafe { Thread::new(cores::numbered(index)) }.ok()?);
        thread.core.process.store(Value::FALSE.bits(), Relaxed);
        thread.apply(
            [self.runtime.hook(&self.heap, Hook::Join)?, Object::NIL],
            self.runtime.routines(),
        );
        thread.open_empty_window(&self.heap);
        self.others.push(thread);
        cores::start::next()
    }
}
