//! What each gate does, and how an error comes to be raised.

use alloc::vec::Vec;

use xukut_abi::VirtAddr;
use xukut_abi::gate::{Gate, PrimitiveId};
use xukut_abi::register::{LR, NAR, O6, OAR, TMP0};
use xukut_heap::{Heap, HeapFull, Object};
use xukut_runtime::{
    Delivery, Escape, Failure, Hook, Outcome, Request, Runtime, Trap, box_raw, spread, unbox_raw,
};

use super::continuation::Depths;
use super::suspension::Answer;
use super::thread::Thread;
use super::{Errand, Stop, World, continuation};
use crate::arch::context;

/// A gate's own work. It changes nothing unless it succeeds, so that it can be tried again.
pub type Attempt<'h> = Result<(), Obstacle<'h>>;

pub enum Obstacle<'h> {
    Escape(Escape<'h>),
    Stop(Stop),
}

impl Obstacle<'_> {
    /// For work that cannot be tried again, and can lack only memory.
    pub fn into_stop(self) -> Stop {
        match self {
            Self::Stop(stop) => stop,
            Self::Escape(_) => HeapFull.into(),
        }
    }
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

impl World {
    #[inline]
    pub(super) fn gate(&mut self, gate: Gate) -> Result<(), Stop> {
        match gate {
            Gate::Collect => return Ok(self.replenish()?),
            Gate::Answered if self.thread.answer(&self.heap) => self.begin_slice(),
            Gate::Answered => {}
            _ => return self.try_gate(gate),
        }
        Ok(())
    }

    #[inline]
    fn try_gate(&mut self, gate: Gate) -> Result<(), Stop> {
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
                Escape::Failure(failure) => {
                    let (trace, answer) = (
                        thread.trace(heap),
                        answer_of(gate).filter(|_| failure.can_be_answered()),
                    );
                    return raise(failure, &trace, answer, heap, runtime, thread);
                }
                Escape::Shortage(_) | Escape::Request(Request::CollectAndRepeat) if last_try => {
                    return raise(
                        Failure::from(HeapFull),
                        &thread.trace(heap),
                        None,
                        heap,
                        runtime,
                        thread,
                    );
                }
                Escape::Shortage(_) | Escape::Request(Request::CollectAndRepeat) => {
                    self.collect_all()?
                }
                Escape::Request(Request::Collect) => {
                    thread.set(OAR[0], Object::UNSPECIFIED);
                    return Ok(self.collect_all()?);
                }
                Escape::Request(Request::Verify) => {
                    thread.set(OAR[0], Object::TRUE);
                    self.verify();
                    break;
                }
                Escape::Request(Request::FailureIn(continuation, failure)) => {
                    let resumed = continuation::enter(
                        heap,
                        thread,
                        continuation,
                        &[],
                        &runtime.routines().switching,
                    );
                    resumed.map_err(Obstacle::into_stop)?;
                    thread.context[LR] = thread.context.pc.0;
                    return raise(failure, &thread.trace(heap), None, heap, runtime, thread);
                }
                Escape::Request(Request::Later) => {
                    thread.repeat_gate();
                    return self.call_hook(Hook::Defer);
                }
                Escape::Request(Request::Turn(turn)) => {
                    thread.repeat_gate();
                    self.begin_turn(turn);
                    break;
                }
                Escape::Request(Request::Idle(deadline)) => {
                    self.errand = Some(Errand::Idle(deadline));
                    break;
                }
                Escape::Request(Request::Uncaught(object)) => {
                    return Err(Stop::Exit(runtime.report(object, &thread.trace(heap))));
                }
                Escape::Request(Request::Call(..) | Request::Values(_)) => {
                    panic!("{gate:?} is no function in Rust")
                }
                Escape::Request(Request::Exit(status)) => return Err(Stop::Exit(status)),
            }
        }
        Ok(())
    }

    /// Raises the error for a failed check, or for a fault in a user's machine code.
    pub(super) fn failed(&mut self, cause: context::Trap, pc: VirtAddr) -> Result<(), Stop> {
        let Self {
            heap,
            runtime,
            thread,
            ..
        } = self;
        let heap = &*heap;
        let trap = Trap {
            pc,
            count: thread.count(),
            register: &|register| thread.get(heap, register),
        };
        let checked = runtime
            .explain(&trap)
            .filter(|_| cause == context::Trap::Break);
        let Some(Escape::Failure(failure)) = checked.or_else(|| runtime.explain_native(pc, &cause))
        else {
            panic!(
                "{cause} in compiled code, at {pc}{}",
                runtime.backtrace(&thread.trace(heap))
            )
        };
        let (trace, answer) = (
            thread.trace(heap),
            runtime.is_at_entry(pc).then_some(Answer::AsResult),
        );
        if answer.is_some() {
            // The answer will be the procedure's own result.
            thread.take_values(heap);
            (thread.context.pc, thread.context[NAR]) = (VirtAddr(thread.context[LR]), 1);
        }
        raise(failure, &trace, answer, heap, runtime, thread)
    }
}

/// Compiled code assumes nothing about what these gates give, so any object will do.
fn answer_of(gate: Gate) -> Option<Answer> {
    match gate {
        Gate::Primitive(_) => Some(Answer::AsResult),
        Gate::Arithmetic(_) => Some(Answer::InScratch),
        _ => None,
    }
}

/// Raises an error from where the program is. The registers are kept only if a handler may answer it,
/// and there is room.
fn raise<'h>(
    failure: Failure<'h>,
    trace: &[VirtAddr],
    answer: Option<Answer>,
    heap: &'h Heap,
    runtime: &mut Runtime,
    thread: &mut Thread,
) -> Result<(), Stop> {
    thread.core.drop_lock();
    let is_kept = answer.is_some_and(|answer| {
        thread
            .tentatively(heap, |thread| thread.suspend(heap, answer))
            .is_ok()
    });
    let call = runtime.condition(
        heap,
        failure,
        if is_kept {
            Delivery::Ask
        } else {
            Delivery::Raise
        },
        trace,
    )?;
    thread.apply(call, runtime.routines());
    if is_kept {
        thread.context[LR] = runtime.routines().answered.0;
    }
    Ok(())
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
            let operands = [0, 1].map(|index| thread.stacked_value(heap, index));
            let operands = &operands[..operator.operand_count()];
            let result = runtime.call(heap, runtime.operator(operator), operands)?;
            thread.set(O6, result);
        }
        Gate::Box(raw) => thread.set(O6, box_raw(heap, raw, thread.context[TMP0])?),
        Gate::Unbox(raw) => thread.context[TMP0] = unbox_raw(raw, thread.get(heap, O6))?,
        Gate::CaptureCopy => {
            continuation::capture(heap, thread, Depths::Copied, &runtime.routines().switching)?
        }
        Gate::Capture => {
            continuation::capture(heap, thread, Depths::Shared, &runtime.routines().switching)?
        }
        Gate::LeaveFrames => thread.use_stacks(thread.stack_pointers()),
        Gate::Finished => return Err(Obstacle::Stop(Stop::Exit(0))),
        _ => thread.tentatively(heap, |thread| move_values(gate, heap, runtime, thread))?,
    }
    Ok(())
}

/// The gates that push or pop.
fn move_values<'h>(
    gate: Gate,
    heap: &'h Heap,
    runtime: &mut Runtime,
    thread: &mut Thread,
) -> Attempt<'h> {
    let (new, count) = (heap.movable(), thread.context[TMP0] as usize);
    match (gate, thread.frames(heap)) {
        (Gate::NewObjectFrame, Some(frames)) => {
            thread.use_frames(frames.with_objects(heap, count)?)
        }
        (Gate::NewNumberFrame, Some(frames)) => {
            thread.use_frames(frames.with_numbers(heap, count)?)
        }
        (Gate::Cross, _) => thread.cross(heap, runtime.routines().cross_back)?,
        (Gate::Resume, _) => continuation::resume(heap, thread, &runtime.routines().switching)?,
        (Gate::SpreadResults, _) => thread.pass(heap, &spread_out(heap, thread)?)?,
        (Gate::SpreadArguments, _) => {
            let (mut arguments, procedure) = (spread_out(heap, thread)?, thread.get(heap, OAR[7]));
            arguments.push(procedure);
            thread.pass(heap, &arguments)?;
            thread.set(O6, procedure);
        }
        (Gate::GatherResults, _) => {
            let results = thread.take_values(heap);
            thread.set(OAR[0], new.list(results.into_iter(), Object::NIL)?);
        }
        (Gate::GatherArguments, _) => {
            let mut arguments = thread.take_values(heap);
            let procedure = arguments.pop().unwrap_or(Object::NIL);
            thread.set(
                O6,
                new.list(arguments.into_iter().skip(count), Object::NIL)?,
            );
            thread.set(OAR[7], procedure);
        }
        (Gate::Function(primitive), None) => {
            let arguments = thread.take_values(heap);
            return function(primitive, &arguments, heap, runtime, thread);
        }
        (Gate::Returned, None) => {
            let (results, [link, primitive]) = (thread.take_values(heap), thread.pop_numbers(heap));
            thread.context[LR] = link;
            return function(
                PrimitiveId(primitive as u16),
                &results,
                heap,
                runtime,
                thread,
            );
        }
        _ => panic!(
            "{gate:?} from the wrong convention, at {}",
            thread.context.pc
        ),
    }
    Ok(())
}

/// Runs a function in Rust. It calls out by ending, and says which function gets the results. So
/// nothing of Rust's is on the stack meanwhile, and a continuation may leave or re-enter the call.
fn function<'h>(
    primitive: PrimitiveId,
    arguments: &[Object<'h>],
    heap: &'h Heap,
    runtime: &mut Runtime,
    thread: &mut Thread,
) -> Attempt<'h> {
    match runtime.call(heap, primitive, arguments) {
        Ok(result) => thread.pass(heap, &[result]),
        Err(Escape::Request(Request::Values(results))) => thread.pass(heap, &results),
        Err(Escape::Request(Request::Call(values, PrimitiveId(receiver)))) => {
            let procedure = values.last().copied().unwrap_or(Object::NIL);
            let entry = procedure
                .entry()
                .ok_or_else(|| Escape::expected("a procedure", procedure))?;
            thread.push_numbers(heap, &[thread.context[LR], receiver.into()])?;
            thread.context[LR] = runtime.routines().returned.0;
            thread.context.pc = entry;
            thread.pass(heap, &values)
        }
        Err(escape) => Err(escape.into()),
    }
}

fn spread_out<'h>(heap: &'h Heap, thread: &Thread) -> Outcome<'h, Vec<Object<'h>>> {
    let first = OAR.map(|register| thread.get(heap, register));
    spread(&first[..7], thread.get(heap, O6))
}
