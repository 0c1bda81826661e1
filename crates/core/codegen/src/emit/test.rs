//! Predicates, as branches and as checks.

use xukut_abi::layout::word_offset;
use xukut_abi::register::{O6, TMP0, TMP1};
use xukut_abi::value::{CHARACTER_MARK, CHARACTER_SHIFT, TAG_BITS};
use xukut_abi::{Header, Kind, ObjectReg, Tag, Value};

use super::memory::load_header;
use super::operand::{Operand, TAG};
use crate::assembler::{Assembler, Label};
use crate::encode::{self, Access, Alu, Condition, Shift, When, ZERO};
use crate::ir::{Requirement, Type};
use crate::note::{Event, SiteId};
use crate::operation::{Order, Predicate};

pub fn has_tag(object: ObjectReg, tag: Tag) -> When {
    When::Bit(object.into(), tag.bit(), true)
}

/// Gives the condition for `object` having the type. It may go to `failed` first, and leaves the
/// header of a kind that has its own bit in `tmp0`.
fn test_type(assembler: &mut Assembler, object: ObjectReg, wanted: Type, failed: Label) -> When {
    if let Type::Block(_) | Type::ExtendedNumber = wanted {
        assembler.branch(!has_tag(object, Tag::Block), failed);
    }
    let kind_offset = word_offset(Tag::Block, 0) as i8 + (Header::KIND_SHIFT / u8::BITS) as i8;
    let load_kind = encode::load_byte(TMP0, object, kind_offset);
    let (condition, limit) = match wanted {
        Type::Tagged(tag) => return has_tag(object, tag),
        Type::Block(kind) => {
            if let Some(bit) = kind.own_bit() {
                load_header(assembler, object);
                return When::Bit(TMP0.into(), bit, true);
            }
            assembler.emit(load_kind);
            (Condition::EQ, kind as i64)
        }
        Type::ExtendedNumber => {
            assembler
                .words
                .extend([load_kind, encode::add(TMP0, TMP0, -(Kind::Bignum as i64))]);
            (Condition::LS, Kind::Complex as i64 - Kind::Bignum as i64)
        }
        Type::Character => {
            assembler.emit(encode::ubfx(TMP0, object, 0, CHARACTER_SHIFT));
            (Condition::EQ, CHARACTER_MARK as i64)
        }
        Type::Byte => {
            // Any other tag is rotated into the top bits.
            assembler.words.extend([
                encode::add(TMP0, object, -TAG),
                encode::ror(TMP0, TMP0, TAG_BITS),
            ]);
            (Condition::LS, u8::MAX.into())
        }
    };
    assembler.emit(encode::cmp_immediate(TMP0, limit));
    When::Flags(condition)
}

/// Sets the flags as for `left` minus `right`. A constant never moves, so it can go in `tmp0`.
fn compare(assembler: &mut Assembler, left: ObjectReg, right: Operand) {
    let instruction = match right {
        Operand::Constant(value) if encode::is_small(value.bits() as i64) => {
            encode::cmp_immediate(left, value.bits() as i64)
        }
        Operand::Constant(value) => {
            assembler.load_value_through(TMP0.into(), value, TMP0.into());
            encode::cmp(left, TMP0)
        }
        _ => encode::cmp(left, right.object()),
    };
    assembler.emit(instruction);
}

/// Whether a predicate can take a constant that is in no register, as operand `index`.
pub fn takes_constant(predicate: Predicate, index: usize) -> bool {
    index % 2 == 1 && !matches!(predicate, Predicate::Floats(_))
}

/// Gives the condition for a predicate holding. It may go to `failed` first.
pub fn holds(
    assembler: &mut Assembler,
    predicate: Predicate,
    operands: &[Operand],
    failed: Label,
) -> When {
    let first = operands[0];
    match predicate {
        Predicate::Is(wanted) => return test_type(assembler, first.object(), wanted, failed),
        Predicate::Same if operands[1] == Operand::Constant(Value::NIL) => {
            return When::Zero(first.object().into(), true);
        }
        Predicate::Same | Predicate::Fixnums(_) | Predicate::Below => {
            compare(assembler, first.object(), operands[1])
        }
        Predicate::Floats(_) => assembler.emit(encode::fcmp(first.float(), operands[1].float())),
        Predicate::RecordOf => {
            let is_record = test_type(assembler, first.object(), Type::Block(Kind::Record), failed);
            assembler.branch(!is_record, failed);
            assembler.word(Access::Load, O6, first.object(), 0);
            compare(assembler, O6, operands[1]);
        }
        Predicate::SameWord => {
            for (word, place) in [TMP0, TMP1].into_iter().zip(operands.chunks(2)) {
                assembler.load_integer(TMP1, place[1]);
                assembler.emit(encode::element(
                    Access::Load,
                    3,
                    word,
                    place[0].object(),
                    TMP1,
                    false,
                ));
            }
            assembler.emit(encode::cmp(TMP0, TMP1));
        }
    }
    When::Flags(condition(predicate))
}

/// Those for floats are false if either is a NaN.
fn condition(predicate: Predicate) -> Condition {
    match predicate {
        Predicate::Below => Condition::LO,
        Predicate::Floats(Order::Less) => Condition::MI,
        Predicate::Floats(Order::LessOrEqual) => Condition::LS,
        Predicate::Fixnums(order) | Predicate::Floats(order) => match order {
            Order::Equal => Condition::EQ,
            Order::Less => Condition::LT,
            Order::Greater => Condition::GT,
            Order::LessOrEqual => Condition::LE,
            Order::GreaterOrEqual => Condition::GE,
        },
        _ => Condition::EQ,
    }
}

/// The label of a trap, which has any `shown` operand in `o6`.
fn trap(assembler: &mut Assembler, site: SiteId, event: Event, shown: Option<Operand>) -> Label {
    assembler.rarely(move |assembler| {
        match shown {
            Some(Operand::Constant(value)) => assembler.load_value(O6, value),
            Some(operand) => assembler.emit(encode::mov(O6, operand.object())),
            None => {}
        }
        assembler.trap(Some(site), event);
    })
}

pub fn check(
    assembler: &mut Assembler,
    requirement: Requirement,
    operands: &[Operand],
    site: SiteId,
) {
    let (object, second) = (operands[0].object(), operands.get(1).copied());
    let (predicate, event) = match requirement {
        Requirement::Is(wanted) => (Predicate::Is(wanted), Event::Expected(wanted, object)),
        Requirement::RecordOf => (Predicate::RecordOf, Event::ExpectedRecord(object)),
        Requirement::Defined => {
            let failed = trap(assembler, site, Event::Undefined, None);
            compare(assembler, object, Operand::Constant(Value::UNBOUND));
            return assembler.branch(When::Flags(Condition::EQ), failed);
        }
        Requirement::Index { kind, is_fixnum } => {
            match kind {
                Some(kind) => check(
                    assembler,
                    Requirement::Is(Type::Block(kind)),
                    &operands[..1],
                    site,
                ),
                None => load_header(assembler, object),
            }
            let failed = trap(assembler, site, Event::BadIndex(object), second);
            return check_index(assembler, operands[1], is_fixnum, failed);
        }
    };
    let failed = trap(assembler, site, event, second);
    let holds = holds(assembler, predicate, operands, failed);
    assembler.branch(!holds, failed);
}

/// Compares an index with the length in the header that is in `tmp0`.
fn check_index(assembler: &mut Assembler, index: Operand, is_fixnum: bool, failed: Label) {
    if let Operand::Constant(value) = index {
        // The rest of the header is less than one element, so the length need not be taken out.
        let least = value.as_fixnum().and_then(|index| u8::try_from(index).ok());
        let least = least.map(|index| (i64::from(index) + 1) << Header::LENGTH_SHIFT);
        if let Some(least) = least.filter(|&least| encode::is_small(least)) {
            assembler.emit(encode::cmp_immediate(TMP0, least));
            return assembler.branch(When::Flags(Condition::LO), failed);
        }
        assembler.load_immediate(TMP1, value.as_fixnum().unwrap_or(-1) as u64);
    } else {
        if !is_fixnum {
            assembler.branch(!has_tag(index.object(), Tag::Fixnum), failed);
        }
        assembler.load_integer(TMP1, index);
    }
    let length = Shift::Lsr(Header::LENGTH_SHIFT);
    assembler.emit(encode::alu_shifted(Alu::Subs, ZERO, TMP1, TMP0, length));
    assembler.branch(When::Flags(Condition::HS), failed);
    assembler.checked_index = Some((assembler.here(), index));
}
