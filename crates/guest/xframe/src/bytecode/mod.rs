//! Lifts JXBC, once it has been verified.
//!
//! While a function runs, its slots and its operand stack are in [cells](cells), which all functions
//! share. It saves the live ones in an EnvFrame for the length of each call, so a continuation that
//! comes back finds them as they were.
//!
//! The address of a function's code is its entry. Each other place that a block can start at has an
//! address that stands for an instruction and a [`Stage`] of it.

mod arithmetic;
mod boxed;
mod call;
mod cells;
mod compare;
mod convert;
mod dynamic;
mod frame;
mod lifter;
mod liveness;
mod passing;
mod unit;
mod wide;

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use xukut_guest::ir::Builder;
use xukut_guest::{GuestAddr, LoadError, Machine, Protection};

use self::lifter::Lifter;
pub use self::unit::Unit;
use crate::functions::Functions;
use crate::platform::Platform;
use crate::program::Program;

/// How far an instruction has got. A helper that needs the kernel starts its stage again, so no stage
/// changes anything before it has allocated.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Start,
    /// Before the first instruction: the function's blobs are there, but not its arguments.
    Prologue,
    /// The caller's cells have been saved.
    Saved,
    /// The callee's frame is in rSI, and its thunk in rDI.
    Filled,
    BackFromXFrame,
    BackFromC,
    /// The kernel has computed with a box.
    Unboxed,
}

impl Stage {
    const ALL: [Self; 7] = [
        Self::Start,
        Self::Prologue,
        Self::Saved,
        Self::Filled,
        Self::BackFromXFrame,
        Self::BackFromC,
        Self::Unboxed,
    ];
    const COUNT: u64 = Self::ALL.len() as u64;
}

/// All the functions of bytecode in a guest.
#[derive(Default)]
pub struct Bytecode {
    /// In order of their stages' addresses.
    units: Vec<Unit>,
    entries: BTreeMap<GuestAddr, usize>,
    /// Where the cells are that have no register.
    overflow: GuestAddr,
}

impl Bytecode {
    pub fn new(
        mut units: Vec<Unit>,
        functions: &Functions,
        platform: Platform,
        machine: &mut Machine,
    ) -> Result<Self, LoadError> {
        if units.is_empty() {
            return Ok(Self::default());
        }
        let signatures = functions
            .all()
            .iter()
            .filter_map(|function| Some((function.thunk, function.signature.as_ref()?)))
            .collect();
        let mut next =
            machine.allocate(units.iter().map(Unit::stage_count).sum(), Protection::Read)?;
        for unit in &mut units {
            unit.check_calls(&signatures, platform)?;
            (unit.stages, next) = (next, next + unit.stage_count());
        }
        let overflow_size = units
            .iter()
            .map(|unit| unit.cells.overflow_size)
            .max()
            .unwrap_or(0);
        Ok(Self {
            entries: units
                .iter()
                .enumerate()
                .map(|(number, unit)| (unit.entry, number))
                .collect(),
            overflow: machine.allocate(overflow_size, Protection::ReadWrite)?,
            units,
        })
    }

    pub fn is_empty(&self) -> bool {
        self.units.is_empty()
    }

    fn stage_at(&self, address: GuestAddr) -> Option<(&Unit, usize, Stage)> {
        let unit = &self.units[self
            .units
            .partition_point(|unit| unit.stages <= address)
            .checked_sub(1)?];
        let offset =
            Some(address.0 - unit.stages.0).filter(|&offset| offset < unit.stage_count())?;
        Some((
            unit,
            (offset / Stage::COUNT) as usize,
            Stage::ALL[(offset % Stage::COUNT) as usize],
        ))
    }
}

impl Program {
    /// Gives `None`, and adds nothing, if the address is not one that bytecode can be at.
    pub fn lift_bytecode(&self, address: GuestAddr, block: &Builder) -> Option<()> {
        if let Some(&number) = self.bytecode.entries.get(&address) {
            Lifter::new(self, &self.bytecode.units[number], block, 0)?.enter();
            return Some(());
        }
        let (unit, index, stage) = self.bytecode.stage_at(address)?;
        Lifter::new(self, unit, block, index)?.lift_from(stage)
    }
}
