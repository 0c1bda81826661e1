//! All that an instruction may read or change.

use std::fmt::Write;
use std::mem::offset_of;

use fastrand::Rng;

use crate::values;

/// rSP and rBP are left out.
const GENERAL: [u8; 14] = [0, 1, 2, 3, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
const CONDITION_FLAGS: u64 = 0x8D5;

// Places in `State::floating`, which is in the layout of `fxsave`.
pub const X87_WORDS: usize = 0;
pub const MXCSR: usize = 1;
pub const STACK: usize = 2;
pub const VECTORS: usize = 10;

#[derive(Clone, PartialEq)]
#[repr(C)]
pub struct State {
    /// Operands start in the first four, and `fxsave` needs the rest.
    pub memory: [u128; 36],
    pub general: [u64; 15],
    pub flags: u64,
    pub floating: [u128; 32],
}

/// A function that takes its registers from the state at rBP, runs `body`, and puts them back.
pub fn routine(body: &[u8]) -> Vec<u8> {
    let with_state = |start: &[u8], middle: u8, offset: usize| {
        [start, &[0x85 | middle << 3], &(offset as u32).to_le_bytes()].concat()
    };
    let moves = |opcode: u8| {
        let each = GENERAL.into_iter().enumerate().flat_map(|(index, number)| {
            let start = [0x48 | (number / 8) << 2, opcode];
            with_state(&start, number % 8, offset_of!(State, general) + 8 * index)
        });
        each.collect::<Vec<u8>>()
    };
    let (push_flags, pop_flags, clear_direction, ret) = (0x9C, 0x9D, 0xFC, 0xC3);
    let push = with_state(&[0xFF], 6, offset_of!(State, flags));
    let pop = with_state(&[0x8F], 0, offset_of!(State, flags));
    let (loads, stores) = (moves(0x8B), moves(0x89));
    let end = [clear_direction, ret];
    [
        &push[..],
        &[pop_flags],
        &loads,
        body,
        &[push_flags],
        &pop,
        &stores,
        &end,
    ]
    .concat()
}

impl State {
    /// Every exception is masked, even in a control word that is loaded from memory.
    pub fn random(random: &mut Rng, has_mxcsr: bool) -> Self {
        let mut state = Self {
            memory: [0; _],
            general: [(); _].map(|()| values::integer(random)),
            flags: random.u64(..) & CONDITION_FLAGS,
            floating: [0; _],
        };
        let kind = values::Kind::random(random);
        state.memory[..12].fill_with(|| values::operand(random, kind));
        state.floating[VECTORS..][..16].fill_with(|| values::vector(random, kind));
        state.floating[STACK..VECTORS].fill_with(|| values::extended(random, kind));
        let control = 0x7F | random.choice([3, 3, 2, 0]).unwrap() << 8 | random.u128(..4) << 10;
        let sticky = if random.bool() {
            0
        } else {
            random.u128(..0x40)
        };
        let status = random.u128(..0x80) << 8 | sticky;
        let tags = [
            0xFF,
            0xFF,
            random.u8(..),
            0x7F_u8.rotate_left(status as u32 >> 11 & 7),
        ];
        let tags = u128::from(random.choice(tags).unwrap());
        state.floating[X87_WORDS] = control | status << 16 | tags << 32;
        let mxcsr = match random.u8(..4) {
            _ if !has_mxcsr => 0,
            0 => 0,
            1 => 0x22,
            2 => random.u128(..0x40),
            _ => random.u128(..0x1_0000),
        };
        state.floating[MXCSR] = (mxcsr | 0x1F80) << 64;
        state
    }

    pub fn bytes(&mut self) -> &mut [u8] {
        // SAFETY: `State` is made of integers with no padding between them, so any bytes will do.
        unsafe { std::slice::from_raw_parts_mut((&raw mut *self).cast(), size_of::<Self>()) }
    }

    fn fields(&self) -> Vec<(String, u128)> {
        let named = |name: &str, values: &[u128]| -> Vec<_> {
            let values = values.iter().enumerate();
            values
                .map(|(index, value)| (format!("{name}{index}"), *value))
                .collect()
        };
        [
            named("x87 words ", &self.floating[..MXCSR]),
            named("mxcsr ", &self.floating[MXCSR..STACK]),
            named("st", &self.floating[STACK..VECTORS]),
            named("xmm", &self.floating[VECTORS..][..16]),
            named("general ", &self.general.map(u128::from)),
            named("flags ", &[self.flags.into()]),
            named("memory ", &self.memory[..4]),
            named("later memory ", &self.memory[4..]),
        ]
        .concat()
    }

    /// Lists what differs between two outcomes of this state, and then the state.
    pub fn contrast(&self, expected: &Self, found: &Self) -> String {
        let (mut differences, mut start) = (String::new(), String::from("  from"));
        let outcomes = expected.fields().into_iter().zip(found.fields());
        for ((name, before), ((_, expected), (_, found))) in self.fields().into_iter().zip(outcomes)
        {
            if expected != found {
                writeln!(
                    differences,
                    "  {name}: expected {expected:x}, found {found:x}"
                )
                .unwrap();
            }
            if !name.starts_with("later") {
                write!(start, " {name}={before:x}").unwrap();
            }
        }
        differences + &start
    }
}
