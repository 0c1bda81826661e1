//! Runs a guest from an address until it needs the host, choosing for each block between the
//! interpreter and compiled code.

use crate::blocks::Blocks;
use crate::interpreter::{Interpreter, Outcome};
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

/// What running some code came to, and the guest instruction that ran last, if it is known.
pub(crate) struct Step {
    pub outcome: Outcome,
    pub from: Origin,
}

/// An operation: its block's address, and its index there.
#[derive(Clone, Copy, Default)]
pub(crate) struct Origin {
    pub block: GuestAddr,
    pub index: usize,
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

    /// Charges the guest's function at `address`. `how` follows its name.
    #[inline]
    pub(crate) fn charge_code(&mut self, front_end: &dyn FrontEnd, address: GuestAddr, how: &str) {
        if self.is_profiled {
            self.host.charge(&|| {
                let symbol = front_end.symbols().before(address);
                (
                    Part::Guests,
                    Some(symbol.map_or_else(|| address.to_string(), |it| it.name.clone()) + how),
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
    interpreter: Interpreter,
    #[cfg(feature = "jit")]
    jit: Option<Box<crate::jit::Jit>>,
}

impl Engine {
    #[cfg_attr(not(feature = "jit"), expect(unused_variables, unused_mut))]
    pub(crate) fn new(front_end: Box<dyn FrontEnd>, mut machine: Machine, mode: JitMode) -> Self {
        Self {
            #[cfg(feature = "jit")]
            jit: crate::jit::Jit::new(mode, front_end.architecture(), &mut machine),
            machine,
            blocks: Blocks::new(front_end),
            deadline: None,
            interpreter: Interpreter::default(),
        }
    }

    pub(crate) fn run(&mut self, mut pc: GuestAddr, host: &mut dyn Host) -> Pause {
        let (mut previous, mut steps) = (None, 0_u8);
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
            let Step { outcome, from } = self.step(pc, &mut clock);
            let action = match outcome {
                Outcome::Direct(next) | Outcome::Indirect(next) => {
                    (pc, previous) = (next, Some(from));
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
                    return Pause::Faulted(cause, self.instruction_at(culprit));
                }
            }
        }
        Pause::Returned
    }

    fn instruction_at(&self, origin: Origin) -> GuestAddr {
        match self.blocks.records.get(&origin.block) {
            Some(record) if origin.index < record.block.ops.len() => {
                record.block.instruction_of(origin.index)
            }
            _ => origin.block,
        }
    }

    /// Runs the block at `pc`, and perhaps more.
    fn step(&mut self, pc: GuestAddr, clock: &mut Clock) -> Step {
        loop {
            if self.blocks.may_have_changed(&self.machine) {
                self.forget_changed();
            }
            let Some(record) = self.blocks.records.get_mut(&pc) else {
                self.blocks.add(pc, &mut self.machine);
                clock.charge(Part::Jit);
                continue;
            };
            #[cfg(feature = "jit")]
            if let Some(jit) = &mut self.jit {
                if let Some(code) = record.tier.code {
                    return jit.run(pc, code, &mut self.blocks, &mut self.machine, clock);
                } else if jit.is_due(record) {
                    jit.consider(pc, &mut self.blocks, &mut self.machine);
                    clock.charge(Part::Jit);
                    continue;
                }
            }
            record.runs += 1;
            let (outcome, index) = self.interpreter.run(&record.block, &mut self.machine);
            if let Outcome::Indirect(target) = outcome {
                record.note_target(index, target);
            }
            clock.charge_code(&*self.blocks.front_end, pc, ", interpreted");
            let from = Origin { block: pc, index };
            return Step { outcome, from };
        }
    }

    fn forget_changed(&mut self) {
        if self.blocks.forget_changed(&mut self.machine) {
            #[cfg(feature = "jit")]
            if let Some(jit) = &mut self.jit {
                jit.discard(&mut self.blocks);
            }
        }
    }
}
