//! Places to jump to, and what an expression's values are wanted for.

use alloc::vec::Vec;

use xukut_abi::Value;
use xukut_codegen::ir::{BlockId, Instruction, OPERAND_LIMIT, Source, Test};
use xukut_syntax::tree::Site;

use super::facts::Facts;
use super::{Lowered, Lowering, Stop};

#[derive(Clone, Copy)]
pub struct TargetId(usize);

pub struct Target {
    block: BlockId,
    pub arity: usize,
    /// What holds on every path to it so far, if there is one.
    facts: Option<Facts>,
}

#[derive(Clone, Copy)]
pub enum Destination<'a> {
    /// They are the function's.
    Return,
    /// They are dropped.
    Effect(TargetId),
    /// They are the target's parameters. The site, if any, is blamed for a wrong number of them.
    Values(TargetId, Option<&'a Site>),
    /// A list of them is the target's parameter.
    List(TargetId),
    /// The one value chooses the first target if it is true, or else the second.
    Test([TargetId; 2]),
}

impl<'a> Lowering<'_, 'a> {
    pub(super) fn target(&mut self, arity: usize) -> TargetId {
        let block = self.function.block(arity);
        self.targets.push(Target {
            block,
            arity,
            facts: None,
        });
        TargetId(self.targets.len() - 1)
    }

    pub(super) fn arity(&self, target: TargetId) -> usize {
        self.targets[target.0].arity
    }

    pub(super) fn is_reached(&self, target: TargetId) -> bool {
        self.targets[target.0].facts.is_some()
    }

    /// Goes on at `target`, and gives its parameters.
    pub(super) fn start(&mut self, target: TargetId) -> Lowered<Vec<Source>> {
        let Target { block, facts, .. } = &self.targets[target.0];
        self.facts = facts.clone().ok_or(Stop::Unreachable)?;
        Ok(self
            .function
            .start(*block)
            .iter()
            .copied()
            .map(Source::Variable)
            .collect())
    }

    pub(super) fn jump(&mut self, target: TargetId, values: &[Source]) {
        let values = values.iter().map(|&value| self.variable(value)).collect();
        let Target { block, facts, .. } = &mut self.targets[target.0];
        match facts {
            Some(facts) => facts.keep_common(&self.facts),
            None => *facts = Some(self.facts.clone()),
        }
        self.function.push(Instruction::Jump(*block, values));
    }

    /// Each edge gets a block of its own, where the register allocator can put moves.
    pub(super) fn branch(&mut self, test: Test, [yes, no]: [TargetId; 2]) {
        if self.facts.proves(test) {
            return self.jump(yes, &[]);
        }
        let edges = [self.function.block(0), self.function.block(0)];
        self.function.push(Instruction::Branch(test, edges));
        self.function.start(edges[1]);
        self.jump(no, &[]);
        self.function.start(edges[0]);
        self.facts.learn(test);
        self.jump(yes, &[]);
    }

    /// Delivers the outcome of `test` as a boolean.
    pub(super) fn give_truth(&mut self, test: Test, destination: Destination<'a>) -> Lowered<()> {
        if let Destination::Test(targets) = destination {
            self.branch(test, targets);
            return Ok(());
        }
        let targets = [self.target(0), self.target(0)];
        self.branch(test, targets);
        for (target, truth) in targets.into_iter().zip([Value::TRUE, Value::FALSE]) {
            super::ended(
                self.start(target)
                    .and_then(|_| self.give(&[Source::Constant(truth)], destination)),
            )?;
        }
        Ok(())
    }

    pub(super) fn give(&mut self, values: &[Source], destination: Destination<'a>) -> Lowered<()> {
        self.give_from(values, None, destination)
    }

    /// `producer` is blamed for a wrong number of values, unless the destination has a site.
    pub(super) fn give_from(
        &mut self,
        values: &[Source],
        producer: Option<&Site>,
        destination: Destination<'a>,
    ) -> Lowered<()> {
        match (destination, values) {
            (Destination::Return, _) if values.len() > OPERAND_LIMIT => {
                let list = self.list(values, Source::Constant(Value::NIL));
                let routine = self.unit.module.routines().return_list;
                self.tail_call_routine(routine, &[list]);
            }
            (Destination::Return, _) => {
                let values = values.iter().map(|&value| self.variable(value)).collect();
                self.function.push(Instruction::Return(values));
            }
            (Destination::Effect(next), _) => self.jump(next, &[]),
            (Destination::Values(join, _), _) if self.arity(join) == values.len() => {
                self.jump(join, values)
            }
            (Destination::Values(join, site), _) => {
                self.wrong_count(self.arity(join), values.len(), site.or(producer))
            }
            (Destination::List(join), _) => {
                let list = self.list(values, Source::Constant(Value::NIL));
                self.jump(join, &[list]);
            }
            (Destination::Test(targets), &[value]) => self.test_value(value, targets),
            (Destination::Test(_), _) => self.wrong_count(1, values.len(), producer),
        }
        Ok(())
    }

    fn wrong_count(&mut self, expected: usize, found: usize, site: Option<&Site>) {
        let site = site.map(|site| self.site(site));
        let (expected, found) = (expected as u32, found as u32);
        self.function.push(Instruction::WrongCount {
            expected,
            found,
            site,
        });
    }
}
