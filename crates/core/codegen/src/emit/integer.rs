//! Arithmetic on fixnums, done on their tagged bits wherever that is shorter.

use xukut_abi::ObjectReg;
use xukut_abi::register::{NAR, O6, TMP0, TMP1};
use xukut_abi::value::{TAG_BITS, TAG_MASK};

use super::operand::{Operand, TAG};
use crate::assembler::{Assembler, Label};
use crate::encode::{self, Alu, Condition, Shift, When, ZERO};
use crate::ir::Type;
use crate::operation::Integer;

const FIXNUM_BITS: u32 = u64::BITS - TAG_BITS;

pub fn integer(
    assembler: &mut Assembler,
    operation: Integer,
    to: ObjectReg,
    operands: [Operand; 2],
) {
    let [left, right] = operands;
    assembler.claim(left, Type::FIXNUM);
    assembler.claim(right, Type::FIXNUM);
    match operation {
        Integer::Add => add(assembler, Alu::Add, to, operands),
        Integer::Subtract => add(assembler, Alu::Sub, to, operands),
        Integer::Multiply => multiply(assembler, to, operands),
        Integer::Quotient | Integer::Remainder | Integer::Modulo => {
            divide(assembler, operation, to, operands);
        }
        Integer::And => and(assembler, to, operands),
        Integer::Or => {
            let right = assembler.in_register(right);
            assembler.emit(encode::alu(Alu::Orr, to, left.object(), right));
        }
        Integer::Xor => {
            assembler.load_scaled(TMP0, right);
            assembler.emit(encode::alu(Alu::Eor, to, left.object(), TMP0));
        }
        Integer::ShiftLeft | Integer::ShiftRight => shift(assembler, operation, to, operands),
        Integer::AddCarry => sum_carry(assembler, Alu::Add, to, operands),
        Integer::SubtractCarry => sum_carry(assembler, Alu::Sub, to, operands),
        Integer::MultiplyCarry => {
            multiply(assembler, O6, operands);
            assembler.words.extend([
                encode::alu(Alu::Smulh, TMP0, TMP0, TMP1),
                encode::alu_shifted(Alu::Add, TMP0, TMP0, O6, Shift::Lsr(63)),
            ]);
            assembler.tag(to, TMP0);
        }
    }
}

/// Adds, subtracts or multiplies, or else goes to `overflow` with both operands as they were.
pub fn checked(
    assembler: &mut Assembler,
    operation: Integer,
    to: ObjectReg,
    operands: [Operand; 2],
    overflow: Label,
) {
    for operand in operands {
        assembler.claim(operand, Type::FIXNUM);
    }
    if operation != Integer::Multiply {
        return checked_sum(
            assembler,
            operation == Integer::Subtract,
            to,
            operands,
            overflow,
        );
    }
    let product = if operands.contains(&Operand::Object(to)) {
        O6
    } else {
        to
    };
    multiply(assembler, product, operands);
    assembler.words.extend([
        encode::alu(Alu::Smulh, TMP0, TMP0, TMP1),
        encode::alu_shifted(Alu::Subs, ZERO, TMP0, product, Shift::Asr(63)),
    ]);
    assembler.branch(When::Flags(Condition::NE), overflow);
    if product != to {
        assembler.emit(encode::mov(to, product));
    }
}

/// A sum that overflows is still a fixnum, so it may sit in `to` until it is taken back.
fn checked_sum(
    assembler: &mut Assembler,
    subtracts: bool,
    to: ObjectReg,
    [left, right]: [Operand; 2],
    overflow: Label,
) {
    let left = left.object();
    let undo = if let Some(step) = small_step(right, subtracts) {
        assembler.emit(encode::adds(to, left, step));
        (to == left).then(|| encode::add(to, to, -step))
    } else {
        let (forward, back) = if subtracts {
            (Alu::Subs, Alu::Add)
        } else {
            (Alu::Adds, Alu::Sub)
        };
        assembler.load_scaled(TMP0, right);
        assembler.emit(encode::alu(forward, to, left, TMP0));
        let undo_left = (to == left).then(|| encode::alu(back, to, to, TMP0));
        undo_left.or((right == Operand::Object(to)).then(|| encode::add(to, TMP0, TAG)))
    };
    let overflow = undo.map_or(overflow, |undo| {
        assembler.rarely(move |assembler| {
            assembler.emit(undo);
            assembler.jump(overflow);
        })
    });
    assembler.branch(When::Flags(Condition::VS), overflow);
}

/// What to add to a fixnum's bits to add or subtract `right`, if an instruction can hold that.
fn small_step(right: Operand, subtracts: bool) -> Option<i64> {
    let step = right.integer()? << TAG_BITS;
    let step = if subtracts { step.checked_neg()? } else { step };
    encode::is_small(step).then_some(step)
}

fn add(assembler: &mut Assembler, alu: Alu, to: ObjectReg, [left, right]: [Operand; 2]) {
    if let Some(step) = small_step(right, alu == Alu::Sub) {
        return assembler.emit(encode::add(to, left.object(), step));
    }
    assembler.load_scaled(TMP0, right);
    assembler.emit(encode::alu(alu, to, left.object(), TMP0));
}

/// Leaves the two factors of the product's scaled bits in `tmp0` and `tmp1`.
fn multiply(assembler: &mut Assembler, to: ObjectReg, [left, right]: [Operand; 2]) {
    assembler.load_integer(TMP0, left);
    assembler.load_scaled(TMP1, right);
    assembler.emit(encode::madd(to, TMP0, TMP1, NAR));
}

fn divide(assembler: &mut Assembler, operation: Integer, to: ObjectReg, operands: [Operand; 2]) {
    let [left, right] = operands;
    assembler.load_scaled(TMP0, left);
    assembler.load_scaled(TMP1, right);
    assembler.emit(encode::alu(Alu::Sdiv, TMP0, TMP0, TMP1));
    if operation == Integer::Quotient {
        return assembler.tag(to, TMP0);
    }
    assembler.emit(encode::msub(to, TMP0, TMP1, left.object()));
    if operation == Integer::Modulo {
        assembler.words.extend([
            encode::alu_shifted(Alu::And, TMP1, TMP1, to, Shift::Asr(63)),
            encode::alu(Alu::Add, to, to, TMP1),
        ]);
    }
}

fn and(assembler: &mut Assembler, to: ObjectReg, [left, right]: [Operand; 2]) {
    // With all four bits of the tag set, the usual masks are one run of ones.
    let mask = right
        .integer()
        .map(|mask| (mask << TAG_BITS) as u64 | TAG_MASK);
    let immediate = mask.and_then(|mask| encode::and_immediate(to, left.object(), mask));
    let instruction = immediate
        .unwrap_or_else(|| encode::alu(Alu::And, to, left.object(), assembler.in_register(right)));
    assembler.emit(instruction);
}

fn shift(assembler: &mut Assembler, operation: Integer, to: ObjectReg, operands: [Operand; 2]) {
    let ([left, right], leftward) = (operands, operation == Integer::ShiftLeft);
    match right.integer().map(|count| count as u32 % FIXNUM_BITS) {
        Some(count) if leftward => {
            assembler.emit(encode::add(TMP0, left.object(), -TAG));
            let shifted = encode::alu_shifted(Alu::Add, to, NAR, TMP0, Shift::Lsl(count));
            return assembler.emit(shifted);
        }
        Some(count) => {
            let shift = Shift::Asr(TAG_BITS + count);
            assembler.emit(encode::shift(TMP0, left.object(), shift));
        }
        None => {
            assembler.load_integer(TMP0, left);
            assembler.load_integer(TMP1, right);
            let alu = if leftward { Alu::Lslv } else { Alu::Asrv };
            assembler.emit(encode::alu(alu, TMP0, TMP0, TMP1));
        }
    }
    assembler.tag(to, TMP0);
}

/// The carry is the exact result over 2⁶⁰, rounded to the nearest integer with halves going up.
fn sum_carry(assembler: &mut Assembler, alu: Alu, to: ObjectReg, [left, right]: [Operand; 2]) {
    assembler.load_integer(TMP0, left);
    assembler.load_integer(TMP1, right);
    assembler.words.extend([
        encode::alu(alu, TMP0, TMP0, TMP1),
        encode::alu_shifted(Alu::Add, TMP0, NAR, TMP0, Shift::Asr(FIXNUM_BITS - 1)),
        encode::shift(TMP0, TMP0, Shift::Asr(1)),
    ]);
    assembler.tag(to, TMP0);
}
