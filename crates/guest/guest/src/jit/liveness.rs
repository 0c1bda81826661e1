//! Which registers need not be kept when a region is left. A flag that is kept must be computed
//! on every path to that exit, so this decides much of the speed of x86 code.

use alloc::vec::Vec;

use crate::blocks::Blocks;
use crate::ir::{Exit, Op, RegisterSet, Transfer};
use crate::{GuestAddr, Machine};

/// How many blocks ahead to look for a flag being overwritten.
const LOOKAHEAD: usize = 4;

pub struct Flags {
    all: RegisterSet,
    /// Whether some code has been seen to read a flag that a function returns.
    outlast_returns: bool,
}

/// What is assumed of the code that is not looked at.
#[derive(Clone, Copy)]
enum Beyond {
    Reads,
    Overwrites,
}

impl Flags {
    pub fn new(all: RegisterSet) -> Self {
        Self {
            all,
            outlast_returns: false,
        }
    }

    pub fn dead_at(&self, exit: Exit, blocks: &mut Blocks, machine: &mut Machine) -> RegisterSet {
        RegisterSet::ALL
            - self.live_at(
                exit,
                RegisterSet::ALL,
                LOOKAHEAD,
                Beyond::Reads,
                blocks,
                machine,
            )
    }

    /// Looks at what follows the calls in a block, and tells whether compiled code is now wrong.
    pub fn learn_from_calls(
        &mut self,
        address: GuestAddr,
        blocks: &mut Blocks,
        machine: &mut Machine,
    ) -> bool {
        let block = blocks.at(address, machine).block.clone();
        let mut returns = block
            .return_addresses()
            .map(|to| Exit::Direct(to, Transfer::Jump));
        let reads = |after| {
            self.live_at(
                after,
                self.all,
                LOOKAHEAD,
                Beyond::Overwrites,
                blocks,
                machine,
            ) != RegisterSet::EMPTY
        };
        let learned = !self.outlast_returns && returns.any(reads);
        self.outlast_returns |= learned;
        learned
    }

    /// Those of `unwritten` that may be read after `exit`.
    fn live_at(
        &self,
        exit: Exit,
        mut unwritten: RegisterSet,
        depth: usize,
        beyond: Beyond,
        blocks: &mut Blocks,
        machine: &mut Machine,
    ) -> RegisterSet {
        let block = match (exit, beyond) {
            _ if unwritten == RegisterSet::EMPTY => return unwritten,
            (Exit::Fault(_), _) => return RegisterSet::EMPTY,
            (Exit::Direct(_, Transfer::Return) | Exit::Indirect(_, Transfer::Return), _)
                if !self.outlast_returns =>
            {
                return unwritten - self.all;
            }
            (Exit::Direct(target, _), _) if depth > 0 => blocks.at(target, machine).block.clone(),
            (_, Beyond::Reads) => return unwritten,
            (_, Beyond::Overwrites) => return RegisterSet::EMPTY,
        };
        let mut live = RegisterSet::EMPTY;
        // A write under a condition counts only until that ends.
        let mut conditions = Vec::new();
        for (index, op) in block.ops.iter().enumerate() {
            while let Some((_, before)) = conditions.pop_if(|(end, _)| *end == index) {
                unwritten = before;
            }
            match *op {
                Op::Get(_, register) if unwritten.contains(register) => live.insert(register),
                Op::Set(register, _) => unwritten.remove(register),
                Op::When(_, end) => conditions.push((usize::from(end), unwritten)),
                Op::Exit(exit) => {
                    live |= self.live_at(exit, unwritten, depth - 1, beyond, blocks, machine)
                }
                _ => {}
            }
        }
        live
    }
}
