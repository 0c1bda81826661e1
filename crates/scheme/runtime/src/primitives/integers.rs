//! Division, divisors and bits of integers of any size.

use dashu_int::ops::{BitTest, Gcd, SquareRoot, UnsignedAbs};
use dashu_int::{IBig, Sign, UBig};
use xukut_heap::Object;

use super::Primitive;
use crate::call::{Call, Escape, Outcome};
use crate::number::{ArithmeticError, MAX_BITS, Real, load_integer};

pub const TABLE: &[Primitive] = &[
    ("%tower-quotient", 2..=2, |call| divide(call, |n, d| n / d)),
    ("%tower-remainder", 2..=2, |call| divide(call, |n, d| n % d)),
    ("%tower-modulo", 2..=2, |call| divide(call, modulo)),
    ("%gcd", 2..=2, |call| {
        combine(call, |a, b| Ok(gcd(&a, &b).into()))
    }),
    ("%lcm", 2..=2, |call| {
        combine(call, |a, b| Ok(lcm(a, b).into()))
    }),
    ("%exact-integer-sqrt", 1..=1, square_root),
    ("%tower-and", 2..=2, |call| {
        call.give(exact(call, 0)? & exact(call, 1)?)
    }),
    ("%tower-ior", 2..=2, |call| {
        call.give(exact(call, 0)? | exact(call, 1)?)
    }),
    ("%tower-xor", 2..=2, |call| {
        call.give(exact(call, 0)? ^ exact(call, 1)?)
    }),
    ("%bit-count", 1..=1, |call| {
        Ok(Object::count(significant(call)?.count_ones()))
    }),
    ("%integer-length", 1..=1, |call| {
        Ok(Object::count(significant(call)?.bit_len()))
    }),
    ("%arithmetic-shift", 2..=2, shift),
];

/// An integer's value, and whether it is exact.
fn integer<'h>(call: &Call<'h, '_>, index: usize) -> Outcome<'h, (IBig, bool)> {
    if let Some(integer) = load_integer(call.argument(index)) {
        return Ok((integer, true));
    }
    let integer = Real::load(call.argument(index))
        .and_then(|real| Some((real.to_integer()?, real.is_exact())));
    integer.ok_or_else(|| Escape::expected("an integer", call.argument(index)))
}

fn exact<'h>(call: &Call<'h, '_>, index: usize) -> Outcome<'h, IBig> {
    load_integer(call.argument(index))
        .ok_or_else(|| Escape::expected("an exact integer", call.argument(index)))
}

fn combine<'h>(
    call: &Call<'h, '_>,
    combine: impl Fn(IBig, IBig) -> Result<IBig, ArithmeticError>,
) -> Outcome<'h> {
    let ((left, left_exact), (right, right_exact)) = (integer(call, 0)?, integer(call, 1)?);
    call.give(Real::Integer(combine(left, right)?).exact_only_if(left_exact && right_exact))
}

fn divide<'h>(call: &Call<'h, '_>, divide: fn(IBig, IBig) -> IBig) -> Outcome<'h> {
    combine(call, |dividend, divisor| match divisor.is_zero() {
        true => Err(ArithmeticError::DivisionByZero),
        false => Ok(divide(dividend, divisor)),
    })
}

fn modulo(dividend: IBig, divisor: IBig) -> IBig {
    let remainder = dividend % &divisor;
    if remainder.is_zero() || remainder.sign() == divisor.sign() {
        remainder
    } else {
        remainder + divisor
    }
}

fn gcd(left: &IBig, right: &IBig) -> UBig {
    if left.is_zero() && right.is_zero() {
        UBig::ZERO
    } else {
        left.gcd(right)
    }
}

fn lcm(left: IBig, right: IBig) -> UBig {
    let divisor = gcd(&left, &right).max(UBig::ONE);
    left.unsigned_abs() / divisor * right.unsigned_abs()
}

fn square_root<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let square = UBig::try_from(exact(call, 0)?);
    let square =
        square.map_err(|_| Escape::expected("an exact non-negative integer", call.argument(0)))?;
    call.give(IBig::from(square.sqrt()))
}

/// The bits of the argument that differ from its sign.
fn significant<'h>(call: &Call<'h, '_>) -> Outcome<'h, UBig> {
    let integer = exact(call, 0)?;
    Ok(if integer.sign() == Sign::Negative {
        !integer
    } else {
        integer
    }
    .unsigned_abs())
}

fn shift<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let (integer, count) = (exact(call, 0)?, exact(call, 1)?);
    // Beyond this, every shift is too large or leaves only the sign.
    let distance = usize::try_from((&count).unsigned_abs())
        .unwrap_or(usize::MAX)
        .min(MAX_BITS + 1);
    call.give(if count.sign() == Sign::Negative {
        integer >> distance
    } else {
        integer << distance
    })
}
