//! The instructions within a block. Each becomes a short sequence, which may use `o6`, `tmp0` and
//! `tmp1` as it likes.

use smallvec::SmallVec;
use xukut_abi::register::{ENV, TMP0};

use super::Generator;
use super::state::Place;
use crate::emit::memory::{self, Field};
use crate::emit::operand::Operand;
use crate::emit::{compute, lock, test};
use crate::encode::{self, Access};
use crate::ir::{Action, Instruction, Shape, Source};

/// Whether an action can take a constant that is in no register, as operand `index`.
fn takes_constant(action: Action, index: usize) -> bool {
    match action {
        Action::Compute(operation, _) => operation.takes_constant(index),
        Action::Store { .. } | Action::Check(..) => index == 1,
        Action::Stash(_) | Action::AllocateSized(..) | Action::Claim(_) => true,
        _ => false,
    }
}

impl Generator<'_> {
    pub(super) fn instruction(&mut self, instruction: &Instruction) {
        let Instruction {
            action,
            ref operands,
            ref results,
        } = *instruction;
        match action {
            Action::Call(..) | Action::Gate { .. } | Action::Pure(_) => {
                return self.call(instruction);
            }
            Action::Allocate(shape) => self.allocate(shape, instruction),
            _ => {
                let loaded = self.load(operands, |index| takes_constant(action, index));
                match results.first() {
                    Some(&result) => {
                        let to = self.define(result, operands);
                        self.with_result(action, to, &loaded);
                    }
                    None => self.without_result(action, &loaded),
                }
            }
        }
        self.release(operands);
    }

    fn with_result(&mut self, action: Action, to: Operand, operands: &[Operand]) {
        let assembler = &mut *self.assembler;
        match action {
            Action::Compute(operation, _) => match to {
                Operand::Float(to) => compute::float(assembler, operation, to, operands),
                _ => compute::object(assembler, operation, to.object(), operands),
            },
            Action::Load(offset) => {
                assembler.word(Access::Load, to.object(), operands[0].object(), offset)
            }
            Action::LoadPermanent { slot, .. } => {
                let offset = assembler.load_page(TMP0.into(), slot);
                assembler.word(Access::Load, to.object(), TMP0, offset);
            }
            Action::Environment => assembler.emit(encode::mov(to.object(), ENV)),
            Action::Lock => lock::lock(assembler, to.object()),
            Action::AllocateSized(kind, site) => {
                memory::allocate_sized(assembler, to.object(), kind, operands, site)
            }
            Action::StackParameter(index) => self.stacked_parameter(to, index),
            Action::Fetch(index) => {
                let (base, offset) = self.stash_address(index);
                self.assembler.word(Access::Load, to.object(), base, offset);
            }
            _ => unreachable!("{action:?} has no result"),
        }
    }

    fn without_result(&mut self, action: Action, operands: &[Operand]) {
        let assembler = &mut *self.assembler;
        match action {
            Action::Compute(operation, _) => compute::perform(assembler, operation, operands),
            Action::Store { offset, barrier } => {
                let value = assembler.storable(operands[1]);
                if barrier {
                    memory::publish(assembler);
                }
                memory::store_slot(
                    assembler,
                    value,
                    operands[0].object().into(),
                    offset,
                    barrier,
                );
            }
            Action::SetEnvironment => assembler.emit(encode::mov(ENV, operands[0].object())),
            Action::Unlock => lock::unlock(assembler, operands[0].object()),
            Action::Check(requirement, site) => test::check(assembler, requirement, operands, site),
            Action::Claim(known) => assembler.claim(operands[0], known),
            Action::Stash(index) => {
                let address = self.stash_address(index);
                self.store_object(operands[0], address);
            }
            _ => unreachable!("{action:?} has a result"),
        }
    }

    /// The first two words are stored together. The others may come from slots, one at a time.
    fn allocate(&mut self, shape: Shape, instruction: &Instruction) {
        let operands = &instruction.operands;
        self.load(&operands[..operands.len().min(2)], |_| true);
        let place = |source: &Source| source.variable().map(|it| self.state.place(it));
        let places: SmallVec<[_; 8]> = operands.iter().map(place).collect();
        let to = self.define(instruction.results[0], operands);
        let field = |(&source, place)| match (source, place) {
            (_, Some(Place::Slot(slot))) => {
                let (base, offset) = self.address(slot);
                Field::Spilled(base, offset)
            }
            (_, Some(Place::Register(register))) => Field::Object(register.operand()),
            (Source::Constant(value), None) => Field::Object(Operand::Constant(value)),
            (Source::Variable(_), None) => unreachable!("every variable has a place"),
        };
        let fields: SmallVec<[_; 8]> = operands.iter().zip(places).map(field).collect();
        memory::allocate(self.assembler, to.object(), shape, &fields);
    }
}
