//! The instructions that go on to the next one.

use half::f16;
use xukut_guest::ir::Type::{F32, F64, I8, I32, I64};
use xukut_guest::ir::{self, Binary, Register, Type, Value};

use super::{Lifter, T};
use crate::isa::{Conversion, Gpr, Meaning, Operand, Transfer, Width};

/// The two registers of a pair, which starts at an even one.
fn pair(Gpr(low): Gpr) -> Option<[Register; 2]> {
    (low % 2 == 0).then(|| [Gpr(low).into(), Gpr(low + 1).into()])
}

fn from_half(bits: u64) -> u64 {
    f16::from_bits(bits as u16).to_f64().to_bits()
}

impl Lifter<'_> {
    fn first(&self) -> Option<Value> {
        self.read(*self.operands.first()?)
    }

    /// `OP a, b, d` takes `a` and `b`, and `OP b, d` takes `d` and `b`.
    fn sources(&self, ty: Type) -> Option<[Value; 2]> {
        let (&[left, right, _] | &[right, left]) = self.operands else {
            return None;
        };
        Some([
            self.cut(ty, self.read(left)?),
            self.cut(ty, self.read(right)?),
        ])
    }

    fn cut(&self, ty: Type, value: Value) -> Value {
        if ty.is_float() {
            self.block.bits(ty, value)
        } else {
            self.block.unsigned(ty, value)
        }
    }

    fn extend(&self, width: Width, value: Value) -> Value {
        let value = self.cut(width.ty(), value);
        if matches!(width, Width::Signed(_)) {
            self.block.signed(I64, value)
        } else {
            self.block.unsigned(I64, value)
        }
    }

    /// `None` if a program may not run the instruction.
    pub(super) fn compute(&self, meaning: Meaning) -> Option<()> {
        let block = self.block;
        let result = match meaning {
            Meaning::Move(width) => self.extend(width, self.first()?),
            Meaning::LoadAddress(_) => self.first()?,
            Meaning::LoadShifted(count, width) => {
                self.extend(width, block.shift_left(self.first()?, count))
            }
            Meaning::LoadWide(count) => {
                block.shift_left(block.and(self.first()?, I32.mask()), count)
            }
            Meaning::ShiftIn(count) => self
                .sources(I64)
                .map(|[old, bits]| block.or(block.shift_left(old, count), bits))?,
            Meaning::Unary(operator, width) => self.extend(
                width,
                block.unary(operator, self.cut(width.ty(), self.first()?)),
            ),
            Meaning::Binary(operator, width) => self
                .sources(width.ty())
                .map(|[left, right]| self.extend(width, block.binary(operator, left, right)))?,
            Meaning::Widening(from, to) => {
                let [left, right] = self.sources(I64)?.map(|source| self.extend(from, source));
                self.extend(to, block.multiply(left, right))
            }
            Meaning::ShiftLeft(right, width) => self.shift(Binary::ShiftLeft, right, width)?,
            Meaning::ShiftRight(right, width) => self.shift(right, Binary::ShiftLeft, width)?,
            Meaning::WithCarry(operator) => self.with_carry(operator)?,
            Meaning::JoinHalves(high_shift, low_shift) => {
                let [high, low] = self.sources(I64)?;
                block.or(
                    block.shift_left(block.shift_right(high, high_shift), 32),
                    block.and(block.shift_right(low, low_shift), I32.mask()),
                )
            }
            Meaning::Float(operator) => self
                .sources(F64)
                .map(|[left, right]| block.bits(I64, block.binary(operator, left, right)))?,
            Meaning::FloatUnary(operator) => {
                block.bits(I64, block.unary(operator, block.bits(F64, self.first()?)))
            }
            Meaning::Convert(conversion) => self.convert(conversion, self.first()?),
            Meaning::ReadT(wanted) => block.unsigned(I64, self.t_is(wanted)),
            Meaning::Select => self
                .sources(I64)
                .map(|[chosen, otherwise]| block.select(block.get(T), chosen, otherwise))?,
            _ => return self.effect(meaning),
        };
        self.write(result)
    }

    fn effect(&self, meaning: Meaning) -> Option<()> {
        let block = self.block;
        match (meaning, self.operands) {
            (Meaning::Nothing, _) => {}
            (Meaning::Compare(condition, ty), _) => self
                .sources(ty)
                .map(|[second, first]| block.set(T, block.compare(condition, first, second)))?,
            (Meaning::Test(ty), _) => self
                .sources(ty)
                .map(|[left, right]| block.set(T, block.equal(block.and(left, right), 0)))?,
            (Meaning::SetT(Some(value)), _) => block.set(T, u32::from(value)),
            (Meaning::SetT(None), _) => block.set(T, self.t_is(false)),
            (Meaning::MovePair, &[Operand::Register(from), Operand::Register(to)]) => {
                pair(to)?
                    .into_iter()
                    .zip(pair(from)?)
                    .for_each(|(to, from)| block.set(to, block.get(from)));
            }
            (Meaning::Memory(transfer), &[Operand::Register(from), address]) => {
                self.store(transfer, from, self.read(address)?)?
            }
            (Meaning::Memory(transfer), &[address, Operand::Register(to)]) => {
                self.load(transfer, self.read(address)?, to)?
            }
            _ => return None,
        }
        Some(())
    }

    fn load(&self, transfer: Transfer, address: Value, to: Gpr) -> Option<()> {
        let block = self.block;
        match transfer {
            Transfer::Integer(width) => block.set(
                to.into(),
                self.extend(width, block.load(width.ty(), address)),
            ),
            Transfer::Single => block.set(
                to.into(),
                self.convert(Conversion::FromSingle, block.load(I32, address)),
            ),
            Transfer::Pair => pair(to)?.into_iter().zip([0, 8]).for_each(|(to, offset)| {
                block.set(to, block.load(I64, block.add(address, offset)))
            }),
        }
        Some(())
    }

    fn store(&self, transfer: Transfer, from: Gpr, address: Value) -> Option<()> {
        let (block, value) = (self.block, self.block.get(from.into()));
        match transfer {
            Transfer::Integer(width) => block.store(address, self.cut(width.ty(), value)),
            Transfer::Single => block.store(
                address,
                self.cut(I32, self.convert(Conversion::ToSingle, value)),
            ),
            Transfer::Pair => pair(from)?
                .into_iter()
                .zip([0, 8])
                .for_each(|(from, offset)| {
                    block.store(block.add(address, offset), block.get(from))
                }),
        }
        Some(())
    }

    /// The count is a signed byte, and a negative one shifts the other way.
    fn shift(&self, forward: Binary, backward: Binary, width: Width) -> Option<Value> {
        let (block, [value, count]) = (self.block, self.sources(width.ty())?);
        let count = block.unsigned(I8, count);
        let backward = block.binary(backward, value, block.unary(ir::Unary::Negate, count));
        Some(self.extend(
            width,
            block.select(
                block.less_signed(count, 0),
                backward,
                block.binary(forward, value, count),
            ),
        ))
    }

    fn with_carry(&self, operator: Binary) -> Option<Value> {
        let (block, [left, right]) = (self.block, self.sources(I64)?);
        let carry = block.get(T);
        let result = block.binary(
            operator,
            block.binary(operator, left, right),
            block.unsigned(I64, carry),
        );
        let (lesser, greater) = if operator == Binary::Add {
            (result, left)
        } else {
            (left, right)
        };
        block.set(
            T,
            block.or(
                block.less_unsigned(lesser, greater),
                block.and(carry, block.equal(lesser, greater)),
            ),
        );
        Some(result)
    }

    fn convert(&self, conversion: Conversion, value: Value) -> Value {
        let block = self.block;
        let widen = |bits| {
            block.bits(
                I64,
                block.convert(
                    ir::Conversion::Float,
                    F64,
                    block.bits(F32, block.unsigned(I32, bits)),
                ),
            )
        };
        match conversion {
            Conversion::FromSingle => widen(value),
            Conversion::FromHighSingle => widen(block.shift_right(value, 32)),
            Conversion::FromInteger => block.bits(
                I64,
                block.convert(ir::Conversion::SignedToFloat, F64, value),
            ),
            Conversion::FromHalf => match block.known(value) {
                Some(bits) => block.constant(I64, from_half(bits)),
                None => block.helper(|bits, _, _, _| from_half(bits), &[value]),
            },
            Conversion::ToSingle => block.unsigned(
                I64,
                block.bits(
                    I32,
                    block.convert(ir::Conversion::Float, F32, block.bits(F64, value)),
                ),
            ),
            Conversion::ToInteger => {
                block.convert(ir::Conversion::FloatToSigned, I64, block.bits(F64, value))
            }
            Conversion::ToHalf => block.helper(
                |bits, _, _, _| f16::from_f64(f64::from_bits(bits)).to_bits().into(),
                &[value],
            ),
        }
    }
}
