//! MXCSR, which holds SSE's rounding mode and its exceptions' masks and flags.

use xukut_guest::ir::Value;
use xukut_guest::{Cause, Machine};

use crate::Lifter;
use crate::registers::MXCSR;

/// The bits of MXCSR that may be set.
pub const MXCSR_MASK: u64 = 0xFFFF;
/// All exceptions masked, and rounding to the nearest.
const FIRST_MXCSR: u64 = 0x1F80;

pub fn reset_controls(machine: &mut Machine) {
    machine.set(MXCSR, FIRST_MXCSR);
}

pub fn restore_controls(machine: &mut Machine, mxcsr: u64) {
    machine.set(MXCSR, mxcsr & MXCSR_MASK);
}

impl Lifter<'_> {
    pub(crate) fn load_mxcsr(&self, mxcsr: Value) {
        let block = self.block;
        block.when(block.and(mxcsr, !MXCSR_MASK), || {
            block.fault(Cause::Platform("a reserved bit of MXCSR was set".into()))
        });
        block.set(MXCSR, mxcsr);
    }
}
