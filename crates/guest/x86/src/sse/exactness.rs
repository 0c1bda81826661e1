//! Makes the host's floating-point results into those of the processor.
//!
//! The IR rounds to the nearest, keeps no flags, and has NaNs of its own. That is nearly always
//! good enough, so each result is computed that way, and is then looked at in up to three steps:
//!
//! 1. A quick test passes an ordinary result, once the inexact flag is set and the mode is the usual.
//! 2. A longer test passes a result of moderate operands that is exact, or may be inexact.
//! 3. Anything else is computed again by [`crate::soft`].
//!
//! If the program cannot reach MXCSR, only a NaN needs to be computed again.

use alloc::vec::Vec;

use xukut_guest::ir::Type::{F32, F64, I8, I32, I64};
use xukut_guest::ir::{Binary, Condition, Conversion, Helper, Type, Unary, Value};

use crate::Lifter;
use crate::operands::integer_type;
use crate::registers::{MXCSR, QUICK_EXPONENTS};
use crate::soft::sse::{self, HIDES_INEXACT, MASKS_SHIFT, Operation, ROUNDING_SHIFT, Request};
use crate::soft::{Format, INEXACT};

/// Below this exponent, on a double's scale, a result may have underflowed.
const LEAST_ORDINARY: u64 = 16;

/// One operation on one lane, as the IR has computed it. With one operand, that is on both sides.
#[derive(Clone, Copy)]
pub struct Lane {
    pub left: Value,
    pub right: Value,
    pub result: Value,
}

fn format(ty: Type) -> Format {
    match ty {
        F32 => Format::Single,
        F64 => Format::Double,
        I32 => Format::Integer32,
        _ => Format::Integer64,
    }
}

fn fraction_bits(ty: Type) -> u32 {
    if ty == F32 { 23 } else { 52 }
}

fn only_compares(operation: Operation) -> bool {
    use Operation::*;
    matches!(operation, Minimum | Maximum | Mask | Order | OrderQuietly)
}

impl Lifter<'_> {
    /// Has `write` replace the results, if they may not be right, and raises their exceptions.
    /// `quick` has enough of each lane for the first test, and `whole` makes the lanes in full.
    pub(super) fn correct(
        &self,
        operation: Operation,
        quick: &[Lane],
        whole: impl FnOnce() -> Vec<Lane>,
        write: impl FnOnce(&[Value]),
    ) {
        let block = self.block;
        let doubts = quick.iter().filter_map(|lane| self.doubt(operation, *lane));
        let Some(doubt) = doubts.reduce(|any, doubt| block.or(any, doubt)) else {
            return;
        };
        block.when(doubt, || {
            let lanes = whole();
            if !self.options.has_mxcsr {
                return write(&self.ask_each(sse::result, operation, &lanes));
            }
            block.when(block.equal(self.are_right(operation, &lanes), 0), || {
                let exceptions = self.ask_each(sse::exceptions, operation, &lanes);
                let any = exceptions.into_iter().reduce(|any, it| block.or(any, it));
                any.into_iter().for_each(|any| self.raise(any));
                write(&self.ask_each(sse::result, operation, &lanes));
            });
        });
    }

    fn ask_each(&self, helper: Helper, operation: Operation, lanes: &[Lane]) -> Vec<Value> {
        let block = self.block;
        let ask = |lane: &Lane| {
            let request = Request {
                operation,
                from: format(lane.right.ty()),
                to: format(lane.result.ty()),
                immediate: self.instruction.immediate8(),
            };
            let request = block.constant(I64, request.encode());
            let bits = block.helper(helper, &[lane.left, lane.right, block.get(MXCSR), request]);
            block.unsigned(integer_type(lane.result.ty().bytes() as usize), bits)
        };
        lanes.iter().map(ask).collect()
    }

    /// The first test: whether the lane needs a closer look. `None` if it never does.
    fn doubt(&self, operation: Operation, lane: Lane) -> Option<Value> {
        use Operation::*;
        let (
            block,
            Lane {
                left,
                right,
                result,
            },
        ) = (self.block, lane);
        let unordered = |left, right| block.compare(Condition::FloatUnordered, left, right);
        let (from, to) = (right.ty(), result.ty());
        if matches!(operation, Reciprocal | ReciprocalRoot) {
            return Some(block.equal(self.is_tame(operation, lane), 0));
        } else if !self.options.has_mxcsr {
            let may_be_nan = !only_compares(operation) && from.is_float() && to.is_float();
            return may_be_nan.then(|| unordered(result, result));
        }
        let limit = || block.get(QUICK_EXPONENTS);
        let is_slow = || block.equal(limit(), 0);
        let is_beyond = |exponent| block.compare(Condition::LessOrEqualUnsigned, limit(), exponent);
        let can_underflow = matches!(operation, Multiply | Divide) || (from, to) == (F64, F32);
        Some(match (from, to) {
            _ if only_compares(operation) => block.or(unordered(left, right), is_slow()),
            (I32, F64) => return None,
            (I32 | I64, _) => is_slow(),
            (_, I32 | I64) => block.or(self.is_least(result), is_slow()),
            _ if can_underflow => is_beyond(block.subtract(self.exponent(result), LEAST_ORDINARY)),
            _ => is_beyond(self.exponent(result)),
        })
    }

    /// The exponent's field. A single's is stretched to the range of a double's.
    fn exponent(&self, number: Value) -> Value {
        let (block, ty) = (self.block, number.ty());
        let top = block.shift_right(self.as_integer(number), ty.bits() - 12);
        block.and(block.unsigned(I64, top), 0x7FF)
    }

    fn as_integer(&self, number: Value) -> Value {
        let ty = integer_type(number.ty().bytes() as usize);
        self.block.bits(ty, number)
    }

    fn is_least(&self, integer: Value) -> Value {
        self.block
            .equal(integer, 1_u64 << (integer.ty().bits() - 1))
    }

    /// The second test.
    fn are_right(&self, operation: Operation, lanes: &[Lane]) -> Value {
        let (block, mxcsr) = (self.block, self.block.get(MXCSR));
        let sticky = INEXACT | INEXACT << MASKS_SHIFT;
        let may_be_inexact = block.equal(block.and(mxcsr, sticky), sticky);
        let is_nearest = block.equal(block.and(mxcsr, 3_u32 << ROUNDING_SHIFT), 0);
        lanes.iter().fold(is_nearest, |all, &lane| {
            let is_accurate = block.or(may_be_inexact, self.is_exact(operation, lane));
            block.and(all, block.and(self.is_tame(operation, lane), is_accurate))
        })
    }

    /// Whether the lane can have raised nothing but the inexact exception.
    fn is_tame(
        &self,
        operation: Operation,
        Lane {
            left,
            right,
            result,
        }: Lane,
    ) -> Value {
        let block = self.block;
        if !right.ty().is_float() {
            return block.constant(I8, 1);
        }
        let range = if result.ty() == F32 { F32 } else { right.ty() };
        let mut is_tame = self.is_moderate(right, range);
        if left != right {
            is_tame = block.and(is_tame, self.is_moderate(left, range));
        }
        let is_valid = match operation {
            Operation::Divide | Operation::SquareRoot | Operation::ReciprocalRoot => {
                let difference = block.binary(Binary::FloatSubtract, result, result);
                block.compare(Condition::FloatEqual, difference, difference)
            }
            Operation::Convert | Operation::Truncate if !result.ty().is_float() => {
                block.equal(self.is_least(result), 0)
            }
            _ => return is_tame,
        };
        block.and(is_tame, is_valid)
    }

    /// Whether a number is zero, or so far from the ends of `range` that no product or quotient of
    /// two such numbers can reach them.
    fn is_moderate(&self, number: Value, range: Type) -> Value {
        let (block, ty) = (self.block, number.ty());
        let (bias, reach): (u64, u64) = match (ty, range) {
            (F32, _) => (127, 60),
            (_, F32) => (1023, 60),
            _ => (1023, 500),
        };
        let size = block.shift_left(self.as_integer(number), 1);
        let place = fraction_bits(ty) + 1;
        let above_least = block.subtract(size, (bias - reach) << place);
        let is_within = block.less_unsigned(above_least, (2 * reach) << place);
        block.or(is_within, block.equal(size, 0))
    }

    /// Whether a tame lane is sure to have needed no rounding.
    fn is_exact(
        &self,
        operation: Operation,
        Lane {
            left,
            right,
            result,
        }: Lane,
    ) -> Value {
        use Operation::*;
        let block = self.block;
        let equal = |left, right| block.compare(Condition::FloatEqual, left, right);
        // Taking the larger part from a rounded sum is itself exact.
        let is_sum = |sum, first, second| {
            let rest = |part| block.binary(Binary::FloatSubtract, sum, part);
            block.and(equal(rest(first), second), equal(rest(second), first))
        };
        let is_product = |product, first, second| {
            let again = block.binary(Binary::FloatMultiply, first, second);
            block.and(self.product_fits(first, second), equal(again, product))
        };
        let (from, to) = (right.ty(), result.ty());
        match operation {
            Add => is_sum(result, left, right),
            Subtract => is_sum(result, left, block.unary(Unary::FloatNegate, right)),
            Multiply => self.product_fits(left, right),
            Divide => is_product(left, result, right),
            SquareRoot => is_product(right, result, result),
            RoundToWhole if self.instruction.immediate8() & HIDES_INEXACT == 0 => {
                equal(result, right)
            }
            Convert | Truncate if !from.is_float() => {
                let reach = 1_u64 << fraction_bits(to);
                block.less_unsigned(block.add(block.signed(I64, right), reach), 2 * reach)
            }
            Convert | Truncate if !to.is_float() => equal(
                block.convert(Conversion::SignedToFloat, from, result),
                right,
            ),
            Convert => equal(block.convert(Conversion::Float, from, result), right),
            _ => block.constant(I8, 1),
        }
    }

    /// Whether two significands are short enough for their product to fit in one.
    fn product_fits(&self, left: Value, right: Value) -> Value {
        let (block, fraction) = (self.block, fraction_bits(left.ty()));
        let [left, right] = [left, right].map(|number| {
            let bits = block.or(self.as_integer(number), 1_u64 << fraction);
            block.unary(Unary::TrailingZeros, bits)
        });
        let are_short = block.less_unsigned(
            block.constant(left.ty(), fraction.into()),
            block.add(left, right),
        );
        let has_no_fraction = block.or(block.equal(left, fraction), block.equal(right, fraction));
        block.or(are_short, has_no_fraction)
    }
}
