//! What each gate does. [`Gate`] describes them.

use alloc::vec::Vec;

use xukut_abi::gate::{Gate, PrimitiveId};
use xukut_abi::register::{LR, O6, OAR, TMP0, TMP1};
use xukut_heap::{Heap, Object};

use crate::continuation::{self, Depths};
use crate::library::{Answer, Library, Primitives};
use crate::machine::Machine;
use crate::obstacle::Attempt;
use crate::thread::Thread;
use crate::{Failure, Obstacle, Request, Stop};

#[inline]
pub fn attempt<'h, M: Machine>(
    gate: Gate,
    heap: &'h Heap,
    library: &mut M::Library,
    thread: &mut Thread<M>,
) -> Attempt<'h> {
    match gate {
        Gate::Primitive(primitive) => {
            let arguments = OAR.map(|register| thread.get(heap, register));
            let result =
                library.call(heap, primitive, &arguments[..thread.count().min(OAR.len())])?;
            thread.set(OAR[0], result);
        }
        Gate::NewBlock => {
            let (length, kind) = (thread.context[TMP0], thread.context[TMP1]);
            thread.set(
                O6,
                heap.movable().sized(kind, length, thread.get(heap, O6))?,
            );
        }
        Gate::Box(raw) => thread.set(O6, M::Library::box_raw(heap, raw, thread.context[TMP0])?),
        Gate::Unbox(raw) => {
            thread.context[TMP0] = M::Library::unbox_raw(raw, thread.get(heap, O6))?
        }
        Gate::CaptureCopy => {
            continuation::capture(heap, thread, Depths::Copied, &library.routines().switching)?
        }
        Gate::Capture => {
            continuation::capture(heap, thread, Depths::Shared, &library.routines().switching)?
        }
        Gate::LeaveFrames => thread.use_stacks(thread.stack_pointers()),
        Gate::Finished => return Err(Obstacle::Stop(Stop::Exit(0))),
        _ => thread.tentatively(heap, |thread| move_values(gate, heap, library, thread))?,
    }
    Ok(())
}

/// The gates that push or pop.
fn move_values<'h, M: Machine>(
    gate: Gate,
    heap: &'h Heap,
    library: &mut M::Library,
    thread: &mut Thread<M>,
) -> Attempt<'h> {
    let (new, count) = (heap.movable(), thread.context[TMP0] as usize);
    match (gate, thread.frames(heap)) {
        (Gate::NewObjectFrame, Some(frames)) => {
            thread.use_frames(frames.with_objects(heap, count)?)
        }
        (Gate::NewNumberFrame, Some(frames)) => {
            thread.use_frames(frames.with_numbers(heap, count)?)
        }
        (Gate::Cross, _) => thread.cross(heap, library.routines().cross_back)?,
        (Gate::Resume, _) => continuation::resume(heap, thread, &library.routines().switching)?,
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
            return function(primitive, &arguments, heap, library, thread);
        }
        (Gate::Returned, None) => {
            let (results, [link, primitive]) = (thread.take_values(heap), thread.pop_numbers(heap));
            thread.context[LR] = link;
            return function(
                PrimitiveId(primitive as u16),
                &results,
                heap,
                library,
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

/// Runs a function in Rust. To call a procedure, the function returns a request that names another
/// function to get the results. So no Rust is on the stack during the call, and a continuation may
/// leave or re-enter it.
fn function<'h, M: Machine>(
    primitive: PrimitiveId,
    arguments: &[Object<'h>],
    heap: &'h Heap,
    library: &mut M::Library,
    thread: &mut Thread<M>,
) -> Attempt<'h> {
    match library.call(heap, primitive, arguments) {
        Ok(result) => thread.pass(heap, &[result]),
        Err(Obstacle::Request(Request::Values(results))) => thread.pass(heap, &results),
        Err(Obstacle::Request(Request::Call(values, PrimitiveId(receiver)))) => {
            let procedure = values.last().copied().unwrap_or(Object::NIL);
            let entry = procedure
                .entry()
                .ok_or_else(|| Failure::new("expected a procedure, found", &[procedure]))?;
            thread.push_numbers(heap, &[thread.context[LR], receiver.into()])?;
            thread.context[LR] = library.routines().returned.0;
            thread.context.pc = entry;
            thread.pass(heap, &values)
        }
        Err(obstacle) => Err(obstacle),
    }
}

fn spread_out<'h, M: Machine>(heap: &'h Heap, thread: &Thread<M>) -> Answer<'h, Vec<Object<'h>>> {
    let first = OAR.map(|register| thread.get(heap, register));
    M::Library::spread(&first[..7], thread.get(heap, O6))
}
