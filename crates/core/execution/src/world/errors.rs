//! Raising an error in a program, by making it call the library's `raise`.

use xukut_abi::VirtAddr;
use xukut_abi::register::{LR, NAR};
use xukut_heap::Heap;

use super::World;
use crate::library::{Errors, Fault, Library};
use crate::machine::Machine;
use crate::obstacle::OVERFLOW;
use crate::thread::{Destination, Thread};
use crate::{Delivery, Failure, Stop, Trap};

impl<M: Machine> World<M> {
    /// Raises the error for a failed check, or for a fault in a user's machine code.
    pub(super) fn faulted(&mut self, trap: Trap, pc: VirtAddr) -> Result<(), Stop> {
        let (heap, library, thread) = (&self.heap, &mut self.library, &mut *self.thread);
        let trace = thread.trace(heap);
        let fault = Fault {
            trap,
            pc,
            count: thread.count(),
            register: &|register| thread.get(heap, register),
        };
        let Some(failure) = library.explain(&fault) else {
            let callers = library.backtrace(&trace);
            panic!("{trap} in compiled code, at {pc}{callers}")
        };
        let destination = library.is_at_entry(pc).then_some(Destination::Result);
        if destination.is_some() {
            // A handler's answer will be returned to the caller, as the procedure's own result.
            thread.take_values(heap);
            (thread.context.pc, thread.context[NAR]) = (VirtAddr(thread.context[LR]), 1);
        }
        raise(failure, &trace, destination, heap, library, thread)
    }

    /// Gives up the computation, and raises an error in its dynamic environment. A handler can
    /// still leave by a continuation, whose stacks are in the heap.
    #[cold]
    pub(super) fn recover(&mut self, cause: &str) {
        self.thread.rewind(self.library.routines());
        self.thread.close_buffer(&self.heap);
        self.thread.core.drop_lock();
        let trace = self.thread.trace(&self.heap);
        let cause = match self.is_mostly_frames() {
            true => OVERFLOW,
            false => cause,
        };
        self.thread.abandon();
        // If the heap is still full, the error is raised from the heap's reserve.
        let _ = self.collect_all();
        let (heap, library) = (&self.heap, &mut self.library);
        let Ok(call) = library.condition(heap, Failure::blameless(cause), Delivery::Raise, &trace)
        else {
            M::exit(library.finish(heap, None), Some(cause))
        };
        self.thread.apply(call, library.routines());
        self.open_buffer();
    }

    /// On frames, endless recursion fills the heap and not a stack.
    fn is_mostly_frames(&self) -> bool {
        let frames = self.thread.frames(&self.heap);
        let size = frames.map_or(0, |frames| frames.size());
        2 * size as u64 > self.heap.statistics().bytes_in_use
    }
}

/// Raises an error from where the program is. With a `destination`, and if there is room, the
/// program's registers are saved first, so that it can go on with a handler's answer.
pub(super) fn raise<'h, M: Machine>(
    failure: Failure<'h>,
    trace: &[VirtAddr],
    destination: Option<Destination>,
    heap: &'h Heap,
    library: &mut M::Library,
    thread: &mut Thread<M>,
) -> Result<(), Stop> {
    thread.core.drop_lock();
    let is_saved = destination.is_some_and(|destination| {
        let saved = thread.tentatively(heap, |thread| thread.suspend(heap, destination));
        saved.is_ok()
    });
    let delivery = match is_saved {
        true => Delivery::Ask,
        false => Delivery::Raise,
    };
    let call = library.condition(heap, failure, delivery, trace)?;
    thread.apply(call, library.routines());
    if is_saved {
        thread.context[LR] = library.routines().answered.0;
    }
    Ok(())
}
