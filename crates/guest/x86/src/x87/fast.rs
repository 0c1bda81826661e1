//! The x87 at double precision, in the processor's own arithmetic. The stack never overflows, and
//! no exception is noted.

use core::f64::consts;

use iced_x86::Mnemonic::{self, *};
use iced_x86::{MemorySize, OpKind};
use xukut_guest::extended;
use xukut_guest::ir::Type::{F32, F64, I16, I64};
use xukut_guest::ir::{Binary, Condition, Conversion, Unary, Value, paired};

use super::{Extended, move_condition, pop_count};
use crate::Lifter;
use crate::flags::Source;
use crate::operands::integer_type;
use crate::registers::{Flag, X87_CONTROL, X87_STATUS, st};
use crate::soft::x87::{C0, C1, C2, C3, ROUNDING_SHIFT, quotient_conditions};

/// A helper of one or two doubles.
macro_rules! function {
    (|$top:pat_param, $next:pat_param| $result:expr) => {
        |top, next, _, _| {
            let ($top, $next) = (f64::from_bits(top), f64::from_bits(next));
            f64::to_bits($result)
        }
    };
}

/// The operator, and whether its operands are reversed.
fn operation(mnemonic: Mnemonic) -> Option<(Binary, bool)> {
    let operator = match mnemonic {
        Fadd | Faddp | Fiadd => Binary::FloatAdd,
        Fmul | Fmulp | Fimul => Binary::FloatMultiply,
        Fsub | Fsubp | Fisub | Fsubr | Fsubrp | Fisubr => Binary::FloatSubtract,
        Fdiv | Fdivp | Fidiv | Fdivr | Fdivrp | Fidivr => Binary::FloatDivide,
        _ => return None,
    };
    let reversed = matches!(mnemonic, Fsubr | Fsubrp | Fisubr | Fdivr | Fdivrp | Fidivr);
    Some((operator, reversed))
}

fn constant(mnemonic: Mnemonic) -> Option<f64> {
    Some(match mnemonic {
        Fldz => 0.0,
        Fld1 => 1.0,
        Fldpi => consts::PI,
        Fldl2e => consts::LOG2_E,
        Fldl2t => consts::LOG2_10,
        Fldlg2 => consts::LOG10_2,
        Fldln2 => consts::LN_2,
        _ => return None,
    })
}

fn classify(bits: u64, _: u64, _: u64, _: u64) -> u64 {
    let number = f64::from_bits(bits);
    let class = match number {
        0.0 => C3,
        _ if number.is_nan() => C0,
        _ if number.is_infinite() => C2 | C0,
        _ => C2,
    };
    class | if number.is_sign_negative() { C1 } else { 0 }
}

/// The condition bits after a remainder, which show the low three bits of its quotient.
fn shown_quotient(top: u64, next: u64, remainder: fn(f64, f64) -> f64) -> u64 {
    let [dividend, divisor] = [top, next].map(|bits| f64::from_bits(bits).abs());
    let last_eight = libm::fmod(dividend, 8.0 * divisor);
    let quotient = (last_eight - remainder(last_eight, divisor)) / divisor;
    quotient_conditions(libm::round(quotient) as u64)
}

impl Lifter<'_> {
    pub(super) fn fast_x87(&self) -> Option<()> {
        let (block, mnemonic) = (self.block, self.instruction.mnemonic());
        let top = || block.get(st(0));
        let change_top = |operator| block.set(st(0), block.unary(operator, top()));
        match mnemonic {
            Fld | Fild => self.push_float(self.float_source()),
            Fst | Fstp => self.store_float(top()),
            Fist | Fistp => self.store_integer(self.rounded(top())),
            Fisttp => self.store_integer(block.unary(Unary::Truncate, top())),
            Fxch => {
                let (other, old) = (self.float_source(), top());
                block.set(st(0), other);
                block.set(st(self.instruction.op1_register().number()), old);
            }
            Fchs => change_top(Unary::FloatNegate),
            Fabs => change_top(Unary::FloatAbsolute),
            Fsqrt => change_top(Unary::SquareRoot),
            Frndint => block.set(st(0), self.rounded(top())),
            Fcomi | Fcomip | Fucomi | Fucomip => self.flags.define(
                &Flag::ALL,
                Source::FloatComparison(top(), self.float_source()),
            ),
            Fcom | Fcomp | Fucom | Fucomp | Ficom | Ficomp => self.compare_top(self.float_source()),
            Fcompp | Fucompp => self.compare_top(block.get(st(1))),
            Ftst => self.compare_top(block.constant(F64, 0)),
            Fxam => block.set(
                X87_STATUS,
                block.unsigned(I16, block.helper(classify, &[top()])),
            ),
            Ffree | Ffreep => {}
            Fincstp => self.turn(1),
            Fdecstp => self.turn(7),
            _ if let Some(number) = constant(mnemonic) => {
                self.push_float(block.constant(F64, number.to_bits()))
            }
            _ if let Some(code) = move_condition(mnemonic) => block.set(
                st(0),
                block.select(self.flags.condition(code), self.float_source(), top()),
            ),
            _ if let Some(operation) = operation(mnemonic) => self.combine(operation),
            _ => self.transcendental()?,
        }
        (0..pop_count(mnemonic)).for_each(|_| self.pop_float());
        Some(())
    }

    fn transcendental(&self) -> Option<()> {
        let block = self.block;
        let of = |helper| {
            block.bits(
                F64,
                block.helper(helper, &[block.get(st(0)), block.get(st(1))]),
            )
        };
        let results: &[Value] = match self.instruction.mnemonic() {
            Fsin => &[of(function!(|top, _| libm::sin(top)))],
            Fcos => &[of(function!(|top, _| libm::cos(top)))],
            Fsincos => &[
                of(function!(|top, _| libm::sin(top))),
                of(function!(|top, _| libm::cos(top))),
            ],
            Fptan => &[
                of(function!(|top, _| libm::tan(top))),
                block.constant(F64, 1_f64.to_bits()),
            ],
            F2xm1 => &[of(function!(|top, _| libm::expm1(top * consts::LN_2)))],
            Fscale => &[of(function!(|top, next| libm::scalbn(top, next as i32)))],
            Fprem => &[of(function!(|top, next| libm::fmod(top, next)))],
            Fprem1 => &[of(function!(|top, next| libm::remainder(top, next)))],
            Fxtract => &[
                of(function!(|top, _| libm::ilogb(top).into())),
                of(function!(|top, _| 2.0 * libm::frexp(top).0)),
            ],
            Fpatan => &[of(function!(|top, next| libm::atan2(next, top)))],
            Fyl2x => &[of(function!(|top, next| next * libm::log2(top)))],
            Fyl2xp1 => &[of(function!(|top, next| next
                * libm::log1p(top)
                * consts::LOG2_E))],
            _ => return None,
        };
        // C2 is clear, since every argument is in range and every remainder complete.
        let conditions = match self.instruction.mnemonic() {
            Fprem => of(|top, next, _, _| shown_quotient(top, next, libm::fmod)),
            Fprem1 => of(|top, next, _, _| shown_quotient(top, next, libm::remainder)),
            _ => block.constant(F64, 0),
        };
        block.set(X87_STATUS, block.unsigned(I16, block.bits(I64, conditions)));
        block.set(st(pop_count(self.instruction.mnemonic())), results[0]);
        results[1..]
            .iter()
            .for_each(|&result| self.push_float(result));
        Some(())
    }

    fn push_float(&self, value: Value) {
        (1..8)
            .rev()
            .for_each(|index| self.block.set(st(index), self.block.get(st(index - 1))));
        self.block.set(st(0), value);
    }

    fn pop_float(&self) {
        (1..8).for_each(|index| self.block.set(st(index - 1), self.block.get(st(index))));
    }

    /// The last operand, as a double.
    fn float_source(&self) -> Value {
        let (block, last) = (self.block, self.instruction.op_count() - 1);
        match self.instruction.memory_size() {
            _ if self.instruction.op_kind(last) == OpKind::Register => {
                block.get(st(self.instruction.op_register(last).number()))
            }
            MemorySize::Float32 => {
                block.convert(Conversion::Float, F64, block.load(F32, self.address()))
            }
            MemorySize::Float64 => block.load(F64, self.address()),
            MemorySize::Float80 => self.nearest_double(self.load_extended(self.address())),
            _ => block.convert(
                Conversion::SignedToFloat,
                F64,
                block.signed(I64, self.operand(last)),
            ),
        }
    }

    fn store_float(&self, value: Value) {
        let block = self.block;
        match self.instruction.memory_size() {
            _ if self.instruction.op0_kind() == OpKind::Register => {
                block.set(st(self.instruction.op0_register().number()), value)
            }
            MemorySize::Float32 => {
                block.store(self.address(), block.convert(Conversion::Float, F32, value))
            }
            MemorySize::Float64 => block.store(self.address(), value),
            _ => self.store_extended(self.address(), self.widen_double(value)),
        }
    }

    pub(super) fn nearest_double(&self, number: Extended) -> Value {
        let convert = |low, high, _, _| extended::to_double(paired(low, high)).to_bits();
        let parts = [number.significand, number.exponent];
        self.block.bits(F64, self.block.helper(convert, &parts))
    }

    pub(super) fn widen_double(&self, double: Value) -> Extended {
        let block = self.block;
        let low = |bits, _, _, _| extended::from_double(f64::from_bits(bits)) as u64;
        let high = |bits, _, _, _| (extended::from_double(f64::from_bits(bits)) >> 64) as u64;
        Extended {
            significand: block.helper(low, &[double]),
            exponent: block.unsigned(I16, block.helper(high, &[double])),
        }
    }

    /// To a whole number, as the control word says. C's casts set it to truncate.
    fn rounded(&self, value: Value) -> Value {
        let block = self.block;
        let mode = |bit: u32| block.and(block.get(X87_CONTROL), 1_u32 << (ROUNDING_SHIFT + bit));
        let either =
            |odd, even| block.select(mode(0), block.unary(odd, value), block.unary(even, value));
        block.select(
            mode(1),
            either(Unary::Truncate, Unary::Ceiling),
            either(Unary::Floor, Unary::Nearest),
        )
    }

    /// What is out of range, or not a number, becomes the least integer.
    fn store_integer(&self, whole: Value) {
        let (block, ty) = (
            self.block,
            integer_type(self.instruction.memory_size().size()),
        );
        let least = 1_u64 << (ty.bits() - 1);
        let size = block.unary(Unary::FloatAbsolute, whole);
        let fits = block.compare(Condition::FloatLess, size, (least as f64).to_bits());
        let integer = block.unsigned(ty, block.convert(Conversion::FloatToSigned, I64, whole));
        block.store(self.address(), block.select(fits, integer, least));
    }

    fn combine(&self, (operator, reversed): (Binary, bool)) {
        let to = st(self.destination());
        let (own, other) = (self.block.get(to), self.float_source());
        let (left, right) = if reversed { (other, own) } else { (own, other) };
        self.block.set(to, self.block.binary(operator, left, right));
    }

    fn compare_top(&self, other: Value) {
        let (block, top) = (self.block, self.block.get(st(0)));
        let outcomes = [
            (Condition::FloatLess, C0),
            (Condition::FloatEqual, C3),
            (Condition::FloatUnordered, C0 | C2 | C3),
        ];
        let choose = |otherwise, (condition, bits)| {
            block.select(
                block.compare(condition, top, other),
                block.constant(I16, bits),
                otherwise,
            )
        };
        block.set(
            X87_STATUS,
            outcomes.into_iter().fold(block.constant(I16, 0), choose),
        );
    }
}
