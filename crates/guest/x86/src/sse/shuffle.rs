//! The instructions that rearrange lanes.

use iced_x86::Mnemonic::{self, *};
use xukut_guest::ir::Type::{F64, I8, I16, I32, I64};
use xukut_guest::ir::{Packed, Type, Value};

use super::vectors::Vector;
use crate::Lifter;
use crate::registers::xmm;

/// The lanes before and after an extension, and whether that is of the sign.
fn extension(mnemonic: Mnemonic) -> Option<(Type, Type, bool)> {
    let (from, to) = match mnemonic {
        Pmovsxbw | Pmovzxbw => (I8, I16),
        Pmovsxbd | Pmovzxbd => (I8, I32),
        Pmovsxbq | Pmovzxbq => (I8, I64),
        Pmovsxwd | Pmovzxwd => (I16, I32),
        Pmovsxwq | Pmovzxwq => (I16, I64),
        Pmovsxdq | Pmovzxdq => (I32, I64),
        _ => return None,
    };
    let is_signed = matches!(
        mnemonic,
        Pmovsxbw | Pmovsxbd | Pmovsxbq | Pmovsxwd | Pmovsxwq | Pmovsxdq
    );
    Some((from, to, is_signed))
}

impl Lifter<'_> {
    pub(super) fn shuffle(&self) -> Option<()> {
        let immediate = usize::from(self.instruction.immediate8());
        // Each of four lanes is chosen by two bits of the immediate.
        let pick = |halves: &[Value], ty| {
            [0, 2, 4, 6].map(|shift| self.lane(halves, ty, immediate >> shift & 3))
        };
        let choose = |ty, indices: [usize; 4]| {
            let vector = self.vector(1);
            self.set_lanes(indices.map(|index| self.lane(&vector, ty, index)))
        };
        match self.instruction.mnemonic() {
            Punpcklbw => self.interleave(0, I8),
            Punpcklwd => self.interleave(0, I16),
            Punpckldq | Unpcklps => self.interleave(0, I32),
            Punpckhbw => self.interleave(1, I8),
            Punpckhwd => self.interleave(1, I16),
            Punpckhdq | Unpckhps => self.interleave(1, I32),
            Punpcklqdq | Unpcklpd => self.set_vector([self.half(0, 0), self.half(1, 0)]),
            Punpckhqdq | Unpckhpd => self.set_vector([self.half(0, 1), self.half(1, 1)]),
            Shufpd => self.set_vector([
                self.half(0, immediate & 1),
                self.half(1, immediate >> 1 & 1),
            ]),
            Shufps => {
                let [own, other] = [0, 1].map(|index| pick(&self.vector(index), I32));
                self.set_lanes([own[0], own[1], other[2], other[3]])
            }
            Pshufd => self.set_lanes(pick(&self.vector(1), I32)),
            Pshufw | Pshuflw => {
                let [low, high] = self.vector(1);
                self.set_vector([self.join(pick(&[low], I16))[0], high])
            }
            Pshufhw => {
                let [low, high] = self.vector(1);
                self.set_vector([low, self.join(pick(&[high], I16))[0]])
            }
            Pshufb => self.look_up_bytes(),
            Movsldup => choose(I32, [0, 0, 2, 2]),
            Movshdup => choose(I32, [1, 1, 3, 3]),
            Psrldq => self.set_bytes_from(&self.lanes_of(0, I64), immediate),
            Pslldq => {
                let ([low, high], zero) = (self.vector(0), self.zero());
                self.set_bytes_from(&[zero, zero, low, high], 16_usize.saturating_sub(immediate))
            }
            Palignr => {
                let halves = [self.lanes_of(1, I64), self.lanes_of(0, I64)].concat();
                self.set_bytes_from(&halves, immediate)
            }
            Packsswb => self.pack(I16, I8, -0x80, 0x7F),
            Packuswb => self.pack(I16, I8, 0, 0xFF),
            Packssdw => self.pack(I32, I16, -0x8000, 0x7FFF),
            Packusdw => self.pack(I32, I16, 0, 0xFFFF),
            mnemonic if let Some((from, to, is_signed)) = extension(mnemonic) => {
                self.extend(from, to, is_signed)
            }
            _ => return self.single_lanes(),
        }
        Some(())
    }

    /// The instructions that take out, put in or blend chosen lanes.
    fn single_lanes(&self) -> Option<()> {
        match self.instruction.mnemonic() {
            Pextrb => self.extract(I8),
            Pextrw => self.extract(I16),
            Pextrd | Extractps => self.extract(I32),
            Pextrq => self.extract(I64),
            Pinsrb => self.insert(I8),
            Pinsrw => self.insert(I16),
            Pinsrd => self.insert(I32),
            Pinsrq => self.insert(I64),
            Insertps => self.insert_single(),
            Pblendw => self.blend(self.mask_of_immediate(I16)),
            Blendps => self.blend(self.mask_of_immediate(I32)),
            Blendpd => self.blend(self.mask_of_immediate(I64)),
            Pblendvb => self.blend(self.mask_of_signs(I8)),
            Blendvps => self.blend(self.mask_of_signs(I32)),
            Blendvpd => self.blend(self.mask_of_signs(I64)),
            Pmovmskb => self.gather_signs(I8),
            Movmskps => self.gather_signs(I32),
            Movmskpd => self.gather_signs(I64),
            _ => return None,
        }
        Some(())
    }

    /// Takes from the low or the high parts of the operands.
    fn interleave(&self, part: usize, lane: Type) {
        let operators = [Packed::InterleaveLow, Packed::InterleaveHigh];
        let half = if self.is_xmm(0) { part } else { 0 };
        let (left, right) = (self.half(0, half), self.half(1, half));
        let both = operators.map(|operator| self.block.packed(operator, lane, left, right));
        match self.is_xmm(0) {
            true => self.set_vector(both),
            false => self.set_half(0, both[part]),
        }
    }

    /// Writes the bytes of `halves` that start at `offset`, with zeros after their end.
    fn set_bytes_from(&self, halves: &[Value], offset: usize) {
        let (block, shift) = (self.block, 8 * (offset as u32 % 8));
        let word = |index: usize| match halves.get(offset / 8 + index) {
            Some(&half) => block.bits(I64, half),
            None => block.constant(I64, 0),
        };
        self.set_vector([0, 1].map(|index| match shift {
            0 => word(index),
            _ => block.or(
                block.shift_right(word(index), shift),
                block.shift_left(word(index + 1), 64 - shift),
            ),
        }));
    }

    /// Each byte of the second operand is an index into the first, or is negative for a zero.
    fn look_up_bytes(&self) {
        let (block, table) = (self.block, self.lanes_of(0, I64));
        let look_up = |index: Value| {
            let half = block.select(block.and(index, 8), table[table.len() - 1], table[0]);
            let byte = block.unsigned(I8, block.shift_right(half, block.shift_left(index, 3)));
            block.select(block.less_signed(index, 0), block.constant(I8, 0), byte)
        };
        self.set_lanes(self.lanes_of(1, I8).into_iter().map(look_up));
    }

    fn pack(&self, from: Type, to: Type, least: i64, greatest: i64) {
        let block = self.block;
        let clamp = |half| {
            let raised = block.packed(Packed::MaximumSigned, from, half, self.splat(from, least));
            block.packed(
                Packed::MinimumSigned,
                from,
                raised,
                self.splat(from, greatest),
            )
        };
        let halves = [self.lanes_of(0, F64), self.lanes_of(1, F64)].concat();
        let lanes = halves
            .into_iter()
            .flat_map(|half| self.lanes(&[clamp(half)], from));
        self.set_lanes(lanes.map(|lane| block.unsigned(to, lane)));
    }

    fn extend(&self, from: Type, to: Type, is_signed: bool) {
        let (block, source) = (self.block, [self.half(1, 0)]);
        self.set_lanes((0..self.lane_count(to)).map(|index| match is_signed {
            true => block.signed(to, self.lane(&source, from, index)),
            false => block.unsigned(to, self.lane(&source, from, index)),
        }));
    }

    fn extract(&self, ty: Type) {
        let count = if self.is_xmm(1) { 16 } else { 8 } / ty.bytes() as usize;
        let index = usize::from(self.instruction.immediate8()) % count;
        let lane = self.lane(&self.vector(1), ty, index);
        self.write(
            self.place(0),
            self.block.unsigned(self.operand_type(0), lane),
        );
    }

    fn insert(&self, ty: Type) {
        let block = self.block;
        let index = usize::from(self.instruction.immediate8()) % self.lane_count(ty);
        let position = index as u32 * ty.bits();
        let (half, shift) = (position as usize / 64, position % 64);
        let kept = block.and(block.bits(I64, self.half(0, half)), !(ty.mask() << shift));
        let lane = block.and(block.unsigned(I64, self.operand(1)), ty.mask());
        self.set_half(half, block.or(kept, block.shift_left(lane, shift)));
    }

    /// From its top, the immediate has the lane to read, the lane to write, and the lanes to clear.
    fn insert_single(&self) {
        let immediate = usize::from(self.instruction.immediate8());
        let from = if self.is_xmm(1) { immediate >> 6 } else { 0 };
        let mut lanes = self.lanes_of(0, I32);
        lanes[immediate >> 4 & 3] = self.lane(&self.vector(1), I32, from);
        for index in (0..4).filter(|index| immediate >> index & 1 == 1) {
            lanes[index] = self.block.constant(I32, 0);
        }
        self.set_lanes(lanes);
    }

    fn mask_of_immediate(&self, lane: Type) -> Vector {
        let bit = |index: usize| u64::from(self.instruction.immediate8() >> index & 1);
        let ones = |index| self.block.constant(lane, bit(index).wrapping_neg());
        self.join((0..self.lane_count(lane)).map(ones))
    }

    /// All ones in the lanes of XMM0 that are negative.
    fn mask_of_signs(&self, lane: Type) -> Vector {
        let block = self.block;
        xmm(0).map(|register| {
            let half = block.bits(I64, block.get(register));
            match lane {
                I64 => block.shift_right_signed(half, 63),
                _ => block.packed(Packed::ShiftRightSigned, lane, half, lane.bits() - 1),
            }
        })
    }

    /// Takes the second operand's bits where the mask has ones.
    fn blend(&self, mask: Vector) {
        let block = self.block;
        let (own, other) = (self.lanes_of(0, I64), self.lanes_of(1, I64));
        self.set_vector([0, 1].map(|half| {
            let changes = block.and(block.xor(own[half], other[half]), mask[half]);
            block.xor(own[half], changes)
        }));
    }

    fn gather_signs(&self, lane: Type) {
        let signs = self.signs(self.vector(1), lane);
        self.write(
            self.place(0),
            self.block.unsigned(self.operand_type(0), signs),
        );
    }
}
