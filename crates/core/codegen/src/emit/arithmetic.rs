//! Generic arithmetic. Fixnums are dealt with inline, and all else by a routine that preserves
//! every allocated register.

use xukut_abi::gate::Operator;
use xukut_abi::register::{LR, NAR, O6, OSP, TMP0, TMP1};
use xukut_abi::value::TAG_BITS;
use xukut_abi::{NumberReg, ObjectReg, Storage, Tag, Value};

use super::Emitter;
use super::memory::tag_fixnum;
use super::test::{Located, has_tag};
use crate::assembler::{Assembler, Label};
use crate::encode::{self, Alu, Condition, Shift, When, X, ZERO};
use crate::ir::{Object, Operation, Source};
use crate::note::{Event, SiteId};
use crate::{heap_frames, stacks};

const TAG: i64 = Tag::Fixnum.bits() as i64;

/// Calls a routine from code on stacks that may not have saved `lr`.
pub fn call_keeping_link(assembler: &mut Assembler, routine: Label) {
    stacks::push_numbers(assembler, &[LR.into()], 1);
    assembler.jump_or_call(routine, true);
    stacks::pop_numbers(assembler, &[LR.into()], 1);
}

/// Calls an arithmetic routine, and runs `take` while its result is in `o6`. The flags survive.
pub fn call_routine(
    assembler: &mut Assembler,
    (routine, site): (Label, SiteId),
    operands: [X; 2],
    storage: Storage,
    take: u32,
) {
    let link = [LR.into()];
    if storage == Storage::Frames {
        heap_frames::push_objects(assembler, &operands);
        heap_frames::push_numbers(assembler, &link, 1);
    } else {
        stacks::push_objects(assembler, &operands);
        stacks::push_numbers(assembler, &link, 1);
    }
    assembler.jump_or_call(routine, true);
    assembler.note(Some(site), Event::Return);
    assembler.emit(take);
    if storage == Storage::Frames {
        heap_frames::pop_numbers(assembler, &link, OSP.into());
        heap_frames::pop_objects(assembler, 1);
    } else {
        stacks::pop_numbers(assembler, &link, 1);
        assembler.adjust(OSP, stacks::bytes(2));
    }
}

impl Emitter<'_> {
    /// Sends operands that are not fixnums to the general routine. The instruction `take` gets the
    /// result from `o6`, and `finish` ends the path. Gives its label.
    fn general_path(
        &mut self,
        operation: Operation,
        take: u32,
        finish: impl FnOnce(&mut Assembler) + 'static,
    ) -> Label {
        let (left, right) = (self.object(operation.left), self.locate(operation.right));
        let routine = self.routines.arithmetic[operation.operator as usize];
        let storage = self.routines.storage;
        let general = self.assembler.rarely(move |assembler| {
            let operands = [left.into(), right.load(assembler).into()];
            call_routine(
                assembler,
                (routine, operation.site),
                operands,
                storage,
                take,
            );
            finish(assembler);
        });
        if !operation.fixnums[0] {
            self.assembler.branch(!has_tag(left, Tag::Fixnum), general);
        }
        match right {
            _ if operation.fixnums[1] || right == Located::Register(left) => {}
            Located::Register(right) => {
                self.assembler.branch(!has_tag(right, Tag::Fixnum), general)
            }
            Located::Constant(_) => self.assembler.jump(general),
        }
        general
    }

    pub(super) fn comparison(
        &mut self,
        operation: Operation,
        then: Label,
        otherwise: Label,
    ) -> When {
        let take = encode::cmp_immediate(O6, Value::FALSE.bits() as i64);
        self.general_path(operation, take, move |assembler| {
            assembler.branch(When::Flags(Condition::EQ), otherwise);
            assembler.jump(then);
        });
        self.compare(self.object(operation.left), operation.right);
        When::Flags(match operation.operator {
            Operator::Less => Condition::LT,
            Operator::Greater => Condition::GT,
            Operator::LessOrEqual => Condition::LE,
            Operator::GreaterOrEqual => Condition::GE,
            _ => Condition::EQ,
        })
    }

    pub(super) fn arithmetic(&mut self, to: Object, operation: Operation) {
        let (to, left, right) = (
            self.object(to),
            self.object(operation.left),
            operation.right,
        );
        let done = self.assembler.label();
        let general = self.general_path(operation, encode::mov(to, O6), move |assembler| {
            assembler.jump(done)
        });
        match operation.operator {
            Operator::Add => self.add(to, left, right, 1, general),
            Operator::Subtract => self.add(to, left, right, -1, general),
            Operator::Multiply => self.multiply(to, left, right, general),
            operator @ (Operator::Quotient | Operator::Remainder | Operator::Modulo) => {
                self.divide(operator, to, left, right, general);
            }
            operator @ (Operator::And | Operator::Or) => {
                let alu = if operator == Operator::And {
                    Alu::And
                } else {
                    Alu::Orr
                };
                let right = self.source(right);
                self.assembler.emit(encode::alu(alu, to, left, right));
            }
            Operator::Xor => {
                self.without_tag(TMP0, right);
                self.assembler.emit(encode::alu(Alu::Eor, to, left, TMP0));
            }
            _ => self.assembler.jump(general),
        }
        self.assembler.bind(done);
    }

    /// Loads a fixnum with its tag cleared.
    fn without_tag(&mut self, to: NumberReg, fixnum: Source) {
        match self.locate(fixnum) {
            Located::Register(register) => self.assembler.emit(encode::add(to, register, -TAG)),
            Located::Constant(value) => self.assembler.load_immediate(to, value.address().0),
        }
    }

    /// A sum that overflows is still a fixnum, so it may sit in `to` until it is taken back.
    fn add(&mut self, to: ObjectReg, left: ObjectReg, right: Source, sign: i64, general: Label) {
        let step = match right {
            Source::Constant(value) => (value.address().0 as i64).checked_mul(sign),
            Source::Variable(_) => None,
        };
        let undo = if let Some(step) = step.filter(|&step| encode::is_small(step)) {
            self.assembler.emit(encode::adds(to, left, step));
            (to == left).then(|| encode::add(to, to, -step))
        } else {
            let (forward, back) = if sign > 0 {
                (Alu::Adds, Alu::Sub)
            } else {
                (Alu::Subs, Alu::Add)
            };
            self.without_tag(TMP0, right);
            self.assembler.emit(encode::alu(forward, to, left, TMP0));
            let overwrites_right = self.locate(right) == Located::Register(to);
            let undo_left = (to == left).then(|| encode::alu(back, to, to, TMP0));
            undo_left.or(overwrites_right.then(|| encode::add(to, TMP0, TAG)))
        };
        let overflow = undo.map_or(general, |undo| {
            self.assembler.rarely(move |assembler| {
                assembler.emit(undo);
                assembler.jump(general);
            })
        });
        self.assembler.branch(When::Flags(Condition::VS), overflow);
    }

    fn multiply(&mut self, to: ObjectReg, left: ObjectReg, right: Source, general: Label) {
        self.without_tag(TMP1, right);
        let assembler = &mut *self.assembler;
        assembler.emit(encode::shift(TMP0, left, Shift::Asr(TAG_BITS)));
        assembler.emit(encode::alu(Alu::Smulh, NAR, TMP0, TMP1));
        assembler.emit(encode::alu(Alu::Mul, TMP0, TMP0, TMP1));
        assembler.emit(encode::alu_shifted(
            Alu::Subs,
            ZERO,
            NAR,
            TMP0,
            Shift::Asr(63),
        ));
        assembler.branch(When::Flags(Condition::NE), general);
        assembler.emit(encode::add(to, TMP0, TAG));
    }

    /// Only a positive divisor is dealt with here, which rules out overflow too.
    fn divide(
        &mut self,
        operator: Operator,
        to: ObjectReg,
        left: ObjectReg,
        right: Source,
        general: Label,
    ) {
        if !matches!(right, Source::Constant(value) if value.as_fixnum() > Some(0)) {
            let right = self.source(right);
            self.compare(right, Source::Constant(Value::small(0)));
            self.assembler.branch(When::Flags(Condition::LE), general);
        }
        self.without_tag(TMP1, right);
        let assembler = &mut *self.assembler;
        assembler.emit(encode::add(TMP0, left, -TAG));
        assembler.emit(encode::alu(Alu::Sdiv, NAR, TMP0, TMP1));
        match operator {
            Operator::Quotient => tag_fixnum(assembler, to, NAR),
            Operator::Remainder => assembler.emit(encode::msub(to, NAR, TMP1, left)),
            _ => {
                assembler.emit(encode::msub(to, NAR, TMP1, left));
                assembler.emit(encode::alu_shifted(
                    Alu::And,
                    TMP1,
                    TMP1,
                    to,
                    Shift::Asr(63),
                ));
                assembler.emit(encode::alu(Alu::Add, to, to, TMP1));
            }
        }
    }
}
