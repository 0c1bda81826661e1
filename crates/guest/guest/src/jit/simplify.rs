//! Rewrites that follow from knowing which bits of a value may be ones. Cranelift does not track that,
//! and guests' code is full of masks, partial registers and flags that are packed and unpacked.

use crate::ir::{Binary, Builder, Condition, Conversion, Op, Register, Type, Value};

/// How far back the definition of a value is followed.
const DEPTH_LIMIT: u32 = 6;

pub struct Simplifier<'a> {
    pub block: &'a Builder,
    /// See [`Architecture::masks`](crate::Architecture::masks).
    pub masks: &'static [(Register, u64)],
}

fn sign_bit(ty: Type) -> u64 {
    1 << (ty.bits() - 1)
}

impl Simplifier<'_> {
    /// The bits of `value` that may be ones.
    fn ones(&self, value: Value) -> u64 {
        self.ones_within(value, DEPTH_LIMIT)
    }

    fn ones_within(&self, value: Value, depth: u32) -> u64 {
        let (ty, of) = (value.ty(), |operand| self.ones_within(operand, depth - 1));
        let ones = match self.block.definition(value) {
            Op::Constant(_, bits) => bits,
            Op::Compare(..) => 1,
            Op::Get(_, register) => self
                .masks
                .iter()
                .find(|it| it.0 == register)
                .map_or(u64::MAX, |it| it.1),
            _ if depth == 0 => u64::MAX,
            Op::Binary(Binary::And, left, right) => of(left) & of(right),
            Op::Binary(Binary::Or | Binary::Xor, left, right) | Op::Select(_, left, right) => {
                of(left) | of(right)
            }
            Op::Convert(Conversion::Unsigned, _, original) => of(original),
            _ if let Some((original, count)) = self.shift(Binary::ShiftLeft, value) => {
                of(original) << count
            }
            _ if let Some((original, count)) = self.shift(Binary::ShiftRightUnsigned, value) => {
                of(original) >> count
            }
            _ => u64::MAX,
        };
        ones & ty.mask()
    }

    /// What `value` is a shift of by `operator`, and by how much, if that is a constant.
    fn shift(&self, operator: Binary, value: Value) -> Option<(Value, u64)> {
        match self.block.definition(value) {
            Op::Binary(found, original, count) if found == operator => {
                let count = self
                    .block
                    .known(count)
                    .filter(|&count| count < value.ty().bits().into());
                Some((original, count?))
            }
            _ => None,
        }
    }

    /// A value that is the same as `value` under `mask`, without the parts that lie outside it.
    fn within(&self, mut value: Value, mask: u64) -> Value {
        for _ in 0..DEPTH_LIMIT {
            value = match self.block.definition(value) {
                Op::Binary(Binary::Or, left, right) if self.ones(left) & mask == 0 => right,
                Op::Binary(Binary::Or, left, right) if self.ones(right) & mask == 0 => left,
                _ => break,
            };
        }
        value
    }

    fn masked(&self, value: Value, mask: u64) -> Value {
        let value = self.within(value, mask);
        match self.ones(value) {
            ones if ones & mask == 0 => self.block.constant(value.ty(), 0),
            ones if ones & !mask == 0 => value,
            _ => self.block.and(value, mask),
        }
    }

    pub fn binary(&self, operator: Binary, left: Value, right: Value) -> Value {
        match (operator, self.block.known(right)) {
            (Binary::And, Some(mask)) => self.masked(left, mask),
            (Binary::Or, _) if self.ones(left) == 0 => right,
            // A sign is being extended, but it is zero.
            (Binary::ShiftRightSigned, Some(count))
                if let Some((original, up)) = self.shift(Binary::ShiftLeft, left)
                    && up == count
                    && self.ones(original) < sign_bit(left.ty()) >> count =>
            {
                original
            }
            _ => self.block.binary(operator, left, right),
        }
    }

    pub fn compare(&self, condition: Condition, left: Value, right: Value) -> Value {
        let is_test = condition == Condition::NotEqual && self.block.known(right) == Some(0);
        let flag = is_test.then(|| self.flag_in(left)).flatten();
        flag.unwrap_or_else(|| self.block.compare(condition, left, right))
    }

    /// The one bit of `value` that may be set, as an `I8`, if that is quick to get.
    fn flag_in(&self, mut value: Value) -> Option<Value> {
        let block = self.block;
        if let Op::Binary(Binary::And, word, mask) = block.definition(value)
            && let Some(mask) = block
                .known(mask)
                .filter(|&mask| mask.is_power_of_two() && mask > u32::MAX.into())
        {
            return Some(block.unsigned(
                Type::I8,
                block.and(block.shift_right(word, mask.ilog2()), 1),
            ));
        }
        if let Some((original, _)) = self.shift(Binary::ShiftLeft, value) {
            value = original;
        }
        match self.block.definition(value) {
            Op::Convert(Conversion::Unsigned, _, flag)
                if flag.ty() == Type::I8 && self.ones(flag) == 1 =>
            {
                Some(flag)
            }
            _ => None,
        }
    }

    pub fn convert(&self, conversion: Conversion, to: Type, value: Value) -> Value {
        let from = value.ty();
        match conversion {
            Conversion::Signed | Conversion::Unsigned if to.bits() < from.bits() => self
                .block
                .convert(conversion, to, self.within(value, to.mask())),
            Conversion::Signed if self.ones(value) < sign_bit(from) => self.widened(to, value),
            Conversion::Unsigned => self.widened(to, value),
            _ => self.block.convert(conversion, to, value),
        }
    }

    /// What `value` was cut from, if that is a `ty`.
    fn whole(&self, ty: Type, value: Value) -> Option<Value> {
        match self.block.definition(value) {
            Op::Convert(Conversion::Signed | Conversion::Unsigned, _, whole)
                if whole.ty() == ty =>
            {
                Some(whole)
            }
            _ => None,
        }
    }

    /// Cranelift spends an instruction on each widening, so where it can, this works on the wide value instead.
    fn widened(&self, to: Type, value: Value) -> Value {
        let (block, mask) = (self.block, value.ty().mask());
        if let Some(whole) = self.whole(to, value)
            && self.ones(whole) <= mask
        {
            return whole;
        }
        if let Op::Binary(Binary::And, left, right) = block.definition(value)
            && let (Some(whole), Some(mask)) = (self.whole(to, left), block.known(right))
        {
            return self.masked(whole, mask);
        }
        match self.shift(Binary::ShiftRightUnsigned, value) {
            Some((original, count)) if value.ty().bits() < 32 => {
                block.shift_right(self.widened(to, original), count)
            }
            _ => block.unsigned(to, value),
        }
    }
}
