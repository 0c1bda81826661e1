//! Error objects, and the report of one that nothing caught.
//!
//! An error object is a record of a message, irritants, a kind and a trace. The trace is only the
//! addresses that were in `pc`, `lr` and the number stack; the code map makes places of them.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt::Write;

use xukut_abi::{Kind, VirtAddr};
use xukut_compiler::Description;
pub(crate) use xukut_execution::Origin;
use xukut_execution::{Delivery, Failure};
use xukut_heap::{Heap, HeapFull, Object};
use xukut_link::status;
use xukut_syntax::Name;
use xukut_syntax::tree::Site;

use crate::call::elements;
use crate::printer::{Style, excerpt};
use crate::symbols::{fields, is_symbol};
use crate::{Runtime, library};

/// The most callers that a report shows.
const CALLER_LIMIT: usize = 8;

impl Runtime {
    /// What is known of a procedure that was compiled from Scheme.
    pub(crate) fn description_of(&self, procedure: Object) -> Option<&Description> {
        self.evaluator.compiler.map().procedure(procedure.entry()?)
    }

    /// The sites among `trace`, innermost first.
    pub(crate) fn sites(
        &self,
        mut trace: impl Iterator<Item = VirtAddr>,
    ) -> impl Iterator<Item = &Site> {
        let map = self.evaluator.compiler.map();
        let start = |address| map.procedure(address).map(core::ptr::from_ref);
        let (pc, link) = (trace.next().unwrap_or_default(), trace.next());
        let here = map.trap(pc).map_or_else(|| map.call(pc), |(_, site)| site);
        // After a call has returned, `lr` still points into the caller itself.
        let link = link.filter(|&link| here.is_none() || start(link) != start(pc));
        here.into_iter().chain(
            link.into_iter()
                .chain(trace)
                .filter_map(|address| map.call(address)),
        )
    }

    /// The operation that failed. The library's private procedures have no name, so one of them is
    /// blamed on its caller, unless a tail call has left only the user's own procedure to blame.
    fn blamed(&self, trace: &[VirtAddr]) -> Option<&Name> {
        let mut sites = self.sites(trace.iter().copied()).enumerate();
        let (depth, site) = sites.find(|(_, site)| !site.operation.is_empty())?;
        let in_library = || self.evaluator.session.has_built_in(&site.operation);
        (depth == 0 || in_library()).then_some(&site.operation)
    }

    /// What Ctrl-C reports of a program that is at `pc`.
    pub fn interruption<'h>(&mut self, pc: VirtAddr) -> Failure<'h> {
        self.host.end_line();
        let is_users = |procedure: &&Description| !library::is_built_in(&procedure.place);
        let own = self
            .evaluator
            .compiler
            .map()
            .procedure(pc)
            .filter(is_users)
            .and_then(|procedure| procedure.name.as_ref());
        Failure::blameless(&own.map_or("interrupted".into(), |name| {
            format!("interrupted in {name}")
        }))
    }

    /// The procedure that is to be given `failure`, and its list of arguments.
    pub fn condition<'h>(
        &mut self,
        heap: &'h Heap,
        failure: Failure<'h>,
        delivery: Delivery,
        trace: &[VirtAddr],
    ) -> Result<[Object<'h>; 2], HeapFull> {
        let Failure {
            kind,
            origin,
            mut message,
            irritants,
        } = failure;
        if let (Origin::Operation, Some(operation)) = (origin, self.blamed(trace)) {
            message = format!("{operation}: {message}");
        }
        let trace = if origin == Origin::Placed { &[] } else { trace };
        let trace: Vec<_> = trace.iter().map(|address| address.0).collect();
        let new = heap.movable();
        let record = [
            self.symbols.intern(heap, "error-object")?,
            new.string(&message)?,
            new.list(irritants.into_iter(), Object::NIL)?,
            self.symbols.intern(heap, kind)?,
            new.words(Kind::NumberStack, &trace)?,
        ];
        let raise = match delivery {
            Delivery::Interrupt => self.prompt.on_interrupt.as_ref(),
            _ => self
                .raise
                .as_ref()
                .map(|both| &both[usize::from(delivery == Delivery::Ask)]),
        };
        let raise = raise.ok_or(HeapFull)?;
        let error = new.objects(Kind::Record, &record)?;
        Ok([heap.get(raise), new.pair(error, Object::NIL)?])
    }

    /// Tells the user that `raised` was not caught, and gives the exit status for that. `trace`
    /// serves an object that has none of its own.
    pub fn report(&mut self, raised: Object, trace: &[VirtAddr]) -> u8 {
        let (report, status) = self.describe(raised, trace);
        self.host.end_line();
        self.write_error(&report);
        status
    }

    pub(crate) fn describe(&self, raised: Object, trace: &[VirtAddr]) -> (String, u8) {
        let map = self.evaluator.compiler.map();
        let (text, trace, status) = match fields(raised, "error-object") {
            Some([message, irritants, kind, trace]) => {
                let mut text = excerpt(message.get(), Style::Display, map);
                for irritant in elements(irritants.get())
                    .unwrap_or_default()
                    .into_iter()
                    .take(20)
                {
                    text = text + " " + excerpt(irritant, Style::Write, map).as_str();
                }
                let trace = trace.get().words(Kind::NumberStack).unwrap_or_default();
                let faulted = is_symbol(kind.get(), "guest-fault");
                let status = if faulted {
                    status::GUEST_FAULT
                } else {
                    status::UNCAUGHT_ERROR
                };
                (
                    text,
                    trace.iter().map(|word| VirtAddr(word.get())).collect(),
                    status,
                )
            }
            _ => {
                let text = format!("nothing caught {}", excerpt(raised, Style::Write, map));
                (text, trace.to_vec(), status::UNCAUGHT_ERROR)
            }
        };
        (self.with_places(&text, trace), status)
    }

    /// The Scheme procedures that `trace` is in, a line each, for the report of a fault in the kernel.
    pub fn backtrace(&self, trace: &[VirtAddr]) -> String {
        let map = self.evaluator.compiler.map();
        let lines = self.sites(trace.iter().copied()).take(CALLER_LIMIT);
        let here = trace
            .first()
            .and_then(|&pc| map.procedure(pc)?.name.as_ref());
        let here = here.map(|name| format!("\n  in {name}"));
        here.into_iter()
            .chain(
                lines
                    .map(|site| format!("\n  in the call of {} at {}", site.operation, site.place)),
            )
            .collect()
    }

    fn with_places(&self, text: &str, trace: Vec<VirtAddr>) -> String {
        let mut sites: Vec<_> = self
            .sites(trace.into_iter())
            .filter(|site| !site.built_in)
            .collect();
        sites.dedup_by_key(|site| &site.place);
        let Some((first, callers)) = sites.split_first() else {
            return format!("error: {text}\n");
        };
        let mut report = format!("error: {}: {text}\n", first.place);
        for caller in callers.iter().take(CALLER_LIMIT) {
            // Writing to a string cannot fail.
            let _ = writeln!(
                report,
                "  in the call of {} at {}",
                caller.operation, caller.place
            );
        }
        report
    }
}
