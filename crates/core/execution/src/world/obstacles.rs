//! Trying a gate, and dealing with the obstacle if it has no result.

use xukut_abi::gate::Gate;
use xukut_abi::register::{LR, O6, OAR};
use xukut_heap::{Heap, HeapFull, Object};

use super::errors::raise;
use super::{Errand, World};
use crate::continuation;
use crate::gates::attempt;
use crate::library::{Errors, Hook, Library};
use crate::machine::Machine;
use crate::thread::{Destination, Thread};
use crate::{Failure, Obstacle, Request, Stop, Turn};

impl<M: Machine> World<M> {
    #[inline]
    pub(super) fn gate(&mut self, gate: Gate) -> Result<(), Stop> {
        match gate {
            Gate::Collect => return Ok(self.replenish()?),
            Gate::Answered if self.thread.restore(&self.heap) => self.begin_slice(),
            Gate::Answered => {}
            _ => return self.try_gate(gate),
        }
        Ok(())
    }

    #[inline]
    fn try_gate(&mut self, gate: Gate) -> Result<(), Stop> {
        let mut has_collected = false;
        loop {
            let (heap, library, thread) = (&self.heap, &mut self.library, &mut *self.thread);
            let Err(obstacle) = attempt(gate, heap, library, thread) else {
                return Ok(());
            };
            // An obstacle borrows the heap, so what needs the whole world comes back as a sequel.
            match overcome(obstacle, gate, has_collected, heap, library, thread)? {
                Sequel::CollectAndRepeat => self.collect_all()?,
                sequel => return self.follow(sequel),
            }
            has_collected = true;
        }
    }

    fn follow(&mut self, sequel: Sequel) -> Result<(), Stop> {
        match sequel {
            Sequel::Nothing => {}
            Sequel::Collect | Sequel::CollectAndRepeat => self.collect_all()?,
            Sequel::Verify => self.verify(),
            Sequel::Defer => self.call_hook(Hook::Defer)?,
            Sequel::Turn(turn) => self.begin_turn(turn),
            Sequel::Idle(deadline) => self.errand = Some(Errand::Idle(deadline)),
        }
        Ok(())
    }
}

/// What is left to do about an obstacle, once no object is borrowed.
enum Sequel {
    Nothing,
    Collect,
    CollectAndRepeat,
    Verify,
    Defer,
    Turn(Turn),
    Idle(Option<u64>),
}

/// Does the part of dealing with an obstacle that involves objects.
fn overcome<'h, M: Machine>(
    obstacle: Obstacle<'h>,
    gate: Gate,
    has_collected: bool,
    heap: &'h Heap,
    library: &mut M::Library,
    thread: &mut Thread<M>,
) -> Result<Sequel, Stop> {
    let (failure, destination) = match obstacle {
        Obstacle::Stop(stop) => return Err(stop),
        Obstacle::Failure(failure) => {
            let destination = destination_of(gate).filter(|_| failure.can_be_answered());
            (failure, destination)
        }
        Obstacle::Shortage(_) | Obstacle::Request(Request::CollectAndRepeat) if has_collected => {
            (Failure::from(HeapFull), None)
        }
        Obstacle::Shortage(_) => return Ok(Sequel::CollectAndRepeat),
        Obstacle::Request(request) => return grant(request, heap, library, thread),
    };
    raise(
        failure,
        &thread.trace(heap),
        destination,
        heap,
        library,
        thread,
    )?;
    Ok(Sequel::Nothing)
}

fn grant<'h, M: Machine>(
    request: Request<'h>,
    heap: &'h Heap,
    library: &mut M::Library,
    thread: &mut Thread<M>,
) -> Result<Sequel, Stop> {
    Ok(match request {
        Request::CollectAndRepeat => Sequel::CollectAndRepeat,
        Request::Collect => {
            // What is left in `o6` and the argument registers is dead, and must keep nothing alive.
            for register in OAR.into_iter().chain([O6]) {
                thread.set(register, Object::UNSPECIFIED);
            }
            Sequel::Collect
        }
        Request::Verify => {
            thread.set(OAR[0], Object::TRUE);
            Sequel::Verify
        }
        Request::Later => {
            thread.repeat_gate();
            Sequel::Defer
        }
        Request::Repeat => {
            thread.repeat_gate();
            Sequel::Nothing
        }
        Request::Turn(turn) => {
            thread.repeat_gate();
            Sequel::Turn(turn)
        }
        Request::Idle(deadline) => Sequel::Idle(deadline),
        Request::FailureIn(target, failure) => {
            continuation::enter(heap, thread, target, &[], &library.routines().switching)
                .map_err(Obstacle::into_stop)?;
            thread.context[LR] = thread.context.pc.0;
            raise(failure, &thread.trace(heap), None, heap, library, thread)?;
            Sequel::Nothing
        }
        Request::Uncaught(object) => {
            return Err(Stop::Exit(library.report(object, &thread.trace(heap))));
        }
        Request::Exit(status) => return Err(Stop::Exit(status)),
        Request::Call(..) | Request::Values(_) => {
            panic!("only a function in Rust may call or give values")
        }
    })
}

/// Where a handler's answer goes. Compiled code assumes nothing about the result of a primitive,
/// so any object will do.
fn destination_of(gate: Gate) -> Option<Destination> {
    matches!(gate, Gate::Primitive(_)).then_some(Destination::Result)
}
