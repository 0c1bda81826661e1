//! Arithmetic: on any numbers, on fixnums alone, and on flonums alone.

use xukut_codegen::Pure;
use xukut_codegen::ir::Type;
use xukut_codegen::operation::{Fpu, FpuUnary, Integer, Operation, Operator, Order, Predicate};

use super::{FIXNUM, FL, FLONUM, FX, compute, impure, is, pure, test};
use crate::Operand::{self, Any};
use crate::{Lowering, Primitive};

const fn generic(name: &'static str, operator: Operator, general: &'static str) -> Primitive {
    let operands: &[Operand] = match operator.operand_count() {
        1 => &[Any],
        _ => &[Any, Any],
    };
    impure(name, operands, Lowering::Arithmetic(operator, general))
}

const fn integer(name: &'static str, operation: Integer) -> Primitive {
    compute(name, &[FX, FX], Operation::Integer(operation)).gives(FIXNUM)
}

const fn float(name: &'static str, operation: Fpu) -> Primitive {
    compute(name, &[FL, FL], Operation::Float(operation)).gives(FLONUM)
}

const fn unary(name: &'static str, operation: FpuUnary) -> Primitive {
    compute(name, &[FL], Operation::FloatUnary(operation)).gives(FLONUM)
}

const fn function(name: &'static str, operands: &'static [Operand], function: Pure) -> Primitive {
    pure(name, operands, Lowering::Pure(function)).gives(FLONUM)
}

#[rustfmt::skip]
pub const ROWS: &[Primitive] = &[
    is("%fixnum?", FIXNUM),
    is("%flonum?", FLONUM),
    is("%extended-number?", Type::ExtendedNumber),

    generic("%+", Operator::Add, "general+"),
    generic("%-", Operator::Subtract, "general-"),
    generic("%*", Operator::Multiply, "general*"),
    generic("%/", Operator::Divide, "general/"),
    generic("%quotient", Operator::Quotient, "general-quotient"),
    generic("%remainder", Operator::Remainder, "general-remainder"),
    generic("%modulo", Operator::Modulo, "general-modulo"),
    generic("%bitwise-and", Operator::And, "general-and"),
    generic("%bitwise-ior", Operator::Or, "general-ior"),
    generic("%bitwise-xor", Operator::Xor, "general-xor"),
    generic("%sqrt", Operator::SquareRoot, "general-sqrt"),
    generic("%floor", Operator::Floor, "general-floor"),
    generic("%ceiling", Operator::Ceiling, "general-ceiling"),
    generic("%truncate", Operator::Truncate, "general-truncate"),
    generic("%round", Operator::Round, "general-round"),
    generic("%exact", Operator::Exact, "general-exact"),
    generic("%=", Operator::Compare(Order::Equal), "general="),
    generic("%<", Operator::Compare(Order::Less), "general<"),
    generic("%>", Operator::Compare(Order::Greater), "general>"),
    generic("%<=", Operator::Compare(Order::LessOrEqual), "general<="),
    generic("%>=", Operator::Compare(Order::GreaterOrEqual), "general>="),

    integer("%fx+", Integer::Add),
    integer("%fx-", Integer::Subtract),
    integer("%fx*", Integer::Multiply),
    integer("%fxquotient", Integer::Quotient),
    integer("%fxremainder", Integer::Remainder),
    integer("%fxand", Integer::And),
    integer("%fxior", Integer::Or),
    integer("%fxxor", Integer::Xor),
    integer("%fxshift-left", Integer::ShiftLeft),
    integer("%fxshift-right", Integer::ShiftRight),
    integer("%fx+carry", Integer::AddCarry),
    integer("%fx-carry", Integer::SubtractCarry),
    integer("%fx*carry", Integer::MultiplyCarry),
    compute("%fxlength", &[FX], Operation::BitLength).gives(Type::Byte),
    test("%fx=", &[FX, FX], Predicate::Fixnums(Order::Equal)),
    test("%fx<", &[FX, FX], Predicate::Fixnums(Order::Less)),
    test("%fx>", &[FX, FX], Predicate::Fixnums(Order::Greater)),
    test("%fx<=", &[FX, FX], Predicate::Fixnums(Order::LessOrEqual)),
    test("%fx>=", &[FX, FX], Predicate::Fixnums(Order::GreaterOrEqual)),
    test("%fx-below?", &[FX, FX], Predicate::Below),

    float("%fl+", Fpu::Fadd),
    float("%fl-", Fpu::Fsub),
    float("%fl*", Fpu::Fmul),
    float("%fl/", Fpu::Fdiv),
    unary("%flsqrt", FpuUnary::Fsqrt),
    unary("%flabs", FpuUnary::Fabs),
    unary("%flnegate", FpuUnary::Fneg),
    unary("%flfloor", FpuUnary::Frintm),
    unary("%flceiling", FpuUnary::Frintp),
    unary("%fltruncate", FpuUnary::Frintz),
    unary("%flround", FpuUnary::Frintn),
    test("%fl=", &[FL, FL], Predicate::Floats(Order::Equal)),
    test("%fl<", &[FL, FL], Predicate::Floats(Order::Less)),
    test("%fl>", &[FL, FL], Predicate::Floats(Order::Greater)),
    test("%fl<=", &[FL, FL], Predicate::Floats(Order::LessOrEqual)),
    test("%fl>=", &[FL, FL], Predicate::Floats(Order::GreaterOrEqual)),

    compute("%fixnum->flonum", &[FX], Operation::ToFloat).gives(FLONUM),
    compute("%flonum->fixnum", &[FL], Operation::ToFixnum).gives(FIXNUM),
    compute("%flonum-high", &[FL], Operation::Half(32)).gives(FIXNUM),
    compute("%flonum-low", &[FL], Operation::Half(0)).gives(FIXNUM),
    compute("%halves->flonum", &[FX, FX], Operation::FromHalves).gives(FLONUM),

    function("%flsin", &[FL], Pure::Sin),
    function("%flcos", &[FL], Pure::Cos),
    function("%fltan", &[FL], Pure::Tan),
    function("%flasin", &[FL], Pure::Asin),
    function("%flacos", &[FL], Pure::Acos),
    function("%flatan", &[FL], Pure::Atan),
    function("%flatan2", &[FL, FL], Pure::Atan2),
    function("%flexp", &[FL], Pure::Exp),
    function("%fllog", &[FL], Pure::Log),
    function("%flexpt", &[FL, FL], Pure::Pow),
    function("%flhypot", &[FL, FL], Pure::Hypot),
];
