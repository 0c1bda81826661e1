//! The JIT: from hot blocks to aarch64 code that runs in the guest's own address space.
//!
//! [`trace`] copies the likeliest path from a block, [`select`] chooses its instructions, and
//! [`allocate`] gives them registers. The result is a unit. The guest's busiest registers are
//! [pinned](homes) to the processor's, so units [branch](exits) straight to one another.

mod a64;
mod allocate;
mod assembly;
mod compile;
mod draft;
mod exits;
mod homes;
mod liveness;
mod routines;
mod select;
mod tables;
mod trace;
mod units;

use alloc::boxed::Box;
use alloc::vec::Vec;

use self::a64::Host;
use self::compile::Workshop;
use self::exits::Destination;
use self::homes::Homes;
pub(crate) use self::liveness::FlagUse;
use self::routines::{LEFT, Routines};
use self::tables::Tables;
pub(crate) use self::units::UnitId;
use self::units::Units;
use crate::backend::{CODE, CodeAddr, Processor, TABLES, Trap};
use crate::blocks::{Blocks, Record};
use crate::engine::{Clock, Origin, Step};
use crate::interpreter::Outcome;
use crate::ir::{Helper, RegisterSet};
use crate::{Architecture, Cause, GuestAddr, JitCounts, JitMode, Machine};

/// Compiling a block costs about as much as interpreting it this many times.
const HOT_RUNS: u32 = 12;

/// The helpers that compiled code calls, by number.
#[derive(Default)]
struct Helpers(Vec<Helper>);

impl Helpers {
    /// The kernel has far fewer helpers than there are numbers.
    fn number_of(&mut self, helper: Helper) -> u16 {
        let known = self
            .0
            .iter()
            .position(|&other| core::ptr::fn_addr_eq(other, helper));
        known.unwrap_or_else(|| {
            self.0.push(helper);
            self.0.len() - 1
        }) as u16
    }
}

/// What there is once something has been compiled.
struct Running {
    processor: Box<dyn Processor>,
    routines: Routines,
    tables: Tables,
    units: Units,
    helpers: Helpers,
    /// Where the units start, and where the next will go.
    first_code: CodeAddr,
    next_code: CodeAddr,
}

pub(crate) struct Jit {
    mode: JitMode,
    architecture: Architecture,
    homes: Homes,
    running: Option<Running>,
    workshop: Workshop,
    pub counts: JitCounts,
}

/// How the guest has come to a block.
#[derive(Clone, Copy)]
pub(crate) enum Arrival {
    /// Not from compiled code.
    Afresh,
    /// By the exit of compiled code with this index, which can now be made to go there itself.
    Directly(usize),
    /// By a computed jump that the tables had no answer for.
    Computed,
}

impl Jit {
    pub(crate) fn new(mode: JitMode, architecture: Architecture) -> Self {
        Self {
            mode,
            architecture,
            homes: Homes::new(&architecture),
            running: None,
            workshop: Workshop::default(),
            counts: JitCounts::default(),
        }
    }

    /// Whether a block that has no unit should now get one.
    #[inline]
    pub(crate) fn is_due(&self, record: &Record) -> bool {
        !record.is_refused
            && match self.mode {
                JitMode::Off => false,
                JitMode::Hot => record.runs >= HOT_RUNS,
                JitMode::Always => true,
            }
    }

    /// Gets a processor and gives it the shared routines. If there is none, all is interpreted.
    fn start(&mut self, machine: &mut Machine) -> Option<()> {
        if self.running.is_none() {
            let mode = core::mem::replace(&mut self.mode, JitMode::Off);
            let mut processor = machine.backend.processor()?;
            let (routines, code) = Routines::assemble(
                &self.architecture,
                &self.homes,
                &mut self.workshop.assembly,
                CODE.start,
            )?;
            processor.write(CODE.start, code)?;
            let first_code = CODE.start.after(code.len() as u32);
            self.running = Some(Running {
                processor,
                routines,
                tables: Tables::new(routines.leave, &mut *machine.backend),
                units: Units::default(),
                helpers: Helpers::default(),
                first_code,
                next_code: first_code,
            });
            self.mode = mode;
        }
        Some(())
    }

    /// Puts a unit out of the reach of all code, if it is not yet.
    pub(crate) fn discard(&mut self, id: UnitId, blocks: &mut Blocks, machine: &mut Machine) {
        let Some(running) = &mut self.running else {
            return;
        };
        let unit = running.units.get(id);
        match blocks.records.get_mut(&unit.address) {
            Some(record) if record.unit != Some(id) => return,
            Some(record) => (record.unit, record.runs, record.copies) = (None, 1, 0),
            None => {}
        }
        for (address, word) in core::mem::take(&mut unit.links) {
            running.processor.write(address, &[word]);
        }
        running.tables.remove(unit.address, &mut *machine.backend);
        self.counts.discarded += 1;
    }

    pub(crate) fn discard_all(&mut self, blocks: &mut Blocks, machine: &mut Machine) {
        let Some(running) = &mut self.running else {
            return;
        };
        for record in blocks.records.values_mut() {
            (record.unit, record.copies) = (None, 0);
            record.dependents.clear();
        }
        self.counts.discarded = self.counts.traces;
        (running.units, running.next_code) = (Units::default(), running.first_code);
        running.tables.clear(&mut *machine.backend);
    }

    /// Runs a unit, and those that it leads to.
    pub(crate) fn run(
        &mut self,
        id: UnitId,
        arrival: Arrival,
        blocks: &Blocks,
        machine: &mut Machine,
        clock: &mut Clock,
    ) -> Step {
        let running = self.running.as_mut().expect("a unit has been compiled");
        running.link(arrival, id, machine);
        let registers = running.processor.registers();
        let unit = running.units.get(id);
        (
            registers[Host::TARGET.index()],
            registers[Host::TABLE.index()],
        ) = (unit.code.0, TABLES.0);
        let (entry, mut pc) = (unit.address, running.routines.enter);
        let cause = loop {
            let trap;
            (trap, pc) = running.processor.run(pc, clock.deadline.is_some());
            let refusal = match trap {
                Trap::Call(LEFT) => match running.exit_taken() {
                    Some(step) => return step,
                    None => Some(damaged()),
                },
                Trap::Call(number) => running.help(number, machine),
                Trap::Access(address, access) => machine.grant(address, access).err(),
                Trap::Interrupt => {
                    let place = || running.units.near(pc).unwrap_or(entry);
                    clock.charge_code(xukut_profile::Part::Guests, &*blocks.front_end, place);
                    clock.reason_to_stop()
                }
                Trap::Other => Some(damaged()),
            };
            if let Some(cause) = refusal {
                break cause;
            }
        };
        running.fault(cause, pc, entry, &self.homes, machine)
    }
}

fn damaged() -> Cause {
    Cause::Platform("the guest has damaged its compiled code's own data".into())
}

impl Running {
    /// Makes the way that the guest has come lead straight to a unit.
    #[inline]
    fn link(&mut self, arrival: Arrival, id: UnitId, machine: &mut Machine) -> Option<()> {
        let unit = self.units.get(id);
        let (address, code, needs_flags) = (unit.address, unit.code, unit.needs_flags);
        match arrival {
            Arrival::Afresh => {}
            Arrival::Computed => {
                self.tables
                    .insert(address, code, needs_flags, &mut *machine.backend)
            }
            Arrival::Directly(index) => {
                let exit = self.units.exits.get(index)?;
                let (place, word) =
                    exit.patch(code, needs_flags, |place| self.processor.read(place))?;
                let old = self.processor.read(place);
                self.processor.write(place, &[word])?;
                self.units.get(id).links.push((place, old));
            }
        }
        Some(())
    }

    fn help(&mut self, number: u16, machine: &mut Machine) -> Option<Cause> {
        let Some(helper) = self.helpers.0.get(usize::from(number)) else {
            return Some(damaged());
        };
        let arguments = &mut machine.state().arguments;
        arguments[0] = helper(arguments[0], arguments[1], arguments[2], arguments[3]);
        None
    }

    /// The link register tells which exit has called [`Routines::leave`].
    fn exit_taken(&mut self) -> Option<Step> {
        let registers = self.processor.registers();
        let (link, target) = (
            registers[Host::LINK.index()],
            registers[Host::TARGET.index()],
        );
        let index = self.units.exit_at(CodeAddr(link.wrapping_sub(4)))?;
        let exit = &self.units.exits[index];
        let (outcome, arrival) = match exit.to {
            Destination::Jump(next) | Destination::Call(next) => {
                (Outcome::Jump(next), Arrival::Directly(index))
            }
            Destination::Computed => (Outcome::Jump(GuestAddr(target)), Arrival::Computed),
            Destination::Service(number, next) => (Outcome::Service(number, next), Arrival::Afresh),
            Destination::Fault(ref cause) => (Outcome::Fault(cause.clone()), Arrival::Afresh),
            Destination::Stale(address) => (Outcome::Stale(address), Arrival::Afresh),
        };
        let from = Origin::Compiled {
            instruction: exit.from,
            exact: RegisterSet::ALL,
            is_shared: false,
        };
        Some(Step {
            outcome,
            from,
            arrival,
        })
    }

    /// Brings the state up to date, as far as it can be, after the code was stopped at `pc`.
    #[cold]
    fn fault(
        &mut self,
        cause: Cause,
        pc: CodeAddr,
        entry: GuestAddr,
        homes: &Homes,
        machine: &mut Machine,
    ) -> Step {
        let is_stopped = matches!(cause, Cause::OutOfTime | Cause::Interrupted);
        let access = self.units.access_at(pc).filter(|_| !is_stopped);
        // In the shared routines, the registers may be half loaded.
        let (mut trap, mut next) = (Trap::Interrupt, self.routines.leave);
        while trap == Trap::Interrupt && pc >= self.first_code {
            (trap, next) = self.processor.run(next, false);
        }
        let lag = access.map_or(0, |access| access.stack_lag.into());
        let stack = machine.get(homes.stack_pointer).wrapping_add_signed(lag);
        machine.set(homes.stack_pointer, stack);
        let near = || self.units.near(pc).unwrap_or(entry);
        Step {
            outcome: Outcome::Fault(cause),
            from: Origin::Compiled {
                instruction: access.map_or_else(near, |access| access.instruction),
                exact: access.map_or(RegisterSet::EMPTY, |_| homes.exact),
                is_shared: access.is_some_and(|access| access.is_shared),
            },
            arrival: Arrival::Afresh,
        }
    }
}
