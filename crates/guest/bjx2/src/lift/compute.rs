//! The instructions that go on to the next one.

use xukut_guest::ir::Type::I8;
use xukut_guest::ir::{Binary, Type, Unary, Value};

use super::{Lifted, Lifter, Refusal};
use crate::formulas::{float, tags};
use crate::isa::{Meaning, Operand, Relation, Sources, Width, Words};
use crate::registers::set_flag;

impl Lifter<'_> {
    pub(super) fn compute(&self, meaning: Meaning) -> Lifted {
        use Sources::{Given, Three, Two};
        let block = self.block;
        match meaning {
            Meaning::Nothing => Ok(()),
            Meaning::Break => Err(Refusal::Breakpoint),
            Meaning::LeftOut(part) => Err(Refusal::LeftOut(part)),
            Meaning::Memory(transfer) => self.transfer(transfer),
            Meaning::Move(width) => self.give(Given, |[value, ..]| width.extend(block, value)),
            Meaning::LoadAddress(_) => self.give(Given, |[address, ..]| address),
            Meaning::LoadTaggedAddress(_) => self.load_tagged_address(),
            Meaning::Unary(operator, width) => self.give(Given, |[value, ..]| {
                width.extend(block, block.unary(operator, self.cut(width.ty(), value)))
            }),
            Meaning::Binary(operator, width) => self.give(Two, |[left, right, ..]| {
                width.extend(
                    block,
                    block.binary(
                        operator,
                        self.cut(width.ty(), left),
                        self.cut(width.ty(), right),
                    ),
                )
            }),
            Meaning::Widening(from, to) => {
                self.give(Two, |words| to.extend(block, self.product(from, words)))
            }
            Meaning::Accumulating(from, to) => self.give(Three, |words| {
                to.extend(block, block.add(self.product(from, words), words[2]))
            }),
            Meaning::ShiftLeft(right, width) => self.give(Two, |words| {
                self.shift(Binary::ShiftLeft, right, width, words)
            }),
            Meaning::ShiftRight(right, width) => self.give(Two, |words| {
                self.shift(right, Binary::ShiftLeft, width, words)
            }),
            Meaning::Float(operator) => self.give(Two, |[left, right, ..]| {
                float::arithmetic(block, operator, left, right)
            }),
            Meaning::Word(sources, formula) => self.give(sources, |words| formula(block, words)),
            Meaning::Wide(sources, formula) => {
                let (words, destination) = self.sources(sources)?;
                self.write_pair(destination, formula(block, words))
            }
            Meaning::Effect(formula) => {
                self.words(self.operands).map(|words| formula(block, words))
            }
            Meaning::Compare(relation, ty, flag) => {
                self.words(self.operands).map(|[first, second, ..]| {
                    set_flag(block, flag, self.relates(relation, ty, first, second))
                })
            }
            _ => Err(Refusal::Malformed),
        }
    }

    /// Writes the destination with what `result` makes of the sources.
    fn give(&self, sources: Sources, result: impl FnOnce(Words) -> Value) -> Lifted {
        let (words, destination) = self.sources(sources)?;
        self.write(destination, result(words))
    }

    fn cut(&self, ty: Type, value: Value) -> Value {
        if ty.is_float() {
            self.block.bits(ty, value)
        } else {
            self.block.unsigned(ty, value)
        }
    }

    pub(super) fn relates(
        &self,
        relation: Relation,
        ty: Type,
        first: Value,
        second: Value,
    ) -> Value {
        let (block, first, second) = (self.block, self.cut(ty, first), self.cut(ty, second));
        match relation {
            Relation::Is(condition) => block.compare(condition, first, second),
            Relation::Disjoint => block.equal(block.and(first, second), 0),
        }
    }

    fn product(&self, width: Width, [left, right, ..]: Words) -> Value {
        self.block.multiply(
            width.extend(self.block, left),
            width.extend(self.block, right),
        )
    }

    /// The count is a signed byte, and a negative one shifts the other way.
    fn shift(
        &self,
        forward: Binary,
        backward: Binary,
        width: Width,
        [value, count, ..]: Words,
    ) -> Value {
        let (block, value, count) = (self.block, self.cut(width.ty(), value), self.cut(I8, count));
        let forward = || block.binary(forward, value, count);
        let backward = || block.binary(backward, value, block.unary(Unary::Negate, count));
        let shifted = match block.known(count) {
            Some(..0x80) => forward(),
            Some(_) => backward(),
            None => block.select(block.less_signed(count, 0), backward(), forward()),
        };
        width.extend(block, shifted)
    }

    fn load_tagged_address(&self) -> Lifted {
        let &[Operand::Address(address), destination] = self.operands else {
            return Err(Refusal::Malformed);
        };
        let inputs = [self.base(address.base), self.offset(address)];
        self.write(
            destination,
            self.block.helper(
                |pointer, bytes, _, _| tags::advance(pointer, bytes),
                &inputs,
            ),
        )
    }
}
