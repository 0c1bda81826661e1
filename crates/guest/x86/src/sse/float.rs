//! Floating-point arithmetic, comparisons and conversions.

use alloc::vec::Vec;

use iced_x86::Mnemonic::{self, *};
use xukut_guest::ir::Type::{F32, F64, I32};
use xukut_guest::ir::{Binary, Condition, Conversion, Packed, Type, Unary, Value};

use super::exactness::Lane;
use crate::Lifter;
use crate::flags::Source;
use crate::operands::integer_type;
use crate::registers::Flag;
use crate::soft::sse::{Operation, ROUNDS_BY_MXCSR};

/// The operations that take a lane from each operand, or from the second alone.
fn by_lanes(mnemonic: Mnemonic) -> Option<Operation> {
    Some(match mnemonic {
        Addss | Addsd | Addpd => Operation::Add,
        Subss | Subsd | Subpd => Operation::Subtract,
        Mulss | Mulsd | Mulpd => Operation::Multiply,
        Divss | Divsd | Divpd => Operation::Divide,
        Minss | Minsd | Minps | Minpd => Operation::Minimum,
        Maxss | Maxsd | Maxps | Maxpd => Operation::Maximum,
        Cmpss | Cmpsd | Cmpps | Cmppd => Operation::Mask,
        Sqrtss | Sqrtsd | Sqrtps | Sqrtpd => Operation::SquareRoot,
        Roundss | Roundsd | Roundps | Roundpd => Operation::RoundToWhole,
        Rcpss | Rcpps => Operation::Reciprocal,
        Rsqrtss | Rsqrtps => Operation::ReciprocalRoot,
        _ => return None,
    })
}

fn has_one_operand(operation: Operation) -> bool {
    use Operation::*;
    matches!(
        operation,
        SquareRoot | RoundToWhole | Reciprocal | ReciprocalRoot
    )
}

impl Lifter<'_> {
    pub(super) fn float(&self) -> Option<()> {
        match self.instruction.mnemonic() {
            Addps => self.four_singles(Operation::Add, Packed::FloatAdd),
            Subps => self.four_singles(Operation::Subtract, Packed::FloatSubtract),
            Mulps => self.four_singles(Operation::Multiply, Packed::FloatMultiply),
            Divps => self.four_singles(Operation::Divide, Packed::FloatDivide),
            Haddps | Haddpd => self.neighbours(Operation::Add),
            Hsubps | Hsubpd => self.neighbours(Operation::Subtract),
            Addsubps | Addsubpd => self.subtract_and_add(),
            Dpps | Dppd => self.dot_product(),
            Comiss | Comisd => self.order(Operation::Order),
            Ucomiss | Ucomisd => self.order(Operation::OrderQuietly),
            mnemonic if let Some(operation) = by_lanes(mnemonic) => self.floats(operation),
            _ => return self.conversion(),
        }
        Some(())
    }

    /// The type of the second operand's lanes.
    fn float_type(&self) -> Type {
        if self.instruction.memory_size().element_size() == 4 {
            F32
        } else {
            F64
        }
    }

    /// Computes a lane from each pair of operands, and has `write` put them in place.
    fn calculate(
        &self,
        operation: Operation,
        to: Type,
        pairs: impl IntoIterator<Item = (Value, Value)>,
        write: impl Fn(&[Value]),
    ) {
        let lane = |(left, right)| Lane {
            left,
            right,
            result: self.usual_result(operation, to, left, right),
        };
        let lanes: Vec<_> = pairs.into_iter().map(lane).collect();
        write(&lanes.iter().map(|lane| lane.result).collect::<Vec<_>>());
        self.correct(operation, &lanes, || lanes.clone(), write);
    }

    /// The result when rounding is to the nearest, and no operand is a NaN or a denormal.
    fn usual_result(&self, operation: Operation, to: Type, left: Value, right: Value) -> Value {
        let block = self.block;
        let less = |left, right| block.compare(Condition::FloatLess, left, right);
        // The processor's own are only estimates, which differ from one model to the next.
        let reciprocal = |value| {
            let one = block.constant(F32, 1_f32.to_bits().into());
            block.binary(Binary::FloatDivide, one, value)
        };
        match operation {
            Operation::Add => block.binary(Binary::FloatAdd, left, right),
            Operation::Subtract => block.binary(Binary::FloatSubtract, left, right),
            Operation::Multiply => block.binary(Binary::FloatMultiply, left, right),
            Operation::Divide => block.binary(Binary::FloatDivide, left, right),
            Operation::SquareRoot => block.unary(Unary::SquareRoot, right),
            Operation::Minimum => block.select(less(left, right), left, right),
            Operation::Maximum => block.select(less(right, left), left, right),
            Operation::Mask => self.mask(left, right),
            Operation::RoundToWhole => block.unary(self.way_of_rounding(), right),
            Operation::Reciprocal => reciprocal(right),
            Operation::ReciprocalRoot => reciprocal(block.unary(Unary::SquareRoot, right)),
            Operation::Truncate => self.to_integer(to, right),
            _ if !to.is_float() => self.to_integer(to, block.unary(Unary::Nearest, right)),
            _ if right.ty().is_float() => block.convert(Conversion::Float, to, right),
            _ => block.convert(Conversion::SignedToFloat, to, right),
        }
    }

    fn way_of_rounding(&self) -> Unary {
        use Unary::{Ceiling, Floor, Nearest, Truncate};
        match self.instruction.immediate8() {
            immediate if immediate & ROUNDS_BY_MXCSR != 0 => Nearest,
            immediate => [Nearest, Floor, Ceiling, Truncate][usize::from(immediate % 4)],
        }
    }

    /// All ones if the comparison that the immediate names holds.
    fn mask(&self, left: Value, right: Value) -> Value {
        use Condition::*;
        let (block, predicate) = (self.block, usize::from(self.instruction.immediate8()));
        let condition = [FloatEqual, FloatLess, FloatLessOrEqual, FloatUnordered][predicate % 4];
        let holds = block.xor(
            block.compare(condition, left, right),
            predicate as u32 / 4 % 2,
        );
        let holds = block.unsigned(integer_type(left.ty().bytes() as usize), holds);
        block.bits(left.ty(), block.unary(Unary::Negate, holds))
    }

    /// Rounds towards zero. What is out of range, or not a number, becomes the least integer.
    fn to_integer(&self, to: Type, value: Value) -> Value {
        let block = self.block;
        let least = 1_u64 << (to.bits() - 1);
        let limit = block.constant(F64, (least as f64).to_bits());
        let limit = block.convert(Conversion::Float, value.ty(), limit);
        let fits = block.compare(Condition::FloatLess, value, limit);
        let integer = block.convert(Conversion::FloatToSigned, to, value);
        block.select(fits, integer, least)
    }

    fn write_lanes(&self, lanes: &[Value]) {
        self.set_lanes(lanes.iter().copied());
    }

    /// Works on the lowest lanes, or on all of them, as the instruction's form says.
    fn floats(&self, operation: Operation) {
        let (ty, has_two) = (self.float_type(), !has_one_operand(operation));
        if self.instruction.memory_size().is_packed() {
            let right = self.lanes_of(1, ty);
            let left = if has_two {
                self.lanes_of(0, ty)
            } else {
                right.clone()
            };
            let pairs = left.into_iter().zip(right);
            return self.calculate(operation, ty, pairs, |it| self.write_lanes(it));
        }
        let right = self.scalar(1, ty);
        let left = if has_two { self.scalar(0, ty) } else { right };
        self.calculate(operation, ty, [(left, right)], |it| {
            self.write_lowest(ty, it)
        });
    }

    fn write_lowest(&self, ty: Type, lanes: &[Value]) {
        self.set_scalar(self.block.bits(ty, lanes[0]));
    }

    /// The operands are taken apart only if a result needs a closer look.
    fn four_singles(&self, operation: Operation, operator: Packed) {
        let (left, right) = (self.vector(0), self.vector(1));
        let results = [0, 1].map(|it| self.block.packed(operator, F32, left[it], right[it]));
        self.set_vector(results);
        let results = self.lanes(&results, F32);
        let lanes = |left: &[Value], right: &[Value]| {
            [0, 1, 2, 3].map(|index| Lane {
                left: left[index],
                right: right[index],
                result: results[index],
            })
        };
        let whole = || lanes(&self.lanes(&left, F32), &self.lanes(&right, F32)).to_vec();
        self.correct(operation, &lanes(&results, &results), whole, |it| {
            self.write_lanes(it)
        });
    }

    fn neighbours(&self, operation: Operation) {
        let ty = self.float_type();
        let lanes = [self.lanes_of(0, ty), self.lanes_of(1, ty)].concat();
        let pairs = lanes.chunks(2).map(|pair| (pair[0], pair[1]));
        self.calculate(operation, ty, pairs, |it| self.write_lanes(it));
    }

    /// Subtracts in the even lanes, and adds in the odd ones.
    fn subtract_and_add(&self) {
        let ty = self.float_type();
        let pairs: Vec<_> = self
            .lanes_of(0, ty)
            .into_iter()
            .zip(self.lanes_of(1, ty))
            .collect();
        for (first, operation) in [Operation::Subtract, Operation::Add]
            .into_iter()
            .enumerate()
        {
            let own = pairs.iter().copied().skip(first).step_by(2);
            self.calculate(operation, ty, own, |results| {
                let mut lanes = self.lanes_of(0, ty);
                let places = lanes.iter_mut().skip(first).step_by(2);
                places
                    .zip(results)
                    .for_each(|(place, result)| *place = *result);
                self.set_lanes(lanes);
            });
        }
    }

    /// The immediate's high bits choose the products, and its low bits the lanes that get their sum.
    fn dot_product(&self) {
        let (ty, immediate) = (self.float_type(), self.instruction.immediate8());
        let zero = self.block.constant(ty, 0);
        let chosen = |bit: usize, lane| {
            if immediate >> bit & 1 == 1 {
                lane
            } else {
                zero
            }
        };
        let factors = self.lanes_of(0, ty).into_iter().zip(self.lanes_of(1, ty));
        let factors = (4..).zip(factors);
        let factors = factors.map(|(bit, (left, right))| (chosen(bit, left), chosen(bit, right)));
        self.calculate(Operation::Multiply, ty, factors, |it| self.write_lanes(it));
        let count = 16 / ty.bytes() as usize;
        for halvings in 0..count.ilog2() {
            let terms = self.lanes_of(0, ty);
            let pairs = terms[..count >> halvings]
                .chunks(2)
                .map(|it| (it[0], it[1]));
            self.calculate(Operation::Add, ty, pairs, |it| self.write_lanes(it));
        }
        let sum = self.scalar(0, ty);
        self.set_lanes((0..count).map(|bit| chosen(bit, sum)));
    }

    /// The flags are usually worked out from the operands, where they are read. The rare results
    /// from software cannot join those, and so leave the block.
    fn order(&self, operation: Operation) {
        let block = self.block;
        let [left, right] = [0, 1].map(|index| self.scalar(index, self.float_type()));
        let result = block.constant(I32, 0);
        let lanes = [Lane {
            left,
            right,
            result,
        }];
        self.correct(
            operation,
            &lanes,
            || lanes.to_vec(),
            |word| {
                let bit = |flag: Flag| block.not_equal(block.and(word[0], 1_u32 << flag.bit()), 0);
                self.define_only(&[Flag::Carry, Flag::Parity, Flag::Zero].map(|it| (it, bit(it))));
                self.flags.settle();
                block.jump(self.next());
            },
        );
        self.flags
            .define(&Flag::ALL, Source::FloatComparison(left, right));
    }

    fn conversion(&self) -> Option<()> {
        let mnemonic = self.instruction.mnemonic();
        let operation = match mnemonic {
            Cvttss2si | Cvttsd2si | Cvttps2dq | Cvttpd2dq | Cvttps2pi | Cvttpd2pi => {
                Operation::Truncate
            }
            _ => Operation::Convert,
        };
        let convert = |to, lanes: &[Value], write: &dyn Fn(&[Value])| {
            self.calculate(operation, to, lanes.iter().map(|&it| (it, it)), write)
        };
        let lowest = |to, value| convert(to, &[value], &|it| self.write_lowest(to, it));
        let each = |count: usize, from, to| {
            let lanes = self.lanes_of(1, from);
            convert(to, &lanes[..count], &|it| self.write_lanes(it))
        };
        match mnemonic {
            Cvtsi2ss => lowest(F32, self.operand(1)),
            Cvtsi2sd => lowest(F64, self.operand(1)),
            Cvtss2sd => lowest(F64, self.scalar(1, F32)),
            Cvtsd2ss => lowest(F32, self.scalar(1, F64)),
            Cvtss2si | Cvtsd2si | Cvttss2si | Cvttsd2si => convert(
                self.operand_type(0),
                &[self.scalar(1, self.float_type())],
                &|it| self.write(self.place(0), it[0]),
            ),
            Cvtdq2ps => each(4, I32, F32),
            Cvtdq2pd | Cvtpi2pd => each(2, I32, F64),
            Cvtps2pd => each(2, F32, F64),
            Cvtpd2ps => each(2, F64, F32),
            Cvtps2dq | Cvttps2dq => each(4, F32, I32),
            Cvtps2pi | Cvttps2pi => each(2, F32, I32),
            Cvtpd2dq | Cvttpd2dq | Cvtpd2pi | Cvttpd2pi => each(2, F64, I32),
            Cvtpi2ps => convert(F32, &self.lanes_of(1, I32), &|it| {
                self.set_half(0, self.join(it.iter().copied())[0])
            }),
            _ => return None,
        }
        Some(())
    }
}
