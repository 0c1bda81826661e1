//! The instructions within a block: what each needs of its operands, and what it makes known.

use xukut_abi::Kind;
use xukut_codegen::SiteId;
use xukut_codegen::ir::{Action, Instruction, Operands, Requirement, Shape, Source, Type};
use xukut_codegen::operation::{Element, Operation};

use super::fact::{Bounds, Fact, Form, Types};
use super::{COLD, Path, Specialiser};

impl Specialiser<'_> {
    pub(super) fn all_boxed(&mut self, path: &mut Path, operands: &[Source]) -> Operands {
        operands
            .iter()
            .map(|&operand| self.boxed(path, operand))
            .collect()
    }

    pub(super) fn all_unboxed(&mut self, path: &mut Path, operands: &[Source]) -> Operands {
        operands
            .iter()
            .map(|&operand| self.unboxed(path, operand))
            .collect()
    }

    pub(super) fn instruction(&mut self, path: &mut Path, instruction: &Instruction) {
        let Instruction {
            action,
            ref operands,
            ref results,
        } = *instruction;
        let action = match action {
            Action::Check(requirement, site) => {
                return self.check(path, requirement, site, operands);
            }
            Action::Call(..) => return self.call(path, instruction),
            Action::Pure(_) => return self.float_instruction(path, instruction, true),
            Action::Compute(operation, _)
                if operation.takes_floats() || operation.gives_float() =>
            {
                return self.float_instruction(path, instruction, operation.takes_floats());
            }
            Action::Store { offset, .. } if self.is_immediate(path, operands[1]) => Action::Store {
                offset,
                barrier: false,
            },
            Action::Compute(Operation::StoreReference, _)
                if self.is_immediate(path, operands[2]) =>
            {
                Action::Compute(Operation::Store(Element::Object), None)
            }
            Action::Gate { raises: true, .. } if path.doubt != COLD => {
                // The whole of the block leads only to the error.
                self.out[path.block].doubt = COLD;
                path.doubt = COLD;
                action
            }
            _ => action,
        };
        let operands = self.all_boxed(path, operands);
        self.out.push(path.block, action, &operands, results);
        if let Some(&result) = results.first() {
            path.context
                .set(result, self.result_of(path, action, &operands));
        }
    }

    fn float_instruction(
        &mut self,
        path: &mut Path,
        instruction: &Instruction,
        takes_floats: bool,
    ) {
        let (action, result) = (instruction.action, instruction.results[0]);
        let operands = match takes_floats {
            true => self.all_unboxed(path, &instruction.operands),
            false => self.all_boxed(path, &instruction.operands),
        };
        let (to, fact) = match action {
            // The operand of a literal is its box, which costs nothing unless it is used.
            Action::Compute(Operation::Literal(bits), _) => {
                self.compute(path, Operation::FloatConstant(bits), &[], result.float());
                self.compute(path, Operation::Copy, &operands, result);
                return path.context.set(result, Fact::flonum(Form::Both));
            }
            Action::Compute(operation, _) if !operation.gives_float() => {
                (result, self.result_of(path, action, &operands))
            }
            _ => (result.float(), Fact::flonum(Form::Unboxed)),
        };
        self.out.push(path.block, action, &operands, &[to]);
        path.context.set(result, fact);
    }

    fn result_of(&self, path: &Path, action: Action, operands: &[Source]) -> Fact {
        let bounds = |index: usize| path.context.fact(operands[index]).bounds;
        match action {
            Action::Compute(Operation::Integer(operation), _) => {
                Fact::fixnum(bounds(0).after(operation, bounds(1)))
            }
            Action::Compute(Operation::Length, _) => Fact::fixnum(Bounds::LENGTH),
            Action::Compute(Operation::CodePoint, _) => {
                Fact::fixnum(Bounds::new(0, char::MAX as i64))
            }
            Action::Compute(Operation::Load(Element::Unsigned(size)), _) => {
                Fact::fixnum(Bounds::new(0, (1 << (8 << size)) - 1))
            }
            Action::Compute(_, Some(known)) => Fact::of_type(known),
            Action::Allocate(Shape::List) => Fact::of_type(Type::PAIR),
            Action::Allocate(Shape::Closure(_)) => Fact::of_type(Type::PROCEDURE),
            Action::Allocate(Shape::Block(kind @ Kind::Record)) => Fact {
                record: self.source.record_type(operands[0]),
                ..Fact::of_type(Type::Block(kind))
            },
            Action::Allocate(Shape::Block(kind)) | Action::AllocateSized(kind, _) => {
                Fact::of_type(Type::Block(kind))
            }
            _ => Fact::ANY,
        }
    }

    /// Whether a store of `value` needs no barrier. The role checker is told the reason.
    fn is_immediate(&mut self, path: &Path, value: Source) -> bool {
        let known = match path.context.fact(value).types {
            _ if value.variable().is_none() => return true,
            Types::FIXNUM => Type::FIXNUM,
            Types::CHARACTER => Type::Character,
            _ => return false,
        };
        self.out
            .push(path.block, Action::Claim(known), &[value], &[]);
        true
    }

    fn check(
        &mut self,
        path: &mut Path,
        requirement: Requirement,
        site: SiteId,
        operands: &[Source],
    ) {
        let fact = path.context.fact(operands[0]);
        let needed = match requirement {
            Requirement::Is(wanted) if fact.has_type(wanted) == Some(true) => return,
            Requirement::RecordOf if self.is_record_of(fact, operands[1]) => return,
            Requirement::Index { kind, .. } => Requirement::Index {
                kind: kind.filter(|&kind| fact.has_type(Type::Block(kind)) != Some(true)),
                is_fixnum: path.context.fact(operands[1]).is_fixnum(),
            },
            _ => requirement,
        };
        let operands = self.all_boxed(path, operands);
        self.out
            .push(path.block, Action::Check(needed, site), &operands, &[]);
        match requirement {
            Requirement::Is(wanted) => Self::learn_type(path, operands[0], wanted),
            Requirement::RecordOf => self.learn_record(path, &operands),
            Requirement::Index { kind, .. } => {
                kind.into_iter()
                    .for_each(|kind| Self::learn_type(path, operands[0], Type::Block(kind)));
                Self::learn_type(path, operands[1], Type::FIXNUM);
                path.context.bound(operands[1], Bounds::LENGTH);
            }
            Requirement::Defined => {}
        }
    }

    pub(super) fn learn_type(path: &mut Path, object: Source, known: Type) {
        let fact = Fact::of_type(known);
        path.context.narrow(object, fact.types);
        if fact.bounds != Bounds::FIXNUM {
            path.context.bound(object, fact.bounds);
        }
    }

    pub(super) fn is_record_of(&self, fact: Fact, wanted: Source) -> bool {
        fact.record.is_some() && fact.record == self.source.record_type(wanted)
    }

    pub(super) fn learn_record(&self, path: &mut Path, operands: &[Source]) {
        Self::learn_type(path, operands[0], Type::Block(Kind::Record));
        let record = self.source.record_type(operands[1]);
        path.context
            .update(operands[0], |fact| fact.record = record.or(fact.record));
    }
}
