//! The processor's state, as registers of the IR.

#![expect(missing_docs, reason = "the names are the processor's own")]

use xukut_guest::ir::{REGISTER_LIMIT, Register, RegisterSet, Type};

pub const RAX: Register = Register(0);
pub const RCX: Register = Register(1);
pub const RDX: Register = Register(2);
pub const RBX: Register = Register(3);
pub const RSP: Register = Register(4);
pub const RBP: Register = Register(5);
pub const RSI: Register = Register(6);
pub const RDI: Register = Register(7);
pub const R8: Register = Register(8);
pub const R9: Register = Register(9);
pub const R10: Register = Register(10);
pub const R11: Register = Register(11);
pub const R12: Register = Register(12);
pub const R13: Register = Register(13);
pub const R14: Register = Register(14);
pub const R15: Register = Register(15);

pub const GENERAL_COUNT: u8 = 16;

/// The condition flags, as the operation that gives them. `deferred.rs` says how.
pub const FLAGS_KIND: Register = Register(GENERAL_COUNT);
pub const FLAGS_VALUE: Register = Register(GENERAL_COUNT + 1);
pub const FLAGS_OPERAND: Register = Register(GENERAL_COUNT + 2);
/// The direction flag, which is not a condition.
pub const DIRECTION: Register = Register(GENERAL_COUNT + 3);
const FIRST_VECTOR: u8 = DIRECTION.0 + 1;
const FIRST_X87: u8 = FIRST_VECTOR + 32;
pub const X87_CONTROL: Register = Register(FIRST_X87 + 8);
pub const X87_STATUS: Register = Register(FIRST_X87 + 9);
/// Bit n says that STn is full.
pub const X87_TAGS: Register = Register(FIRST_X87 + 10);
/// The signs and exponents of ST0 to ST3, and of ST4 to ST7.
pub const X87_EXPONENTS: [Register; 2] = [Register(FIRST_X87 + 11), Register(FIRST_X87 + 12)];
pub(crate) const MXCSR: Register = Register(FIRST_X87 + 13);
/// What an operand with the prefix FS adds to its address.
pub const FS_BASE: Register = Register(FIRST_X87 + 14);
pub const GS_BASE: Register = Register(FIRST_X87 + 15);
/// How many exponents a result of SSE may have without a closer look. It follows from MXCSR.
pub(crate) const QUICK_EXPONENTS: Register = Register(FIRST_X87 + 16);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flag {
    Carry,
    Parity,
    Adjust,
    Zero,
    Sign,
    Overflow,
}

impl Flag {
    pub const ALL: [Self; 6] = [
        Self::Carry,
        Self::Parity,
        Self::Adjust,
        Self::Zero,
        Self::Sign,
        Self::Overflow,
    ];

    /// Its place in RFLAGS.
    pub const fn bit(self) -> u32 {
        [0, 2, 4, 6, 7, 11][self as usize]
    }
}

/// The low and high halves of an XMM register. They are typed as doubles, their commonest use.
pub const fn xmm(number: usize) -> [Register; 2] {
    let low = FIRST_VECTOR + 2 * number as u8;
    [Register(low), Register(low + 1)]
}

/// A register of the x87, counted from the top of its stack.
pub const fn st(number: usize) -> Register {
    Register(FIRST_X87 + number as u8)
}

pub const FLAGS: RegisterSet = RegisterSet::of(&[FLAGS_KIND, FLAGS_VALUE, FLAGS_OPERAND]);

/// The registers from here on are not the processor's. JXBC's slots are kept in them.
pub const FIRST_SPARE: usize = QUICK_EXPONENTS.0 as usize + 1;

pub const TYPES: [Type; REGISTER_LIMIT] = {
    let mut types = [Type::F64; _];
    let mut index = 0;
    while index < REGISTER_LIMIT {
        types[index] = match index.checked_sub(FIRST_SPARE) {
            None if index < FIRST_VECTOR as usize => Type::I64,
            Some(0..19) => Type::I32,
            Some(19..40) => Type::I64,
            Some(40..44) => Type::F32,
            _ => Type::F64,
        };
        index += 1;
    }
    types[FLAGS_KIND.0 as usize] = Type::I32;
    types[DIRECTION.0 as usize] = Type::I8;
    types[X87_CONTROL.0 as usize] = Type::I16;
    types[X87_STATUS.0 as usize] = Type::I16;
    types[X87_TAGS.0 as usize] = Type::I8;
    types[X87_EXPONENTS[0].0 as usize] = Type::I64;
    types[X87_EXPONENTS[1].0 as usize] = Type::I64;
    types[FS_BASE.0 as usize] = Type::I64;
    types[GS_BASE.0 as usize] = Type::I64;
    types[QUICK_EXPONENTS.0 as usize] = Type::I64;
    types[MXCSR.0 as usize] = Type::I32;
    types
};

/// Runs of registers, each as its first, its length and the step from one to the next.
const fn listed<const N: usize>(mut runs: &[(Register, u8, u8)]) -> [Register; N] {
    let (mut registers, mut count) = ([RAX; N], 0);
    while let [(first, length, step), rest @ ..] = runs {
        let mut index = 0;
        while index < *length {
            registers[count] = Register(first.0 + index * *step);
            (count, index) = (count + 1, index + 1);
        }
        runs = rest;
    }
    assert!(count == N);
    registers
}

/// What compiled code keeps in the processor's registers. Of XMM8 and above it is only the low halves.
pub const BUSIEST: [Register; 41] = listed(&[
    (RAX, GENERAL_COUNT + 1, 1),
    (xmm(0)[0], 16, 1),
    (xmm(8)[0], 8, 2),
]);

/// The same, where JXBC's slots matter more: what XFrame's helpers use, and the first spare
/// registers of each type.
pub const BUSIEST_IN_BYTECODE: [Register; 43] = {
    const fn spare(number: usize) -> Register {
        Register((FIRST_SPARE + number) as u8)
    }
    listed(&[
        (RAX, 1, 1),
        (RSP, 4, 1),
        (spare(0), 8, 1),
        (spare(19), 8, 1),
        (xmm(0)[0], 6, 1),
        (spare(40), 16, 1),
    ])
};
