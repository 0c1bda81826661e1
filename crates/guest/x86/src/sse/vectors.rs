//! Reading and writing vector operands, whole or lane by lane.
//!
//! A vector is two halves, each typed as a double. An MMX register, or a memory operand of eight
//! bytes or fewer, has only the low half: the other reads as zeros, and what is written to it is lost.

use alloc::vec::Vec;

use iced_x86::OpKind;
use xukut_guest::ir::Type::{F32, F64, I16, I64};
use xukut_guest::ir::{Binary, Conversion, Type, Value};

use crate::Lifter;
use crate::operands::integer_type;
use crate::registers::{st, xmm};
use crate::x87::Extended;

pub type Vector = [Value; 2];

impl Lifter<'_> {
    pub(super) fn is_xmm(&self, index: u32) -> bool {
        self.instruction.op_register(index).is_xmm()
    }

    pub(super) fn is_vector_register(&self, index: u32) -> bool {
        self.is_xmm(index) || self.instruction.op_register(index).is_mm()
    }

    fn half_count(&self, index: u32) -> usize {
        match self.instruction.op_kind(index) {
            OpKind::Register => 1 + usize::from(self.is_xmm(index)),
            _ => self.instruction.memory_size().size().div_ceil(8),
        }
    }

    /// How many lanes of a type the first operand has.
    pub(super) fn lane_count(&self, ty: Type) -> usize {
        self.half_count(0) * 8 / ty.bytes() as usize
    }

    pub(super) fn zero(&self) -> Value {
        self.block.constant(F64, 0)
    }

    /// One half of an operand.
    pub(super) fn half(&self, index: u32, half: usize) -> Value {
        let (block, register) = (self.block, self.instruction.op_register(index));
        match self.instruction.memory_size().size() {
            _ if register.is_xmm() => block.get(xmm(register.number())[half]),
            _ if half >= self.half_count(index) => self.zero(),
            _ if register.is_mm() => block.get(st(register.number())),
            8.. => block.load(F64, block.add(self.address(), 8 * half as u64)),
            _ => block.bits(F64, block.unsigned(I64, self.operand(index))),
        }
    }

    pub(super) fn vector(&self, index: u32) -> Vector {
        [0, 1].map(|half| self.half(index, half))
    }

    /// Writes one half of the first operand.
    pub(super) fn set_half(&self, half: usize, value: Value) {
        let (block, register) = (self.block, self.instruction.op0_register());
        if register.is_xmm() {
            block.set(xmm(register.number())[half], block.bits(F64, value));
        } else if register.is_mm() && half == 0 {
            let number = Extended {
                significand: value,
                exponent: block.constant(I16, u64::MAX),
            };
            self.set_register(register.number(), number);
        } else if half < self.half_count(0) {
            block.store(block.add(self.address(), 8 * half as u64), value);
        }
    }

    pub(super) fn set_vector(&self, [low, high]: Vector) {
        self.set_half(0, low);
        self.set_half(1, high);
    }

    /// An operand's lowest single or double. No more than that is read from memory.
    pub(super) fn scalar(&self, index: u32, ty: Type) -> Value {
        let block = self.block;
        match self.is_vector_register(index) {
            true => block.convert(Conversion::LowSingle, ty, self.half(index, 0)),
            false => block.load(ty, self.address()),
        }
    }

    /// Writes the lowest single or double of the first operand, and keeps the rest.
    pub(super) fn set_scalar(&self, value: Value) {
        let block = self.block;
        match (self.is_xmm(0), value.ty()) {
            (false, _) => block.store(self.address(), value),
            (true, F32) => self.set_half(
                0,
                block.binary(Binary::WithLowSingle, self.half(0, 0), value),
            ),
            (true, _) => self.set_half(0, value),
        }
    }

    /// One lane of some halves.
    pub(super) fn lane(&self, halves: &[Value], ty: Type, index: usize) -> Value {
        let (block, position) = (self.block, index as u32 * ty.bits());
        let half = block.bits(I64, halves[position as usize / 64]);
        let bits = block.shift_right(half, position % 64);
        block.bits(ty, block.unsigned(integer_type(ty.bytes() as usize), bits))
    }

    /// The lanes of some halves, lowest first.
    pub(super) fn lanes(&self, halves: &[Value], ty: Type) -> Vec<Value> {
        let count = halves.len() * 8 / ty.bytes() as usize;
        (0..count)
            .map(|index| self.lane(halves, ty, index))
            .collect()
    }

    pub(super) fn lanes_of(&self, index: u32, ty: Type) -> Vec<Value> {
        self.lanes(&self.vector(index)[..self.half_count(index)], ty)
    }

    /// The vector, as two `I64`s, that has these lanes and then zeros.
    pub(super) fn join(&self, lanes: impl IntoIterator<Item = Value>) -> Vector {
        let block = self.block;
        let (mut halves, mut position) = ([block.constant(I64, 0); 2], 0);
        for lane in lanes {
            let bits = block.bits(integer_type(lane.ty().bytes() as usize), lane);
            let half = &mut halves[position as usize / 64];
            *half = block.or(
                block.shift_left(block.unsigned(I64, bits), position % 64),
                *half,
            );
            position += lane.ty().bits();
        }
        halves
    }

    /// Writes lanes to the first operand, and zeros after them.
    pub(super) fn set_lanes(&self, lanes: impl IntoIterator<Item = Value>) {
        self.set_vector(self.join(lanes));
    }

    /// Combines the two operands' lanes, one pair at a time.
    pub(super) fn each_lane(&self, ty: Type, combine: impl Fn(Value, Value) -> Value) {
        let pairs = self.lanes_of(0, ty).into_iter().zip(self.lanes_of(1, ty));
        self.set_lanes(pairs.map(|(left, right)| combine(left, right)));
    }

    /// A half with a constant in each lane.
    pub(super) fn splat(&self, lane: Type, value: i64) -> Value {
        let bits = u64::MAX / lane.mask() * (value as u64 & lane.mask());
        self.block.constant(F64, bits)
    }

    /// An `I64` with a bit for each lane, which is its sign.
    pub(super) fn signs(&self, vector: Vector, lane: Type) -> Value {
        let (block, width) = (self.block, lane.bits());
        let count = 64 / width;
        let only_signs = (u64::MAX / lane.mask()) << (width - 1);
        // Each term of this moves one sign next to the top one, and no two products collide.
        let gatherer: u64 = (0..count).map(|index| 1 << (index * (width - 1))).sum();
        let [low, high] = vector.map(|half| {
            let signs = block.and(block.bits(I64, half), only_signs);
            block.shift_right(block.multiply(signs, gatherer), 64 - count)
        });
        block.or(low, block.shift_left(high, count))
    }
}
