//! Goes through a run of instructions. Within a block the operand stack is only a list of values.

use alloc::vec::Vec;

use xukut_guest::GuestAddr;
use xukut_guest::ir::{Builder, Type, Value};
use xukut_jxbc::{Instruction, Kind, Literal, Operand, Operation, Suffix};

use super::cells::{Cell, Home, types};
use super::compare::{self, Comparison, Relation};
use super::convert::{convert, narrow};
use super::{Stage, Unit, arithmetic, passing};
use crate::program::Program;
use xukut_x86::Flow;

/// The words of a value. One that is not wide has its only word twice.
pub type Words = [Value; 2];

pub struct Lifter<'a> {
    pub program: &'a Program,
    pub unit: &'a Unit,
    pub block: &'a Builder,
    /// That of the present instruction.
    pub index: usize,
    /// The type of each value, and the value itself unless its cell has it.
    pub stack: Vec<(Kind, Option<Words>)>,
    /// The last comparison, so that a jump on its result can test its operands instead.
    comparison: Option<(Value, Comparison)>,
}

pub fn words_of(kind: Kind, mut word: impl FnMut(usize, Type) -> Value) -> Words {
    let first = word(0, types(kind)[0]);
    [first, types(kind).get(1).map_or(first, |&ty| word(1, ty))]
}

impl<'a> Lifter<'a> {
    /// `None` if the instruction cannot be reached.
    pub fn new(
        program: &'a Program,
        unit: &'a Unit,
        block: &'a Builder,
        index: usize,
    ) -> Option<Self> {
        let stack = unit
            .verified
            .stack_before(index)?
            .into_iter()
            .map(|kind| (kind, None))
            .collect();
        Some(Self {
            program,
            unit,
            block,
            index,
            stack,
            comparison: None,
        })
    }

    pub fn instruction(&self) -> &'a Instruction {
        &self.unit.verified.function.code[self.index]
    }

    pub fn address(&self, index: usize, stage: Stage) -> GuestAddr {
        self.unit.stages + (Stage::COUNT * index as u64 + stage as u64)
    }

    /// Makes faults the present instruction's.
    pub fn mark(&self) {
        self.block.instruction(
            self.unit.entry + self.unit.verified.function.offsets[self.index] as u64,
            1,
        );
    }

    /// `None` if the instruction has no such stage.
    pub fn lift_from(mut self, stage: Stage) -> Option<()> {
        match stage {
            Stage::Start => self.run(),
            Stage::Prologue => (self.index == 0).then(|| self.prologue())?,
            Stage::Unboxed => {
                self.take_unboxed()?;
                self.index += 1;
                self.run();
            }
            _ => {
                let site = self.site()?;
                self.mark();
                if self.continue_call(&site, stage) == Flow::Next {
                    self.index += 1;
                    self.run();
                }
            }
        }
        Some(())
    }

    pub fn run(&mut self) {
        loop {
            self.mark();
            if self.block.is_full() {
                return self.jump(self.index);
            } else if self.step() == Flow::Ended {
                return;
            }
            self.index += 1;
        }
    }

    pub fn read(&self, cell: Cell, kind: Kind) -> Words {
        words_of(kind, |part, ty| match self.unit.cells.homes(cell)[part] {
            Home::Register(register) => self.block.get(register),
            Home::Memory(offset) => self.block.load(ty, self.program.bytecode.overflow + offset),
        })
    }

    pub fn write(&self, cell: Cell, words: Words) {
        for (&home, word) in self.unit.cells.homes(cell).iter().zip(words) {
            match home {
                Home::Register(register) => self.block.set(register, word),
                Home::Memory(offset) => self
                    .block
                    .store(self.program.bytecode.overflow + offset, word),
            }
        }
    }

    /// The value that has so many below it.
    pub fn peek(&self, depth: usize) -> Words {
        let (kind, words) = self.stack[depth];
        words.unwrap_or_else(|| self.read(Cell::Stacked(depth, kind), kind))
    }

    pub fn pop(&mut self) -> Words {
        let words = self.peek(self.stack.len() - 1);
        self.stack.pop();
        words
    }

    pub fn push(&mut self, kind: Kind, words: Words) {
        self.stack.push((kind, Some(words)));
    }

    /// Puts the stack in its cells, where another block looks for it.
    pub fn flush(&mut self) {
        for depth in 0..self.stack.len() {
            if let Some(words) = self.stack[depth].1.take() {
                self.write(Cell::Stacked(depth, self.stack[depth].0), words);
            }
        }
    }

    fn jump(&mut self, target: usize) {
        self.flush();
        self.block.jump(self.address(target, Stage::Start));
    }

    fn step(&mut self) -> Flow {
        use Operation::*;
        let mut targets = self.unit.verified.function.targets(self.index);
        let mut target = || targets.next().expect("a verified jump has a target");
        let next = self.index + 1;
        match self.instruction().row.operation {
            Jump => self.jump(target()),
            IfEqual => self.branch(Relation::Equal, target(), next),
            IfNotEqual => self.branch(Relation::Equal, next, target()),
            IfLess => self.branch(Relation::Less, target(), next),
            IfNotLess => self.branch(Relation::Less, next, target()),
            IfNotGreater => self.branch(Relation::NotGreater, target(), next),
            IfGreater => self.branch(Relation::NotGreater, next, target()),
            Switch => self.switch(&targets.chain([next]).collect::<Vec<_>>()),
            Return => self.return_from_function(),
            _ => match self.site() {
                Some(site) => self.begin_call(&site),
                None => {
                    self.divert_boxes();
                    self.compute();
                    return Flow::Next;
                }
            },
        }
        Flow::Ended
    }

    fn branch(&mut self, relation: Relation, taken: usize, otherwise: usize) {
        let value = self.pop();
        let fused = self.comparison.filter(|&(result, _)| result == value[0]);
        let with_zero = || Comparison {
            suffix: Suffix::I,
            is_signed: true,
            left: value,
            right: [self.block.constant(Type::I32, 0); 2],
        };
        let holds = fused
            .map_or_else(with_zero, |(_, comparison)| comparison)
            .test(self.block, relation);
        self.flush();
        self.block.branch(
            holds,
            self.address(taken, Stage::Start),
            self.address(otherwise, Stage::Start),
        );
    }

    /// The last of `targets` is for any value past the others.
    fn switch(&mut self, targets: &[usize]) {
        let [value, _] = self.pop();
        self.flush();
        self.search(value, 0, targets);
    }

    fn search(&self, value: Value, first: usize, targets: &[usize]) {
        if let [only] = *targets {
            return self.block.jump(self.address(only, Stage::Start));
        }
        let (lower, upper) = targets.split_at(targets.len() / 2);
        let middle = first + lower.len();
        self.block
            .when(self.block.less_unsigned(value, middle as u64), || {
                self.search(value, first, lower)
            });
        self.search(value, middle, upper);
    }

    fn compute(&mut self) {
        use Operation::*;
        let (
            block,
            Instruction {
                row,
                suffixes: [suffix, target],
                operand,
            },
        ) = (self.block, self.instruction());
        let (operation, suffix) = (row.operation, *suffix);
        let (kind, words) = match (operation, operand) {
            (LoadLocal, &Operand::Local(slot)) => {
                (suffix.kind(), self.read(Cell::Slot(slot), suffix.kind()))
            }
            (StoreLocal, &Operand::Local(slot)) => {
                let words = narrow(block, self.unit.verified.slots[slot], self.pop());
                return self.write(Cell::Slot(slot), words);
            }
            (Constant, &Operand::Literal(number)) => (suffix.kind(), self.literal(number)),
            (Constant, &Operand::Integer(value)) => {
                (Kind::Int, [block.constant(Type::I32, value as u64); 2])
            }
            (Load | LoadElement, _) => (
                suffix.kind(),
                passing::load(block, suffix, self.program.platform, self.pop_address()),
            ),
            (Store | StoreElement, _) => {
                let words = self.pop();
                return passing::store(
                    block,
                    suffix,
                    self.program.platform,
                    self.pop_address(),
                    words,
                );
            }
            (Shuffle, _) => return self.shuffle(),
            (Convert, _) => (target.kind(), convert(block, suffix, *target, self.pop())),
            (Negate | Not, _) => (
                suffix.kind(),
                arithmetic::unary(block, operation, suffix, self.pop()),
            ),
            (Compare | CompareUnsigned, _) => {
                let (right, left) = (self.pop(), self.pop());
                let comparison = Comparison {
                    suffix,
                    is_signed: operation == Compare,
                    left,
                    right,
                };
                let result = compare::order(block, comparison);
                self.comparison = Some((result, comparison));
                (Kind::Int, [result; 2])
            }
            _ => {
                let (right, kind) = (self.pop(), self.stack[self.stack.len() - 1].0);
                (
                    kind,
                    arithmetic::binary(block, operation, suffix, self.pop(), right),
                )
            }
        };
        self.push(kind, words);
    }

    fn literal(&self, number: usize) -> Words {
        let literal = &self.unit.verified.function.literals[number].0;
        let bits: u128 = match *literal {
            Literal::Float(bits) => bits.into(),
            Literal::Double(bits) => bits.into(),
            Literal::Quad(bits) => bits,
            Literal::Int(value) => value as u128,
            Literal::Long(value) => value as u128,
            Literal::Wide(value) => value as u128,
            Literal::Signature(_) | Literal::Name(_) | Literal::Text(_) => {
                self.unit.pointers[number].0.into()
            }
        };
        words_of(literal.kind(), |part, ty| {
            self.block.constant(ty, (bits >> (64 * part)) as u64)
        })
    }

    /// A pointer and the instruction's offset, or else a pointer and an index above it.
    fn pop_address(&mut self) -> Value {
        let (block, instruction) = (self.block, self.instruction());
        let offset = match instruction.operand {
            Operand::Integer(offset) => block.constant(Type::I64, offset as u64),
            _ => block.shift_left(
                block.signed(Type::I64, self.pop()[0]),
                passing::size(instruction.suffixes[0], self.program.platform).ilog2(),
            ),
        };
        block.add(self.pop()[0], offset)
    }

    fn shuffle(&mut self) {
        let row = self.instruction().row;
        let bottom = self.stack.len() - row.takes.len();
        let taken: Vec<_> = (bottom..self.stack.len())
            .map(|depth| (self.stack[depth].0, Some(self.peek(depth))))
            .collect();
        self.stack.truncate(bottom);
        self.stack.extend(
            row.gives
                .bytes()
                .map(|letter| taken[usize::from(letter - b'a')]),
        );
    }
}
