//! The primitives that compile to instructions. Any other is a gate to Rust.

use xukut_abi::gate::Operator;
use xukut_abi::layout::word_offset;
use xukut_abi::{Kind, Tag, Value};
use xukut_codegen::ir::{Instruction, Operation, Requirement, Source, Test, Type};
use xukut_codegen::{Label, Switching};
use xukut_syntax::Name;
use xukut_syntax::tree::{Expression, Site};

use super::facts::FIXNUM;
use super::flow::Destination;
use super::storage::PAIR;
use super::{Lowered, Lowering, Stop, UNSPECIFIED};
use crate::CompileError;

/// A primitive that gives one value, and does not branch.
#[derive(Clone, Copy)]
enum Plain {
    Constant(Value),
    Defined,
    Cons,
    List,
    Block(Kind),
    PairRef(usize),
    PairSet(usize),
    Length(Kind),
    Element(Kind),
    SetElement(Kind),
    RecordRef,
    RecordSet,
    /// The same two with no check, for records that only the library can reach.
    Slot,
    SetSlot,
    CodePoint,
    Environment,
    SetEnvironment,
    Lock,
    Unlock,
    Arithmetic(Operator),
}

/// A primitive that branches, calls, or gives any number of values.
#[derive(Clone, Copy)]
enum Control {
    Same,
    IsNull,
    Is(Type),
    RecordOf,
    Compare(Operator),
    Values,
    Apply,
    ReturnList,
    /// Calls a procedure through a routine of [`Switching`].
    Switch(fn(&Switching<Label>) -> Label),
    CallOnce,
}

fn plain(name: &str) -> Option<Plain> {
    Some(match name {
        "%unbound" => Plain::Constant(Value::UNBOUND),
        "%eof-object" => Plain::Constant(Value::EOF),
        "%defined" => Plain::Defined,
        "%cons" => Plain::Cons,
        "%list" => Plain::List,
        "%vector" => Plain::Block(Kind::Vector),
        "%record" => Plain::Block(Kind::Record),
        "%car" => Plain::PairRef(0),
        "%cdr" => Plain::PairRef(1),
        "%set-car!" => Plain::PairSet(0),
        "%set-cdr!" => Plain::PairSet(1),
        "%vector-length" => Plain::Length(Kind::Vector),
        "%bytevector-length" => Plain::Length(Kind::Bytevector),
        "%string-length" => Plain::Length(Kind::String),
        "%vector-ref" => Plain::Element(Kind::Vector),
        "%bytevector-u8-ref" => Plain::Element(Kind::Bytevector),
        "%string-ref" => Plain::Element(Kind::String),
        "%vector-set!" => Plain::SetElement(Kind::Vector),
        "%bytevector-u8-set!" => Plain::SetElement(Kind::Bytevector),
        "%string-set!" => Plain::SetElement(Kind::String),
        "%record-ref" | "%field-ref" => Plain::RecordRef,
        "%record-set!" | "%field-set!" => Plain::RecordSet,
        "%slot" => Plain::Slot,
        "%set-slot!" => Plain::SetSlot,
        "%char->integer" => Plain::CodePoint,
        "%lock" => Plain::Lock,
        "%unlock" => Plain::Unlock,
        "%env" => Plain::Environment,
        "%set-env!" => Plain::SetEnvironment,
        _ => Plain::Arithmetic(Operator::named(name).filter(|operator| !operator.is_comparison())?),
    })
}

fn control(name: &str) -> Option<Control> {
    Some(match name {
        "%eq?" => Control::Same,
        "%null?" => Control::IsNull,
        "%pair?" => Control::Is(PAIR),
        "%fixnum?" => Control::Is(FIXNUM),
        "%procedure?" => Control::Is(Type::Tagged(Tag::Procedure)),
        "%char?" => Control::Is(Type::Character),
        "%flonum?" => Control::Is(Type::Block(Kind::Flonum)),
        "%vector?" => Control::Is(Type::Block(Kind::Vector)),
        "%bytevector?" => Control::Is(Type::Block(Kind::Bytevector)),
        "%string?" => Control::Is(Type::Block(Kind::String)),
        "%symbol?" => Control::Is(Type::Block(Kind::Symbol)),
        "%extended-number?" => Control::Is(Type::ExtendedNumber),
        "%record-of?" => Control::RecordOf,
        "%values" => Control::Values,
        "%apply" => Control::Apply,
        "%return-list" => Control::ReturnList,
        "%call/cc" => Control::Switch(|routines| routines.capture),
        "%call/once" => Control::CallOnce,
        "%afresh" => Control::Switch(|routines| routines.afresh),
        _ => Control::Compare(Operator::named(name).filter(|operator| operator.is_comparison())?),
    })
}

pub fn is_plain(name: &str) -> bool {
    control(name).is_none()
}

pub fn may_give_several_values(expression: &Expression) -> bool {
    let Expression::Primitive(name, operands, _) = expression else {
        return false;
    };
    match control(name) {
        Some(Control::Values) => operands.len() != 1,
        Some(Control::Apply | Control::ReturnList | Control::Switch(_)) => true,
        _ => false,
    }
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
        let Some(primitive) = plain(name) else {
            let value = self.gate(name, operands, site)?;
            return self.after_gate(name, value, site);
        };
        let offset = |index| field_offset(index).ok_or_else(|| unknown(name, site));
        Ok(match (primitive, operands) {
            (Plain::Constant(value), []) => Source::Constant(value),
            (Plain::Defined, &[value]) => {
                let variable = self.variable(value);
                self.require(Requirement::Defined(variable), site);
                value
            }
            (Plain::Cons, &[car, cdr]) => self.list(&[car], cdr),
            (Plain::List, items) => self.list(items, Source::Constant(Value::NIL)),
            (Plain::Block(kind), values) => self.block(kind, values)?,
            (Plain::PairRef(word), &[pair]) => {
                let pair = self.checked(pair, PAIR, site);
                self.load(pair, word_offset(Tag::Pair, word))
            }
            (Plain::PairSet(word), &[pair, value]) => {
                let pair = self.checked(pair, PAIR, site);
                self.store(pair, word_offset(Tag::Pair, word), value)
            }
            (Plain::Length(kind), &[block]) => {
                let block = self.checked(block, Type::Block(kind), site);
                let block = self.variable(block);
                let length = self.define(|to| Instruction::Length { to, block });
                self.learned(length, FIXNUM)
            }
            (Plain::Element(kind), &[block, index]) => self.element(kind, [block, index], site),
            (Plain::SetElement(kind), &[block, index, value]) => {
                self.set_element(kind, [block, index, value], site)
            }
            (Plain::RecordRef, &[record, wanted, index]) => {
                let record = self.checked_record(record, wanted, site);
                self.load(record, offset(index)?)
            }
            (Plain::RecordSet, &[record, wanted, index, value]) => {
                let record = self.checked_record(record, wanted, site);
                self.store(record, offset(index)?, value)
            }
            (Plain::Slot, &[record, index]) => self.load(record, offset(index)?),
            (Plain::SetSlot, &[record, index, value]) => self.store(record, offset(index)?, value),
            (Plain::CodePoint, &[character]) => {
                let character = self.checked(character, Type::Character, site);
                let character = self.variable(character);
                let code = self.define(|to| Instruction::CodePoint { to, character });
                self.learned(code, FIXNUM)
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
            (Plain::Arithmetic(operator), &[left, ..])
                if operands.len() == operator.operand_count() =>
            {
                let right = operands[operands.len() - 1];
                let operation = self.operation(operator, [left, right], site);
                self.define(|to| Instruction::Arithmetic { to, operation })
            }
            _ => return Err(unknown(name, site)),
        })
    }

    pub(super) fn control_primitive(
        &mut self,
        name: &Name,
        operands: &[Source],
        site: &Site,
        destination: Destination<'a>,
    ) -> Lowered<()> {
        let routines = self.unit.module.routines();
        let test = match (control(name).ok_or_else(|| unknown(name, site))?, operands) {
            (Control::Same, &[right @ Source::Constant(_), left] | &[left, right]) => {
                Test::Same(self.variable(left), right)
            }
            (Control::IsNull, &[object]) => {
                Test::Same(self.variable(object), Source::Constant(Value::NIL))
            }
            (Control::Is(wanted), &[object]) => Test::Is(self.variable(object), wanted),
            (Control::RecordOf, &[object, wanted]) => Test::RecordOf(self.variable(object), wanted),
            (Control::Compare(operator), &[left, right]) => {
                Test::Compare(self.operation(operator, [left, right], site))
            }
            (Control::Values, values) => return self.give_from(values, Some(site), destination),
            (Control::Apply, &[procedure, ref leading @ .., rest]) => {
                return self.apply(procedure, leading, rest, site, destination);
            }
            (Control::ReturnList, &[list]) => {
                return self.call_routine(routines.return_list, &[list], site, destination);
            }
            (Control::Switch(routine), &[receiver]) => {
                let routine = routine(&routines.switching);
                let receiver = self.checked(receiver, Type::Tagged(Tag::Procedure), site);
                return self.call_routine(routine, &[receiver], site, destination);
            }
            (Control::CallOnce, &[_, _, _]) => {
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
