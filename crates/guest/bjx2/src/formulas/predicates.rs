//! The stack of eight predicates in SR.

use alloc::format;

use xukut_guest::Cause;
use xukut_guest::ir::Type::I64;
use xukut_guest::ir::{Builder, Value};

use crate::isa::Words;
use crate::registers::{SAVED, STACK_SHIFT, T, bit};

fn stack(block: &Builder) -> Value {
    block.shift_right(block.get(SAVED), STACK_SHIFT)
}

fn set_stack(block: &Builder, stack: Value) {
    let others = block.and(block.get(SAVED), !(u64::MAX << STACK_SHIFT));
    block.set(
        SAVED,
        block.or(others, block.shift_left(stack, STACK_SHIFT)),
    );
}

fn t(block: &Builder) -> Value {
    block.unsigned(I64, block.get(T))
}

pub fn twiddle(block: &Builder, [command, ..]: Words) {
    let (command, old) = (
        block.known(command).unwrap_or_default() as u32,
        stack(block),
    );
    match command {
        0 => {}
        1..=3 => {
            block.set(T, bit(block, old, command - 1));
            set_stack(block, block.shift_right(old, command));
        }
        4 | 6 => block.set(T, block.and(block.get(T), bit(block, old, 0))),
        5 | 7 => block.set(T, block.or(block.get(T), bit(block, old, 0))),
        8 => set_stack(block, block.constant(I64, 0)),
        _ => {
            let name = format!(
                "`SRTTWID {command}`: the documents do not settle its counters of IF blocks"
            );
            block.when(block.constant(I64, 1), || {
                block.fault(Cause::IllegalInstruction(name))
            });
        }
    }
    if matches!(command, 0 | 6 | 7) {
        set_stack(block, block.or(block.shift_left(old, 1), t(block)));
    }
}

pub fn propagate(block: &Builder, [command, ..]: Words) {
    let (command, old) = (
        block.known(command).unwrap_or_default() as u32,
        stack(block),
    );
    let (index, held) = (command >> 2, bit(block, old, command >> 2));
    match command & 3 {
        0 => set_stack(
            block,
            block.or(
                block.and(old, !(1_u64 << index)),
                block.shift_left(t(block), index),
            ),
        ),
        1 => block.set(T, held),
        2 => block.set(T, block.and(block.get(T), held)),
        _ => block.set(T, block.or(block.get(T), held)),
    }
}
