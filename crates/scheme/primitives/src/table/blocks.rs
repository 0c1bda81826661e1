//! Pairs, vectors, strings, bytevectors and records, and the characters that strings hold.

use xukut_abi::{Kind, Value};
use xukut_codegen::ir::Type::{self, Byte, Character};
use xukut_codegen::operation::Element::{self, Signed, Unsigned};
use xukut_codegen::operation::Operation::{self, Length, Load, Move, Store, StoreReference};
use xukut_codegen::operation::Predicate;

use super::{FIXNUM, FX, PAIR, compute, impure, is, pure, test};
use crate::Access::{Accessor, Library};
use crate::Operand::{Any, Checked, Trusted};
use crate::{Lowering, Primitive};

const VECTOR: Type = Type::Block(Kind::Vector);
const STRING: Type = Type::Block(Kind::String);
const BYTEVECTOR: Type = Type::Block(Kind::Bytevector);
const BIGNUM: Type = Type::Block(Kind::Bignum);
const RATIO: Type = Type::Block(Kind::Ratio);
const COMPLEX: Type = Type::Block(Kind::Complex);
const RECORD: Type = Type::Block(Kind::Record);

#[rustfmt::skip]
pub const ROWS: &[Primitive] = &[
    test("%eq?", &[Any, Any], Predicate::Same),
    pure("%null?", &[Any], Lowering::IsNull),
    pure("%eof-object", &[], Lowering::Constant(Value::EOF)),
    compute("%address", &[Any], Operation::Address).gives(FIXNUM),

    is("%pair?", PAIR),
    is("%char?", Character),
    is("%vector?", VECTOR),
    is("%string?", STRING),
    is("%bytevector?", BYTEVECTOR),
    is("%symbol?", Type::Block(Kind::Symbol)),
    is("%record?", RECORD),
    is("%bignum?", BIGNUM),
    is("%ratio?", RATIO),
    is("%complex?", COMPLEX),

    pure("%cons", &[Any, Any], Lowering::Cons).gives(PAIR),
    pure("%list", &[], Lowering::List),
    pure("%car", &[Checked(PAIR)], Lowering::PairRef(0)),
    pure("%cdr", &[Checked(PAIR)], Lowering::PairRef(1)),
    impure("%set-car!", &[Checked(PAIR), Any], Lowering::PairSet(0)),
    impure("%set-cdr!", &[Checked(PAIR), Any], Lowering::PairSet(1)),

    compute("%char->integer", &[Checked(Character)], Operation::CodePoint).gives(FIXNUM),
    compute("%char->code", &[Trusted(Character)], Operation::CodePoint).gives(FIXNUM),
    compute("%code->char", &[FX], Operation::Character).gives(Character),

    pure("%vector", &[], Lowering::Block(Kind::Vector)).gives(VECTOR),
    pure("%record", &[Any], Lowering::Block(Kind::Record)).gives(RECORD),
    pure("%ratio", &[Any, Any], Lowering::Block(Kind::Ratio)).gives(RATIO),
    pure("%complex", &[Any, Any], Lowering::Block(Kind::Complex)).gives(COMPLEX),

    // The flat ones have any contents at first.
    impure("%allocate-vector", &[FX, Any], Lowering::Sized(Kind::Vector)).gives(VECTOR),
    impure("%allocate-string", &[FX], Lowering::Sized(Kind::String)).gives(STRING),
    impure("%allocate-bytevector", &[FX], Lowering::Sized(Kind::Bytevector)).gives(BYTEVECTOR),
    impure("%allocate-bignum", &[FX], Lowering::Sized(Kind::Bignum)).gives(BIGNUM),

    compute("%length", &[Any], Length).gives(FIXNUM),
    compute("%vector-length", &[Checked(VECTOR)], Length).gives(FIXNUM),
    compute("%string-length", &[Checked(STRING)], Length).gives(FIXNUM),
    compute("%bytevector-length", &[Checked(BYTEVECTOR)], Length).gives(FIXNUM),

    // The block is checked together with the index.
    impure("%vector-ref", &[Any, Any], Lowering::Element(Kind::Vector)),
    impure("%string-ref", &[Any, Any], Lowering::Element(Kind::String)).gives(Character),
    impure("%bytevector-u8-ref", &[Any, Any], Lowering::Element(Kind::Bytevector)).gives(Byte),
    impure("%vector-set!", &[Any, Any, Any], Lowering::SetElement(Kind::Vector)),
    impure("%string-set!", &[Any, Any, Checked(Character)], Lowering::SetElement(Kind::String)),
    impure("%bytevector-u8-set!", &[Any, Any, Checked(Byte)], Lowering::SetElement(Kind::Bytevector)),

    compute("%item-ref", &[Any, FX], Load(Element::Object)),
    compute("%item-set!", &[Any, FX, Any], StoreReference),
    compute("%char-ref", &[Trusted(STRING), FX], Load(Element::Character)).gives(Character),
    compute("%char-set!", &[Trusted(STRING), FX, Trusted(Character)], Store(Element::Character)),

    // These take any flat block, and an offset in bytes.
    compute("%u8-ref", &[Any, FX], Load(Unsigned(0))).gives(Byte),
    compute("%u16-ref", &[Any, FX], Load(Unsigned(1))).gives(FIXNUM),
    compute("%u32-ref", &[Any, FX], Load(Unsigned(2))).gives(FIXNUM),
    compute("%s8-ref", &[Any, FX], Load(Signed(0))).gives(FIXNUM),
    compute("%s32-ref", &[Any, FX], Load(Signed(2))).gives(FIXNUM),
    compute("%u8-set!", &[Any, FX, FX], Store(Unsigned(0))),
    compute("%u16-set!", &[Any, FX, FX], Store(Unsigned(1))),
    compute("%u32-set!", &[Any, FX, FX], Store(Unsigned(2))),
    compute("%move-1!", &[Any, FX, Any, FX], Move(1)),
    compute("%move-4!", &[Any, FX, Any, FX], Move(4)),
    compute("%move-8!", &[Any, FX, Any, FX], Move(8)),
    compute("%move-16!", &[Any, FX, Any, FX], Move(16)),
    compute("%move-64!", &[Any, FX, Any, FX], Move(64)),
    test("%same-word?", &[Any, FX, Any, FX], Predicate::SameWord),

    test("%record-of?", &[Any, Any], Predicate::RecordOf),
    impure("%record-ref", &[Any, Any, FX], Lowering::Field(Library)),
    impure("%record-set!", &[Any, Any, FX, Any], Lowering::SetField(Library)),
    impure("%field-ref", &[Any, Any, FX], Lowering::Field(Accessor)),
    impure("%field-set!", &[Any, Any, FX, Any], Lowering::SetField(Accessor)),
    pure("%slot", &[Any, FX], Lowering::Slot),
    impure("%set-slot!", &[Any, FX, Any], Lowering::SetSlot),
];
