//! Tests of type and identity, as branches and as checks.

use xukut_abi::register::{O6, TMP0};
use xukut_abi::value::{CHARACTER_MARK, CHARACTER_SHIFT, TAG_BITS};
use xukut_abi::{Header, Kind, ObjectReg, Tag, Value};

use super::Emitter;
use super::memory::load_header;
use crate::assembler::{Assembler, Label};
use crate::encode::{self, Access, Condition, When};
use crate::ir::{Object, Requirement, Source, Test, Type};
use crate::note::{Event, SiteId};

pub fn has_tag(object: ObjectReg, tag: Tag) -> When {
    When::Bit(object.into(), tag.bit(), true)
}

/// Gives the condition for `object` having the type. It may go to `failed` first, and leaves the
/// header of a kind that has its own bit in `tmp0`.
pub fn test_type(
    assembler: &mut Assembler,
    object: ObjectReg,
    wanted: Type,
    failed: Label,
) -> When {
    if let Type::Block(_) | Type::ExtendedNumber = wanted {
        assembler.branch(!has_tag(object, Tag::Block), failed);
        load_header(assembler, object);
    }
    let kind_byte = encode::ubfx(TMP0, TMP0, Header::KIND_SHIFT, 8);
    let (condition, limit) = match wanted {
        Type::Tagged(tag) => return has_tag(object, tag),
        Type::Block(kind) => {
            if let Some(bit) = kind.own_bit() {
                return When::Bit(TMP0.into(), bit, true);
            }
            assembler.emit(kind_byte);
            (Condition::EQ, kind as i64)
        }
        Type::ExtendedNumber => {
            assembler.emit(kind_byte);
            assembler.emit(encode::add(TMP0, TMP0, -(Kind::Bignum as i64)));
            (Condition::LS, Kind::Complex as i64 - Kind::Bignum as i64)
        }
        Type::Character => {
            assembler.emit(encode::ubfx(TMP0, object, 0, CHARACTER_SHIFT));
            (Condition::EQ, CHARACTER_MARK as i64)
        }
        Type::Byte => {
            // Any other tag is rotated into the top bits.
            assembler.emit(encode::add(TMP0, object, -(Tag::Fixnum.bits() as i64)));
            assembler.emit(encode::ror(TMP0, TMP0, TAG_BITS));
            (Condition::LS, u8::MAX.into())
        }
    };
    assembler.emit(encode::cmp_immediate(TMP0, limit));
    When::Flags(condition)
}

impl Emitter<'_> {
    /// Sets the flags as for `left` minus `right`.
    pub(super) fn compare(&mut self, left: ObjectReg, right: Source) {
        let instruction = match right {
            Source::Constant(value) if encode::is_small(value.bits() as i64) => {
                encode::cmp_immediate(left, value.bits() as i64)
            }
            _ => encode::cmp(left, self.source(right)),
        };
        self.assembler.emit(instruction);
    }

    fn test_record(&mut self, record: Object, wanted: Source, failed: Label) -> When {
        let record = self.object(record);
        let is_record = test_type(self.assembler, record, Type::Block(Kind::Record), failed);
        self.assembler.branch(!is_record, failed);
        self.assembler.word(Access::Load, O6, record, 0);
        let instruction = match wanted {
            Source::Variable(variable) => encode::cmp(O6, self.object(variable)),
            Source::Constant(value) => {
                self.assembler
                    .load_value_through(TMP0.into(), value, TMP0.into());
                encode::cmp(O6, TMP0)
            }
        };
        self.assembler.emit(instruction);
        When::Flags(Condition::EQ)
    }

    /// Each target comes with whether it is the next block.
    pub(super) fn branch(
        &mut self,
        test: Test,
        [(then, then_is_next), (otherwise, otherwise_is_next)]: [(Label, bool); 2],
    ) {
        let holds = match test {
            Test::Is(object, wanted) => {
                test_type(self.assembler, self.object(object), wanted, otherwise)
            }
            Test::Same(object, Source::Constant(Value::NIL)) => {
                When::Zero(self.object(object).into(), true)
            }
            Test::Same(object, other) => {
                self.compare(self.object(object), other);
                When::Flags(Condition::EQ)
            }
            Test::RecordOf(record, wanted) => self.test_record(record, wanted, otherwise),
            Test::Holds(predicate, operands) => self.holds(predicate, &operands),
            Test::Compare(operation) => self.comparison(operation, then, otherwise),
        };
        if then_is_next {
            self.assembler.branch(!holds, otherwise);
        } else {
            self.assembler.branch(holds, then);
            if !otherwise_is_next {
                self.assembler.jump(otherwise);
            }
        }
    }

    pub(super) fn check_type(&mut self, object: ObjectReg, wanted: Type, site: SiteId) {
        let failed = self.trap(site, Event::Expected(wanted, object));
        let holds = test_type(self.assembler, object, wanted, failed);
        self.assembler.branch(!holds, failed);
    }

    pub(super) fn check(&mut self, requirement: Requirement, site: SiteId) {
        match requirement {
            Requirement::Is(object, wanted) => self.check_type(self.object(object), wanted, site),
            Requirement::RecordOf(record, wanted) => {
                let failed =
                    self.trap_showing(wanted, site, Event::ExpectedRecord(self.object(record)));
                let holds = self.test_record(record, wanted, failed);
                self.assembler.branch(!holds, failed);
            }
            Requirement::Defined(object) => {
                let failed = self.trap(site, Event::Undefined);
                self.compare(self.object(object), Source::Constant(Value::UNBOUND));
                self.assembler.branch(When::Flags(Condition::EQ), failed);
            }
        }
    }

    /// A trap that has `shown` in `o6`.
    pub(super) fn trap_showing(&mut self, shown: Source, site: SiteId, event: Event) -> Label {
        let shown = self.locate(shown);
        self.assembler.rarely(move |assembler| {
            let register = shown.load(assembler);
            if register != O6 {
                assembler.emit(encode::mov(O6, register));
            }
            assembler.trap(Some(site), event);
        })
    }

    pub(super) fn locate(&self, source: Source) -> Located {
        match source {
            Source::Variable(variable) => Located::Register(self.object(variable)),
            Source::Constant(value) => Located::Constant(value),
        }
    }
}

/// A [`Source`] as rare code sees it, after its instruction has been left behind.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Located {
    Register(ObjectReg),
    Constant(Value),
}

impl Located {
    /// Its register, which is `o6` for a constant.
    pub fn load(self, assembler: &mut Assembler) -> ObjectReg {
        match self {
            Self::Register(register) => register,
            Self::Constant(value) => {
                assembler.load_value(O6, value);
                O6
            }
        }
    }
}
