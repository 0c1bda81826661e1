//! Primitives, each as its row in the table says.

use xukut_abi::layout::word_offset;
use xukut_abi::{Tag, Value};
use xukut_codegen::ir::{Action, Arithmetic, Exit, Requirement, Source};
use xukut_codegen::operation::{Operator, Predicate};
use xukut_primitives::{Effect, Lowering as How, Operand, Primitive, find};
use xukut_syntax::tree::{Expression, Site};

use super::flow::Destination;
use super::{Lowered, Lowering, Stop};
use crate::CompileError;

pub fn is_plain(name: &str) -> bool {
    find(name).is_none_or(Primitive::is_plain)
}

pub fn may_give_several_values(expression: &Expression) -> bool {
    let Expression::Primitive(name, operands, _) = expression else {
        return false;
    };
    find(name).is_some_and(|primitive| match primitive.lowering {
        How::Values => operands.len() != 1,
        How::CaptureOnce => false,
        _ => primitive.effect == Effect::Calls,
    })
}

fn unknown(name: &str, site: &Site) -> Stop {
    CompileError::Primitive(site.place.clone(), name.into()).into()
}

/// The offset of a record's field, whose index is a constant.
fn field_offset(index: Source) -> Option<i64> {
    let Source::Constant(index) = index else {
        return None;
    };
    let index = usize::try_from(index.as_fixnum()?).ok()?;
    Some(word_offset(Tag::Block, 2 + index))
}

impl<'a> Lowering<'_, 'a> {
    /// Calls a function of the runtime.
    pub(super) fn gate(&mut self, name: &str, operands: &[Source], site: &Site) -> Lowered<Source> {
        let primitive = self.unit.world.primitive(name, operands.len());
        let action = Action::Gate {
            primitive: primitive.ok_or_else(|| unknown(name, site))?,
            site: self.site(site),
            raises: find(name).is_some_and(|row| row.effect == Effect::Raises),
        };
        Ok(self.define(action, operands))
    }

    fn check_operands(
        &mut self,
        primitive: &Primitive,
        operands: &[Source],
        site: &Site,
    ) -> Lowered<()> {
        if !primitive.accepts(operands.len()) {
            return Err(unknown(primitive.name, site));
        }
        for (&operand, wanted) in operands.iter().zip(primitive.operands) {
            if let Operand::Checked(wanted) = *wanted {
                self.require(Requirement::Is(wanted), &[operand], site);
            }
        }
        Ok(())
    }

    /// A primitive that gives one value, and does not branch.
    pub(super) fn primitive(
        &mut self,
        name: &str,
        operands: &[Source],
        site: &Site,
    ) -> Lowered<Source> {
        let Some(primitive) = find(name).filter(|row| !matches!(row.lowering, How::Rust(_))) else {
            let value = self.gate(name, operands, site)?;
            return self.after_gate(name, value, site);
        };
        self.check_operands(primitive, operands, site)?;
        let offset = |index| field_offset(index).ok_or_else(|| unknown(name, site));
        Ok(match (primitive.lowering, operands) {
            (How::Constant(value), []) => value.into(),
            (How::Defined, &[value]) => {
                self.require(Requirement::Defined, operands, site);
                value
            }
            (How::Cons, &[car, cdr]) => self.list(&[car], cdr),
            (How::List, items) => self.list(items, Value::NIL.into()),
            (How::Block(kind), values) => self.block(kind, values),
            (How::Sized(kind), _) => {
                let site = self.site(site);
                self.define(Action::AllocateSized(kind, site), operands)
            }
            (How::PairRef(word), &[pair]) => self.load(pair, word_offset(Tag::Pair, word)),
            (How::PairSet(word), &[pair, value]) => {
                self.store(pair, word_offset(Tag::Pair, word), value)
            }
            (How::Element(kind) | How::SetElement(kind), _) => {
                self.element(kind, operands, primitive.result, site)
            }
            (How::Field(_), &[record, wanted, index]) => {
                self.require(Requirement::RecordOf, &[record, wanted], site);
                self.load(record, offset(index)?)
            }
            (How::SetField(_), &[record, wanted, index, value]) => {
                self.require(Requirement::RecordOf, &[record, wanted], site);
                self.store(record, offset(index)?, value)
            }
            (How::Slot, &[record, index]) => self.load(record, offset(index)?),
            (How::SetSlot, &[record, index, value]) => self.store(record, offset(index)?, value),
            (How::Compute(operation), _) => self.compute(operation, operands, primitive.result),
            (How::Pure(function), _) => self.define(Action::Pure(function), operands),
            (How::Environment, _) => self.define(Action::Environment, operands),
            (How::SetEnvironment, _) => self.perform(Action::SetEnvironment, operands),
            (How::Lock, _) => self.define(Action::Lock, operands),
            (How::Unlock, _) => self.perform(Action::Unlock, operands),
            (How::Arithmetic(operator, general), _) => {
                let (arithmetic, result) = (
                    self.arithmetic(operator, general, site)?,
                    self.function.variable(),
                );
                let next = self.function.block(&[result]);
                self.end(Exit::Calculate(arithmetic, next), operands);
                self.current = next;
                result.into()
            }
            _ => return Err(unknown(name, site)),
        })
    }

    fn arithmetic(
        &mut self,
        operator: Operator,
        general: &'static str,
        site: &Site,
    ) -> Lowered<Arithmetic> {
        let label = self.unit.general(general, operator.operand_count())?;
        Ok(Arithmetic {
            operator,
            general: label.ok_or_else(|| unknown(general, site))?,
            site: self.site(site),
        })
    }

    /// A primitive that branches, calls, or gives any number of values.
    pub(super) fn control_primitive(
        &mut self,
        name: &str,
        operands: &[Source],
        site: &Site,
        destination: Destination<'a>,
    ) -> Lowered<()> {
        let primitive = find(name).ok_or_else(|| unknown(name, site))?;
        self.check_operands(primitive, operands, site)?;
        let routines = self.unit.module.routines();
        let (routine, one_value) = match (primitive.lowering, operands) {
            (How::Test(predicate), _) => {
                return self.give_truth(
                    |edges| Exit::Branch(predicate, edges),
                    operands,
                    destination,
                );
            }
            (How::IsNull, &[object]) => {
                let operands = [object, Value::NIL.into()];
                return self.give_truth(
                    |edges| Exit::Branch(Predicate::Same, edges),
                    &operands,
                    destination,
                );
            }
            (How::Arithmetic(operator, general), _) => {
                let arithmetic = self.arithmetic(operator, general, site)?;
                return self.give_truth(
                    |edges| Exit::Compare(arithmetic, edges),
                    operands,
                    destination,
                );
            }
            (How::Values, values) => return self.give_from(values, Some(site), destination),
            (How::Apply, &[procedure, ref leading @ .., rest]) => {
                return self.apply(procedure, leading, rest, site, destination);
            }
            (How::ReturnList, _) => (routines.return_list, false),
            (How::Capture, _) => (routines.switching.capture, false),
            (How::CaptureOnce, _) => (routines.switching.capture_once, true),
            (How::Afresh, _) => (routines.switching.afresh, false),
            _ => return Err(unknown(name, site)),
        };
        self.call_function(routine, operands, one_value, site, destination)
    }
}
