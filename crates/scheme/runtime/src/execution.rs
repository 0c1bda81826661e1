//! The runtime, as the crate that runs programs sees it.

use alloc::boxed::Box;
use alloc::string::String;
use alloc::vec::Vec;

use xukut_abi::VirtAddr;
use xukut_abi::gate::{PrimitiveId, Raw};
use xukut_codegen::Routines;
use xukut_execution::library::{
    Answer, Errors, Fault, Hook, Jobs, Library, Pause, Primitives, Scheduler,
};
use xukut_execution::{Delivery, Failure, Trap};
use xukut_heap::{Heap, HeapFull, Object};
use xukut_link::status;

use crate::computation::{Computations, Computed, Work};
use crate::escape::Escape;
use crate::{Runtime, guests, native, trap};

impl Library for Runtime {
    #[inline]
    fn routines(&self) -> &Routines<VirtAddr> {
        self.routines()
    }

    fn after_collection(&mut self, heap: &Heap, pause: Pause) {
        self.after_collection(heap, pause);
    }

    fn finish(&mut self, heap: &Heap, status: Option<u8>) -> u8 {
        self.finish(heap, status.unwrap_or(status::UNCAUGHT_ERROR))
    }
}

impl Primitives for Runtime {
    #[inline]
    fn call<'h>(
        &mut self,
        heap: &'h Heap,
        id: PrimitiveId,
        arguments: &[Object<'h>],
    ) -> Answer<'h> {
        Ok(self.call(heap, id, arguments)?)
    }

    fn box_raw(heap: &Heap, raw: Raw, bits: u64) -> Answer<'_> {
        Ok(native::box_raw(heap, raw, bits)?)
    }

    fn unbox_raw(raw: Raw, object: Object<'_>) -> Answer<'_, u64> {
        Ok(native::unbox_raw(raw, object)?)
    }

    fn spread<'h>(first: &[Object<'h>], list: Object<'h>) -> Answer<'h, Vec<Object<'h>>> {
        Ok(trap::spread(first, list)?)
    }
}

impl Errors for Runtime {
    fn explain<'h>(&self, fault: &Fault<'h, '_>) -> Option<Failure<'h>> {
        let checked = self.explain(fault).filter(|_| fault.trap == Trap::Break);
        match checked.or_else(|| self.explain_native(fault.pc, &fault.trap))? {
            Escape::Failure(failure) => Some(failure),
            _ => None,
        }
    }

    fn is_at_entry(&self, pc: VirtAddr) -> bool {
        self.is_at_entry(pc)
    }

    fn condition<'h>(
        &mut self,
        heap: &'h Heap,
        failure: Failure<'h>,
        delivery: Delivery,
        trace: &[VirtAddr],
    ) -> Result<[Object<'h>; 2], HeapFull> {
        self.condition(heap, failure, delivery, trace)
    }

    fn report(&mut self, raised: Object, trace: &[VirtAddr]) -> u8 {
        self.report(raised, trace)
    }

    fn backtrace(&self, trace: &[VirtAddr]) -> String {
        self.backtrace(trace)
    }
}

impl Scheduler for Runtime {
    #[inline]
    fn has_scheduler(&self) -> bool {
        self.has_scheduler()
    }

    fn hook<'h>(&self, heap: &'h Heap, hook: Hook) -> Option<Object<'h>> {
        self.hook(heap, hook)
    }

    fn may_preempt(&mut self) -> bool {
        self.may_preempt()
    }

    #[inline]
    fn take_interrupt(&mut self) -> bool {
        self.take_interrupt()
    }

    fn interruption<'h>(&mut self, pc: VirtAddr) -> Failure<'h> {
        self.interruption(pc)
    }
}

/// Work that runs in turns, without the kernel's lock.
pub enum Job {
    /// A call of a guest. The job has the guest's number.
    Guest(guests::Job),
    /// A primitive's long, pure work.
    Computation(Work),
}

/// The result of a [`Job`].
pub enum Finished {
    /// The guest, and what its call came to.
    Guest(guests::Finished),
    /// `None` if the work was cancelled, or ran out of memory.
    Computation(Option<Box<dyn Computed>>),
}

impl Jobs for Runtime {
    type Job = Job;
    type Finished = Finished;

    fn take_job(&mut self, number: usize) -> Option<Job> {
        match Computations::owns(number) {
            true => self.computations.take_work(number).map(Job::Computation),
            false => self.take_job(number).map(Job::Guest),
        }
    }

    fn run_at_once(&mut self, job: Job) -> Finished {
        match job {
            Job::Guest(job) => Finished::Guest(job.run(&mut self.guest_host())),
            Job::Computation(_) => Finished::Computation(None),
        }
    }

    fn end_job(&mut self, number: usize, finished: Finished) {
        match finished {
            Finished::Guest(finished) => self.end_job(number, finished),
            Finished::Computation(computed) => self.computations.end_job(number, computed),
        }
    }
}
