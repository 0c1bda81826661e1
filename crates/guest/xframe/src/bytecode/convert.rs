//! `conv`, between any two types. A float becomes an integer towards zero; it saturates at the size of
//! the base type, and a NaN gives zero.

use rustc_apfloat::ieee::{Double, Quad, Single};
use rustc_apfloat::{Float, FloatConvert};
use xukut_guest::by_pairs;
use xukut_guest::ir::{Builder, Conversion, Type, Value};
use xukut_jxbc::Suffix::{self, *};

use super::cells::types;
use super::dynamic;
use super::lifter::Words;
use super::wide::quad;

/// The size of an integer that is not wide, and whether it has a sign.
pub fn integer_of(suffix: Suffix) -> Option<(Type, bool)> {
    match suffix {
        B | Ub => Some((Type::I8, suffix == B)),
        S | Us => Some((Type::I16, suffix == S)),
        I | Ui => Some((Type::I32, suffix == I)),
        L | Ul | P => Some((Type::I64, suffix == L)),
        _ => None,
    }
}

/// Keeps the bits of an integer that a subtype has, and extends them to `to`.
fn extend(block: &Builder, suffix: Suffix, value: Value, to: Type) -> Value {
    match integer_of(suffix) {
        Some((ty, true)) => block.signed(to, block.unsigned(ty, value)),
        Some((ty, false)) => block.unsigned(to, block.unsigned(ty, value)),
        None => value,
    }
}

pub fn to_long(block: &Builder, suffix: Suffix, value: Value) -> Value {
    extend(block, suffix, value, Type::I64)
}

/// What a variable of a subtype makes of a value of its base type.
pub fn narrow(block: &Builder, suffix: Suffix, words: Words) -> Words {
    match integer_of(suffix) {
        Some(_) => [extend(block, suffix, words[0], types(suffix.kind())[0]); 2],
        None => words,
    }
}

pub fn convert(block: &Builder, from: Suffix, to: Suffix, value: Words) -> Words {
    let by_way_of = |middle| convert(block, middle, to, convert(block, from, middle, value));
    let (is_signed, ty) = (|suffix| !matches!(suffix, Ui | Ul | P), types(to.kind())[0]);
    let word = match (from, to) {
        _ if from == to => return narrow(block, to, value),
        (R, _) => return from_reference(block, to, value[0]),
        (F | D | Wf, R) => dynamic::of_double(block, convert(block, from, D, value)[0]),
        (_, R) => dynamic::of_integer(block, convert(block, from, L, value)[0]),
        (F | D, F | D) => block.convert(Conversion::Float, ty, value[0]),
        (F, Wi | Wf) => return by_way_of(D),
        (Wf, _) => return from_quad(block, to, value),
        (D, Wi | Wf) | (Wi, F | D | Wf) => return by_helper(block, from, to, value),
        (F | D, _) if is_signed(to) => block.convert(Conversion::FloatToSigned, ty, value[0]),
        (F | D, _) => block.convert(Conversion::FloatToUnsigned, ty, value[0]),
        (_, Wf) => return by_way_of(Wi),
        (_, Wi) => {
            let low = to_long(block, from, value[0]);
            return [
                low,
                if is_signed(from) {
                    block.shift_right_signed(low, 63)
                } else {
                    block.constant(ty, 0)
                },
            ];
        }
        (_, F | D) if is_signed(from) => block.convert(
            Conversion::SignedToFloat,
            ty,
            to_long(block, from, value[0]),
        ),
        (_, F | D) => block.convert(
            Conversion::UnsignedToFloat,
            ty,
            to_long(block, from, value[0]),
        ),
        _ => to_long(block, from, value[0]),
    };
    narrow(block, to, [word; 2])
}

fn from_reference(block: &Builder, to: Suffix, reference: Value) -> Words {
    dynamic::expect_number(block, reference);
    let exact = convert(block, L, to, [dynamic::integer(block, reference); 2]);
    let inexact = convert(block, D, to, [dynamic::double(block, reference); 2]);
    [0, 1].map(|part| {
        block.select(
            dynamic::is_integer(block, reference),
            exact[part],
            inexact[part],
        )
    })
}

fn float_of_bits(block: &Builder, suffix: Suffix, bits: Value) -> Words {
    [if suffix == F {
        block.bits(Type::F32, block.unsigned(Type::I32, bits))
    } else {
        block.bits(Type::F64, bits)
    }; 2]
}

fn resized<From: FloatConvert<To>, To: Float>(bits: u128) -> u128 {
    From::from_bits(bits).convert(&mut false).value.to_bits()
}

fn by_helper(block: &Builder, from: Suffix, to: Suffix, [low, high]: Words) -> Words {
    let words = [low, high, low, low];
    match (from, to) {
        (D, Wi) => by_pairs!(block, words, |bits, _| f64::from_bits(bits as u64) as i128
            as u128),
        (D, _) => by_pairs!(block, words, |bits, _| resized::<Double, Quad>(
            (bits as u64).into()
        )),
        (_, F) => float_of_bits(
            block,
            to,
            by_pairs!(0, block, words, |value, _| (value as i128 as f32)
                .to_bits()
                .into()),
        ),
        (_, D) => float_of_bits(
            block,
            to,
            by_pairs!(0, block, words, |value, _| (value as i128 as f64)
                .to_bits()
                .into()),
        ),
        _ => by_pairs!(block, words, |value, _| Quad::from_i128(value as i128)
            .value
            .to_bits()),
    }
}

fn from_quad(block: &Builder, to: Suffix, [low, high]: Words) -> Words {
    let bits = types(to.kind()).iter().map(|ty| u64::from(ty.bits())).sum();
    let words = [
        low,
        high,
        block.constant(Type::I64, bits),
        block.constant(Type::I64, 0),
    ];
    let converted = match to {
        F => float_of_bits(
            block,
            to,
            by_pairs!(0, block, words, |value, _| resized::<Quad, Single>(value)),
        ),
        D => float_of_bits(
            block,
            to,
            by_pairs!(0, block, words, |value, _| resized::<Quad, Double>(value)),
        ),
        Ui | Ul | P => {
            [by_pairs!(0, block, words, |value, bits| quad(value)
                .to_u128(bits as usize)
                .value); 2]
        }
        _ => by_pairs!(
            block,
            words,
            |value, bits| quad(value).to_i128(bits as usize).value as u128
        ),
    };
    narrow(block, to, converted)
}
