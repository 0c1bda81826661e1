//! The whole floating-point state, as `fxsave` lays it out.
//!
//! ```text
//!   0  control word, status word, a bit for each full x87 register
//!  24  MXCSR, and the bits of it that may be set
//!  32  ST0 to ST7, in 16 bytes each
//! 160  XMM0 to XMM15
//! ```
//!
//! The addresses of the last x87 instruction and of its operand are zeros, as they are on AMD's
//! processors while no exception is pending.

use iced_x86::Mnemonic;
use xukut_guest::ir::Type::{F64, I8, I16, I32, I64};
use xukut_guest::ir::{Type, Value};
use xukut_guest::{Machine, X87Mode};

use crate::registers::{X87_CONTROL, X87_STATUS, X87_TAGS, xmm};
use crate::x87::{self, Extended};
use crate::{Lifter, soft, sse};

/// The size of an image of the floating-point state.
pub const FLOATING_POINT_SIZE: usize = 512;

const CONTROL_AT: usize = 0;
const STATUS_AT: usize = 2;
const TAGS_AT: usize = 4;
const MXCSR_AT: usize = 24;
const MXCSR_MASK_AT: usize = 28;
const STACK_AT: usize = 32;
const VECTORS_AT: usize = 160;

/// Puts the floating-point controls as a program finds them, and empties the x87's stack.
pub fn reset_floating_point(machine: &mut Machine) {
    machine.set(X87_CONTROL, x87::FIRST_CONTROL);
    machine.set(X87_STATUS, 0);
    machine.set(X87_TAGS, 0);
    sse::reset_controls(machine);
}

/// Whether both SSE and the x87 round to the nearest.
pub fn rounds_to_nearest(machine: &mut Machine) -> bool {
    let sse = sse::read_controls(machine) >> soft::sse::ROUNDING_SHIFT;
    let x87 = machine.get(X87_CONTROL) >> soft::x87::ROUNDING_SHIFT;
    (sse | x87) & 3 == 0
}

/// What `fxsave` would store.
pub fn save_floating_point(machine: &mut Machine, mode: X87Mode) -> [u8; FLOATING_POINT_SIZE] {
    let mut image = [0; _];
    let mut put = |at: usize, size: usize, bits: u128| {
        image[at..][..size].copy_from_slice(&bits.to_le_bytes()[..size]);
    };
    let status = x87::read_status(machine);
    let tags = (machine.get(X87_TAGS) as u8).rotate_left(x87::top_of(status));
    put(CONTROL_AT, 2, machine.get(X87_CONTROL).into());
    put(STATUS_AT, 2, status.into());
    put(TAGS_AT, 1, tags.into());
    put(MXCSR_AT, 4, sse::read_controls(machine).into());
    put(MXCSR_MASK_AT, 4, sse::MXCSR_MASK.into());
    for index in 0..8 {
        let number = x87::read_register(machine, mode, index);
        put(STACK_AT + 16 * index, 10, number);
    }
    for (index, half) in (0..16).flat_map(xmm).enumerate() {
        put(VECTORS_AT + 8 * index, 8, machine.get(half).into());
    }
    image
}

/// Does what `fxrstor` would, but ignores the reserved bits of MXCSR.
pub fn restore_floating_point(
    machine: &mut Machine,
    mode: X87Mode,
    image: &[u8; FLOATING_POINT_SIZE],
) {
    let wide = |at: usize, size: usize| {
        let bytes = image[at..][..size].iter();
        bytes.rfold(0, |bits, &byte| bits << 8 | u128::from(byte))
    };
    let take = |at, size| wide(at, size) as u64;
    let status = take(STATUS_AT, 2);
    let tags = image[TAGS_AT].rotate_right(x87::top_of(status));
    machine.set(X87_CONTROL, take(CONTROL_AT, 2));
    machine.set(X87_STATUS, status);
    machine.set(X87_TAGS, tags.into());
    sse::restore_controls(machine, take(MXCSR_AT, 4));
    for index in 0..8 {
        x87::write_register(machine, mode, index, wide(STACK_AT + 16 * index, 10));
    }
    for (index, half) in (0..16).flat_map(xmm).enumerate() {
        machine.set(half, take(VECTORS_AT + 8 * index, 8));
    }
}

/// Whether some bytes may hold an instruction that reads or writes MXCSR, wherever one starts.
pub fn may_reach_mxcsr(code: &[u8]) -> bool {
    // These are the forms of 0F AE that have a memory operand, and from 0 to 3 in the middle field.
    let reaches =
        |bytes: &[u8]| bytes[..2] == [0x0F, 0xAE] && bytes[2] < 0xC0 && bytes[2] & 0x20 == 0;
    code.windows(3).any(reaches)
}

impl Lifter<'_> {
    pub(super) fn whole_state(&self) -> Option<()> {
        match self.instruction.mnemonic() {
            _ if !self.options.has_mxcsr => return None,
            Mnemonic::Stmxcsr => self.block.store(self.address(), self.stored_mxcsr()),
            Mnemonic::Ldmxcsr => self.load_mxcsr(self.operand(0)),
            Mnemonic::Fxsave | Mnemonic::Fxsave64 => self.save_state(self.address()),
            Mnemonic::Fxrstor | Mnemonic::Fxrstor64 => self.restore_state(self.address()),
            _ => return None,
        }
        Some(())
    }

    fn vector_count(&self) -> usize {
        if self.options.word == I64 { 16 } else { 8 }
    }

    fn save_state(&self, image: Value) {
        let block = self.block;
        let put = |at: usize, value| block.store(block.add(image, at as u64), value);
        put(CONTROL_AT, block.get(X87_CONTROL));
        put(STATUS_AT, self.status_word());
        put(TAGS_AT, block.unsigned(I32, self.physical_tags()));
        for at in [8, 16] {
            put(at, block.constant(I64, 0));
        }
        put(MXCSR_AT, self.stored_mxcsr());
        put(MXCSR_MASK_AT, block.constant(I32, sse::MXCSR_MASK));
        for index in 0..8 {
            let (at, number) = (STACK_AT + 16 * index, self.saved_register(index));
            put(at, number.significand);
            put(at + 8, block.unsigned(I64, number.exponent));
        }
        for (index, half) in (0..self.vector_count()).flat_map(xmm).enumerate() {
            put(VECTORS_AT + 8 * index, block.get(half));
        }
    }

    fn restore_state(&self, image: Value) {
        let block = self.block;
        let take = |at: usize, ty: Type| block.load(ty, block.add(image, at as u64));
        self.restore_mxcsr(take(MXCSR_AT, I32));
        self.load_control_word(take(CONTROL_AT, I16));
        block.set(X87_STATUS, take(STATUS_AT, I16));
        self.set_physical_tags(take(TAGS_AT, I8));
        for index in 0..8 {
            let at = STACK_AT + 16 * index;
            let number = Extended {
                significand: take(at, I64),
                exponent: take(at + 8, I16),
            };
            self.restore_register(index, number);
        }
        for (index, half) in (0..self.vector_count()).flat_map(xmm).enumerate() {
            block.set(half, take(VECTORS_AT + 8 * index, F64));
        }
    }
}
