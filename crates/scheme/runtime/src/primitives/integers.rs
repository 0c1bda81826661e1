//! Division, divisors and bits of integers of any size.

use dashu_int::ops::{BitTest, Gcd, SquareRoot, UnsignedAbs};
use dashu_int::{IBig, Sign, UBig};
use xukut_heap::Object;

use super::Primitive;
use crate::call::{Call, Escape, Outcome};
use crate::number::{ArithmeticError, MAX_BITS, Real, effort, load_integer, store_integer};

pub const TABLE: &[Primitive] = &[
    ("%tower-quotient", 2..=2, |call| {
        divide(call, "quotient", |n, d| n / d)
    }),
    ("%tower-remainder", 2..=2, |call| {
        divide(call, "remainder", |n, d| n % d)
    }),
    ("%tower-modulo", 2..=2, |call| {
        divide(call, "modulo", modulo)
    }),
    ("%gcd", 2..=2, |call| {
        combine(call, "gcd", effort::of_divisor, |a, b| {
            Ok(gcd(&a, &b).into())
        })
    }),
    ("%lcm", 2..=2, |call| {
        combine(call, "lcm", effort::of_divisor, |a, b| Ok(lcm(a, b).into()))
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

/// An operation on two integers, which is done as a job if `is_long` says so of them.
#[inline]
fn combine<'h>(
    call: &mut Call<'h, '_>,
    name: &'static str,
    is_long: impl Fn(Object, Object) -> bool,
    combine: impl Fn(IBig, IBig) -> Result<IBig, ArithmeticError> + Send + 'static,
) -> Outcome<'h> {
    call.compute(
        name,
        is_long(call.argument(0), call.argument(1)),
        |call| Ok((integer(call, 0)?, integer(call, 1)?)),
        move |((left, left_exact), (right, right_exact))| {
            let result = Real::Integer(combine(left, right)?);
            Ok::<_, ArithmeticError>(result.exact_only_if(left_exact && right_exact))
        },
        |call, result| {
            result
                .as_ref()
                .map_err(|&error| error)?
                .store(call.allocator())
        },
    )
}

fn divide<'h>(
    call: &mut Call<'h, '_>,
    name: &'static str,
    divide: fn(IBig, IBig) -> IBig,
) -> Outcome<'h> {
    combine(
        call,
        name,
        effort::of_quotient,
        move |dividend, divisor| match divisor.is_zero() {
            true => Err(ArithmeticError::DivisionByZero),
            false => Ok(divide(dividend, divisor)),
        },
    )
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
    let load = |call: &Call<'h, '_>| {
        let square = UBig::try_from(exact(call, 0)?);
        square.map_err(|_| Escape::expected("an exact non-negative integer", call.argument(0)))
    };
    call.compute(
        "exact-integer-sqrt",
        effort::of_one(call.argument(0)),
        load,
        |square| IBig::from(square.sqrt()),
        |call, root| store_integer(root, call.allocator()),
    )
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
