//! Which slots may still be read, and so must be loaded at a function's entry and saved over a call.

use alloc::vec;
use alloc::vec::Vec;

use xukut_jxbc::{Function, Operand, Operation};

/// Each level of loops needs another sweep. Past so many, all slots are taken to be live.
const SWEEP_LIMIT: usize = 16;

/// For each instruction, a bit for each of the first 64 slots. Later ones are always live.
pub struct Liveness(Vec<u64>);

fn bit(slot: usize) -> u64 {
    1_u64.unbounded_shl(slot as u32)
}

impl Liveness {
    pub fn new(function: &Function) -> Self {
        let mut live = Self(vec![0; function.code.len() + 1]);
        if (0..SWEEP_LIMIT).all(|_| live.sweep(function)) {
            live.0.fill(u64::MAX);
        }
        live
    }

    /// Says whether anything changed.
    fn sweep(&mut self, function: &Function) -> bool {
        let mut changed = false;
        for (index, instruction) in function.code.iter().enumerate().rev() {
            let after = function
                .successors(index)
                .fold(0, |live, next| live | self.0[next]);
            let before = match (instruction.row.operation, &instruction.operand) {
                (Operation::LoadLocal, &Operand::Local(slot)) => after | bit(slot),
                (Operation::StoreLocal, &Operand::Local(slot)) => after & !bit(slot),
                _ => after,
            };
            changed |= core::mem::replace(&mut self.0[index], before) != before;
        }
        changed
    }

    pub fn is_live_before(&self, index: usize, slot: usize) -> bool {
        self.0[index] & bit(slot) == bit(slot)
    }
}
