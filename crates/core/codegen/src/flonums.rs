//! The shared routines for arithmetic on flonums. What they cannot do goes through a gate.

use xukut_abi::frame::FIRST_VALUE;
use xukut_abi::gate::{Gate, Operator};
use xukut_abi::register::{O6, OSP, SYS0, TMP0, TMP1};
use xukut_abi::value::TAG_BITS;
use xukut_abi::{FloatReg, Header, Kind, Storage, Tag, Value};

use crate::assembler::{Assembler, Label};
use crate::emit::memory::{begin_allocation, commit_allocation, tag_fixnum};
use crate::emit::test::{has_tag, test_type};
use crate::encode::{self, Access, Alu, Condition, Fpu, FpuUnary, Indexing, Shift, When};
use crate::ir::Type;
use crate::stacks::bytes;

const LEFT: FloatReg = FloatReg::new(30).unwrap();
const RIGHT: FloatReg = FloatReg::new(31).unwrap();

/// What a floating-point instruction can do of an operator.
enum Floating {
    Arithmetic(Fpu),
    /// The condition is false if either operand is a NaN.
    Comparison(Condition),
}

fn floating(operator: Operator) -> Option<Floating> {
    Some(match operator {
        Operator::Add => Floating::Arithmetic(Fpu::Fadd),
        Operator::Subtract => Floating::Arithmetic(Fpu::Fsub),
        Operator::Multiply => Floating::Arithmetic(Fpu::Fmul),
        Operator::Divide => Floating::Arithmetic(Fpu::Fdiv),
        Operator::Equal => Floating::Comparison(Condition::EQ),
        Operator::Less => Floating::Comparison(Condition::MI),
        Operator::Greater => Floating::Comparison(Condition::GT),
        Operator::LessOrEqual => Floating::Comparison(Condition::LS),
        Operator::GreaterOrEqual => Floating::Comparison(Condition::GE),
        _ => return None,
    })
}

/// Deals with two flonums, or with a flonum and a fixnum. All else goes through the gate.
pub fn arithmetic(assembler: &mut Assembler, operator: Operator, storage: Storage) {
    let first = if storage == Storage::Frames {
        FIRST_VALUE
    } else {
        0
    };
    let [left, right] = [(LEFT, bytes(first)), (RIGHT, bytes(first + 1))];
    let general = assembler.label();
    if operator.operand_count() == 1 {
        load_flonum(assembler, left, general, general);
        unary(assembler, operator, general);
    } else if let Some(floating) = floating(operator) {
        let [left_fixnum, right_fixnum, loaded] = [(); 3].map(|()| assembler.label());
        load_flonum(assembler, left, left_fixnum, general);
        load_flonum(assembler, right, right_fixnum, general);
        assembler.bind(loaded);
        compute(assembler, floating);

        assembler.bind(left_fixnum);
        convert_fixnum(assembler, LEFT, general);
        load_flonum(assembler, right, general, general);
        assembler.jump(loaded);

        assembler.bind(right_fixnum);
        convert_fixnum(assembler, RIGHT, general);
        if operator == Operator::Divide {
            assembler.branch(When::Zero(TMP0.into(), true), general);
        }
        assembler.jump(loaded);
    }
    assembler.bind(general);
    assembler.gate(Gate::Arithmetic(operator));
    assembler.emit(encode::RET);
}

/// Fetches an operand into `o6`, and its value if it is a flonum.
fn load_flonum(
    assembler: &mut Assembler,
    (to, offset): (FloatReg, i64),
    immediate: Label,
    other: Label,
) {
    assembler.word(Access::Load, O6, OSP, offset);
    let is_flonum = test_type(assembler, O6, Type::Block(Kind::Flonum), immediate);
    assembler.branch(!is_flonum, other);
    assembler.emit(encode::double(Access::Load, to, O6, 0));
}

/// Converts `o6`, if it is a fixnum that a flonum holds exactly. Leaves the integer in `tmp0`.
fn convert_fixnum(assembler: &mut Assembler, to: FloatReg, other: Label) {
    assembler.branch(!has_tag(O6, Tag::Fixnum), other);
    assembler.emit(encode::shift(
        TMP0,
        O6,
        Shift::Asr(TAG_BITS + f64::MANTISSA_DIGITS),
    ));
    assembler.emit(encode::alu_shifted(
        Alu::Subs,
        encode::ZERO,
        TMP0,
        TMP0,
        Shift::Asr(63),
    ));
    assembler.branch(When::Flags(Condition::NE), other);
    assembler.emit(encode::shift(TMP0, O6, Shift::Asr(TAG_BITS)));
    assembler.emit(encode::scvtf(to, TMP0));
}

fn compute(assembler: &mut Assembler, floating: Floating) {
    match floating {
        Floating::Arithmetic(operation) => {
            assembler.emit(encode::fpu(operation, LEFT, LEFT, RIGHT));
            return_flonum(assembler);
        }
        Floating::Comparison(condition) => {
            let holds = assembler.label();
            assembler.emit(encode::fcmp(LEFT, RIGHT));
            assembler.branch(When::Flags(condition), holds);
            assembler.load_value(O6, Value::FALSE);
            assembler.emit(encode::RET);
            assembler.bind(holds);
            assembler.load_value(O6, Value::TRUE);
            assembler.emit(encode::RET);
        }
    }
}

fn unary(assembler: &mut Assembler, operator: Operator, general: Label) {
    let operation = match operator {
        Operator::Floor => FpuUnary::Frintm,
        Operator::Ceiling => FpuUnary::Frintp,
        Operator::Truncate => FpuUnary::Frintz,
        Operator::Round => FpuUnary::Frintn,
        Operator::SquareRoot => {
            // That of a negative number is complex.
            assembler.emit(encode::from_float(TMP0, LEFT));
            assembler.branch(When::Bit(TMP0.into(), 63, true), general);
            FpuUnary::Fsqrt
        }
        _ => return return_exact(assembler, general),
    };
    assembler.emit(encode::fpu_unary(operation, LEFT, LEFT));
    return_flonum(assembler);
}

/// Returns the fixnum that equals the left operand, if there is one.
fn return_exact(assembler: &mut Assembler, other: Label) {
    assembler.words.extend([
        encode::fcvtzs(TMP0, LEFT),
        encode::shift(TMP1, TMP0, Shift::Lsl(TAG_BITS)),
        encode::alu_shifted(Alu::Subs, encode::ZERO, TMP0, TMP1, Shift::Asr(TAG_BITS)),
    ]);
    assembler.branch(When::Flags(Condition::NE), other);
    assembler
        .words
        .extend([encode::scvtf(RIGHT, TMP0), encode::fcmp(LEFT, RIGHT)]);
    assembler.branch(When::Flags(Condition::NE), other);
    tag_fixnum(assembler, O6, TMP0);
    assembler.emit(encode::RET);
}

fn return_flonum(assembler: &mut Assembler) {
    begin_allocation(assembler);
    assembler.load_immediate(TMP0, Header::new(Kind::Flonum, 1).bits());
    assembler.emit(encode::pair(
        Access::Store,
        [TMP0.into(); 2],
        SYS0,
        bytes(2),
        Indexing::After,
    ));
    assembler.emit(encode::double(Access::Store, LEFT, SYS0, -8));
    commit_allocation(assembler, O6, Tag::Block, bytes(2));
    assembler.emit(encode::RET);
}
