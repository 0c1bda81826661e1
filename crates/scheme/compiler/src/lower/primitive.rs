//! The primitives that compile to instructions. Any other is a gate to Rust.

use alloc::vec::Vec;

use xukut_abi::gate::Operator;
use xukut_abi::layout::word_offset;
use xukut_abi::{Tag, Value};
use xukut_codegen::ir::{Instruction, Object, Operation, Requirement, Source, Test};
use xukut_codegen::operation::{self, Predicate};
use xukut_primitives::{Effect, Lowering as Plain, Operand, Primitive, find};
use xukut_syntax::Name;
use xukut_syntax::tree::{Expression, Site};

use super::facts::FIXNUM;
use super::flow::Destination;
use super::{Lowered, Lowering, Stop, UNSPECIFIED};
use crate::CompileError;

pub fn is_plain(name: &str) -> bool {
    find(name).is_none_or(Primitive::is_plain)
}

pub fn may_give_several_values(expression: &Expression) -> bool {
    let Expression::Primitive(name, operands, _) = expression else {
        return false;
    };
    find(name).is_some_and(|primitive| match primitive.lowering {
        Plain::Values => operands.len() != 1,
        Plain::CaptureOnce => false,
        _ => primitive.effect == Effect::Calls,
    })
}

fn unknown(name: &Name, site: &Site) -> Stop {
    CompileError::Primitive(site.place.clone(), name.clone()).into()
}

/// The offset of a record's field, whose index is a constant.
fn field_offset(index: Source) -> Option<i64> {
    let Source::Constant(index) = index else {
        return None;
    };
    Some(word_offset(
        Tag::Block,
        2 + usize::try_from(index.as_fixnum()?).ok()?,
    ))
}

impl<'a> Lowering<'_, 'a> {
    pub(super) fn gate(
        &mut self,
        name: &Name,
        operands: &[Source],
        site: &Site,
    ) -> Lowered<Source> {
        let primitive = self
            .unit
            .world
            .primitive(name, operands.len())
            .ok_or_else(|| unknown(name, site))?;
        let arguments = operands
            .iter()
            .map(|&operand| self.variable(operand))
            .collect();
        let site = self.site(site);
        Ok(self.define(|to| Instruction::Gate {
            to,
            primitive,
            arguments,
            site,
        }))
    }

    pub(super) fn operation(
        &mut self,
        operator: Operator,
        mut operands: [Source; 2],
        site: &Site,
    ) -> Operation {
        let commutes = matches!(
            operator,
            Operator::Add | Operator::Multiply | Operator::Equal
        );
        if commutes && matches!(operands[0], Source::Constant(_)) {
            operands.reverse();
        }
        Operation {
            operator,
            fixnums: operands.map(|operand| self.facts.has_type(operand, FIXNUM)),
            left: self.variable(operands[0]),
            right: operands[1],
            site: self.site(site),
        }
    }

    pub(super) fn primitive(
        &mut self,
        name: &Name,
        operands: &[Source],
        site: &Site,
    ) -> Lowered<Source> {
        let Some(primitive) = find(name).filter(|it| !matches!(it.lowering, Plain::Rust(_))) else {
            let value = self.gate(name, operands, site)?;
            return self.after_gate(name, value, site);
        };
        let operands = self.check_operands(primitive, operands, site)?;
        let value = self.plain(primitive, &operands, site)?;
        Ok(primitive
            .result
            .map_or(value, |known| self.learned(value, known)))
    }

    fn check_operands(
        &mut self,
        primitive: &Primitive,
        operands: &[Source],
        site: &Site,
    ) -> Lowered<Vec<Source>> {
        if !primitive.accepts(operands.len()) {
            return Err(unknown(&primitive.name.into(), site));
        }
        let mut operands = operands.to_vec();
        for (operand, wanted) in operands.iter_mut().zip(primitive.operands) {
            if let Operand::Checked(wanted) = *wanted {
                *operand = self.checked(*operand, wanted, site);
            }
        }
        Ok(operands)
    }

    fn variables(&mut self, operands: &[Source]) -> Vec<Object> {
        operands.iter().map(|&it| self.variable(it)).collect()
    }

    fn plain(
        &mut self,
        primitive: &Primitive,
        operands: &[Source],
        site: &Site,
    ) -> Lowered<Source> {
        let unknown = || unknown(&primitive.name.into(), site);
        let offset = |index| field_offset(index).ok_or_else(unknown);
        Ok(match (primitive.lowering, operands) {
            (Plain::Constant(value), []) => Source::Constant(value),
            (Plain::Defined, &[value]) => {
                let variable = self.variable(value);
                self.require(Requirement::Defined(variable), site);
                value
            }
            (Plain::Cons, &[car, cdr]) => self.list(&[car], cdr),
            (Plain::List, items) => self.list(items, Source::Constant(Value::NIL)),
            (Plain::Block(kind), values) => self.block(kind, values)?,
            (Plain::PairRef(word), &[pair]) => self.load(pair, word_offset(Tag::Pair, word)),
            (Plain::PairSet(word), &[pair, value]) => {
                self.store(pair, word_offset(Tag::Pair, word), value)
            }
            (Plain::Compute(operation::Operation::Length), &[block]) => {
                let block = self.variable(block);
                self.define(|to| Instruction::Length { to, block })
            }
            (Plain::Sized(kind), _) => {
                let (operands, site) = (self.variables(operands), self.site(site));
                self.define(|to| Instruction::Sized {
                    to,
                    kind,
                    operands,
                    site,
                })
            }
            (Plain::Pure(function), _) => {
                let (operands, site) = (self.variables(operands), self.site(site));
                self.define(|to| Instruction::Pure {
                    to,
                    function,
                    operands,
                    site,
                })
            }
            (Plain::Element(kind), &[block, index]) => self.element(kind, [block, index], site),
            (Plain::SetElement(kind), &[block, index, value]) => {
                self.set_element(kind, [block, index, value], site)
            }
            (Plain::Field(_), &[record, wanted, index]) => {
                let record = self.checked_record(record, wanted, site);
                self.load(record, offset(index)?)
            }
            (Plain::SetField(_), &[record, wanted, index, value]) => {
                let record = self.checked_record(record, wanted, site);
                self.store(record, offset(index)?, value)
            }
            (Plain::Slot, &[record, index]) => self.load(record, offset(index)?),
            (Plain::SetSlot, &[record, index, value]) => self.store(record, offset(index)?, value),
            (Plain::Compute(operation::Operation::CodePoint), &[character]) => {
                let character = self.variable(character);
                self.define(|to| Instruction::CodePoint { to, character })
            }
            (Plain::Compute(operation), _) => {
                let operands = self.variables(operands);
                self.define(|to| Instruction::Compute {
                    to,
                    operation,
                    operands,
                })
            }
            (Plain::Lock, []) => self.define(|to| Instruction::Lock { to }),
            (Plain::Unlock, &[process]) => {
                let process = self.variable(process);
                self.function.push(Instruction::Unlock(process));
                UNSPECIFIED
            }
            (Plain::Environment, []) => self.define(|to| Instruction::Environment { to }),
            (Plain::SetEnvironment, &[environment]) => {
                let environment = self.variable(environment);
                self.function.push(Instruction::SetEnvironment(environment));
                UNSPECIFIED
            }
            (Plain::Arithmetic(operator), &[left, ..]) => {
                let right = operands[operands.len() - 1];
                let operation = self.operation(operator, [left, right], site);
                self.define(|to| Instruction::Arithmetic { to, operation })
            }
            _ => return Err(unknown()),
        })
    }

    pub(super) fn control_primitive(
        &mut self,
        name: &Name,
        operands: &[Source],
        site: &Site,
        destination: Destination<'a>,
    ) -> Lowered<()> {
        let routines = self.unit.module.routines().clone();
        let primitive = find(name).ok_or_else(|| unknown(name, site))?;
        let operands = &self.check_operands(primitive, operands, site)?[..];
        let test = match (primitive.lowering, operands) {
            (
                Plain::Test(Predicate::Same),
                &[right @ Source::Constant(_), left] | &[left, right],
            ) => Test::Same(self.variable(left), right),
            (Plain::IsNull, &[object]) => {
                Test::Same(self.variable(object), Source::Constant(Value::NIL))
            }
            (Plain::Test(Predicate::Is(wanted)), &[object]) => {
                Test::Is(self.variable(object), wanted)
            }
            (Plain::Test(Predicate::RecordOf), &[object, wanted]) => {
                Test::RecordOf(self.variable(object), wanted)
            }
            (Plain::Arithmetic(operator), &[left, right]) => {
                Test::Compare(self.operation(operator, [left, right], site))
            }
            (Plain::Test(predicate), _) => {
                let operands = self.variables(operands);
                Test::Holds(
                    predicate,
                    [0, 1, 2, 3].map(|index| operands[index % operands.len()]),
                )
            }
            (Plain::Values, values) => return self.give_from(values, Some(site), destination),
            (Plain::Apply, &[procedure, ref leading @ .., rest]) => {
                return self.apply(procedure, leading, rest, site, destination);
            }
            (Plain::ReturnList, &[list]) => {
                return self.call_routine(routines.return_list, &[list], site, destination);
            }
            (lowering @ (Plain::Capture | Plain::Afresh), &[receiver]) => {
                let routine = match lowering {
                    Plain::Capture => routines.switching.capture,
                    _ => routines.switching.afresh,
                };
                return self.call_routine(routine, &[receiver], site, destination);
            }
            (Plain::CaptureOnce, &[_, _, _]) => {
                return self.call_for_one(
                    routines.switching.capture_once,
                    operands,
                    site,
                    destination,
                );
            }
            _ => return Err(unknown(name, site)),
        };
        self.give_truth(test, destination)
    }
}
