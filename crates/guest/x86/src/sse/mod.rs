//! SSE and SSE2: moves and logic. A vector is two halves, each typed as a double.

mod controls;
mod float;
mod integer;
mod shuffle;

use alloc::vec::Vec;

use iced_x86::Mnemonic;
use xukut_guest::ir::{Binary, Conversion, Type, Value};

pub use self::controls::{MXCSR_MASK, reset_controls, restore_controls};
use super::Lifter;
use super::operands::integer_type;
use super::registers::xmm;

type Vector = [Value; 2];

impl Lifter<'_> {
    pub(super) fn sse(&self) -> Option<()> {
        let uses_vectors = (0..self.instruction.op_count()).any(|index| self.is_xmm(index));
        let converts = matches!(
            self.instruction.mnemonic(),
            Mnemonic::Cvttsd2si | Mnemonic::Cvttss2si | Mnemonic::Cvtsd2si | Mnemonic::Cvtss2si
        );
        (uses_vectors || converts).then_some(())?;
        (self.vector_move().or_else(|| self.float()))
            .or_else(|| self.packed_integer())
            .or_else(|| self.shuffle())
    }

    fn is_xmm(&self, index: u32) -> bool {
        self.instruction.op_register(index).is_xmm()
    }

    fn zero(&self) -> Value {
        self.block.constant(Type::F64, 0)
    }

    /// One half of an operand.
    fn half(&self, index: u32, half: usize) -> Value {
        match self.is_xmm(index) {
            true => self
                .block
                .get(xmm(self.instruction.op_register(index).number())[half]),
            false => self
                .block
                .load(Type::F64, self.block.add(self.address(), 8 * half as u64)),
        }
    }

    fn vector(&self, index: u32) -> Vector {
        [0, 1].map(|half| self.half(index, half))
    }

    /// Writes one half of the first operand.
    fn set_half(&self, half: usize, value: Value) {
        let value = self.block.bits(Type::F64, value);
        match self.is_xmm(0) {
            true => self
                .block
                .set(xmm(self.instruction.op0_register().number())[half], value),
            false => self
                .block
                .store(self.block.add(self.address(), 8 * half as u64), value),
        }
    }

    fn set_vector(&self, [low, high]: Vector) {
        self.set_half(0, low);
        self.set_half(1, high);
    }

    /// An operand's lowest single or double. No more than that is read from memory.
    fn scalar(&self, index: u32, ty: Type) -> Value {
        match self.is_xmm(index) {
            true => self
                .block
                .convert(Conversion::LowSingle, ty, self.half(index, 0)),
            false => self.block.load(ty, self.address()),
        }
    }

    /// Writes the lowest single or double of the first operand, and keeps the rest.
    fn set_scalar(&self, value: Value) {
        match (self.is_xmm(0), value.ty()) {
            (false, _) => self.block.store(self.address(), value),
            (true, Type::F32) => self.set_half(
                0,
                self.block
                    .binary(Binary::WithLowSingle, self.half(0, 0), value),
            ),
            (true, _) => self.set_half(0, value),
        }
    }

    /// The lanes of some halves, lowest first.
    fn lanes(&self, halves: &[Value], ty: Type) -> Vec<Value> {
        let block = self.block;
        let of = |&half| {
            let bits = block.bits(Type::I64, half);
            let lane = move |shift: u32| {
                block.unsigned(
                    integer_type(ty.bytes() as usize),
                    block.shift_right(bits, shift),
                )
            };
            (0..64)
                .step_by(ty.bits() as usize)
                .map(move |shift| block.bits(ty, lane(shift)))
        };
        halves.iter().flat_map(of).collect()
    }

    /// Writes lanes to the first operand, and zeros after them.
    fn set_lanes(&self, lanes: impl IntoIterator<Item = Value>) {
        let block = self.block;
        let (mut halves, mut position) = ([block.constant(Type::I64, 0); 2], 0);
        for lane in lanes {
            let bits = block.unsigned(
                Type::I64,
                block.bits(integer_type(lane.ty().bytes() as usize), lane),
            );
            let half = &mut halves[position as usize / 64];
            *half = block.or(block.shift_left(bits, position % 64), *half);
            position += lane.ty().bits();
        }
        self.set_vector(halves);
    }

    /// Combines the two operands' lanes, one pair at a time.
    fn each_lane(&self, ty: Type, combine: impl Fn(Value, Value) -> Value) {
        let [left, right] = [0, 1].map(|index| self.lanes(&self.vector(index), ty));
        self.set_lanes(
            left.into_iter()
                .zip(right)
                .map(|(left, right)| combine(left, right)),
        );
    }

    fn vector_move(&self) -> Option<()> {
        use Mnemonic::*;
        let block = self.block;
        let onto_itself = self.instruction.op0_register() == self.instruction.op1_register();
        match self.instruction.mnemonic() {
            Movaps | Movapd | Movups | Movupd | Movdqa | Movdqu | Movntps | Movntpd | Movntdq => {
                self.set_vector(self.vector(1))
            }
            Movss => self.move_scalar(Type::F32),
            Movsd => self.move_scalar(Type::F64),
            Movd => self.move_bits(Type::F32),
            Movq => self.move_bits(Type::F64),
            Movlps | Movlpd => self.set_half(0, self.half(1, 0)),
            Movhps | Movhpd | Movlhps if self.is_xmm(0) => self.set_half(1, self.half(1, 0)),
            Movhps | Movhpd | Movhlps => self.set_half(0, self.half(1, 1)),
            Pxor | Xorps | Xorpd if onto_itself => self.set_vector([self.zero(); 2]),
            Pxor | Xorps | Xorpd => self.each_lane(Type::I64, |left, right| block.xor(left, right)),
            Por | Orps | Orpd => self.each_lane(Type::I64, |left, right| block.or(left, right)),
            Pand | Andps | Andpd => self.each_lane(Type::I64, |left, right| block.and(left, right)),
            Pandn | Andnps | Andnpd => {
                self.each_lane(Type::I64, |left, right| block.and(block.not(left), right))
            }
            _ => return None,
        }
        Some(())
    }

    fn move_scalar(&self, ty: Type) {
        let value = self.scalar(1, ty);
        if self.is_xmm(1) {
            self.set_scalar(value)
        } else {
            self.set_lanes([value])
        }
    }

    fn move_bits(&self, ty: Type) {
        let value = if self.is_xmm(1) {
            self.scalar(1, ty)
        } else {
            self.operand(1)
        };
        match self.is_xmm(0) {
            true => self.set_lanes([value]),
            false => self.write(self.place(0), self.block.bits(self.operand_type(0), value)),
        }
    }
}
