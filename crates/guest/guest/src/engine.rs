//! Runs a guest from an address until it needs the host, choosing for each block between the
//! interpreter and compiled code.

use crate::blocks::Blocks;
use crate::interpreter::{Interpreter, Outcome};
use crate::ir::RegisterSet;
use crate::jit::{Arrival, Jit};
use crate::{Access, Action, Cause, Datum, FrontEnd, GuestAddr, Host, Machine, RETURN_ADDRESS};
use alloc::{boxed::Box, string::ToString, vec::Vec};
use xukut_profile::Part;

/// When code is compiled.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum JitMode {
    /// Never.
    Off,
    /// When interpreting it has cost about as much as compiling it will.
    #[default]
    Hot,
    /// Before it first runs.
    Always,
}

/// How much of a guest's code has been translated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct JitCounts {
    /// The blocks that were lifted to the IR.
    pub blocks: u64,
    /// The traces that were compiled.
    pub traces: u64,
    /// The guest's instructions in those. One may be in several.
    pub instructions: u64,
    /// The size of their code.
    pub bytes: u64,
    /// The traces that were discarded, because their code changed or room ran out.
    pub discarded: u64,
}

impl JitCounts {
    /// Each count, with the name that `--stats` gives it.
    pub fn named(self) -> [(&'static str, u64); 5] {
        [
            ("blocks-lifted", self.blocks),
            ("traces-compiled", self.traces),
            ("guest-instructions-compiled", self.instructions),
            ("bytes-compiled", self.bytes),
            ("traces-discarded", self.discarded),
        ]
    }
}

impl core::ops::Add for JitCounts {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            blocks: self.blocks + other.blocks,
            traces: self.traces + other.traces,
            instructions: self.instructions + other.instructions,
            bytes: self.bytes + other.bytes,
            discarded: self.discarded + other.discarded,
        }
    }
}

/// Why the engine has stopped.
pub(crate) enum Pause {
    Returned,
    Import(usize, Vec<Datum>),
    /// The host wants a turn, after which the guest goes on from here.
    Suspended(GuestAddr),
    Exited(i32),
    /// With the instruction to blame.
    Faulted(Cause, GuestAddr),
}

/// What running some code came to.
pub(crate) struct Step {
    pub outcome: Outcome,
    pub from: Origin,
    pub arrival: Arrival,
}

/// The guest instruction that ran last.
#[derive(Clone, Copy)]
pub(crate) enum Origin {
    /// A block's address, and the index of an operation there.
    Interpreted(GuestAddr, usize),
    Compiled {
        instruction: GuestAddr,
        /// The registers that are as that instruction had them.
        exact: RegisterSet,
        /// Whether a later instruction may be the one at fault.
        is_shared: bool,
    },
}

/// Tells whether a guest has had its time, and tells the profile where that went.
pub(crate) struct Clock<'a> {
    host: &'a mut dyn Host,
    pub deadline: Option<u64>,
    is_profiled: bool,
}

impl Clock<'_> {
    #[inline]
    pub(crate) fn charge(&mut self, part: Part) {
        if self.is_profiled {
            self.host.charge(&|| (part, None));
        }
    }

    /// Charges the guest's function at the address that `place` gives.
    #[inline]
    pub(crate) fn charge_code(
        &mut self,
        part: Part,
        front_end: &dyn FrontEnd,
        place: impl Fn() -> GuestAddr,
    ) {
        if self.is_profiled {
            self.host.charge(&|| {
                let symbol = front_end.symbols().before(place());
                (
                    part,
                    Some(symbol.map_or_else(|| place().to_string(), |it| it.name.clone())),
                )
            });
        }
    }

    pub(crate) fn reason_to_stop(&mut self) -> Option<Cause> {
        let is_late = self
            .deadline
            .is_some_and(|deadline| self.host.nanoseconds() >= deadline);
        is_late
            .then_some(Cause::OutOfTime)
            .or_else(|| self.host.is_interrupted().then_some(Cause::Interrupted))
    }
}

pub(crate) struct Engine {
    pub machine: Machine,
    pub blocks: Blocks,
    /// When the guest must have stopped, by the host's clock.
    pub deadline: Option<u64>,
    /// The registers that the last fault left as its instruction had them.
    pub exact: RegisterSet,
    interpreter: Interpreter,
    jit: Box<Jit>,
}

impl Engine {
    pub(crate) fn new(front_end: Box<dyn FrontEnd>, machine: Machine, mode: JitMode) -> Self {
        Self {
            jit: Box::new(Jit::new(mode, front_end.architecture())),
            machine,
            blocks: Blocks::new(front_end),
            deadline: None,
            exact: RegisterSet::ALL,
            interpreter: Interpreter::default(),
        }
    }

    pub(crate) fn counts(&self) -> JitCounts {
        JitCounts {
            blocks: self.blocks.lifted,
            ..self.jit.counts
        }
    }

    pub(crate) fn run(&mut self, mut pc: GuestAddr, host: &mut dyn Host) -> Pause {
        let (mut previous, mut arrival, mut steps) = (None, Arrival::Afresh, 0_u8);
        let is_profiled = host.is_profiled();
        while pc != RETURN_ADDRESS {
            let mut clock = Clock {
                host,
                deadline: self.deadline,
                is_profiled,
            };
            clock.charge(Part::Runtime);
            steps = steps.wrapping_add(1);
            if steps == 0
                && let Some(cause) = clock.reason_to_stop()
            {
                return Pause::Faulted(cause, pc);
            }
            let step = self.step(pc, arrival, &mut clock);
            let from = step.from;
            arrival = step.arrival;
            let action = match step.outcome {
                Outcome::Jump(next) => {
                    (pc, previous) = (next, Some(from));
                    continue;
                }
                Outcome::Stale(address) => {
                    self.forget(address);
                    pc = address;
                    continue;
                }
                Outcome::Service(number, next) => {
                    let front_end = &mut self.blocks.front_end;
                    front_end.serve(number, next, &mut self.machine, host)
                }
                Outcome::Fault(cause) => Err(cause),
            };
            match action {
                Ok(Action::Continue(next)) if host.wants_turn() => return Pause::Suspended(next),
                Ok(Action::Continue(next)) => (pc, previous) = (next, Some(from)),
                Ok(Action::Import(index, arguments)) => return Pause::Import(index, arguments),
                Ok(Action::Exit(status)) => return Pause::Exited(status),
                Err(cause) => {
                    // The jump is to blame for a bad target, rather than what is not there.
                    let bad_target = cause == Cause::Wild(Access::Execute, pc);
                    let culprit = previous.filter(|_| bad_target).unwrap_or(from);
                    return Pause::Faulted(cause, self.blame(culprit));
                }
            }
        }
        Pause::Returned
    }

    /// The instruction at fault.
    #[cold]
    fn blame(&mut self, mut origin: Origin) -> GuestAddr {
        if let Origin::Compiled {
            instruction,
            exact,
            is_shared,
        } = origin
        {
            self.exact = exact;
            origin = is_shared
                .then(|| self.fault_again(instruction))
                .flatten()
                .unwrap_or(origin);
        }
        match origin {
            Origin::Compiled { instruction, .. } => instruction,
            Origin::Interpreted(block, index) => {
                let record = self.blocks.records.get(&block);
                record.map_or(block, |record| record.block.instruction_of(index))
            }
        }
    }

    /// Interprets the instructions that shared an access, to see which of them faults.
    fn fault_again(&mut self, first: GuestAddr) -> Option<Origin> {
        let record = self.blocks.at(first, &mut self.machine);
        let (outcome, index) = self.interpreter.run(&record.block, &mut self.machine);
        let is_found = matches!(outcome, Outcome::Fault(_));
        if !is_found {
            self.exact = RegisterSet::EMPTY;
        }
        is_found.then_some(Origin::Interpreted(first, index))
    }

    /// Runs the block at `pc`, and perhaps more.
    #[inline]
    fn step(&mut self, pc: GuestAddr, mut arrival: Arrival, clock: &mut Clock) -> Step {
        loop {
            if !self.machine.changed.is_empty() || self.blocks.are_too_many {
                self.forget_changed();
                arrival = Arrival::Afresh;
            }
            let Some(record) = self.blocks.records.get_mut(&pc) else {
                self.blocks.add(pc, &mut self.machine);
                clock.charge(Part::Lifter);
                continue;
            };
            if let Some(unit) = record.unit {
                return self
                    .jit
                    .run(unit, arrival, &self.blocks, &mut self.machine, clock);
            } else if record.is_stale(&mut self.machine) {
                self.forget(pc);
                arrival = Arrival::Afresh;
                continue;
            } else if self.jit.is_due(record) {
                arrival = self
                    .jit
                    .compile(pc, arrival, &mut self.blocks, &mut self.machine);
                clock.charge(Part::Jit);
                continue;
            }
            record.runs = record.runs.saturating_add(1);
            let (outcome, index) = self.interpreter.run(&record.block, &mut self.machine);
            if let Outcome::Jump(target) = outcome {
                record.note_exit(index as u16, target);
            }
            clock.charge_code(Part::Interpreter, &*self.blocks.front_end, || pc);
            return Step {
                outcome,
                from: Origin::Interpreted(pc, index),
                arrival: Arrival::Afresh,
            };
        }
    }

    /// Forgets a block, and the code that was made from it.
    fn forget(&mut self, address: GuestAddr) {
        for unit in self.blocks.forget(address) {
            self.jit.discard(unit, &mut self.blocks, &mut self.machine);
        }
    }

    #[cold]
    fn forget_changed(&mut self) {
        if self.blocks.are_too_many {
            self.jit.discard_all(&mut self.blocks, &mut self.machine);
            self.blocks.forget_all();
        }
        for range in core::mem::take(&mut self.machine.changed) {
            for address in self.blocks.within(&range) {
                self.forget(address);
            }
        }
    }
}
