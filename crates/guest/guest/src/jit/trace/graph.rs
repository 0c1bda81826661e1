//! A trace's values, simplified as they are made.
//!
//! A pure value has no place in the order of a trace. It is worked out where it is first needed, so
//! one that only an exit needs costs nothing until that is taken.

use alloc::vec::Vec;

use crate::ir::{Binary, Condition, Conversion, Op, Type, Unary, Value, evaluate};

/// A value is made again if so many others have come since, rather than kept in a register.
const PATIENCE: usize = 80;

#[derive(Clone, Copy)]
pub struct Node {
    pub op: Op,
    /// The bits that may be ones. Guests' code is full of masks, partial registers, and flags that
    /// are packed and unpacked.
    pub ones: u64,
    /// Whether a guest's register has been set to it, so that it is probably at hand.
    pub is_kept: bool,
    /// The latest mask or shift of it by a constant.
    derived: Option<Value>,
}

#[derive(Default)]
pub struct Graph {
    pub nodes: Vec<Node>,
}

fn sign_bit(ty: Type) -> u64 {
    1 << (ty.bits() - 1)
}

/// Ones from the highest one of `bits` down.
fn filled(bits: u64) -> u64 {
    u64::MAX.unbounded_shr(bits.leading_zeros())
}

impl Graph {
    #[inline]
    pub fn add(&mut self, ty: Type, op: Op, ones: u64) -> Value {
        let value = Value::new(self.nodes.len(), ty);
        self.nodes.push(Node {
            op,
            ones: ones & ty.mask(),
            is_kept: false,
            derived: None,
        });
        value
    }

    #[inline]
    pub fn op(&self, value: Value) -> Op {
        self.nodes[value.index()].op
    }

    #[inline]
    pub fn ones(&self, value: Value) -> u64 {
        self.nodes[value.index()].ones
    }

    #[inline]
    pub fn known(&self, value: Value) -> Option<u64> {
        match self.op(value) {
            Op::Constant(_, bits) => Some(bits),
            _ => None,
        }
    }

    #[inline]
    pub fn constant(&mut self, ty: Type, bits: u64) -> Value {
        self.add(ty, Op::Constant(ty, bits & ty.mask()), bits)
    }

    /// The other operand and the constant, if `value` is `operator` of those.
    #[inline]
    pub fn with_constant(&self, operator: Binary, value: Value) -> Option<(Value, u64)> {
        match self.op(value) {
            Op::Binary(found, left, right) if found == operator => Some((left, self.known(right)?)),
            _ => None,
        }
    }

    /// The value that `address` is a constant distance from, unless it is constant, and that distance.
    pub fn split(&self, mut address: Value) -> (Option<Value>, u64) {
        let mut offset = 0_u64;
        while let Some((base, distance)) = self.with_constant(Binary::Add, address) {
            (address, offset) = (base, offset.wrapping_add(distance));
        }
        match self.known(address) {
            Some(bits) => (None, bits.wrapping_add(offset)),
            None => (Some(address), offset),
        }
    }

    pub fn unary(&mut self, operator: Unary, value: Value) -> Value {
        let ty = value.ty();
        if let Some(bits) = self.known(value) {
            return self.constant(ty, evaluate::unary(operator, ty, bits));
        }
        let counts = matches!(
            operator,
            Unary::LeadingZeros | Unary::TrailingZeros | Unary::CountOnes
        );
        self.add(
            ty,
            Op::Unary(operator, value),
            if counts { 127 } else { u64::MAX },
        )
    }

    /// A constant operand goes on the right where it can, and none is subtracted.
    pub fn binary(&mut self, operator: Binary, left: Value, right: Value) -> Value {
        use Binary::{Add, And, Multiply, Or, Subtract, Xor};
        let ty = left.ty();
        match (operator, self.known(left), self.known(right)) {
            (_, Some(first), Some(second))
                if let Some(bits) = evaluate::binary(operator, ty, first, second) =>
            {
                self.constant(ty, bits)
            }
            (Add | Multiply | And | Or | Xor, Some(bits), _) => {
                self.binary_with_constant(operator, right, left, bits)
            }
            (_, _, Some(bits)) => self.binary_with_constant(operator, left, right, bits),
            (And | Or, ..) if self.are_same(left, right) => left,
            (Or, ..) if let Some(low) = self.extended_dividend(left, right) => {
                self.convert(Conversion::Signed, ty, low)
            }
            (Subtract | Xor, ..) if self.are_same(left, right) => self.constant(ty, 0),
            _ => self.plain_binary(operator, left, right),
        }
    }

    /// Each read of a register's low part is a value of its own, as is each spreading of a sign.
    fn are_same(&self, left: Value, right: Value) -> bool {
        match (self.op(left), self.op(right)) {
            _ if left == right => true,
            (first @ Op::Convert(..), second) => first == second,
            _ => self
                .sign_spread_from(left)
                .is_some_and(|value| Some(value) == self.sign_spread_from(right)),
        }
    }

    /// The value whose sign is in every bit of `value`.
    fn sign_spread_from(&self, value: Value) -> Option<Value> {
        let (original, count) = self.with_constant(Binary::ShiftRightSigned, value)?;
        (count + 1 == value.ty().bits().into()).then_some(original)
    }

    /// The low half of a dividend, if its high half is only the sign of that.
    fn extended_dividend(&self, high: Value, low: Value) -> Option<Value> {
        let half = |value| match self.op(value) {
            Op::Convert(Conversion::Unsigned, Type::I64, half) if half.ty() == Type::I32 => {
                Some(half)
            }
            _ => None,
        };
        let (high, 32) = self.with_constant(Binary::ShiftLeft, high)? else {
            return None;
        };
        let (signed, low) = (self.sign_spread_from(half(high)?)?, half(low)?);
        self.are_same(signed, low).then_some(low)
    }

    fn plain_binary(&mut self, operator: Binary, left: Value, right: Value) -> Value {
        let (first, second) = (self.ones(left), self.ones(right));
        let ones = match (operator, self.known(right)) {
            (Binary::And, _) => first & second,
            (Binary::Or | Binary::Xor, _) => first | second,
            (Binary::Add, _) => filled(first.saturating_add(second)),
            (Binary::ShiftLeft, Some(count)) => first << count,
            (Binary::ShiftRightUnsigned, Some(count)) => first >> count,
            (Binary::ShiftRightUnsigned | Binary::DivideUnsigned, _) => filled(first),
            _ => u64::MAX,
        };
        self.add(left.ty(), Op::Binary(operator, left, right), ones)
    }

    fn by(&mut self, operator: Binary, left: Value, bits: u64) -> Value {
        let right = self.constant(left.ty(), bits);
        self.binary(operator, left, right)
    }

    /// `right` is the constant `bits`.
    fn binary_with_constant(
        &mut self,
        operator: Binary,
        left: Value,
        right: Value,
        bits: u64,
    ) -> Value {
        use Binary::{
            Add, And, Multiply, Or, ShiftLeft, ShiftRightSigned, ShiftRightUnsigned, Subtract, Xor,
        };
        let ty = left.ty();
        let width = u64::from(ty.bits());
        match operator {
            Add | Subtract | Or | Xor if bits == 0 => left,
            _ if operator.is_shift() && bits.is_multiple_of(width) => left,
            _ if operator.is_shift() && bits >= width => self.by(operator, left, bits % width),
            Subtract => self.by(Add, left, bits.wrapping_neg()),
            And => self.masked(left, right, bits),
            Multiply if bits.is_power_of_two() => self.by(ShiftLeft, left, bits.ilog2().into()),
            Binary::DivideUnsigned if bits.is_power_of_two() => {
                self.by(ShiftRightUnsigned, left, bits.ilog2().into())
            }
            Binary::RemainderUnsigned if bits.is_power_of_two() => self.by(And, left, bits - 1),
            ShiftRightUnsigned if self.ones(left) >> bits == 0 => self.constant(ty, 0),
            // A sign is being extended, but it is zero.
            ShiftRightSigned
                if let Some((original, up)) = self.with_constant(ShiftLeft, left)
                    && up == bits
                    && self.ones(original) < sign_bit(ty) >> bits =>
            {
                original
            }
            ShiftLeft | ShiftRightSigned => self.shared(operator, left, right, bits),
            _ => self.plain_binary(operator, left, right),
        }
    }

    /// A guest whose addresses are narrower than its registers cuts one down for each access.
    fn shared(&mut self, operator: Binary, left: Value, right: Value, bits: u64) -> Value {
        let is_same = |earlier: &Value| {
            let is_at_hand = !self.nodes[earlier.index()].is_kept
                && earlier.index() + PATIENCE > self.nodes.len();
            is_at_hand && self.with_constant(operator, *earlier) == Some((left, bits))
        };
        self.nodes[left.index()]
            .derived
            .filter(is_same)
            .unwrap_or_else(|| {
                let value = self.plain_binary(operator, left, right);
                self.nodes[left.index()].derived = Some(value);
                value
            })
    }

    /// A value that is the same as `value` under `mask`, without the parts that lie outside it.
    fn within(&self, mut value: Value, mask: u64) -> Value {
        loop {
            value = match self.op(value) {
                Op::Binary(Binary::Or, left, right) if self.ones(left) & mask == 0 => right,
                Op::Binary(Binary::Or, left, right) if self.ones(right) & mask == 0 => left,
                _ => return value,
            };
        }
    }

    fn masked(&mut self, whole: Value, constant: Value, mask: u64) -> Value {
        let value = self.within(whole, mask);
        match (self.ones(value), self.known(value)) {
            (_, Some(bits)) => self.constant(value.ty(), bits & mask),
            (ones, _) if ones & mask == 0 => self.constant(value.ty(), 0),
            (ones, _) if ones & !mask == 0 => value,
            // A register whose low byte has been set twice is not taken apart to do that.
            _ if mask.leading_zeros() == 0 && self.nodes[whole.index()].is_kept => {
                self.plain_binary(Binary::And, whole, constant)
            }
            _ => self.shared(Binary::And, value, constant, mask),
        }
    }

    pub fn compare(&mut self, condition: Condition, left: Value, right: Value) -> Value {
        match (condition, self.known(left), self.known(right)) {
            (_, Some(first), Some(second)) => {
                let holds = evaluate::compare(condition, left.ty(), first, second);
                self.constant(Type::I8, holds.into())
            }
            (Condition::NotEqual, _, Some(0)) if let Some(flag) = self.flag_in(left) => flag,
            (Condition::LessUnsigned, _, Some(0)) => self.constant(Type::I8, 0),
            (Condition::Equal, ..) if self.are_same(left, right) => self.constant(Type::I8, 1),
            (Condition::NotEqual, ..) if self.are_same(left, right) => self.constant(Type::I8, 0),
            _ => self.add(Type::I8, Op::Compare(condition, left, right), 1),
        }
    }

    /// The 0 or 1 that `value` was made from, by widening and shifting.
    fn flag_in(&self, mut value: Value) -> Option<Value> {
        if let Some((original, _)) = self.with_constant(Binary::ShiftLeft, value) {
            value = original;
        }
        if let Op::Convert(Conversion::Unsigned, _, original) = self.op(value) {
            value = original;
        }
        (value.ty() == Type::I8 && self.ones(value) == 1).then_some(value)
    }

    pub fn select(&mut self, condition: Value, chosen: Value, otherwise: Value) -> Value {
        match self.known(condition) {
            Some(0) => otherwise,
            Some(_) => chosen,
            None if chosen == otherwise => chosen,
            None => {
                let ones = self.ones(chosen) | self.ones(otherwise);
                self.add(chosen.ty(), Op::Select(condition, chosen, otherwise), ones)
            }
        }
    }

    pub fn convert(&mut self, conversion: Conversion, to: Type, value: Value) -> Value {
        use Conversion::{Bits, LowSingle, Signed, Unsigned};
        let from = value.ty();
        let op = Op::Convert(conversion, to, value);
        match (conversion, self.op(value)) {
            _ if from == to => value,
            (_, Op::Constant(_, bits)) => {
                self.constant(to, evaluate::convert(conversion, from, to, bits))
            }
            (Bits, Op::Convert(Bits, _, original)) => original,
            (LowSingle, Op::Binary(Binary::WithLowSingle, _, single)) => single,
            (Signed | Unsigned, _) if to.bits() < from.bits() => {
                self.narrowed(to, self.within(value, to.mask()))
            }
            (Signed, _) if self.ones(value) >= sign_bit(from) => self.add(to, op, u64::MAX),
            (Signed | Unsigned, _) => self.widened(to, value),
            _ => self.add(to, op, u64::MAX),
        }
    }

    fn narrowed(&mut self, to: Type, value: Value) -> Value {
        use Binary::{Add, ShiftLeft};
        let node = self.nodes[value.index()];
        match node.op {
            Op::Constant(_, bits) => self.constant(to, bits),
            Op::Convert(inner @ (Conversion::Signed | Conversion::Unsigned), _, original)
                if original.ty().bits() <= to.bits() || !node.is_kept =>
            {
                self.convert(inner, to, original)
            }
            // An address that is cut to 32 bits is worked out in 32.
            Op::Binary(Add, left, right) if to == Type::I32 && !node.is_kept => {
                let [left, right] = [left, right].map(|part| self.narrowed(to, part));
                self.binary(Add, left, right)
            }
            _ if to == Type::I32
                && !node.is_kept
                && let Some((original, count @ ..32)) = self.with_constant(ShiftLeft, value) =>
            {
                let original = self.narrowed(to, original);
                self.by(ShiftLeft, original, count)
            }
            _ => self.add(to, Op::Convert(Conversion::Unsigned, to, value), node.ones),
        }
    }

    fn widened(&mut self, to: Type, value: Value) -> Value {
        match self.op(value) {
            Op::Convert(Conversion::Unsigned, _, whole)
                if whole.ty() == to && self.ones(whole) <= value.ty().mask() =>
            {
                whole
            }
            _ => self.add(
                to,
                Op::Convert(Conversion::Unsigned, to, value),
                self.ones(value),
            ),
        }
    }
}
