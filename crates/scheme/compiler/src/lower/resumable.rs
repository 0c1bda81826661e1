//! Checks whose failure a handler may answer with a value.
//!
//! An ordinary check is a `brk`, and the code after it relies on its having passed. A resumable one
//! branches to a primitive that raises the same error, and whatever that gives is the operation's
//! result. In the built-in library it is the whole procedure's, so that no loop goes on with it.

use alloc::string::ToString;
use alloc::vec::Vec;
use core::mem;

use xukut_abi::Value;
use xukut_codegen::ir::{Exit, Requirement, Source, Type};
use xukut_codegen::operation::{Operation, Predicate};
use xukut_primitives::{Effect, find};
use xukut_syntax::tree::Site;
use xukut_syntax::{Kind, Name};

use super::flow::{Destination, TargetId};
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

    /// Goes on if a predicate is as `expected`. The other path waits for [`Self::refuse`].
    fn guard(
        &mut self,
        predicate: Predicate,
        operands: &[Source],
        expected: bool,
        refusal: Refusal,
    ) {
        let (failed, [passes, fails]) =
            (self.target(0), [(); 2].map(|()| self.function.block(&[])));
        let edges = if expected {
            [passes, fails]
        } else {
            [fails, passes]
        };
        self.end(Exit::Branch(predicate, edges), operands);
        self.current = fails;
        self.jump(failed, &[]);
        self.refusals.push((failed, refusal));
        self.current = passes;
    }

    pub(super) fn guard_requirement(&mut self, requirement: Requirement, operands: &[Source]) {
        let object = operands[0];
        match requirement {
            Requirement::Is(wanted) => self.guard(
                Predicate::Is(wanted),
                operands,
                true,
                Refusal::Type(object, wanted),
            ),
            Requirement::RecordOf => self.guard(
                Predicate::RecordOf,
                operands,
                true,
                Refusal::Record(object, operands[1]),
            ),
            Requirement::Defined => self.guard(
                Predicate::Same,
                &[object, Value::UNBOUND.into()],
                false,
                Refusal::Undefined,
            ),
            Requirement::Index { kind, .. } => {
                if let Some(kind) = kind {
                    self.guard_requirement(Requirement::Is(Type::Block(kind)), &[object]);
                }
                let (index, refusal) = (operands[1], Refusal::Index(object, operands[1]));
                self.guard(Predicate::Is(Type::FIXNUM), &[index], true, refusal);
                let length = self.compute(Operation::Length, &[object], Some(Type::FIXNUM));
                self.guard(Predicate::Below, &[index, length], true, refusal);
            }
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
    pub(super) fn after_gate(&mut self, name: &str, value: Source, site: &Site) -> Lowered<Source> {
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
        self.gate(primitive, &operands, site)
    }
}
