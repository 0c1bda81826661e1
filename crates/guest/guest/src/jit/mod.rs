//! The JIT: hot regions, through Cranelift, to code that runs in the guest's own address space.
//!
//! A region is whatever can be reached from its first block, through calls and returns too. Inside
//! it the guest's registers are SSA variables, which are written back only on the way out.

mod hints;
mod liveness;
mod operators;
mod region;
mod simplify;
mod trace;
mod translate;

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::ops::Range;

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};

use self::liveness::Flags;
use self::region::Region;
use crate::backend::{CodeAddr, Processor, SITE_NEEDS_ENGINE, Stop, Supervisor};
use crate::blocks::{Blocks, Record};
use crate::engine::{Clock, Origin, Step};
use crate::interpreter::Outcome;
use crate::ir::{Block, Helper};
use crate::{Access, Architecture, Cause, FrontEnd, GuestAddr, JitMode, Machine, RETURN_ADDRESS};

/// Compiling an operation costs about as much as interpreting it this many times.
const HOT_RUNS: u64 = 500;

/// With fewer bytes than this to spare, code is left to the interpreter.
const COMPILING_ROOM: usize = 8 << 20;

/// The first argument of the upcall that reports a store near code. Any other names a helper.
const CODE_STORE: u64 = u64::MAX;

/// What the JIT knows of one block.
pub(crate) struct Tier {
    /// The region that starts there.
    pub code: Option<CodeAddr>,
    /// Whether its calls have been looked at for flags that are read after them.
    inspected: bool,
    /// Whether compiling from there has failed.
    refused: bool,
}

impl Tier {
    pub(crate) fn of(block: &Block) -> Self {
        Self {
            code: None,
            inspected: block.return_addresses().next().is_none(),
            refused: false,
        }
    }
}

/// A place in compiled code where it may stop, and what that means.
struct Site {
    origin: Origin,
    meaning: Meaning,
}

#[derive(Clone)]
enum Meaning {
    Direct,
    Indirect,
    Service(u32),
    Fault(Cause),
}

/// What the regions so far refer to by number.
#[derive(Default)]
struct Tables {
    sites: Vec<Site>,
    helpers: Vec<Helper>,
    /// The code of each operation that can trap, and of the rest of each block, in order of address, with its site.
    code: Vec<(Range<CodeAddr>, usize)>,
}

impl Tables {
    fn site_at(&self, pc: CodeAddr) -> Option<&Site> {
        let (range, site) = self
            .code
            .get(self.code.partition_point(|(range, _)| range.end <= pc))?;
        self.sites.get(*site).filter(|_| range.contains(&pc))
    }
}

pub(crate) struct Jit {
    mode: JitMode,
    architecture: Architecture,
    processor: Box<dyn Processor>,
    isa: OwnedTargetIsa,
    flags: Flags,
    tables: Tables,
}

fn aarch64() -> Option<OwnedTargetIsa> {
    let mut settings = settings::builder();
    for (name, value) in [
        ("opt_level", "speed"),
        ("enable_verifier", "false"),
        ("unwind_info", "false"),
    ] {
        settings.set(name, value).ok()?;
    }
    isa::lookup_by_name("aarch64")
        .ok()?
        .finish(settings::Flags::new(settings))
        .ok()
}

impl Jit {
    pub(crate) fn new(
        mode: JitMode,
        architecture: Architecture,
        machine: &mut Machine,
    ) -> Option<Box<Self>> {
        (mode != JitMode::Off).then_some(())?;
        Some(Box::new(Self {
            mode,
            architecture,
            processor: machine.backend.processor()?,
            isa: aarch64()?,
            flags: Flags::new(architecture.flags),
            tables: Tables::default(),
        }))
    }

    fn is_hot(&self, record: &Record) -> bool {
        !record.tier.refused && (self.mode == JitMode::Always || record.runs >= HOT_RUNS)
    }

    /// Whether [`Self::consider`] has anything to do before this block is interpreted.
    #[inline]
    pub(crate) fn is_due(&self, record: &Record) -> bool {
        !record.tier.inspected || self.is_hot(record)
    }

    pub(crate) fn consider(
        &mut self,
        entry: GuestAddr,
        blocks: &mut Blocks,
        machine: &mut Machine,
    ) {
        self.inspect(entry, blocks, machine);
        if self.is_hot(blocks.at(entry, machine)) {
            let region = Region::grow(entry, self.mode, self.architecture, blocks, machine);
            region
                .sources()
                .for_each(|address| self.inspect(address, blocks, machine));
            let code = self.compile(&region, blocks, machine);
            let tier = &mut blocks.at(entry, machine).tier;
            (tier.code, tier.refused) = (code, code.is_none());
        }
    }

    fn inspect(&mut self, address: GuestAddr, blocks: &mut Blocks, machine: &mut Machine) {
        let inspected = core::mem::replace(&mut blocks.at(address, machine).tier.inspected, true);
        if !inspected && self.flags.learn_from_calls(address, blocks, machine) {
            self.discard(blocks);
        }
    }

    fn compile(
        &mut self,
        region: &Region,
        blocks: &mut Blocks,
        machine: &mut Machine,
    ) -> Option<CodeAddr> {
        (machine.backend.room() >= COMPILING_ROOM).then_some(())?;
        let setting = translate::Setting {
            registers: self.architecture.registers,
            upcall: self.processor.upcall(),
            state: self.processor.state(),
            watches_stores: blocks.watches_stores,
            dead_at: &mut |exit| self.flags.dead_at(exit, blocks, machine),
        };
        let function = translate::translate(region, setting, &mut self.tables, &*self.isa);
        let mut context = Context::for_function(function);
        let compiled = context
            .compile(&*self.isa, &mut ControlPlane::default())
            .ok()?;
        let buffer = Some(&compiled.buffer).filter(|buffer| buffer.relocs().is_empty())?;
        let Some(code) = self.processor.install(buffer.data()) else {
            self.discard(blocks);
            return None;
        };
        for located in buffer
            .get_srclocs_sorted()
            .iter()
            .filter(|it| !it.loc.is_default())
        {
            let [start, end] =
                [located.start, located.end].map(|offset| CodeAddr(code.0 + u64::from(offset)));
            self.tables
                .code
                .push((start..end, located.loc.bits() as usize));
        }
        Some(code)
    }

    /// Forgets all compiled code.
    pub(crate) fn discard(&mut self, blocks: &mut Blocks) {
        self.processor.discard();
        self.tables = Tables::default();
        for record in blocks.records.values_mut() {
            (record.tier.code, record.runs) = (None, record.runs.min(1));
        }
    }

    pub(crate) fn run(
        &mut self,
        entry: GuestAddr,
        code: CodeAddr,
        blocks: &mut Blocks,
        machine: &mut Machine,
        clock: &mut Clock,
    ) -> Step {
        let mut supervisor = Supervising {
            machine,
            clock,
            tables: &self.tables,
            front_end: &*blocks.front_end,
            entry,
            refusal: None,
        };
        let stop = self.processor.run(entry, code, &mut supervisor);
        let (site, next) = match stop {
            Stop::Left { next, site } => (
                self.tables
                    .sites
                    .get((site / (2 * SITE_NEEDS_ENGINE)) as usize),
                Some(next),
            ),
            Stop::Trapped(pc) => (self.tables.site_at(pc), None),
        };
        let from = site.map_or(
            Origin {
                block: entry,
                index: 0,
            },
            |site| site.origin,
        );
        let outcome = match (
            supervisor.refusal,
            site.map(|site| site.meaning.clone()),
            next,
        ) {
            (Some(cause), ..) | (_, Some(Meaning::Fault(cause)), _) => Outcome::Fault(cause),
            (_, Some(Meaning::Direct), Some(next)) => Outcome::Direct(next),
            (_, Some(Meaning::Service(number)), Some(next)) => Outcome::Service(number, next),
            (_, Some(Meaning::Indirect), Some(next)) => {
                if next != RETURN_ADDRESS {
                    blocks.at(from.block, machine).note_target(from.index, next);
                }
                Outcome::Indirect(next)
            }
            _ => Outcome::Fault(Cause::Platform(
                "the guest has damaged its compiled code's own stack".into(),
            )),
        };
        Step { outcome, from }
    }
}

struct Supervising<'a, 'host> {
    clock: &'a mut Clock<'host>,
    machine: &'a mut Machine,
    tables: &'a Tables,
    front_end: &'a dyn FrontEnd,
    entry: GuestAddr,
    /// Why the code was stopped.
    refusal: Option<Cause>,
}

impl Supervisor for Supervising<'_, '_> {
    fn upcall(&mut self, [number, first, second, third, fourth]: [u64; 5]) -> u64 {
        if number == CODE_STORE {
            self.machine
                .note_change(GuestAddr(first)..GuestAddr(first) + second);
        }
        let helper = self.tables.helpers.get(number as usize);
        helper.map_or(0, |helper| helper(first, second, third, fourth))
    }

    fn page_fault(&mut self, address: GuestAddr, access: Access) -> bool {
        self.refusal = self.machine.grant(address, access).err();
        self.refusal.is_none()
    }

    fn keeps_time(&self) -> bool {
        self.clock.deadline.is_some()
    }

    fn may_go_on(&mut self, pc: CodeAddr) -> bool {
        let block = self
            .tables
            .site_at(pc)
            .map_or(self.entry, |site| site.origin.block);
        self.clock.charge_code(self.front_end, block, "");
        self.refusal = self.clock.reason_to_stop();
        self.refusal.is_none()
    }
}
