//! Pushing and popping the two stacks. Every word above `osp` is an object throughout.

use xukut_abi::WORD;
use xukut_abi::register::{O6, OSP};

use crate::assembler::Assembler;
use crate::encode::{self, Access, Indexing, NSP, X, ZERO};

pub fn bytes(words: usize) -> i64 {
    (words * WORD) as i64
}

/// Pushes objects so that the first ends up on top.
pub fn push_objects(assembler: &mut Assembler, registers: &[X]) {
    let (store, before) = (Access::Store, Indexing::Before);
    for chunk in registers.rchunks(2) {
        assembler.emit(match *chunk {
            [first, second] => encode::pair(store, [first, second], OSP, -bytes(2), before),
            _ => encode::word_indexed(store, chunk[0], OSP, -(WORD as i8), before),
        });
    }
}

/// Moves the top `count` words of the object stack up by `distance`, and pops what they leave.
pub fn slide(assembler: &mut Assembler, count: usize, distance: usize) {
    for index in (0..count).rev().filter(|_| distance > 0) {
        assembler.word(Access::Load, O6, OSP, bytes(index));
        assembler.word(Access::Store, O6, OSP, bytes(index + distance));
    }
    assembler.adjust(OSP, bytes(distance));
}

/// Makes room for `words` numbers, of which `registers` are the first.
pub fn push_numbers(assembler: &mut Assembler, registers: &[X], words: usize) {
    let size = bytes(words.next_multiple_of(2));
    if size == bytes(2) {
        let pair = padded(registers);
        assembler.emit(encode::pair(
            Access::Store,
            pair,
            NSP,
            -size,
            Indexing::Before,
        ));
    } else {
        assembler.adjust(NSP, -size);
        transfer(assembler, Access::Store, registers, NSP, 0);
    }
}

/// Undoes [`push_numbers`].
pub fn pop_numbers(assembler: &mut Assembler, registers: &[X], words: usize) {
    let size = bytes(words.next_multiple_of(2));
    if size == bytes(2) {
        let pair = padded(registers);
        assembler.emit(encode::pair(Access::Load, pair, NSP, size, Indexing::After));
    } else {
        transfer(assembler, Access::Load, registers, NSP, 0);
        assembler.adjust(NSP, size);
    }
}

/// One or two registers, as two.
pub fn padded(registers: &[X]) -> [X; 2] {
    [registers[0], registers.get(1).copied().unwrap_or(ZERO)]
}

/// Loads or stores registers at consecutive words.
pub fn transfer(assembler: &mut Assembler, access: Access, registers: &[X], base: X, offset: i64) {
    for (index, chunk) in registers.chunks(2).enumerate() {
        let offset = offset + bytes(2 * index);
        match *chunk {
            [first, second] if offset < bytes(64) => {
                let pair = [first, second];
                assembler.emit(encode::pair(access, pair, base, offset, Indexing::Offset));
            }
            _ => {
                for (index, &register) in chunk.iter().enumerate() {
                    assembler.word(access, register, base, offset + bytes(index));
                }
            }
        }
    }
}
