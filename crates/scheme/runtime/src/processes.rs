//! What the scheduler, which is `scheme/scheduler.scm`, needs of Rust.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use xukut_execution::Failure;
use xukut_execution::library::Hook;
use xukut_heap::{Handle, Heap, Object};

use crate::call::{Call, Outcome, Primitive, Request};
use crate::{ProcessId, Runtime};

pub const TABLE: &[Primitive] = &[
    ("%start-scheduler", 3..=3, |call| {
        call.runtime.processes.hooks =
            Some([0, 1, 2].map(|index| call.heap.hold(call.argument(index))));
        Ok(Object::UNSPECIFIED)
    }),
    ("%idle", 1..=1, |call| {
        Err(Request::Idle(call.argument(0).as_fixnum().map(|time| time as u64)).into())
    }),
    // The kernel answers these three itself.
    ("%wake", 0..=0, |_| Ok(Object::UNSPECIFIED)),
    ("%wake-at", 1..=1, |_| Ok(Object::UNSPECIFIED)),
    ("%take-news", 0..=0, |_| Ok(Object::FALSE)),
    ("%interrupt?", 0..=0, |call| {
        Ok((call.runtime.heeds_interrupts() && call.runtime.host.has_interrupt()).into())
    }),
    ("%initialised", 0..=0, |call| {
        let process = call.runtime.host.process();
        call.runtime.end_initialising(process);
        Ok(Object::UNSPECIFIED)
    }),
    ("%fail-in", 2..=2, |call| {
        Err(Request::FailureIn(call.argument(0), Failure::blameless(&call.text(1)?)).into())
    }),
    ("%note-failure", 2..=2, note_failure),
    ("%forget-failure", 1..=1, |call| {
        let process = ProcessId(call.count(0)? as u64);
        call.runtime
            .processes
            .failures
            .retain(|(failed, _)| *failed != process);
        Ok(Object::UNSPECIFIED)
    }),
];

/// The most failures that are kept for a report.
const FAILURE_LIMIT: usize = 16;

#[derive(Default)]
pub struct Processes {
    hooks: Option<[Handle; 3]>,
    /// The process that is to run the code for some variables of the built-in library, which
    /// already count as defined. Until it has, it is not stopped, and no other compiles.
    pub initialising: Option<ProcessId>,
    /// The reports of errors that have ended processes, and have reached nobody.
    failures: Vec<(ProcessId, String)>,
}

impl Runtime {
    /// Whether any program has used processes.
    #[inline]
    pub fn has_scheduler(&self) -> bool {
        self.processes.hooks.is_some()
    }

    /// A procedure of the scheduler, if there is one.
    pub fn hook<'h>(&self, heap: &'h Heap, hook: Hook) -> Option<Object<'h>> {
        Some(heap.get(&self.processes.hooks.as_ref()?[hook as usize]))
    }

    /// Whether the process that is running may be made to wait for others.
    pub fn may_preempt(&mut self) -> bool {
        self.processes.initialising != Some(self.host.process())
    }

    pub(crate) fn await_library<'h>(&mut self) -> Outcome<'h, ()> {
        match self.processes.initialising {
            Some(process) if process != self.host.process() => Err(Request::Later.into()),
            _ => Ok(()),
        }
    }

    pub(crate) fn end_initialising(&mut self, process: ProcessId) {
        if self
            .processes
            .initialising
            .take_if(|it| *it == process)
            .is_some()
        {
            self.host.announce();
        }
    }

    pub(crate) fn report_failures(&mut self) {
        for (ProcessId(number), report) in core::mem::take(&mut self.processes.failures) {
            self.host.end_line();
            self.write_error(&format!(
                "process {number} has failed, and has not been joined:\n{report}"
            ));
        }
    }
}

fn note_failure<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    if call.runtime.processes.failures.len() < FAILURE_LIMIT {
        let (process, (report, _)) = (
            ProcessId(call.count(0)? as u64),
            call.runtime.describe(call.argument(1), &[]),
        );
        call.runtime.processes.failures.push((process, report));
    }
    Ok(Object::UNSPECIFIED)
}
