//! What each gate does, and how an error comes to be raised.

use alloc::vec::Vec;

use xukut_abi::gate::Gate;
use xukut_abi::register::{O6, OAR};
use xukut_heap::{Heap, HeapFull, Object};
use xukut_runtime::{Escape, Failure, Outcome, Runtime, Trap, spread};

use super::thread::Thread;
use super::{Process, Stop, continuation};

/// A gate's own work. It changes nothing unless it succeeds, so that it can be tried again.
pub type Attempt<'h> = Result<(), Obstacle<'h>>;

pub enum Obstacle<'h> {
    Escape(Escape<'h>),
    Stop(Stop),
}

impl<'h> From<Escape<'h>> for Obstacle<'h> {
    fn from(escape: Escape<'h>) -> Self {
        Self::Escape(escape)
    }
}

impl From<HeapFull> for Obstacle<'_> {
    fn from(full: HeapFull) -> Self {
        Self::Escape(full.into())
    }
}

impl From<super::stack::Overflow> for Obstacle<'_> {
    fn from(overflow: super::stack::Overflow) -> Self {
        Self::Stop(overflow.into())
    }
}

impl Process {
    #[inline]
    pub(super) fn gate(&mut self, gate: Gate) -> Result<(), Stop> {
        if gate == Gate::Collect {
            return Ok(self.collect()?);
        }
        for last_try in [false, true] {
            let Self {
                heap,
                runtime,
                thread,
                ..
            } = self;
            let escape = match attempt(gate, heap, runtime, thread) {
                Ok(()) => break,
                Err(Obstacle::Stop(stop)) => return Err(stop),
                Err(Obstacle::Escape(escape)) => escape,
            };
            match escape {
                Escape::Failure(failure) => return raise(failure, heap, runtime, thread),
                Escape::HeapFull if last_try => {
                    return raise(Failure::from(HeapFull), heap, runtime, thread);
                }
                Escape::HeapFull => self.collect_all()?,
                Escape::Collect => {
                    thread.set(OAR[0], Object::UNSPECIFIED);
                    return Ok(self.collect_all()?);
                }
                Escape::Verify => {
                    thread.set(OAR[0], Object::TRUE);
                    self.verify();
                    break;
                }
                Escape::Uncaught(object) => {
                    return Err(Stop::Exit(runtime.report(object, &thread.trace())));
                }
                Escape::Exit(status) => return Err(Stop::Exit(status)),
            }
        }
        Ok(())
    }

    pub(super) fn failed_check(&mut self) -> Result<(), Stop> {
        let Self {
            heap,
            runtime,
            thread,
            ..
        } = self;
        let (heap, pc) = (&*heap, thread.context.pc);
        let trap = Trap {
            pc,
            count: thread.count(),
            register: &|register| thread.get(heap, register),
        };
        match runtime.explain(&trap) {
            Some(Escape::Failure(failure)) => raise(failure, heap, runtime, thread),
            _ => panic!("a breakpoint in compiled code, at {pc}"),
        }
    }
}

/// Calls `raise` from where the program is. It never returns, so no register needs to be kept.
fn raise<'h>(
    failure: Failure<'h>,
    heap: &'h Heap,
    runtime: &mut Runtime,
    thread: &mut Thread,
) -> Result<(), Stop> {
    let call = runtime.condition(heap, failure, &thread.trace())?;
    Ok(thread
        .call(&call, runtime.finished_routine())
        .ok_or(HeapFull)?)
}

#[inline]
fn attempt<'h>(
    gate: Gate,
    heap: &'h Heap,
    runtime: &mut Runtime,
    thread: &mut Thread,
) -> Attempt<'h> {
    match gate {
        Gate::Primitive(primitive) => {
            let arguments = OAR.map(|register| thread.get(heap, register));
            let result =
                runtime.call(heap, primitive, &arguments[..thread.count().min(OAR.len())])?;
            thread.set(OAR[0], result);
        }
        Gate::Arithmetic(operator) => {
            let operands: heapless::Vec<_, 2> = thread.stacked(heap).take(2).collect();
            let result = runtime.call(heap, runtime.operator(operator), &operands)?;
            thread.set(O6, result);
            thread.pop(2);
        }
        Gate::SpreadResults => thread.pass(&spread_out(heap, thread)?)?,
        Gate::SpreadArguments => {
            let (mut arguments, procedure) = (spread_out(heap, thread)?, thread.get(heap, OAR[7]));
            arguments.push(procedure);
            thread.pass(&arguments)?;
            thread.set(O6, procedure);
        }
        Gate::Capture => continuation::capture(heap, thread, runtime.resume_routine())?,
        Gate::Resume => continuation::resume(heap, thread)?,
        Gate::Finished => return Err(Obstacle::Stop(Stop::Exit(0))),
        Gate::Collect => {}
    }
    Ok(())
}

fn spread_out<'h>(heap: &'h Heap, thread: &Thread) -> Outcome<'h, Vec<Object<'h>>> {
    let first = OAR.map(|register| thread.get(heap, register));
    spread(&first[..7], thread.get(heap, O6))
}
