//! An instruction's bytes, with all that is common to every block taken out: its length, its
//! predicate, its place in a bundle, and the escape to R32 and above (XGPR).

use alloc::vec::Vec;

use super::{Flag, Predicate};

/// The most bytes in one instruction: two prefixes and a 32-bit form.
pub const LONGEST: usize = 12;

/// Where a frame keeps the three register bits of an XGPR escape: above any instruction.
pub const XGPR_SHIFT: u32 = 8 * LONGEST as u32;

pub const JUMBO: u128 = 0xFE;
pub const OP64: u128 = 0xFF;

/// The bit of an Op64 prefix that makes a predicate test S.
const TESTS_S: u128 = 1 << 55;
const BLOCK_SHIFT: u32 = 24;

/// Each first byte that repeats a block: that byte, the block's own, the predicate, and whether it
/// is bundled.
const REPEATS: [(u8, u8, Option<bool>, bool); 16] = [
    (0xE0, 0xF0, Some(true), false),
    (0xE1, 0xF1, Some(true), false),
    (0xE2, 0xF2, Some(true), false),
    (0xE8, 0xF8, Some(true), false),
    (0xE4, 0xF0, Some(false), false),
    (0xE5, 0xF1, Some(false), false),
    (0xE6, 0xF2, Some(false), false),
    (0xEC, 0xF8, Some(false), false),
    (0xEA, 0xF0, Some(true), true),
    (0xEB, 0xF2, Some(true), true),
    (0xEE, 0xF0, Some(false), true),
    (0xEF, 0xF2, Some(false), true),
    (0xF4, 0xF0, None, true),
    (0xF5, 0xF1, None, true),
    (0xF6, 0xF2, None, true),
    (0xFC, 0xF8, None, true),
];

#[derive(Clone, Copy, Debug)]
pub struct Frame {
    /// The words, first word highest, with the block's own first byte.
    pub bits: u128,
    pub size: usize,
    pub predicate: Option<Predicate>,
    pub is_bundled: bool,
}

/// The 16- or 32-bit unit at the start of `code`, and its size.
fn unit(code: &[u8]) -> Option<(u32, usize)> {
    let mut words = code
        .as_chunks()
        .0
        .iter()
        .map(|&word| u32::from(u16::from_le_bytes(word)));
    let first = words.next()?;
    Some(match first >> 12 {
        0x7 | 0x9 | 0xE | 0xF => (first << 16 | words.next()?, 4),
        _ => (first, 2),
    })
}

impl Frame {
    /// `None` if `code` ends too soon.
    pub fn read(code: &[u8]) -> Option<Self> {
        let mut frame = Self {
            bits: 0,
            size: 0,
            predicate: None,
            is_bundled: false,
        };
        loop {
            let (bits, size) = unit(&code[frame.size..])?;
            frame.bits = frame.bits << (8 * size) | u128::from(bits);
            frame.size += size;
            if size == 2 {
                return Some(frame);
            } else if u128::from(frame.block()) < JUMBO || frame.size == LONGEST {
                return Some(frame.in_own_block());
            }
        }
    }

    fn block(&self) -> u8 {
        (self.bits >> BLOCK_SHIFT) as u8
    }

    fn with_block(mut self, block: u8) -> Self {
        self.bits ^= u128::from(self.block() ^ block) << BLOCK_SHIFT;
        self
    }

    pub fn is_op64(&self) -> bool {
        self.bits >> 56 == OP64
    }

    pub fn is_xgpr(&self) -> bool {
        self.bits >> XGPR_SHIFT != 0
    }

    fn in_own_block(mut self) -> Self {
        let first = self.block();
        // An escape that reaches no new register is reserved, and stays as it is.
        let (own, registers) = match first >> 4 {
            0x7 if first & 7 != 0 => (0xF0, first & 7),
            0x9 if first & 6 != 0 => (0xF2 - (first & 1), first & 6),
            _ => return self.without_repeat(),
        };
        self.is_bundled = first & 8 != 0;
        self.bits |= u128::from(registers) << XGPR_SHIFT;
        self.with_block(own)
    }

    fn without_repeat(mut self) -> Self {
        let Some(&(_, own, wanted, is_bundled)) = REPEATS.iter().find(|row| row.0 == self.block())
        else {
            return self;
        };
        let tests_s = wanted.is_some() && self.is_op64() && self.bits & TESTS_S != 0;
        if tests_s {
            self.bits &= !TESTS_S;
        }
        self.predicate = wanted.map(|wanted| (if tests_s { Flag::S } else { Flag::T }, wanted));
        self.is_bundled = is_bundled;
        self.with_block(own)
    }

    /// The first byte of the last unit, if some byte can stand for all that this frame has.
    fn first_byte(&self) -> Option<u8> {
        let wanted = self.predicate.map(|(_, wanted)| wanted);
        let escape = (self.bits >> XGPR_SHIFT) as u8 | u8::from(self.is_bundled) << 3;
        match (self.is_xgpr(), self.block(), wanted) {
            (true, 0xF0, None) => Some(0x70 | escape),
            (true, 0xF1, None) => Some(0x91 | escape),
            (true, 0xF2, None) => Some(0x90 | escape),
            (true, ..) => None,
            (_, own, None) if !self.is_bundled => Some(own),
            (_, own, _) => REPEATS
                .iter()
                .find(|row| (row.1, row.2, row.3) == (own, wanted, self.is_bundled))
                .map(|row| row.0),
        }
    }

    /// Its bytes. Only decoding them tells whether they say all that it does.
    pub fn write(self) -> Option<Vec<u8>> {
        let mut bits = self.with_block(self.first_byte()?).bits;
        if self.is_op64() && matches!(self.predicate, Some((Flag::S, _))) {
            bits |= TESTS_S;
        }
        let words = (0..self.size / 2)
            .rev()
            .map(|index| (bits >> (16 * index)) as u16);
        Some(words.flat_map(u16::to_le_bytes).collect())
    }
}
