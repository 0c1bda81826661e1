//! Doubles that a front end passes on the x87's stack, as the results of C functions.

use xukut_guest::ir::{Builder, Value};
use xukut_guest::{Machine, X87Mode, extended};

use super::{TOP, TOP_SHIFT, read_register, write_register};
use crate::flags::Flags;
use crate::registers::{X87_STATUS, X87_TAGS, st};
use crate::{Lifter, Options};

/// Adds to TOP, and so renames the registers.
fn turn(machine: &mut Machine, mode: X87Mode, steps: usize) {
    let old = [0, 1, 2, 3, 4, 5, 6, 7].map(|index| read_register(machine, mode, index));
    for index in 0..8 {
        write_register(machine, mode, index, old[(index + steps) % 8]);
    }
    let (tags, status) = (machine.get(X87_TAGS) as u8, machine.get(X87_STATUS));
    let top = status.wrapping_add((steps as u64) << TOP_SHIFT) & TOP;
    machine.set(X87_TAGS, tags.rotate_right(steps as u32).into());
    machine.set(X87_STATUS, status & !TOP | top);
}

/// Pushes the result of a function that the front end has carried out.
pub fn push_float_result(machine: &mut Machine, mode: X87Mode, result: f64) {
    turn(machine, mode, 7);
    write_register(machine, mode, 0, extended::from_double(result));
    let tags = machine.get(X87_TAGS);
    machine.set(X87_TAGS, tags | 1);
}

/// Pops the result of a guest's function, as the nearest double.
pub fn pop_float_result(machine: &mut Machine, mode: X87Mode) -> f64 {
    let (result, tags) = (read_register(machine, mode, 0), machine.get(X87_TAGS));
    machine.set(X87_TAGS, tags & !1);
    turn(machine, mode, 1);
    extended::to_double(result)
}

/// Lifts the return of an `F64`. It is then alone on the stack, even if an earlier result was ignored.
pub fn lift_float_result(block: &Builder, x87: X87Mode, result: Value) {
    if x87 == X87Mode::Fast {
        return block.set(st(0), result);
    }
    let (flags, options) = (Flags::new(block), Options::executable(x87));
    let lifter = Lifter::new(block, &flags, &options);
    block.set(X87_TAGS, 0);
    lifter.push_extended(lifter.widen_double(result));
}

/// Lifts the pop of a function's result, and gives the nearest `F64`.
pub fn lift_taking_float_result(block: &Builder, x87: X87Mode) -> Value {
    if x87 == X87Mode::Fast {
        return block.get(st(0));
    }
    let (flags, options) = (Flags::new(block), Options::executable(x87));
    let lifter = Lifter::new(block, &flags, &options);
    let result = lifter.nearest_double(lifter.register(0));
    lifter.pop_extended();
    result
}
