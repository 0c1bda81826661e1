//! The runtime, as the crate that runs programs sees it.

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

use crate::escape::Escape;
use crate::guests::{Finished, Job};
use crate::{Runtime, native, trap};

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

/// A job has the number of its guest.
impl Jobs for Runtime {
    type Job = Job;
    type Finished = Finished;

    fn take_job(&mut self, number: usize) -> Option<Job> {
        self.take_job(number)
    }

    fn run_at_once(&mut self, job: Job) -> Finished {
        job.run(&mut self.guest_host())
    }

    fn end_job(&mut self, number: usize, finished: Finished) {
        self.end_job(number, finished);
    }
}
