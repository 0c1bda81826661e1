//! The processor's state, as registers of the IR.
//!
//! SR is kept in three parts, so that a comparison and a call each touch little of it.

use xukut_guest::ir::{Builder, Operand, Register, Type, Value};

use crate::isa::{Control, Flag, Gpr};

pub const fn general(Gpr(number): Gpr) -> Register {
    Register(number % Gpr::COUNT)
}

/// Only for one that has a [name](Control::NAMES).
pub const fn control(Control(number): Control) -> Register {
    Register(Gpr::COUNT + number)
}

pub const SP: Register = general(Gpr::SP);
pub const LR: Register = control(Control::LR);
pub const GBR: Register = control(Control::GBR);
pub const TBR: Register = control(Control::TBR);
pub const VBR: Register = control(Control::VBR);
/// SR, without the bits that the next two hold.
pub const STATUS: Register = control(Control::SR);
pub const T: Register = Register(Gpr::COUNT + Control::NAMES.len() as u8);
/// S and the predicate stack, where they are in a return address.
pub const SAVED: Register = Register(T.0 + 1);
/// The address and the value that an instruction hands to a [service](crate::lift::Service).
pub const BUS: Register = Register(T.0 + 2);
pub const DATA: Register = Register(T.0 + 3);

pub const TYPES: [Type; DATA.0 as usize + 1] = {
    let mut types = [Type::I64; _];
    types[T.0 as usize] = Type::I8;
    types
};

/// The arguments, the results and the registers that a compiler takes first.
pub const BUSIEST: [Register; 24] = {
    let mut registers = [SP; _];
    let mut number = 2;
    while number < 22 {
        registers[number as usize - 2] = general(Gpr(number));
        number += 1;
    }
    [registers[20], registers[21], registers[22], registers[23]] = [T, LR, SAVED, general(Gpr::R1)];
    registers
};

/// The processor ignores the top 16 bits of an address. A return address keeps SR's low 16 there.
pub const ADDRESS_BITS: u32 = 48;
pub const ADDRESS_MASK: u64 = (1 << ADDRESS_BITS) - 1;

const S_BIT: u32 = ADDRESS_BITS + 1;
pub const STACK_SHIFT: u32 = ADDRESS_BITS + 8;
pub const SAVED_MASK: u64 = 0xFF << STACK_SHIFT | 1 << S_BIT;
/// The bits of SR that [`STATUS`] does not hold.
const HELD_APART: u64 = SAVED_MASK >> ADDRESS_BITS | 1;

/// Bit `position` of `value`, as a flag.
pub fn bit(block: &Builder, value: Value, position: u32) -> Value {
    block.and(
        block.unsigned(Type::I8, block.shift_right(value, position)),
        1,
    )
}

pub fn flag_is(block: &Builder, flag: Flag, wanted: bool) -> Value {
    let value = match flag {
        Flag::T => block.get(T),
        Flag::S => bit(block, block.get(SAVED), S_BIT),
    };
    if wanted { value } else { block.equal(value, 0) }
}

pub fn set_flag(block: &Builder, flag: Flag, value: impl Operand) {
    match flag {
        Flag::T => block.set(T, value),
        Flag::S => {
            let value = block.shift_left(
                block.unsigned(Type::I64, value.value(block, Type::I8)),
                S_BIT,
            );
            block.set(
                SAVED,
                block.or(block.and(block.get(SAVED), !(1_u64 << S_BIT)), value),
            );
        }
    }
}

/// The flags that a return address carries, in their places.
pub fn link_flags(block: &Builder) -> Value {
    block.or(
        block.shift_left(block.unsigned(Type::I64, block.get(T)), ADDRESS_BITS),
        block.get(SAVED),
    )
}

pub fn restore_flags(block: &Builder, link: Value) {
    block.set(
        T,
        block.not_equal(block.and(link, 1_u64 << ADDRESS_BITS), 0),
    );
    block.set(SAVED, block.and(link, SAVED_MASK));
}

/// All of SR.
pub fn status(block: &Builder) -> Value {
    block.or(
        block.shift_right(link_flags(block), ADDRESS_BITS),
        block.get(STATUS),
    )
}

pub fn set_status(block: &Builder, value: Value) {
    restore_flags(block, block.shift_left(value, ADDRESS_BITS));
    block.set(STATUS, block.and(value, !HELD_APART));
}
