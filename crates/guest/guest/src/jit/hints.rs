//! Spellings that lead Cranelift to better aarch64 code than the plain ones do.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};
use cranelift_frontend::FunctionBuilder;

use super::operators::{self, clif_type};
use crate::ir::Type;

/// Whether one instruction makes a constant, or it is a mask that instructions take as it is.
fn is_cheap(ty: Type, bits: u64) -> bool {
    let halves = |bits: u64| {
        (0..4)
            .filter(|half| (bits & ty.mask()) >> (16 * half) & 0xFFFF != 0)
            .count()
    };
    halves(bits).min(halves(!bits)) <= 1 || (bits ^ bits.rotate_left(1)).count_ones() == 2
}

/// Cranelift makes a constant again in each block that uses it, even in a loop. One that is shifted
/// by a zero that it cannot see through is an ordinary value, which it moves out of loops.
pub fn hidden(builder: &mut FunctionBuilder, ty: Type, bits: u64, hidden_zero: Value) -> Value {
    let plain = operators::constant(builder, ty, bits);
    builder.ins().ishl(plain, hidden_zero)
}

/// A constant that is [`hidden`] if it takes long to make.
pub fn constant(builder: &mut FunctionBuilder, ty: Type, bits: u64, hidden_zero: Value) -> Value {
    if ty.is_float() || is_cheap(ty, bits) {
        operators::constant(builder, ty, bits)
    } else {
        hidden(builder, ty, bits, hidden_zero)
    }
}

/// Loads an integer of under 64 bits, and extends it to 64. Cranelift seldom merges those two itself.
pub fn extending_load(
    builder: &mut FunctionBuilder,
    ty: Type,
    is_signed: bool,
    address: Value,
    offset: i32,
) -> Value {
    let (ins, flags) = (builder.ins(), MemFlagsData::new());
    match (ty, is_signed) {
        (Type::I8, false) => ins.uload8(I64, flags, address, offset),
        (Type::I8, true) => ins.sload8(I64, flags, address, offset),
        (Type::I16, false) => ins.uload16(I64, flags, address, offset),
        (Type::I16, true) => ins.sload16(I64, flags, address, offset),
        (_, false) => ins.uload32(flags, address, offset),
        (_, true) => ins.sload32(flags, address, offset),
    }
}

/// The low bits of a 64-bit value.
pub fn reduced(builder: &mut FunctionBuilder, ty: Type, value: Value) -> Value {
    if ty.bits() == 64 {
        value
    } else {
        builder.ins().ireduce(clif_type(ty), value)
    }
}
