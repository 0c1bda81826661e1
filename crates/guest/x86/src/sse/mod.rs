//! MMX, and SSE up to version 4.2. The moves and the logic are here.

mod controls;
mod exactness;
mod float;
mod integer;
mod shuffle;
mod text;
mod vectors;

use iced_x86::Mnemonic::*;
use iced_x86::{Instruction, OpKind};
use xukut_guest::ir::Type::{F32, F64, I8, I64};
use xukut_guest::ir::{Type, Value};

pub use self::controls::{MXCSR_MASK, read_controls, reset_controls, restore_controls};
use crate::Lifter;
use crate::registers::{Flag, RDI, X87_TAGS};

pub fn uses_mmx(instruction: &Instruction) -> bool {
    (0..instruction.op_count()).any(|index| instruction.op_register(index).is_mm())
}

impl Lifter<'_> {
    pub(super) fn sse(&self) -> Option<()> {
        let mnemonic = self.instruction.mnemonic();
        if mnemonic == Emms {
            self.share_registers(0);
            return Some(());
        }
        let uses_vectors = (0..self.instruction.op_count()).any(|it| self.is_vector_register(it));
        let converts = matches!(mnemonic, Cvttsd2si | Cvttss2si | Cvtsd2si | Cvtss2si);
        (uses_vectors || converts).then_some(())?;
        if uses_mmx(&self.instruction) && !self.follows_mmx {
            self.share_registers(u8::MAX);
        }
        (self.vector_move().or_else(|| self.float()))
            .or_else(|| self.packed_integer())
            .or_else(|| self.shuffle())
            .or_else(|| self.compare_text())
    }

    /// MMX's registers are the x87's physical ones, which have the stack's names while TOP is zero.
    fn share_registers(&self, tags: u8) {
        self.deliver_exceptions();
        self.turn_to(self.block.constant(I8, 0));
        self.block.set(X87_TAGS, u32::from(tags));
    }

    fn vector_move(&self) -> Option<()> {
        let block = self.block;
        let onto_itself = self.instruction.op0_register() == self.instruction.op1_register();
        match self.instruction.mnemonic() {
            Movaps | Movapd | Movups | Movupd | Movdqa | Movdqu | Lddqu | Movq2dq | Movdq2q
            | Movntps | Movntpd | Movntdq | Movntdqa | Movntq => self.set_vector(self.vector(1)),
            Movss => self.move_scalar(F32),
            Movsd => self.move_scalar(F64),
            Movd => self.move_bits(F32),
            Movq => self.move_bits(F64),
            Movlps | Movlpd => self.set_half(0, self.half(1, 0)),
            Movhps | Movhpd | Movlhps if self.is_xmm(0) => self.set_half(1, self.half(1, 0)),
            Movhps | Movhpd | Movhlps => self.set_half(0, self.half(1, 1)),
            Movddup => self.set_vector([self.half(1, 0); 2]),
            Maskmovdqu | Maskmovq => self.store_chosen_bytes(),
            Pxor | Xorps | Xorpd if onto_itself => self.set_vector([self.zero(); 2]),
            Pxor | Xorps | Xorpd => self.each_lane(I64, |left, right| block.xor(left, right)),
            Por | Orps | Orpd => self.each_lane(I64, |left, right| block.or(left, right)),
            Pand | Andps | Andpd => self.each_lane(I64, |left, right| block.and(left, right)),
            Pandn | Andnps | Andnpd => {
                self.each_lane(I64, |left, right| block.and(block.not(left), right))
            }
            Ptest => self.test_vectors(),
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
        let value = if self.is_vector_register(1) {
            self.scalar(1, ty)
        } else {
            self.operand(1)
        };
        match self.is_vector_register(0) {
            true => self.set_lanes([value]),
            false => self.write(self.place(0), self.block.bits(self.operand_type(0), value)),
        }
    }

    fn store_chosen_bytes(&self) {
        let block = self.block;
        let width = match self.instruction.op0_kind() {
            OpKind::MemorySegRDI => I64,
            _ => Type::I32,
        };
        let address = self.in_segment(self.get_wrapped(RDI, width));
        let bytes = self.lanes_of(1, I8).into_iter().zip(self.lanes_of(2, I8));
        for (offset, (byte, choice)) in (0..).zip(bytes) {
            block.when(block.less_signed(choice, 0), || {
                block.store(block.add(address, offset), byte)
            });
        }
    }

    fn test_vectors(&self) {
        let block = self.block;
        let (left, right) = (self.lanes_of(0, I64), self.lanes_of(1, I64));
        let has_none = |left: [Value; 2]| {
            let [low, high] = [0, 1].map(|half| block.and(left[half], right[half]));
            block.equal(block.or(low, high), 0)
        };
        self.define_only(&[
            (Flag::Zero, has_none([left[0], left[1]])),
            (Flag::Carry, has_none([0, 1].map(|it| block.not(left[it])))),
        ]);
    }
}
