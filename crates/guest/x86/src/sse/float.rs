//! Floating-point arithmetic, comparisons and conversions. Rounding is always to the nearest.

use iced_x86::Mnemonic::*;
use xukut_guest::ir::Type::{F32, F64, I32};
use xukut_guest::ir::{Binary, Condition, Conversion, Packed, Type, Unary, Value};

use crate::Lifter;
use crate::flags::Source;
use crate::operands::integer_type;
use crate::registers::Flag;

impl Lifter<'_> {
    pub(super) fn float(&self) -> Option<()> {
        let block = self.block;
        let mnemonic = self.instruction.mnemonic();
        let binary = |operator| move |left, right| block.binary(operator, left, right);
        let reciprocal = |value| {
            block.binary(
                Binary::FloatDivide,
                block.constant(F32, 1_f32.to_bits().into()),
                value,
            )
        };
        // Each gives its second operand unless the first is strictly the better.
        let minimum = |left, right| {
            block.select(
                block.compare(Condition::FloatLess, left, right),
                left,
                right,
            )
        };
        let maximum = |left, right| {
            block.select(
                block.compare(Condition::FloatLess, right, left),
                left,
                right,
            )
        };
        match mnemonic {
            Addps => self.each_half(Packed::FloatAdd, F32),
            Subps => self.each_half(Packed::FloatSubtract, F32),
            Mulps => self.each_half(Packed::FloatMultiply, F32),
            Divps => self.each_half(Packed::FloatDivide, F32),
            Addss | Addsd | Addpd => self.floats(binary(Binary::FloatAdd)),
            Subss | Subsd | Subpd => self.floats(binary(Binary::FloatSubtract)),
            Mulss | Mulsd | Mulpd => self.floats(binary(Binary::FloatMultiply)),
            Divss | Divsd | Divpd => self.floats(binary(Binary::FloatDivide)),
            Minss | Minsd | Minps | Minpd => self.floats(minimum),
            Maxss | Maxsd | Maxps | Maxpd => self.floats(maximum),
            Sqrtss | Sqrtsd | Sqrtps | Sqrtpd => {
                self.floats(|_, right| block.unary(Unary::SquareRoot, right))
            }
            // The processor's own results are only approximate.
            Rcpss | Rcpps => self.floats(|_, right| reciprocal(right)),
            Rsqrtss | Rsqrtps => {
                self.floats(|_, right| reciprocal(block.unary(Unary::SquareRoot, right)))
            }
            Cmpss | Cmpsd | Cmpps | Cmppd => self.floats(|left, right| self.mask(left, right)),
            Comiss | Ucomiss | Comisd | Ucomisd => {
                let [left, right] = [0, 1].map(|index| self.scalar(index, self.float_type()));
                self.flags
                    .define(&Flag::ALL, Source::FloatComparison(left, right));
            }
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

    /// Combines the lowest lanes, or all of them, as the instruction's form says.
    fn floats(&self, combine: impl Fn(Value, Value) -> Value) {
        let ty = self.float_type();
        match self.instruction.memory_size().is_packed() {
            true => self.each_lane(ty, combine),
            false => self.set_scalar(combine(self.scalar(0, ty), self.scalar(1, ty))),
        }
    }

    /// All ones if the comparison that the immediate names holds.
    fn mask(&self, left: Value, right: Value) -> Value {
        use Condition::*;
        let (block, predicate) = (self.block, usize::from(self.instruction.immediate8()));
        let holds = block.compare(
            [FloatEqual, FloatLess, FloatLessOrEqual, FloatUnordered][predicate % 4],
            left,
            right,
        );
        let holds = block.xor(holds, predicate as u32 / 4 % 2);
        block.bits(
            left.ty(),
            block.unary(
                Unary::Negate,
                block.unsigned(integer_type(left.ty().bytes() as usize), holds),
            ),
        )
    }

    /// What is out of range, or not a number, becomes the least integer.
    fn to_integer(&self, to: Type, mut value: Value) -> Value {
        let block = self.block;
        if matches!(
            self.instruction.mnemonic(),
            Cvtss2si | Cvtsd2si | Cvtps2dq | Cvtpd2dq
        ) {
            value = block.unary(Unary::Nearest, value);
        }
        let least = 1_u64 << (to.bits() - 1);
        let limit = block.convert(
            Conversion::Float,
            value.ty(),
            block.constant(F64, (least as f64).to_bits()),
        );
        let fits = block.compare(Condition::FloatLess, value, limit);
        block.select(
            fits,
            block.convert(Conversion::FloatToSigned, to, value),
            least,
        )
    }

    fn conversion(&self) -> Option<()> {
        let block = self.block;
        let from_integer = |to, value| block.convert(Conversion::SignedToFloat, to, value);
        let resize = |to, value| block.convert(Conversion::Float, to, value);
        let each = |halves: &[Value], ty, convert: &dyn Fn(Value) -> Value| {
            self.set_lanes(self.lanes(halves, ty).into_iter().map(convert))
        };
        match self.instruction.mnemonic() {
            Cvtsi2ss => self.set_scalar(from_integer(F32, self.operand(1))),
            Cvtsi2sd => self.set_scalar(from_integer(F64, self.operand(1))),
            Cvtss2sd => self.set_scalar(resize(F64, self.scalar(1, F32))),
            Cvtsd2ss => self.set_scalar(resize(F32, self.scalar(1, F64))),
            Cvtss2si | Cvtsd2si | Cvttss2si | Cvttsd2si => {
                self.write(
                    self.place(0),
                    self.to_integer(self.operand_type(0), self.scalar(1, self.float_type())),
                );
            }
            Cvtdq2ps => each(&self.vector(1), I32, &|lane| from_integer(F32, lane)),
            Cvtdq2pd => each(&[self.half(1, 0)], I32, &|lane| from_integer(F64, lane)),
            Cvtps2pd => each(&[self.half(1, 0)], F32, &|lane| resize(F64, lane)),
            Cvtpd2ps => each(&self.vector(1), F64, &|lane| resize(F32, lane)),
            Cvtps2dq | Cvtpd2dq | Cvttps2dq | Cvttpd2dq => {
                each(&self.vector(1), self.float_type(), &|lane| {
                    self.to_integer(I32, lane)
                })
            }
            _ => return None,
        }
        Some(())
    }
}
