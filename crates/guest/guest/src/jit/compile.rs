//! Compiles the trace from a hot block, and with it those that its calls return to.

use alloc::vec::Vec;

use smallvec::SmallVec;

use super::allocate::Allocation;
use super::assembly::{Assembly, Label, Layout};
use super::draft::Draft;
use super::exits::Exit;
use super::select::Selection;
use super::trace::{Step, Trace, Tracer};
use super::units::Unit;
use super::{Arrival, Jit, Running};
use crate::backend::CODE;
use crate::blocks::Blocks;
use crate::ir::Value;
use crate::{GuestAddr, JitMode, Machine};

/// No more traces are added to an assembly of this many words, so that `tbz` reaches its cold part.
const WORD_LIMIT: usize = 2000;

/// With fewer bytes than this to spare, code is left to the interpreter.
const COMPILING_ROOM: usize = 2 << 20;

/// All code is discarded when fewer bytes than this are left for more.
const LAST_ROOM: i64 = 1 << 20;

/// What one compilation leaves for the next to use again.
#[derive(Default)]
pub struct Workshop {
    trace: Trace,
    values: Vec<Value>,
    selection: Selection,
    draft: Draft,
    allocation: Allocation,
    pub assembly: Assembly,
    /// The blocks that the assembly's traces depend on, one trace's after another's.
    sources: Vec<GuestAddr>,
}

/// A trace in the assembly.
struct Assembled {
    address: GuestAddr,
    start: Label,
    needs_flags: bool,
    is_loop: bool,
    sources: usize,
}

impl Jit {
    /// Gives the block at `address` a unit, or marks it as refused. Gives `arrival` again, unless
    /// the code that it came from has been discarded to make room.
    pub(crate) fn compile(
        &mut self,
        address: GuestAddr,
        mut arrival: Arrival,
        blocks: &mut Blocks,
        machine: &mut Machine,
    ) -> Arrival {
        let room = machine.backend.room();
        // A list that is full moves to a place twice its size.
        let is_full = |it: &Running| {
            CODE.end - it.next_code < LAST_ROOM || 2 * it.units.size() > room.max(COMPILING_ROOM)
        };
        if self.running.as_ref().is_some_and(is_full) {
            self.discard_all(blocks, machine);
            arrival = Arrival::Afresh;
        }
        let is_able = room >= COMPILING_ROOM && self.start(machine).is_some();
        // A loop's invariants can take too many registers, and a long chain of traces too much room.
        let mut attempt = |is_ambitious| self.attempt(address, is_ambitious, blocks, machine);
        let is_compiled = is_able && attempt(true).or_else(|| attempt(false)).is_some();
        blocks.at(address, machine).is_refused = !is_compiled;
        arrival
    }

    fn attempt(
        &mut self,
        address: GuestAddr,
        is_ambitious: bool,
        blocks: &mut Blocks,
        machine: &mut Machine,
    ) -> Option<()> {
        let (mut traces, mut next) = (SmallVec::<[Assembled; 8]>::new(), Some(address));
        self.workshop.assembly.clear();
        self.workshop.sources.clear();
        while let Some(address) = next {
            traces.push(self.assemble(address, is_ambitious, blocks, machine)?);
            // The processor expects a return to come back just after its call.
            let is_wanted = |to: &GuestAddr| {
                let record = blocks.records.get(to);
                record.is_some_and(|it| it.unit.is_none() && it.runs > 0)
                    && traces.iter().all(|it| it.address != *to)
            };
            let has_room = is_ambitious && self.workshop.assembly.length() < WORD_LIMIT;
            next = self
                .workshop
                .trace
                .continuation
                .filter(is_wanted)
                .filter(|_| has_room);
        }
        let running = self.running.as_mut()?;
        let (layout, code) = self.workshop.assembly.finish(running.next_code)?;
        let end = running.next_code.after(code.len() as u32);
        running.processor.write(running.next_code, code)?;
        running.next_code = end;
        self.counts.traces += traces.len() as u64;
        self.counts.bytes += size_of_val(code) as u64;
        self.workshop.record(&traces, layout, running, blocks);
        Some(())
    }

    fn assemble(
        &mut self,
        address: GuestAddr,
        hoists: bool,
        blocks: &mut Blocks,
        machine: &mut Machine,
    ) -> Option<Assembled> {
        let Workshop {
            trace,
            values,
            selection,
            draft,
            allocation,
            assembly,
            sources,
        } = &mut self.workshop;
        let (running, start) = (self.running.as_mut()?, assembly.here());
        Tracer::new(
            trace,
            values,
            &self.architecture,
            self.homes.exact,
            blocks,
            machine,
        )
        .run(address, self.mode == JitMode::Always);
        selection.select(trace, hoists, &self.homes, &mut running.helpers, draft);
        u16::try_from(draft.virtuals.len()).ok()?;
        allocation.assemble(draft, &self.homes, &running.routines, assembly)?;
        sources.extend(&trace.sources);
        let count =
            |wanted: fn(&Step) -> bool| trace.steps.iter().filter(|step| wanted(step)).count();
        self.counts.instructions += count(|step| matches!(step, Step::Instruction(_))) as u64;
        Some(Assembled {
            address,
            start,
            needs_flags: trace.needs_flags,
            is_loop: trace.loop_length > 0,
            sources: trace.sources.len(),
        })
    }
}

impl Workshop {
    /// Enters the traces of the assembly, which has been installed.
    fn record(
        &mut self,
        traces: &[Assembled],
        layout: Layout,
        running: &mut Running,
        blocks: &mut Blocks,
    ) {
        let (units, mut sources) = (&mut running.units, self.sources.iter());
        for trace in traces {
            let unit = units.add(Unit {
                address: trace.address,
                code: layout.address(trace.start),
                needs_flags: trace.needs_flags,
                links: Vec::new(),
            });
            for source in sources.by_ref().take(trace.sources) {
                if let Some(record) = blocks
                    .records
                    .get_mut(source)
                    .filter(|it| it.dependents.last() != Some(&unit))
                {
                    record.dependents.push(unit);
                }
            }
            if let Some(record) = blocks.records.get_mut(&trace.address) {
                (record.unit, record.is_loop) = (Some(unit), record.is_loop || trace.is_loop);
            }
        }
        let accesses = self.assembly.accesses.iter().flatten();
        units
            .accesses
            .extend(accesses.map(|&(label, access)| (layout.address(label), access)));
        let exits = self
            .assembly
            .exits
            .iter_mut()
            .flat_map(|exits| exits.drain(..));
        units.exits.extend(exits.map(|exit| Exit {
            from: exit.from,
            to: exit.to,
            branch: exit.branch.map(|label| layout.address(label)),
            shortcut: layout.address(exit.shortcut),
            tail: layout.address(exit.tail),
        }));
    }
}
