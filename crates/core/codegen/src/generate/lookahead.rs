//! A short look along the likely path, to learn what will next be asked of a variable.

use core::cmp::Reverse;

use super::Generator;
use super::state::Register;
use crate::ir::{Action, BlockId, Exit, Source, Variable};

/// How many instructions and exits are looked at.
const HORIZON: usize = 14;

/// When a variable is next needed, from sooner to later.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum NextUse {
    /// After so many steps.
    Soon(usize),
    /// Beyond what can be seen.
    Unknown,
    /// Only when the function leaves.
    AtEnd,
    /// Only after a call, for which it must be saved anyway.
    AfterCall,
}

/// The register in which `variable` is passed, if it is among `arguments`.
fn argument_register(variable: Variable, arguments: &[Source]) -> Option<Register> {
    let index = arguments.iter().position(|&it| it == variable.into())?;
    Register::of_arguments(arguments.iter().map(|it| it.is_float())).nth(index)?
}

impl Generator<'_> {
    /// The one target of an exit that is worth planning for, if there is just one.
    pub(super) fn likely_target(&self, exit: &Exit) -> Option<BlockId> {
        match *exit.targets() {
            [only] => Some(only),
            [first, second] if self.plan.doubt(first) < self.plan.doubt(second) => Some(first),
            [first, second] if self.plan.doubt(second) < self.plan.doubt(first) => Some(second),
            _ => None,
        }
    }

    /// Follows the likely path from just after the current instruction, until `visit` answers. It is
    /// given each action, or `None` for an exit, with the operands.
    fn look_ahead<T>(
        &self,
        mut visit: impl FnMut(Option<Action>, &Exit, &[Source]) -> Option<T>,
    ) -> Option<T> {
        let (mut block, mut index) = (self.current(), self.index + 1);
        for _ in 0..HORIZON {
            let instruction = block.instructions.get(index);
            let answer = match instruction {
                Some(it) => visit(Some(it.action), &block.exit, &it.operands),
                None if index == block.instructions.len() => {
                    visit(None, &block.exit, &block.operands)
                }
                None => None,
            };
            index += 1;
            if answer.is_some() {
                return answer;
            } else if instruction.is_none() {
                (block, index) = (&self.plan.function[self.likely_target(&block.exit)?], 0);
            }
        }
        None
    }

    pub(super) fn next_use(&self, variable: Variable) -> NextUse {
        if variable.is_callers() {
            return NextUse::AtEnd;
        }
        let mut steps = 0;
        let found = self.look_ahead(|action, _, operands| {
            steps += 1;
            match operands.contains(&variable.into()) {
                true => Some(NextUse::Soon(steps)),
                false => action
                    .is_some_and(Action::calls)
                    .then_some(NextUse::AfterCall),
            }
        });
        found.unwrap_or(NextUse::Unknown)
    }

    /// Whether the function is about to leave without another call.
    pub(super) fn leaves_soon(&self) -> bool {
        let found = self.look_ahead(|action, exit, _| match action {
            Some(action) => action.calls().then_some(false),
            None => exit.targets().is_empty().then_some(true),
        });
        found == Some(true)
    }

    /// The register that `variable` will have to be in, for a call, a return or a jump.
    pub(super) fn wish(&self, mut variable: Variable) -> Option<Register> {
        let (function, live) = (self.plan.function, &self.plan.live);
        let (mut block, mut first, mut steps) = (self.current(), self.index + 1, 0);
        while steps < 2 * HORIZON {
            let ahead = block.instructions.get(first..).unwrap_or_default();
            let ahead = &ahead[..ahead.len().min(HORIZON)];
            if let Some(call) = ahead.iter().find(|it| it.action.calls()) {
                return argument_register(variable, &call.operands);
            }
            let next = match block.exit {
                Exit::Return | Exit::TailCall(_) => {
                    return argument_register(variable, &block.operands);
                }
                Exit::Jump(target) => {
                    let index = block.operands.iter().position(|&it| it == variable.into());
                    variable = index.map_or(variable, |index| function[target].parameters[index]);
                    target
                }
                _ => {
                    let targets = block.exit.targets().iter().rev().copied();
                    let targets = targets.filter(|&it| live[it].contains(variable));
                    let likelihood =
                        |&it: &BlockId| (Reverse(self.plan.doubt(it)), self.plan.loops.depth(it));
                    let is_likely =
                        |&it: &BlockId| self.plan.doubt(it) <= self.plan.doubt(self.block);
                    targets.max_by_key(likelihood).filter(is_likely)?
                }
            };
            if let Some(state) = &self.entries[next.index()] {
                return state.register(variable);
            }
            (block, first, steps) = (&function[next], 0, steps + 2 + ahead.len());
        }
        None
    }
}
