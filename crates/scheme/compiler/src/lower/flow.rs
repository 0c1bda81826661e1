//! Places to jump to, and what an expression's values are wanted for.

use xukut_abi::Value;
use xukut_codegen::ir::{BlockId, Callee, Exit, OPERAND_LIMIT, Operands, Source, Variables};
use xukut_syntax::tree::Site;

use super::{Lowered, Lowering, Stop};

#[derive(Clone, Copy)]
pub struct TargetId(usize);

pub struct Target {
    block: BlockId,
    pub arity: usize,
    is_reached: bool,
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
        let parameters: Variables = (0..arity).map(|_| self.function.variable()).collect();
        let block = self.function.block(&parameters);
        self.targets.push(Target {
            block,
            arity,
            is_reached: false,
        });
        TargetId(self.targets.len() - 1)
    }

    pub(super) fn arity(&self, target: TargetId) -> usize {
        self.targets[target.0].arity
    }

    pub(super) fn is_reached(&self, target: TargetId) -> bool {
        self.targets[target.0].is_reached
    }

    /// Goes on at `target`, and gives its parameters.
    pub(super) fn start(&mut self, target: TargetId) -> Lowered<Operands> {
        if !self.is_reached(target) {
            return Err(Stop::Unreachable);
        }
        self.current = self.targets[target.0].block;
        Ok(self.function[self.current]
            .parameters
            .iter()
            .map(|&it| it.into())
            .collect())
    }

    pub(super) fn jump(&mut self, target: TargetId, values: &[Source]) {
        self.targets[target.0].is_reached = true;
        self.end(Exit::Jump(self.targets[target.0].block), values);
    }

    /// Ends the block with the exit that `exit` makes of two edges. Each edge is a block of its own,
    /// since only a jump may go where others do.
    pub(super) fn branch(
        &mut self,
        exit: impl FnOnce([BlockId; 2]) -> Exit,
        operands: &[Source],
        targets: [TargetId; 2],
    ) {
        let edges = [self.function.block(&[]), self.function.block(&[])];
        self.end(exit(edges), operands);
        for (edge, target) in edges.into_iter().zip(targets) {
            self.current = edge;
            self.jump(target, &[]);
        }
    }

    /// Delivers the outcome of such an exit as a boolean.
    pub(super) fn give_truth(
        &mut self,
        exit: impl FnOnce([BlockId; 2]) -> Exit,
        operands: &[Source],
        destination: Destination<'a>,
    ) -> Lowered<()> {
        if let Destination::Test(targets) = destination {
            self.branch(exit, operands, targets);
            return Ok(());
        }
        let edges = [self.function.block(&[]), self.function.block(&[])];
        self.end(exit(edges), operands);
        for (edge, truth) in edges.into_iter().zip([Value::TRUE, Value::FALSE]) {
            self.current = edge;
            self.give(&[truth.into()], destination)?;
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
                self.end(Exit::TailCall(Callee::Function(routine)), &[list]);
            }
            (Destination::Return, _) => self.end(Exit::Return, values),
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
        self.end(
            Exit::WrongCount {
                expected,
                found,
                site,
            },
            &[],
        );
    }
}
