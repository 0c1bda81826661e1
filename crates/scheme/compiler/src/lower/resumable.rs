//! Checks whose failure a handler may answer with a value.
//!
//! An ordinary check is a `brk`, and the code after it relies on its having passed. A resumable one
//! branches to a primitive that raises the same error, and whatever that gives is the operation's
//! result. In the built-in library it is the whole procedure's, so that no loop goes on with it.

use alloc::string::ToString;
use alloc::vec::Vec;
use core::mem;

use xukut_abi::gate::Operator;
use xukut_abi::{Kind as Block, Value};
use xukut_codegen::ir::{Instruction, Requirement, Source, Test, Type};
use xukut_primitives::{Effect, find};
use xukut_syntax::tree::Site;
use xukut_syntax::{Kind, Name};

use super::facts::FIXNUM;
use super::flow::{Destination, TargetId};
use super::storage::small;
use super::{Lowered, Lowering, Stop, ended};

/// What a check has found.
#[derive(Clone, Copy)]
pub enum Refusal {
    Type(Source, Type),
    /// An object, and the type of record that it should be.
    Record(Source, Source),
    /// A block, and what is not one of its indices.
    Index(Source, Source),
    Undefined,
}

impl<'a> Lowering<'_, 'a> {
    pub(super) fn is_resumable(&self) -> bool {
        self.unit.compiler.resumes
    }

    /// Goes on if the test is as `expected`. The other path waits for [`Self::refuse`].
    fn guard(&mut self, test: Test, expected: bool, refusal: Refusal) {
        let [passed, failed] = [self.target(0), self.target(0)];
        self.branch(
            test,
            if expected {
                [passed, failed]
            } else {
                [failed, passed]
            },
        );
        self.refusals.push((failed, refusal));
        self.start(passed)
            .ok()
            .expect("no fact says that a test fails");
    }

    pub(super) fn guard_requirement(&mut self, requirement: Requirement) {
        let (test, expected, refusal) = match requirement {
            Requirement::Is(object, wanted) => (
                Test::Is(object, wanted),
                true,
                Refusal::Type(Source::Variable(object), wanted),
            ),
            Requirement::RecordOf(record, wanted) => (
                Test::RecordOf(record, wanted),
                true,
                Refusal::Record(Source::Variable(record), wanted),
            ),
            Requirement::Defined(value) => (
                Test::Same(value, Source::Constant(Value::UNBOUND)),
                false,
                Refusal::Undefined,
            ),
        };
        self.guard(test, expected, refusal);
    }

    pub(super) fn guard_index(&mut self, block: Source, kind: Block, index: Source, site: &Site) {
        let (refusal, block) = (
            Refusal::Index(block, index),
            self.checked(block, Type::Block(kind), site),
        );
        let [block, index] = [block, index].map(|source| self.variable(source));
        self.guard(Test::Is(index, FIXNUM), true, refusal);
        let length = self.define(|to| Instruction::Length { to, block });
        for (operator, bound) in [
            (Operator::GreaterOrEqual, small(0)),
            (Operator::Less, self.learned(length, FIXNUM)),
        ] {
            let operation = self.operation(operator, [Source::Variable(index), bound], site);
            self.guard(Test::Compare(operation), true, refusal);
        }
    }

    /// Gives `value`, or else what a handler gives for a check that has failed on the way to it.
    pub(super) fn or_answer(&mut self, value: Source, site: &Site) -> Lowered<Source> {
        if self.refusals.is_empty() {
            return Ok(value);
        }
        let join = self.target(1);
        self.jump(join, &[value]);
        self.refuse(site, Destination::Values(join, None))?;
        Ok(self.start(join)?[0])
    }

    /// Ends the procedure after a gate, if that was one of the library's own errors.
    pub(super) fn after_gate(
        &mut self,
        name: &Name,
        value: Source,
        site: &Site,
    ) -> Lowered<Source> {
        let raises = find(name).is_some_and(|primitive| primitive.effect == Effect::Raises);
        if !(self.is_resumable() && site.built_in && raises) {
            return Ok(value);
        }
        self.give(&[value], Destination::Return)
            .and(Err(Stop::Unreachable))
    }

    /// Lowers the paths of the checks that are waiting. The current block must have ended.
    pub(super) fn refuse(&mut self, site: &Site, destination: Destination<'a>) -> Lowered<()> {
        let destination = if site.built_in {
            Destination::Return
        } else {
            destination
        };
        let refusals: Vec<(TargetId, Refusal)> = mem::take(&mut self.refusals);
        for (target, refusal) in refusals {
            let answer = self.start(target).and_then(|_| self.raise(refusal, site));
            ended(answer.and_then(|answer| self.give_from(&[answer], Some(site), destination)))?;
        }
        Ok(())
    }

    fn raise(&mut self, refusal: Refusal, site: &Site) -> Lowered<Source> {
        let mut symbol = |name: Name| self.literal(&Kind::Symbol(name));
        let (primitive, operands) = match refusal {
            Refusal::Type(object, wanted) => (
                "%refuse-type",
                Vec::from([object, symbol(Name::new(&wanted.to_string()))?]),
            ),
            Refusal::Record(object, wanted) => ("%refuse-record", Vec::from([object, wanted])),
            Refusal::Index(block, index) => ("%refuse-index", Vec::from([block, index])),
            Refusal::Undefined => (
                "%refuse-variable",
                Vec::from([symbol(site.operation.clone())?]),
            ),
        };
        self.gate(&primitive.into(), &operands, site)
    }
}
