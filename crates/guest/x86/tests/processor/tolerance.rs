//! What the manuals leave open, and so may differ between processors.

use iced_x86::Mnemonic::*;
use iced_x86::{Instruction, RflagsBits};

use crate::state::{MXCSR, STACK, State, VECTORS, X87_WORDS};

const FLAGS: [(u32, u64); 6] = [
    (RflagsBits::CF, 0x1),
    (RflagsBits::PF, 0x4),
    (RflagsBits::AF, 0x10),
    (RflagsBits::ZF, 0x40),
    (RflagsBits::SF, 0x80),
    (RflagsBits::OF, 0x800),
];

/// The status word is the second of the x87's words.
const UNDERFLOW: u128 = 1 << 20;
const C1: u128 = 1 << 25;
const CONDITIONS: [(u32, u128); 4] = [
    (RflagsBits::C0, 1 << 24),
    (RflagsBits::C1, C1),
    (RflagsBits::C2, 1 << 26),
    (RflagsBits::C3, 1 << 30),
];

/// Takes these bits from what was found.
fn adopt(expected: &mut u128, found: u128, bits: u128) {
    *expected = *expected & !bits | found & bits;
}

/// The last instruction's opcode and addresses, and the mask of MXCSR's bits.
fn excuse_image(expected: &mut [u128], found: &[u128]) {
    adopt(&mut expected[X87_WORDS], found[X87_WORDS], u128::MAX << 48);
    adopt(&mut expected[MXCSR], found[MXCSR], !(0xFFFF_FFFF << 64));
}

/// Makes `expected` agree with `found` wherever the processor need not have.
pub fn excuse(instruction: &Instruction, expected: &mut State, found: &State, has_mxcsr: bool) {
    excuse_image(&mut expected.floating, &found.floating);
    if !has_mxcsr {
        expected.floating[MXCSR] = found.floating[MXCSR];
    }
    excuse_flags(instruction, expected, found);
    let at = instruction.memory_displacement64() as usize / 16;
    match instruction.mnemonic() {
        Fxsave | Fxsave64 => excuse_image(&mut expected.memory[at..], &found.memory[at..]),
        Fnstenv | Fnsave => {
            adopt(&mut expected.memory[at], found.memory[at], u128::MAX << 96);
            adopt(
                &mut expected.memory[at + 1],
                found.memory[at + 1],
                u128::MAX >> 48,
            );
        }
        Rcpps | Rcpss | Rsqrtps | Rsqrtss => {
            let at = VECTORS + instruction.op0_register().number();
            excuse_estimates(&mut expected.floating[at], found.floating[at]);
        }
        Fsin | Fcos | Fsincos | Fptan | Fpatan | F2xm1 | Fyl2x | Fyl2xp1 => {
            adopt(
                &mut expected.floating[X87_WORDS],
                found.floating[X87_WORDS],
                C1,
            );
            for at in STACK..STACK + 2 {
                if rank(expected.floating[at]).abs_diff(rank(found.floating[at])) == 1 {
                    expected.floating[at] = found.floating[at];
                    adopt(
                        &mut expected.floating[X87_WORDS],
                        found.floating[X87_WORDS],
                        UNDERFLOW,
                    );
                }
            }
        }
        _ => {}
    }
}

/// Neighbouring 80-bit numbers have neighbouring ranks.
fn rank(number: u128) -> u128 {
    (number >> 64) << 63 | number & (u64::MAX >> 1) as u128
}

fn excuse_flags(instruction: &Instruction, expected: &mut State, found: &State) {
    let mut undefined = instruction.rflags_undefined();
    // A narrow operand can be shifted by more than its width.
    let size = match instruction.op0_register().size() {
        0 => instruction.memory_size().size(),
        size => size,
    };
    if matches!(instruction.mnemonic(), Shl | Sal | Shr | Sar) && size < 4 {
        undefined |= RflagsBits::CF;
    }
    if matches!(instruction.mnemonic(), Rcl | Rcr) && instruction.immediate8() > 1 {
        undefined |= RflagsBits::OF;
    }
    for (_, bit) in FLAGS.into_iter().filter(|(flag, _)| undefined & flag != 0) {
        expected.flags = expected.flags & !bit | found.flags & bit;
    }
    for (_, bit) in CONDITIONS
        .into_iter()
        .filter(|(flag, _)| undefined & flag != 0)
    {
        adopt(
            &mut expected.floating[X87_WORDS],
            found.floating[X87_WORDS],
            bit,
        );
    }
}

/// An estimate has 11 good bits, and one near the least normal number may be flushed to zero.
fn excuse_estimates(expected: &mut u128, found: u128) {
    for shift in [0, 32, 64, 96] {
        let [estimate, own] = [*expected, found].map(|it| f32::from_bits((it >> shift) as u32));
        let error = (own.abs() * 1.5 / 4096.0).max(f32::MIN_POSITIVE * 1.001 - estimate.abs());
        if own.is_normal() && (estimate - own).abs() <= error {
            adopt(expected, found, 0xFFFF_FFFF << shift);
        }
    }
}
