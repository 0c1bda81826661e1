//! The instructions that rearrange lanes.

use iced_x86::Mnemonic::*;
use xukut_guest::ir::Type::{I8, I16, I32, I64};
use xukut_guest::ir::{Packed, Type, Value};

use crate::Lifter;

impl Lifter<'_> {
    pub(super) fn shuffle(&self) -> Option<()> {
        let block = self.block;
        let immediate = usize::from(self.instruction.immediate8());
        let lanes = |index, ty| self.lanes(&self.vector(index), ty);
        // Each of four lanes is chosen by two bits of the immediate.
        let pick = |from: &[Value]| [0, 2, 4, 6].map(|shift| from[immediate >> shift & 3]);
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
                self.set_lanes([&pick(&lanes(0, I32))[..2], &pick(&lanes(1, I32))[2..]].concat())
            }
            Pshufd => self.set_lanes(pick(&lanes(1, I32))),
            Pshuflw => self.set_lanes(pick(&lanes(1, I16)).into_iter().chain([self.half(1, 1)])),
            Pshufhw => self.set_lanes(
                [self.half(1, 0)]
                    .into_iter()
                    .chain(pick(&lanes(1, I16)[4..])),
            ),
            Psrldq => self.set_lanes(lanes(0, I8).into_iter().skip(immediate)),
            Pslldq => self.set_lanes(
                core::iter::repeat_n(block.constant(I8, 0), immediate)
                    .chain(lanes(0, I8))
                    .take(16),
            ),
            Packsswb => self.pack(I16, I8, -0x80, 0x7F),
            Packuswb => self.pack(I16, I8, 0, 0xFF),
            Packssdw => self.pack(I32, I16, -0x8000, 0x7FFF),
            Pextrw => self.write(
                self.place(0),
                block.unsigned(self.operand_type(0), lanes(1, I16)[immediate % 8]),
            ),
            Pinsrw => {
                let mut words = lanes(0, I16);
                words[immediate % 8] = block.unsigned(I16, self.operand(1));
                self.set_lanes(words);
            }
            Pmovmskb => self.gather_signs(I8),
            Movmskps => self.gather_signs(I32),
            Movmskpd => self.gather_signs(I64),
            _ => return None,
        }
        Some(())
    }

    fn interleave(&self, half: usize, lane: Type) {
        let (left, right) = (self.half(0, half), self.half(1, half));
        self.set_vector(
            [Packed::InterleaveLow, Packed::InterleaveHigh]
                .map(|operator| self.block.packed(operator, lane, left, right)),
        );
    }

    fn pack(&self, from: Type, to: Type, least: i32, greatest: i32) {
        let block = self.block;
        let clamp = |half| block.packed(Packed::MaximumSigned, from, half, self.splat(from, least));
        let clamp = |half| {
            block.packed(
                Packed::MinimumSigned,
                from,
                clamp(half),
                self.splat(from, greatest),
            )
        };
        let halves = [self.vector(0).map(clamp), self.vector(1).map(clamp)];
        self.set_lanes(
            self.lanes(halves.as_flattened(), from)
                .into_iter()
                .map(|lane| block.unsigned(to, lane)),
        );
    }

    fn splat(&self, lane: Type, value: i32) -> Value {
        self.block.constant(
            Type::F64,
            u64::MAX / lane.mask() * (value as u64 & lane.mask()),
        )
    }

    fn gather_signs(&self, lane: Type) {
        let (block, to) = (self.block, self.operand_type(0));
        let signs = self
            .lanes(&self.vector(1), lane)
            .into_iter()
            .map(|lane| block.unsigned(to, block.less_signed(lane, 0)));
        let word = signs.rfold(block.constant(to, 0), |word, sign| {
            block.or(sign, block.shift_left(word, 1))
        });
        self.write(self.place(0), word);
    }
}
