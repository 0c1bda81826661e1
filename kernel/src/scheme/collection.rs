//! When to collect, and how to stop every program at any instruction for it.

use alloc::boxed::Box;
use core::iter;

use xukut_abi::{Value, VirtAddr};
use xukut_heap::{Collection, Corruption, HeapFull, Roots};
use xukut_profile::Part;
use xukut_runtime::Pause;

use super::thread::Thread;
use super::{Stop, World};
use crate::cores::{self, Stopped};
use crate::devices::timer;
use crate::profile;

fn broken(corruption: Corruption, pc: VirtAddr) -> ! {
    panic!("the roles are broken at {pc}: {corruption}")
}

struct Threads<'t>(&'t mut Thread, &'t mut [Box<Thread>]);

impl Threads<'_> {
    fn each(&mut self) -> impl Iterator<Item = &mut Thread> {
        iter::once(&mut *self.0).chain(self.1.iter_mut().map(|thread| &mut **thread))
    }
}

// SAFETY: it visits what each thread does.
unsafe impl Roots for Threads<'_> {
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

impl World {
    /// Gives a program whose window is full another.
    pub(super) fn replenish(&mut self) -> Result<(), HeapFull> {
        if self.stress.is_some() || self.heap.wants_collection() || !self.heap.next_window() {
            self.collect()?;
        }
        Ok(())
    }

    pub(super) fn collect(&mut self) -> Result<(), HeapFull> {
        if self.stress.is_none() {
            return self.collect_normally(Collection::AsNeeded);
        }
        let outcome = self.heap.stress(&mut *self.thread);
        self.open_window();
        outcome.unwrap_or_else(|corruption| broken(corruption, self.thread.context.pc))
    }

    pub(super) fn collect_all(&mut self) -> Result<(), HeapFull> {
        self.collect_normally(Collection::Major)
    }

    /// Leaves the other programs as the collector may see them, each with an empty window.
    /// Also gives the time at which the last had stopped.
    fn stop_others(&mut self) -> (Option<Stopped>, u64) {
        let stopped = (!self.others.is_empty()).then(cores::stop_others);
        let time = timer::count();
        for other in &mut self.others {
            other.rewind(self.runtime.routines());
            self.heap.retire_window();
            other.close_window(&self.heap);
            self.heap.retire_window();
            other.open_window(&self.heap);
        }
        (stopped, time)
    }

    fn collect_normally(&mut self, how: Collection) -> Result<(), HeapFull> {
        let (majors, start) = (self.heap.statistics().major_collections, timer::count());
        profile::charge(&|| (Part::Runtime, None));
        let (_stopped, stop) = self.stop_others();
        let mut threads = Threads(&mut self.thread, &mut self.others);
        threads.each().for_each(Thread::trim_stacks);
        let outcome = self.heap.collect(&mut threads, how);
        threads
            .each()
            .for_each(|thread| thread.objects.lower_watermark(thread.osp()));
        self.open_window();
        profile::charge(&|| (Part::Collector, None));
        let counts = self.heap.statistics();
        let [stopping, whole] = [stop, timer::count()].map(|time| timer::nanoseconds(time - start));
        self.runtime.after_collection(
            &self.heap,
            Pause {
                is_major: counts.major_collections > majors,
                stopping,
                whole,
            },
        );
        defmt::trace!(
            "collected: {} bytes in use, after {} major collections",
            counts.bytes_in_use,
            counts.major_collections
        );
        if outcome.is_err() && self.thread.core.is_in_scheduler() && !self.heap.window().is_empty()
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
            self.thread.restart(self.runtime.routines()),
        );
        if let Some(rewind) = rewind {
            if self
                .retry
                .is_some_and(|(start, reached)| start == rewind.pc && pc <= reached)
            {
                return Ok(());
            }
            self.thread.rewind(self.runtime.routines());
        }
        self.retry = rewind.map(|rewind| (rewind.pc, pc));
        self.steps += u32::from(self.retry.is_none());
        self.thread.close_window(&self.heap);
        Ok(self.collect()?)
    }
}
