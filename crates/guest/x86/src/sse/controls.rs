//! MXCSR, which holds SSE's rounding mode and its exceptions' masks and flags.
//!
//! [`QUICK_EXPONENTS`] follows from it. That is zero unless MXCSR is such that an operation with
//! an ordinary result can change nothing in it, and can be left to the host's own arithmetic.

use xukut_guest::ir::Type::I32;
use xukut_guest::ir::Value;
use xukut_guest::{Cause, Machine};

use crate::Lifter;
use crate::registers::{MXCSR, QUICK_EXPONENTS};
use crate::soft::sse::MASKS_SHIFT;
use crate::soft::{DENORMAL, EXCEPTIONS, INEXACT};

/// The bits of MXCSR that may be set.
pub const MXCSR_MASK: u64 = 0xFFFF;
/// All exceptions masked, and rounding to the nearest.
const FIRST_MXCSR: u64 = 0x1F80;
/// A bit of our own, above the processor's. It says that the program has written MXCSR, and so may
/// be looking for denormal operands, which the quick test does not see.
const IS_WATCHED: u64 = 1 << 16;

/// How many of the 2,048 exponents of a double count as ordinary.
const ORDINARY_EXPONENTS: u64 = 0x7E0;

fn quick_exponents(mxcsr: u64) -> u64 {
    let sticky = if mxcsr & IS_WATCHED == 0 {
        INEXACT
    } else {
        INEXACT | DENORMAL
    };
    let is_quick = mxcsr & MXCSR_MASK & !EXCEPTIONS == FIRST_MXCSR && mxcsr & sticky == sticky;
    if is_quick { ORDINARY_EXPONENTS } else { 0 }
}

/// A dynamic linker or a signal's frame puts back what was there, and is not watching.
fn after_restoring(old: u64, new: u64) -> u64 {
    match (old ^ new) & MXCSR_MASK {
        0 => old,
        _ => new & MXCSR_MASK | IS_WATCHED,
    }
}

pub fn reset_controls(machine: &mut Machine) {
    machine.set(MXCSR, FIRST_MXCSR);
    machine.set(QUICK_EXPONENTS, 0);
}

pub fn read_controls(machine: &mut Machine) -> u64 {
    machine.get(MXCSR) & MXCSR_MASK
}

pub fn restore_controls(machine: &mut Machine, mxcsr: u64) {
    let mxcsr = after_restoring(machine.get(MXCSR), mxcsr);
    machine.set(MXCSR, mxcsr);
    machine.set(QUICK_EXPONENTS, quick_exponents(mxcsr));
}

impl Lifter<'_> {
    pub(crate) fn stored_mxcsr(&self) -> Value {
        self.block.and(self.block.get(MXCSR), MXCSR_MASK)
    }

    pub(crate) fn load_mxcsr(&self, mxcsr: Value) {
        let block = self.block;
        block.when(block.and(mxcsr, !MXCSR_MASK), || {
            block.fault(Cause::Platform("a reserved bit of MXCSR was set".into()))
        });
        self.set_mxcsr(block.or(mxcsr, IS_WATCHED));
    }

    pub(crate) fn restore_mxcsr(&self, mxcsr: Value) {
        let has_changed = self.block.not_equal(mxcsr, self.stored_mxcsr());
        self.block.when(has_changed, || self.load_mxcsr(mxcsr));
    }

    /// Sets the flags of some exceptions, or faults if one is unmasked.
    pub(super) fn raise(&self, exceptions: Value) {
        let (block, mxcsr) = (self.block, self.block.get(MXCSR));
        let exceptions = block.unsigned(I32, exceptions);
        let unmasked = block.not(block.shift_right(mxcsr, MASKS_SHIFT));
        block.when(block.and(exceptions, unmasked), || {
            block.fault(Cause::FloatingPoint)
        });
        self.set_mxcsr(block.or(mxcsr, exceptions));
    }

    fn set_mxcsr(&self, mxcsr: Value) {
        let block = self.block;
        block.when(block.not_equal(mxcsr, block.get(MXCSR)), || {
            let quick = block.helper(|mxcsr, _, _, _| quick_exponents(mxcsr), &[mxcsr]);
            block.set(MXCSR, mxcsr);
            block.set(QUICK_EXPONENTS, quick);
        });
    }
}
