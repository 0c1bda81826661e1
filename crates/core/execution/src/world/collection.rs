//! When to collect, and how to stop every program at any instruction for it.

use alloc::boxed::Box;
use core::{iter, mem};

use xukut_abi::{Value, VirtAddr};
use xukut_heap::{Collection, Corruption, HeapFull, Roots};

use super::World;
use crate::Stop;
use crate::library::{Library, Pause};
use crate::machine::Machine;
use crate::thread::Thread;

fn broken(corruption: Corruption, pc: VirtAddr) -> ! {
    panic!("the roles are broken at {pc}: {corruption}")
}

/// The programs of all the cores.
struct Threads<'t, M: Machine>(&'t mut Thread<M>, &'t mut [Box<Thread<M>>]);

impl<M: Machine> Threads<'_, M> {
    fn each(&mut self) -> impl Iterator<Item = &mut Thread<M>> {
        iter::once(&mut *self.0).chain(self.1.iter_mut().map(|thread| &mut **thread))
    }
}

// SAFETY: it visits only what the threads' own `Roots` visit.
unsafe impl<M: Machine> Roots for Threads<'_, M> {
    fn for_each(&mut self, visit: &mut dyn FnMut(&'static str, &mut [Value])) {
        self.each().for_each(|thread| thread.for_each(visit));
    }

    fn for_each_recent(&mut self, visit: &mut dyn FnMut(&'static str, &mut [Value])) {
        self.each().for_each(|thread| thread.for_each_recent(visit));
    }

    fn for_each_number(&mut self, visit: &mut dyn FnMut(&[u64])) {
        self.each().for_each(|thread| thread.for_each_number(visit));
    }
}

impl<M: Machine> World<M> {
    /// Gives the program a new allocation buffer, after a collection if one is needed.
    pub(super) fn replenish(&mut self) -> Result<(), HeapFull> {
        // Under stress, two cores could otherwise take each other's buffers away for ever.
        let is_stressed =
            self.settings.stress.is_some() && !mem::take(&mut self.thread.has_lost_buffer);
        if is_stressed || self.heap.wants_collection() || !self.heap.next_buffer() {
            self.collect()?;
        }
        Ok(())
    }

    pub(super) fn collect(&mut self) -> Result<(), HeapFull> {
        if self.settings.stress.is_none() {
            return self.collect_normally(Collection::AsNeeded);
        }
        let _stopped = self.stop_others();
        let outcome = self
            .heap
            .stress(&mut Threads(&mut self.thread, &mut self.others));
        self.open_buffer();
        outcome.unwrap_or_else(|corruption| broken(corruption, self.thread.context.pc))
    }

    pub(super) fn collect_all(&mut self) -> Result<(), HeapFull> {
        self.collect_normally(Collection::Major)
    }

    /// Stops the other programs, takes each out of any restartable sequence, and empties its
    /// allocation buffer.
    /// Also gives the time at which the last had stopped.
    fn stop_others(&mut self) -> (Option<M::Stopped>, u64) {
        let stopped = (!self.others.is_empty()).then(M::stop_others);
        let time = M::uptime();
        for other in &mut self.others {
            other.rewind(self.library.routines());
            self.heap.retire_buffer();
            other.close_buffer(&self.heap);
            self.heap.retire_buffer();
            other.open_buffer(&self.heap);
            other.has_lost_buffer = true;
        }
        (stopped, time)
    }

    fn collect_normally(&mut self, how: Collection) -> Result<(), HeapFull> {
        let (majors, start) = (self.heap.statistics().major_collections, M::uptime());
        M::before_collection();
        let (_stopped, stop) = self.stop_others();
        let mut threads = Threads(&mut self.thread, &mut self.others);
        threads.each().for_each(Thread::trim_stacks);
        let outcome = self.heap.collect(&mut threads, how);
        threads
            .each()
            .for_each(|thread| thread.objects.lower_watermark(thread.osp()));
        self.open_buffer();
        let counts = self.heap.statistics();
        M::after_collection(&counts);
        let pause = Pause {
            is_major: counts.major_collections > majors,
            stopping: stop - start,
            whole: M::uptime() - start,
        };
        self.library.after_collection(&self.heap, pause);
        // No error can be raised inside the scheduler, so it goes on in the heap's reserve.
        if outcome.is_err() && self.thread.core.is_in_scheduler() && !self.heap.buffer().is_empty()
        {
            self.thread.is_owed_error = true;
            return Ok(());
        }
        outcome
    }

    pub(super) fn verify(&mut self) {
        let _stopped = self.stop_others();
        let outcome = self
            .heap
            .verify(&mut Threads(&mut self.thread, &mut self.others));
        outcome.unwrap_or_else(|corruption| broken(corruption, self.thread.context.pc));
    }

    /// Collects after one instruction. A sequence that is rewound for that gets one instruction
    /// further on each retry, so every point in it is tried, and it still ends.
    pub(super) fn stepped(&mut self) -> Result<(), Stop> {
        let (pc, rewind) = (
            self.thread.context.pc,
            self.thread.restart(self.library.routines()),
        );
        if let Some(rewind) = rewind {
            if self
                .retry
                .is_some_and(|(start, reached)| start == rewind.pc && pc <= reached)
            {
                return Ok(());
            }
            self.thread.rewind(self.library.routines());
        }
        self.retry = rewind.map(|rewind| (rewind.pc, pc));
        self.steps += u32::from(self.retry.is_none());
        self.thread.close_buffer(&self.heap);
        Ok(self.collect()?)
    }
}
