//! The IR's operators in Cranelift's. `ir/evaluate.rs` says what each must compute.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::immediates::{Ieee32, Ieee64};
use cranelift_codegen::ir::{self as clif, Endianness, InstBuilder, MemFlagsData, Value, types};
use cranelift_frontend::FunctionBuilder;

use crate::ir::{Binary, Condition, Conversion, Packed, Type, Unary};

pub fn clif_type(ty: Type) -> clif::Type {
    match ty {
        Type::I8 => types::I8,
        Type::I16 => types::I16,
        Type::I32 => types::I32,
        Type::I64 => types::I64,
        Type::F32 => types::F32,
        Type::F64 => types::F64,
    }
}

fn recast(builder: &mut FunctionBuilder, to: clif::Type, value: Value) -> Value {
    builder.ins().bitcast(
        to,
        MemFlagsData::new().with_endianness(Endianness::Little),
        value,
    )
}

pub fn constant(builder: &mut FunctionBuilder, ty: Type, bits: u64) -> Value {
    match ty {
        Type::F32 => builder.ins().f32const(Ieee32::with_bits(bits as u32)),
        Type::F64 => builder.ins().f64const(Ieee64::with_bits(bits)),
        _ => builder.ins().iconst(clif_type(ty), bits as i64),
    }
}

/// A value's bits, extended with zeros.
pub fn widened(builder: &mut FunctionBuilder, ty: Type, value: Value) -> Value {
    let bits = if ty.is_float() {
        recast(builder, clif_type(ty).as_int(), value)
    } else {
        value
    };
    if ty.bits() < 64 {
        builder.ins().uextend(types::I64, bits)
    } else {
        bits
    }
}

pub fn unary(builder: &mut FunctionBuilder, operator: Unary, ty: Type, value: Value) -> Value {
    let ins = builder.ins();
    match operator {
        Unary::Not => ins.bnot(value),
        Unary::Negate => ins.ineg(value),
        Unary::LeadingZeros => ins.clz(value),
        Unary::TrailingZeros => ins.ctz(value),
        Unary::CountOnes => ins.popcnt(value),
        Unary::SwapBytes if ty == Type::I8 => value,
        Unary::SwapBytes => ins.bswap(value),
        Unary::FloatNegate => ins.fneg(value),
        Unary::FloatAbsolute => ins.fabs(value),
        Unary::SquareRoot => ins.sqrt(value),
        Unary::Floor => ins.floor(value),
        Unary::Ceiling => ins.ceil(value),
        Unary::Truncate => ins.trunc(value),
        Unary::Nearest => ins.nearest(value),
    }
}

pub fn binary(builder: &mut FunctionBuilder, operator: Binary, left: Value, right: Value) -> Value {
    let ins = builder.ins();
    match operator {
        Binary::Add => ins.iadd(left, right),
        Binary::Subtract => ins.isub(left, right),
        Binary::Multiply => ins.imul(left, right),
        Binary::MultiplyHighSigned => ins.smulhi(left, right),
        Binary::MultiplyHighUnsigned => ins.umulhi(left, right),
        Binary::DivideSigned => ins.sdiv(left, right),
        Binary::DivideUnsigned => ins.udiv(left, right),
        Binary::RemainderSigned => ins.srem(left, right),
        Binary::RemainderUnsigned => ins.urem(left, right),
        Binary::And => ins.band(left, right),
        Binary::Or => ins.bor(left, right),
        Binary::Xor => ins.bxor(left, right),
        Binary::ShiftLeft => ins.ishl(left, right),
        Binary::ShiftRightUnsigned => ins.ushr(left, right),
        Binary::ShiftRightSigned => ins.sshr(left, right),
        Binary::RotateLeft => ins.rotl(left, right),
        Binary::RotateRight => ins.rotr(left, right),
        Binary::FloatAdd => ins.fadd(left, right),
        Binary::FloatSubtract => ins.fsub(left, right),
        Binary::FloatMultiply => ins.fmul(left, right),
        Binary::FloatDivide => ins.fdiv(left, right),
        Binary::WithLowSingle => {
            let singles = to_vector(builder, types::F32X4, left);
            let singles = builder.ins().insertlane(singles, right, 0);
            from_vector(builder, types::F64, singles)
        }
    }
}

pub fn compare(
    builder: &mut FunctionBuilder,
    condition: Condition,
    left: Value,
    right: Value,
) -> Value {
    let ins = builder.ins();
    match condition {
        Condition::Equal => ins.icmp(IntCC::Equal, left, right),
        Condition::NotEqual => ins.icmp(IntCC::NotEqual, left, right),
        Condition::LessSigned => ins.icmp(IntCC::SignedLessThan, left, right),
        Condition::LessOrEqualSigned => ins.icmp(IntCC::SignedLessThanOrEqual, left, right),
        Condition::LessUnsigned => ins.icmp(IntCC::UnsignedLessThan, left, right),
        Condition::LessOrEqualUnsigned => ins.icmp(IntCC::UnsignedLessThanOrEqual, left, right),
        Condition::FloatEqual => ins.fcmp(FloatCC::Equal, left, right),
        Condition::FloatLess => ins.fcmp(FloatCC::LessThan, left, right),
        Condition::FloatLessOrEqual => ins.fcmp(FloatCC::LessThanOrEqual, left, right),
        Condition::FloatUnordered => ins.fcmp(FloatCC::Unordered, left, right),
    }
}

pub fn convert(
    builder: &mut FunctionBuilder,
    conversion: Conversion,
    from: Type,
    to: Type,
    value: Value,
) -> Value {
    let (narrows, to, ins) = (to.bits() < from.bits(), clif_type(to), builder.ins());
    match conversion {
        Conversion::Unsigned | Conversion::Signed if narrows => ins.ireduce(to, value),
        Conversion::Unsigned => ins.uextend(to, value),
        Conversion::Signed => ins.sextend(to, value),
        Conversion::Bits => recast(builder, to, value),
        Conversion::Float if narrows => ins.fdemote(to, value),
        Conversion::Float => ins.fpromote(to, value),
        Conversion::SignedToFloat => ins.fcvt_from_sint(to, value),
        Conversion::UnsignedToFloat => ins.fcvt_from_uint(to, value),
        Conversion::FloatToSigned => ins.fcvt_to_sint_sat(to, value),
        Conversion::FloatToUnsigned => ins.fcvt_to_uint_sat(to, value),
        Conversion::LowSingle => {
            let singles = to_vector(builder, types::F32X4, value);
            builder.ins().extractlane(singles, 0)
        }
    }
}

fn vector_of(lane: clif::Type) -> clif::Type {
    lane.by(128 / lane.bits())
        .expect("every lane divides a vector")
}

/// A vector whose low half is the 64-bit `value`.
fn to_vector(builder: &mut FunctionBuilder, vector: clif::Type, value: Value) -> Value {
    let halves = vector_of(builder.func.dfg.value_type(value));
    let halves = builder.ins().splat(halves, value);
    recast(builder, vector, halves)
}

fn from_vector(builder: &mut FunctionBuilder, half: clif::Type, vector: Value) -> Value {
    let halves = recast(builder, vector_of(half), vector);
    builder.ins().extractlane(halves, 0)
}

pub fn packed(
    builder: &mut FunctionBuilder,
    operator: Packed,
    lane: Type,
    left: Value,
    right: Value,
) -> Value {
    let interleaves = matches!(operator, Packed::InterleaveLow | Packed::InterleaveHigh);
    let vector = if interleaves {
        types::I8X16
    } else {
        vector_of(clif_type(lane))
    };
    let half = builder.func.dfg.value_type(left);
    let left = to_vector(builder, vector, left);
    let right = if operator.is_shift() {
        right
    } else {
        to_vector(builder, vector, right)
    };
    let ins = builder.ins();
    let result = match operator {
        Packed::Add => ins.iadd(left, right),
        Packed::Subtract => ins.isub(left, right),
        Packed::Multiply => ins.imul(left, right),
        Packed::AddSaturatingSigned => ins.sadd_sat(left, right),
        Packed::AddSaturatingUnsigned => ins.uadd_sat(left, right),
        Packed::SubtractSaturatingSigned => ins.ssub_sat(left, right),
        Packed::SubtractSaturatingUnsigned => ins.usub_sat(left, right),
        Packed::MinimumSigned => ins.smin(left, right),
        Packed::MinimumUnsigned => ins.umin(left, right),
        Packed::MaximumSigned => ins.smax(left, right),
        Packed::MaximumUnsigned => ins.umax(left, right),
        Packed::Equal => ins.icmp(IntCC::Equal, left, right),
        Packed::GreaterSigned => ins.icmp(IntCC::SignedGreaterThan, left, right),
        Packed::ShiftLeft => ins.ishl(left, right),
        Packed::ShiftRightUnsigned => ins.ushr(left, right),
        Packed::ShiftRightSigned => ins.sshr(left, right),
        Packed::FloatAdd => ins.fadd(left, right),
        Packed::FloatSubtract => ins.fsub(left, right),
        Packed::FloatMultiply => ins.fmul(left, right),
        Packed::FloatDivide => ins.fdiv(left, right),
        Packed::InterleaveLow => interleave(builder, lane, 0, left, right),
        Packed::InterleaveHigh => interleave(builder, lane, 4, left, right),
    };
    from_vector(builder, half, result)
}

/// Takes lanes from each vector in turn, starting at the byte `first`.
fn interleave(
    builder: &mut FunctionBuilder,
    lane: Type,
    first: u8,
    left: Value,
    right: Value,
) -> Value {
    let size = lane.bytes() as u8;
    let source = |byte: usize| {
        let (lane, within) = (byte as u8 / size, byte as u8 % size);
        16 * (lane % 2) + first + lane / 2 * size + within
    };
    let mask: [u8; 16] = core::array::from_fn(source);
    let mask = builder.func.dfg.immediates.push(mask[..].into());
    builder.ins().shuffle(left, right, mask)
}
