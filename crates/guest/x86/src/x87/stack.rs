//! Where the x87's registers are kept.
//!
//! `st(n)` holds a significand, or in the fast mode a double. The exponents are packed four to a
//! register. Bit n of the tags says that STn is full, whereas the processor's own tags are numbered
//! by physical register, and STn is physical register TOP + n.

use xukut_guest::ir::Type::{F64, I8, I16, I64};
use xukut_guest::ir::{Binary, Value, paired};
use xukut_guest::{Machine, X87Mode, extended};

use super::{Extended, TOP, TOP_SHIFT};
use crate::Lifter;
use crate::registers::{X87_EXPONENTS, X87_STATUS, X87_TAGS, st};

pub fn top_of(status: u64) -> u32 {
    (status & TOP) as u32 >> TOP_SHIFT
}

fn exponent_shift(index: usize) -> u32 {
    16 * (index as u32 % 4)
}

/// The 80 bits of STn.
pub fn read_register(machine: &mut Machine, mode: X87Mode, index: usize) -> u128 {
    let bits = machine.get(st(index));
    let exponent = machine.get(X87_EXPONENTS[index / 4]) >> exponent_shift(index);
    match mode {
        X87Mode::Exact => paired(bits, exponent & I16.mask()),
        X87Mode::Fast => extended::from_double(f64::from_bits(bits)),
    }
}

pub fn write_register(machine: &mut Machine, mode: X87Mode, index: usize, number: u128) {
    if mode == X87Mode::Fast {
        return machine.set(st(index), extended::to_double(number).to_bits());
    }
    let (exponents, shift) = (X87_EXPONENTS[index / 4], exponent_shift(index));
    let others = machine.get(exponents) & !(I16.mask() << shift);
    machine.set(exponents, others | ((number >> 64) as u64) << shift);
    machine.set(st(index), number as u64);
}

impl Lifter<'_> {
    pub(super) fn register(&self, index: usize) -> Extended {
        let block = self.block;
        let exponents = block.get(X87_EXPONENTS[index / 4]);
        Extended {
            significand: block.bits(I64, block.get(st(index))),
            exponent: block.unsigned(I16, block.shift_right(exponents, exponent_shift(index))),
        }
    }

    pub(crate) fn set_register(&self, index: usize, number: Extended) {
        let block = self.block;
        let (exponents, shift) = (X87_EXPONENTS[index / 4], exponent_shift(index));
        let others = block.and(block.get(exponents), !(I16.mask() << shift));
        let own = block.shift_left(block.unsigned(I64, number.exponent), shift);
        block.set(exponents, block.or(others, own));
        block.set(st(index), block.bits(F64, number.significand));
    }

    /// STn as it is stored in memory, in either mode.
    pub(crate) fn saved_register(&self, index: usize) -> Extended {
        match self.options.x87 {
            X87Mode::Exact => self.register(index),
            X87Mode::Fast => self.widen_double(self.block.get(st(index))),
        }
    }

    pub(crate) fn restore_register(&self, index: usize, number: Extended) {
        match self.options.x87 {
            X87Mode::Exact => self.set_register(index, number),
            X87Mode::Fast => self.block.set(st(index), self.nearest_double(number)),
        }
    }

    pub(super) fn load_extended(&self, address: Value) -> Extended {
        Extended {
            significand: self.block.load(I64, address),
            exponent: self.block.load(I16, self.block.add(address, 8)),
        }
    }

    pub(super) fn store_extended(&self, address: Value, number: Extended) {
        let block = self.block;
        block.store(address, number.significand);
        block.store(block.add(address, 8), number.exponent);
    }

    /// The number of the physical register that is ST0, as an `I8`.
    pub(super) fn top(&self) -> Value {
        let block = self.block;
        let field = block.and(block.get(X87_STATUS), TOP);
        block.unsigned(I8, block.shift_right(field, TOP_SHIFT))
    }

    pub(crate) fn physical_tags(&self) -> Value {
        let block = self.block;
        block.binary(Binary::RotateLeft, block.get(X87_TAGS), self.top())
    }

    pub(crate) fn set_physical_tags(&self, tags: Value) {
        let relative = self.block.binary(Binary::RotateRight, tags, self.top());
        self.block.set(X87_TAGS, relative);
    }

    /// Adds to TOP, and so renames the registers.
    pub(super) fn turn(&self, steps: usize) {
        let block = self.block;
        let old = [0, 1, 2, 3, 4, 5, 6, 7].map(|index| block.get(st(index)));
        for index in 0..8 {
            block.set(st(index), old[(index + steps) % 8]);
        }
        let mut exponents = X87_EXPONENTS.map(|register| block.get(register));
        exponents.rotate_left(steps / 4);
        let shift = exponent_shift(steps);
        for (half, register) in X87_EXPONENTS.into_iter().enumerate() {
            let mut turned = block.shift_right(exponents[half], shift);
            if shift != 0 {
                turned = block.or(turned, block.shift_left(exponents[1 - half], 64 - shift));
            }
            block.set(register, turned);
        }
        let tags = block.binary(Binary::RotateRight, block.get(X87_TAGS), steps as u64);
        block.set(X87_TAGS, tags);
        let status = block.get(X87_STATUS);
        let top = block.and(block.add(status, (steps as u64) << TOP_SHIFT), TOP);
        block.set(X87_STATUS, block.or(block.and(status, !TOP), top));
    }

    /// Gives TOP a new value, an `I8`, while the physical registers keep their contents.
    pub(crate) fn turn_to(&self, top: Value) {
        let block = self.block;
        let distance = block.subtract(top, self.top());
        for steps in [1, 2, 4] {
            block.when(block.and(distance, steps as u64), || self.turn(steps));
        }
    }
}
