//! Taking a core from its process: for the scheduler, for Ctrl-C, or for an error that was put off.
//!
//! Each can happen at any instruction, for the same reason that a collection can.

use alloc::boxed::Box;
use core::sync::atomic::Ordering::Relaxed;

use xukut_abi::Value;
use xukut_abi::register::LR;
use xukut_heap::{HeapFull, Object};

use super::{Stress, World};
use crate::library::{Errors, Hook, Library, Scheduler};
use crate::machine::{Context, Machine};
use crate::thread::{Destination, Thread};
use crate::{Delivery, Obstacle, Stop};

/// Under step stress a program gets little done in a tick, so a time slice is this many instructions.
const STEPS_PER_SLICE: u32 = 1499;

impl<M: Machine> World<M> {
    /// Does whatever is due, before the program goes on.
    #[inline]
    pub(super) fn attend(&mut self) -> Result<(), Stop> {
        let has_ticked = self.thread.core.take_tick();
        if !self.library.has_scheduler() {
            return self.heed_interrupt();
        }
        if !self.is_scheduling {
            self.start_scheduling();
        }
        let is_due = match self.settings.stress {
            Some(Stress::Step) => self.steps >= STEPS_PER_SLICE && self.retry.is_none(),
            _ => has_ticked,
        };
        if self.thread.core.is_in_scheduler() || self.thread.context.masks_interrupts() {
            if is_due || self.thread.is_owed_error {
                M::tick_soon();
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
        if !self.library.has_scheduler() || !self.library.may_preempt() {
            return Ok(());
        }
        self.thread.rewind(self.library.routines());
        self.allocating(|this| this.call_hook(Hook::Preempt))
    }

    /// Makes the program call the scheduler. When that returns, every register is as it was.
    pub(super) fn call_hook(&mut self, hook: Hook) -> Result<(), Stop> {
        let (heap, library, thread) = (&self.heap, &self.library, &mut *self.thread);
        let procedure = library
            .hook(heap, hook)
            .expect("only a scheduler makes a process wait");
        thread
            .suspend(heap, Destination::Nowhere)
            .map_err(Obstacle::into_stop)?;
        thread.apply([procedure, Object::NIL], library.routines());
        thread.context[LR] = library.routines().answered.0;
        self.steps = 0;
        Ok(())
    }

    /// Lets a process that has just been resumed make some progress before it is preempted again.
    pub(super) fn begin_slice(&mut self) {
        let has_ticked = self.thread.core.take_tick();
        if M::has_device_waiting() {
            self.thread.core.tick();
        } else if has_ticked && self.settings.stress.is_none() {
            // The tick may have been a sleeping process's alarm, so it is only put off.
            M::tick_soon();
        }
        self.steps = 0;
    }

    #[inline]
    fn heed_interrupt(&mut self) -> Result<(), Stop> {
        if !self.library.take_interrupt() {
            return Ok(());
        }
        let pc = self.thread.context.pc;
        self.thread.rewind(self.library.routines());
        self.allocating(|this| {
            let (heap, library, thread) = (&this.heap, &mut this.library, &mut *this.thread);
            let (mut failure, trace) = (library.interruption(pc), thread.trace(heap));
            failure.kind = "resumable";
            let call = library.condition(heap, failure, Delivery::Interrupt, &trace)?;
            // With its registers saved, the program goes on unharmed if the handler returns.
            if thread
                .tentatively(heap, |it| it.suspend(heap, Destination::Nowhere))
                .is_ok()
            {
                thread.apply(call, library.routines());
                thread.context[LR] = library.routines().answered.0;
            } else {
                let failure = library.interruption(pc);
                let call = library.condition(heap, failure, Delivery::Interrupt, &trace)?;
                thread.apply(call, library.routines());
            }
            Ok(())
        })
    }

    /// Until a program has processes, there is no tick and the other cores are left alone.
    #[cold]
    fn start_scheduling(&mut self) {
        self.is_scheduling = true;
        M::start_ticking();
        for index in 1..self.settings.cores {
            if self.start_core(index).is_none() {
                return M::core_is_missing(index);
            }
        }
    }

    fn start_core(&mut self, index: usize) -> Option<()> {
        // SAFETY: each core is started once, and its thread is kept with the others.
        let mut thread = Box::new(unsafe { Thread::<M>::new(index) }.ok()?);
        thread.core.process.store(Value::FALSE.bits(), Relaxed);
        thread.apply(
            [self.library.hook(&self.heap, Hook::Join)?, Object::NIL],
            self.library.routines(),
        );
        thread.open_empty_buffer(&self.heap);
        self.others.push(thread);
        M::start_next()
    }
}
