//! Which variables are still to be read at the start of each block.
//!
//! A read counts only if its instruction does. So a pure instruction whose result is dead keeps
//! nothing alive, and neither does an argument for a dead parameter.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Index;

use super::{Action, Block, BlockId, Exit, Function, Loops, VariableSet};

/// A set for each block, which includes its parameters.
pub struct Liveness(Vec<VariableSet>);

impl Liveness {
    /// The variables whose values are needed.
    pub fn new(function: &Function, loops: &Loops) -> Self {
        let is_needed = |action: Action, is_wanted| is_wanted || !action.is_pure();
        Self::of_reads(function, loops, &is_needed, &|_| true)
    }

    /// The same, counting only some reads. `by_action` is also told whether a result is wanted.
    pub fn of_reads(
        function: &Function,
        loops: &Loops,
        by_action: &dyn Fn(Action, bool) -> bool,
        by_exit: &dyn Fn(&Exit) -> bool,
    ) -> Self {
        let mut sets = Self(vec![VariableSet::default(); function.blocks.len()]);
        // When each block was last looked at, and when its set last grew.
        let mut times = vec![(0, 1); function.blocks.len()];
        let (mut now, mut is_settled) = (1, false);
        while !is_settled {
            is_settled = true;
            for &id in loops.order().iter().rev() {
                let (block, (seen, _)) = (&function[id], times[id.index()]);
                let has_grown = |target: &BlockId| times[target.index()].1 >= seen;
                if seen > 0 && !block.exit.targets().iter().any(has_grown) {
                    continue;
                }
                now += 1;
                times[id.index()].0 = now;
                let mut set = sets.after(function, block);
                if by_exit(&block.exit) && !matches!(block.exit, Exit::Jump(_)) {
                    set.insert_all(&block.operands);
                }
                go_back_through(block, &mut set, by_action);
                if set != sets[id] {
                    (sets.0[id.index()], times[id.index()].1) = (set, now);
                    is_settled &= !loops.is_header(id);
                }
            }
        }
        sets
    }

    /// What the blocks after `block` need of it, including the arguments of a jump.
    fn after(&self, function: &Function, block: &Block) -> VariableSet {
        let [first, others @ ..] = block.exit.targets() else {
            return VariableSet::default();
        };
        let (mut set, parameters) = (self[*first].clone(), &function[*first].parameters);
        for &parameter in parameters {
            set.remove(parameter);
        }
        for &variable in others.iter().flat_map(|&other| self[other].as_slice()) {
            set.insert(variable);
        }
        if let Exit::Jump(_) = block.exit {
            for (&parameter, &argument) in parameters.iter().zip(&block.operands) {
                if self[*first].contains(parameter) {
                    set.insert_all(&[argument]);
                }
            }
        }
        set
    }
}

fn go_back_through(block: &Block, set: &mut VariableSet, by_action: &dyn Fn(Action, bool) -> bool) {
    for instruction in block.instructions.iter().rev() {
        let mut is_wanted = false;
        for &result in &instruction.results {
            is_wanted |= set.remove(result);
        }
        if by_action(instruction.action, is_wanted) {
            set.insert_all(&instruction.operands);
        }
    }
}

impl Index<BlockId> for Liveness {
    type Output = VariableSet;

    fn index(&self, block: BlockId) -> &VariableSet {
        &self.0[block.index()]
    }
}
