//! A library with a handful of primitives, which notes the errors that it is asked to raise.

use xukut_abi::gate::{PrimitiveId, Raw};
use xukut_abi::{Kind, Storage, VirtAddr};
use xukut_codegen::Routines;
use xukut_execution::library::{
    Answer, Errors, Fault, Hook, Jobs, Library, Pause, Primitives, Scheduler,
};
use xukut_execution::{Delivery, Failure, Obstacle, Request, Turn};
use xukut_heap::{Handle, Heap, HeapFull, Object};

/// Makes a pair whose car is the argument.
pub const WRAP: PrimitiveId = PrimitiveId(0);
/// Gives the car of a pair.
pub const UNWRAP: PrimitiveId = PrimitiveId(1);
/// Holds an object, and gives a number for it.
pub const KEEP: PrimitiveId = PrimitiveId(2);
/// Gives the object that has this number.
pub const RECALL: PrimitiveId = PrimitiveId(3);
/// Makes a bytevector of this length.
pub const BYTES: PrimitiveId = PrimitiveId(4);
pub const COLLECT: PrimitiveId = PrimitiveId(5);
pub const VERIFY: PrimitiveId = PrimitiveId(6);
/// Gives the job's result. The job is cancelled if the argument is 1.
pub const AWAIT_JOB: PrimitiveId = PrimitiveId(7);
pub const EXIT: PrimitiveId = PrimitiveId(8);

pub struct Toy {
    routines: Routines<VirtAddr>,
    kept: Vec<Handle>,
    pub raised: Vec<(String, Delivery)>,
    pub collections: usize,
    pub has_scheduler: bool,
    pub job: Option<usize>,
    finished: Option<usize>,
}

impl Toy {
    pub fn new() -> Self {
        Self {
            routines: Routines::new(VirtAddr(0x1000_0000), Storage::Stacks, false).0,
            kept: Vec::new(),
            raised: Vec::new(),
            collections: 0,
            has_scheduler: false,
            job: None,
            finished: None,
        }
    }
}

impl Library for Toy {
    fn routines(&self) -> &Routines<VirtAddr> {
        &self.routines
    }

    fn after_collection(&mut self, _: &Heap, _: Pause) {
        self.collections += 1;
    }

    fn finish(&mut self, _: &Heap, status: Option<u8>) -> u8 {
        status.unwrap_or(u8::MAX)
    }
}

impl Primitives for Toy {
    fn call<'h>(
        &mut self,
        heap: &'h Heap,
        id: PrimitiveId,
        arguments: &[Object<'h>],
    ) -> Answer<'h> {
        let (argument, number) = (arguments[0], arguments[0].as_fixnum().unwrap_or(0) as usize);
        let request = |request| Err(Obstacle::Request(request));
        match id {
            WRAP => Ok(heap.movable().pair(argument, Object::NIL)?),
            UNWRAP => match argument.pair() {
                Some(pair) => Ok(pair.car.get()),
                None => Err(Failure::new("no pair", &[]).into()),
            },
            KEEP => {
                self.kept.push(heap.hold(argument));
                Ok(Object::count(self.kept.len() - 1))
            }
            RECALL => Ok(heap.get(&self.kept[number])),
            BYTES => Ok(heap.movable().block(Kind::Bytevector, number)?),
            COLLECT => request(Request::Collect),
            VERIFY => request(Request::Verify),
            AWAIT_JOB => match self.finished.take() {
                Some(pauses) => Ok(Object::count(pauses)),
                None => request(Request::Turn(Turn {
                    job: 0,
                    is_last: number == 1,
                })),
            },
            _ => request(Request::Exit(number as u8)),
        }
    }

    fn box_raw(_: &Heap, _: Raw, bits: u64) -> Answer<'_> {
        Ok(Object::count(bits as usize))
    }

    fn unbox_raw(_: Raw, object: Object<'_>) -> Answer<'_, u64> {
        Ok(object.as_fixnum().unwrap_or(0) as u64)
    }

    fn spread<'h>(first: &[Object<'h>], mut list: Object<'h>) -> Answer<'h, Vec<Object<'h>>> {
        let mut values = first.to_vec();
        while let Some(pair) = list.pair() {
            values.push(pair.car.get());
            list = pair.cdr.get();
        }
        Ok(values)
    }
}

impl Errors for Toy {
    fn explain<'h>(&self, fault: &Fault<'h, '_>) -> Option<Failure<'h>> {
        Some(Failure::new(fault.trap, &[]))
    }

    fn is_at_entry(&self, _: VirtAddr) -> bool {
        false
    }

    fn condition<'h>(
        &mut self,
        _: &'h Heap,
        failure: Failure<'h>,
        delivery: Delivery,
        _: &[VirtAddr],
    ) -> Result<[Object<'h>; 2], HeapFull> {
        self.raised.push((failure.message, delivery));
        Ok([Object::NIL; 2])
    }

    fn report(&mut self, _: Object, _: &[VirtAddr]) -> u8 {
        u8::MAX
    }

    fn backtrace(&self, _: &[VirtAddr]) -> String {
        String::new()
    }
}

impl Scheduler for Toy {
    fn has_scheduler(&self) -> bool {
        self.has_scheduler
    }

    fn hook<'h>(&self, _: &'h Heap, hook: Hook) -> Option<Object<'h>> {
        Some(Object::count(hook as usize))
    }

    fn may_preempt(&mut self) -> bool {
        self.has_scheduler
    }

    fn take_interrupt(&mut self) -> bool {
        false
    }

    fn interruption<'h>(&mut self, _: VirtAddr) -> Failure<'h> {
        Failure::blameless("interrupted")
    }
}

impl Jobs for Toy {
    type Job = usize;
    type Finished = usize;

    fn take_job(&mut self, _: usize) -> Option<usize> {
        self.job.take()
    }

    fn run_at_once(&mut self, _: usize) -> usize {
        0
    }

    fn end_job(&mut self, _: usize, pauses: usize) {
        self.finished = Some(pauses);
    }
}
