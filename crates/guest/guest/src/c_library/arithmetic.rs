//! What compilers call for arithmetic that the processor lacks, and the commonest of `math.h`.

use super::{Call, Ended, Table};
use crate::{Cause, Datum, Shape};

#[derive(Clone, Copy)]
enum Wanted {
    Quotient,
    Remainder,
    /// The quotient, with the remainder stored through a third argument.
    Both,
}

use Wanted::*;

pub const TABLE: Table = &[
    ("__divdi3", |call| divide(call, 8, true, Quotient)),
    ("__moddi3", |call| divide(call, 8, true, Remainder)),
    ("__divmoddi4", |call| divide(call, 8, true, Both)),
    ("__udivdi3", |call| divide(call, 8, false, Quotient)),
    ("__umoddi3", |call| divide(call, 8, false, Remainder)),
    ("__udivmoddi4", |call| divide(call, 8, false, Both)),
    ("__divti3", |call| divide(call, 16, true, Quotient)),
    ("__modti3", |call| divide(call, 16, true, Remainder)),
    ("__divmodti4", |call| divide(call, 16, true, Both)),
    ("__udivti3", |call| divide(call, 16, false, Quotient)),
    ("__umodti3", |call| divide(call, 16, false, Remainder)),
    ("__udivmodti4", |call| divide(call, 16, false, Both)),
    ("__popcountsi2", |call| count(call, 4, u64::count_ones)),
    ("__popcountdi2", |call| count(call, 8, u64::count_ones)),
    ("__paritydi2", |call| {
        count(call, 8, |bits| bits.count_ones() % 2)
    }),
    ("__clzdi2", |call| count(call, 8, u64::leading_zeros)),
    ("__ctzdi2", |call| count(call, 8, u64::trailing_zeros)),
    ("__ffsdi2", |call| {
        count(call, 8, |bits| (bits.trailing_zeros() + 1) % 65)
    }),
    ("__clrsbdi2", |call| {
        count(call, 8, |bits| {
            (bits ^ (bits as i64 >> 63) as u64).leading_zeros() - 1
        })
    }),
    ("__floattidf", |call| to_float(call, 8, |bits| bits as f64)),
    ("__floatuntidf", |call| {
        to_float(call, 8, |bits| bits as u128 as f64)
    }),
    ("__floattisf", |call| {
        to_float(call, 4, |bits| (bits as f32).into())
    }),
    ("__floatuntisf", |call| {
        to_float(call, 4, |bits| (bits as u128 as f32).into())
    }),
    ("__fixdfti", |call| {
        from_float(call, 8, |float| float as i128)
    }),
    ("__fixunsdfti", |call| {
        from_float(call, 8, |float| float as u128 as i128)
    }),
    ("__fixsfti", |call| {
        from_float(call, 4, |float| float as i128)
    }),
    ("__fixunssfti", |call| {
        from_float(call, 4, |float| float as u128 as i128)
    }),
    ("abs", |call| {
        call.integer(4, true)
            .and_then(|integer| call.give(integer.unsigned_abs() as u64))
    }),
    ("atoi", |call| {
        let text = call.string()?;
        call.give(parse_integer(&text, 10).0 as u64)
    }),
    ("strtol", |call| read_integer(call, call.model.long, true)),
    ("strtoul", |call| read_integer(call, call.model.long, false)),
    ("strtoll", |call| read_integer(call, 8, true)),
    ("strtoull", |call| read_integer(call, 8, false)),
    ("sqrtf", |call| unary(call, 4, libm::sqrt)),
    ("sqrt", |call| unary(call, 8, libm::sqrt)),
    ("fabsf", |call| unary(call, 4, f64::abs)),
    ("fabs", |call| unary(call, 8, f64::abs)),
    ("floor", |call| unary(call, 8, libm::floor)),
    ("ceil", |call| unary(call, 8, libm::ceil)),
    ("sin", |call| unary(call, 8, libm::sin)),
    ("cos", |call| unary(call, 8, libm::cos)),
    ("tan", |call| unary(call, 8, libm::tan)),
    ("atan", |call| unary(call, 8, libm::atan)),
    ("exp", |call| unary(call, 8, libm::exp)),
    ("log", |call| unary(call, 8, libm::log)),
    ("atan2", |call| binary(call, libm::atan2)),
    ("pow", |call| binary(call, libm::pow)),
    ("fmod", |call| binary(call, libm::fmod)),
    ("sincos", sine_and_cosine),
];

fn divide(call: &mut Call, bytes: u8, signed: bool, wanted: Wanted) -> Ended {
    let (left, right) = (call.integer(bytes, signed)?, call.integer(bytes, signed)?);
    let quotient = match signed {
        _ if right == 0 => return Err(Cause::Divide),
        true => left.wrapping_div(right),
        false => (left.cast_unsigned() / right.cast_unsigned()).cast_signed(),
    };
    let remainder = left.wrapping_sub(quotient.wrapping_mul(right));
    if let Both = wanted
        && let place = call.address()?
        && place.0 != 0
    {
        call.machine
            .write(place, &remainder.to_le_bytes()[..bytes.into()])?;
    }
    call.give_integer(
        bytes,
        if let Remainder = wanted {
            remainder
        } else {
            quotient
        },
    )
}

fn count(call: &mut Call, bytes: u8, count: fn(u64) -> u32) -> Ended {
    let bits = call.integer(bytes, false)? as u64;
    call.give(count(bits).into())
}

fn to_float(call: &mut Call, bytes: u8, convert: fn(i128) -> f64) -> Ended {
    let integer = call.integer(16, true)?;
    call.give_float(bytes, convert(integer))
}

fn from_float(call: &mut Call, bytes: u8, convert: fn(f64) -> i128) -> Ended {
    let float = call.float(bytes)?;
    call.give_integer(16, convert(float))
}

fn unary(call: &mut Call, bytes: u8, function: fn(f64) -> f64) -> Ended {
    let argument = call.float(bytes)?;
    call.give_float(bytes, function(argument))
}

fn binary(call: &mut Call, function: fn(f64, f64) -> f64) -> Ended {
    let (left, right) = (call.float(8)?, call.float(8)?);
    call.give_float(8, function(left, right))
}

fn sine_and_cosine(call: &mut Call) -> Ended {
    for result in <[f64; 2]>::from(libm::sincos(call.float(8)?)) {
        let place = call.address()?;
        call.machine.write(place, &result.to_le_bytes())?;
    }
    Ok(super::Ending::Result(Shape::Void, Datum::Void))
}

/// The integer at the start of `text`, and where it ends. A base of zero is as in C's own literals.
fn parse_integer(text: &[u8], base: u32) -> (i128, usize) {
    let is_space = |byte: &&u8| matches!(byte, b' ' | b'\t'..=b'\r');
    let spaces = text.iter().take_while(is_space).count();
    let (negative, rest) = match &text[spaces..] {
        [sign @ (b'-' | b'+'), rest @ ..] => (*sign == b'-', rest),
        rest => (false, rest),
    };
    let (base, rest) = match (base, rest) {
        (0 | 16, [b'0', b'x' | b'X', digit, ..]) if digit.is_ascii_hexdigit() => (16, &rest[2..]),
        (0, [b'0', ..]) => (8, rest),
        (0, _) => (10, rest),
        (2..=36, _) => (base, rest),
        _ => return (0, 0),
    };
    let digits = rest
        .iter()
        .map_while(|&digit| char::from(digit).to_digit(base));
    let append = |size: i128, digit: u32| {
        size.saturating_mul(base.into())
            .saturating_add(digit.into())
    };
    let (size, count) = (digits.clone().fold(0, append), digits.count());
    (
        if negative { -size } else { size },
        if count == 0 {
            0
        } else {
            text.len() - rest.len() + count
        },
    )
}

fn read_integer(call: &mut Call, bytes: u8, signed: bool) -> Ended {
    let (start, end, base) = (call.address()?, call.address()?, call.integer(4, false)?);
    let (integer, length) = parse_integer(&call.string_at(start)?, base as u32);
    if end.0 != 0 {
        call.machine.write(
            end,
            &(start + length as u64).0.to_le_bytes()[..call.model.pointer.into()],
        )?;
    }
    let limit = 1 << (8 * bytes - u8::from(signed));
    let least = if signed || integer > -limit {
        -limit
    } else {
        -1
    };
    call.give_integer(bytes, integer.clamp(least, limit - 1))
}
