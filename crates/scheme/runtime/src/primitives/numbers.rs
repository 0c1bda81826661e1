//! The numeric tower, where compiled code has no fast path.

use alloc::string::String;
use core::cmp::Ordering;
use core::ops::{Add, Mul, Sub};

use dashu_int::IBig;
use xukut_heap::Object;

use super::Primitive;
use crate::call::{Call, Escape, Outcome};
use crate::number::{
    ArithmeticError, Number, Radix, Real, Rounding, effort, load_integer, store_integer,
};

pub const TABLE: &[Primitive] = &[
    ("%tower+", 2..=2, |call| {
        combine(call, "+", effort::of_sum, IBig::add, Number::add)
    }),
    ("%tower-", 2..=2, |call| {
        combine(call, "-", effort::of_sum, IBig::sub, Number::sub)
    }),
    ("%tower*", 2..=2, |call| {
        combine(call, "*", effort::of_product, IBig::mul, Number::mul)
    }),
    ("%tower/", 2..=2, |call| {
        binary(call, "/", effort::of_divisor, Number::divide)
    }),
    ("%tower=", 2..=2, |call| {
        Ok(call.number(0)?.equals(&call.number(1)?).into())
    }),
    ("%tower<", 2..=2, |call| compare(call, Ordering::is_lt)),
    ("%tower>", 2..=2, |call| compare(call, Ordering::is_gt)),
    ("%tower<=", 2..=2, |call| compare(call, Ordering::is_le)),
    ("%tower>=", 2..=2, |call| compare(call, Ordering::is_ge)),
    ("%tower-exact", 1..=1, |call| {
        call.give(call.number(0)?.to_exact()?)
    }),
    ("%inexact", 1..=1, |call| {
        call.give(call.number(0)?.to_inexact())
    }),
    ("%tower-floor", 1..=1, |call| {
        call.give(call.real(0)?.round(Rounding::Floor))
    }),
    ("%tower-ceiling", 1..=1, |call| {
        call.give(call.real(0)?.round(Rounding::Ceiling))
    }),
    ("%tower-truncate", 1..=1, |call| {
        call.give(call.real(0)?.round(Rounding::Truncate))
    }),
    ("%tower-round", 1..=1, |call| {
        call.give(call.real(0)?.round(Rounding::Nearest))
    }),
    ("%rationalize", 2..=2, |call| {
        call.give(call.real(0)?.rationalize(call.real(1)?))
    }),
    ("%numerator", 1..=1, |call| fraction_part(call, 0)),
    ("%denominator", 1..=1, |call| fraction_part(call, 1)),
    ("%exp", 1..=1, |call| call.give(call.number(0)?.exp()?)),
    ("%sin", 1..=1, |call| call.give(call.number(0)?.sin()?)),
    ("%cos", 1..=1, |call| call.give(call.number(0)?.cos()?)),
    ("%tan", 1..=1, |call| call.give(call.number(0)?.tan()?)),
    ("%asin", 1..=1, |call| call.give(call.number(0)?.asin())),
    ("%acos", 1..=1, |call| call.give(call.number(0)?.acos())),
    ("%atan", 1..=2, atan),
    ("%log", 1..=1, |call| call.give(call.number(0)?.log())),
    ("%tower-sqrt", 1..=1, |call| {
        let is_long = effort::of_one(call.argument(0));
        call.compute(
            "sqrt",
            is_long,
            |call| call.number(0),
            |it| it.sqrt(),
            |call, root| root.store(call.allocator()),
        )
    }),
    ("%expt", 2..=2, |call| {
        binary(call, "expt", effort::of_power, Number::expt)
    }),
    ("%make-polar", 2..=2, |call| {
        call.give(Number::from_polar(call.real(0)?, call.real(1)?)?)
    }),
    ("%magnitude", 1..=1, |call| {
        call.give(call.number(0)?.magnitude())
    }),
    ("%angle", 1..=1, |call| call.give(call.number(0)?.angle())),
    ("%number->string", 1..=2, to_string),
    ("%string->number", 1..=2, from_string),
];

impl<'h> Call<'h, '_> {
    pub fn number(&self, index: usize) -> Outcome<'h, Number> {
        Number::load(self.argument(index))
            .ok_or_else(|| Escape::expected("a number", self.argument(index)))
    }

    pub fn real(&self, index: usize) -> Outcome<'h, Real> {
        Real::load(self.argument(index))
            .ok_or_else(|| Escape::expected("a real number", self.argument(index)))
    }

    pub fn give(&self, number: impl Into<Number>) -> Outcome<'h> {
        number.into().store(self.allocator())
    }

    fn radix(&self, index: usize) -> Outcome<'h, Radix> {
        self.optional(index).map_or(Ok(Radix::DECIMAL), |radix| {
            radix
                .as_fixnum()
                .and_then(Radix::new)
                .ok_or_else(|| Escape::expected("a radix from 2 to 36", radix))
        })
    }
}

/// Long integers are the usual operands, and need nothing of the tower.
fn combine<'h>(
    call: &mut Call<'h, '_>,
    name: &'static str,
    is_long: impl Fn(Object, Object) -> bool,
    on_integers: impl Fn(IBig, IBig) -> IBig,
    on_numbers: impl Fn(Number, Number) -> Number + Send + 'static,
) -> Outcome<'h> {
    if is_long(call.argument(0), call.argument(1)) {
        return binary(call, name, is_long, move |left, right| {
            Ok(on_numbers(left, right))
        });
    }
    match [0, 1].map(|index| load_integer(call.argument(index))) {
        [Some(left), Some(right)] => store_integer(&on_integers(left, right), call.allocator()),
        _ => call.give(on_numbers(call.number(0)?, call.number(1)?)),
    }
}

/// An operation on two numbers, which is done as a job if `is_long` says so of them.
#[inline]
fn binary<'h>(
    call: &mut Call<'h, '_>,
    name: &'static str,
    is_long: impl Fn(Object, Object) -> bool,
    operation: impl Fn(Number, Number) -> Result<Number, ArithmeticError> + Send + 'static,
) -> Outcome<'h> {
    call.compute(
        name,
        is_long(call.argument(0), call.argument(1)),
        |call| Ok((call.number(0)?, call.number(1)?)),
        move |(left, right)| operation(left, right),
        |call, result| {
            result
                .as_ref()
                .map_err(|&error| error)?
                .store(call.allocator())
        },
    )
}

fn compare<'h>(call: &Call<'h, '_>, holds: fn(Ordering) -> bool) -> Outcome<'h> {
    Ok(call
        .real(0)?
        .compare(&call.real(1)?)
        .is_some_and(holds)
        .into())
}

fn fraction_part<'h>(call: &Call<'h, '_>, index: usize) -> Outcome<'h> {
    let real = call.real(0)?;
    let (numerator, denominator) = real.to_ratio()?.into_parts();
    let part = if index == 0 {
        numerator
    } else {
        denominator.into()
    };
    call.give(Real::Integer(part).exact_only_if(real.is_exact()))
}

fn atan<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    match call.optional(1) {
        None => call.give(call.number(0)?.atan()),
        Some(_) => {
            let (y, x) = (call.real(0)?, call.real(1)?);
            call.give(Number::new(x, y).inexact_angle())
        }
    }
}

fn to_string<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let load = |call: &Call<'h, '_>| {
        let (number, radix) = (call.number(0)?, call.radix(1)?);
        if radix != Radix::DECIMAL && !number.is_exact() {
            return Err(Escape::expected(
                "radix 10 for an inexact number",
                call.argument(1),
            ));
        }
        Ok((number, radix))
    };
    let write = |(number, radix): (Number, Radix)| {
        let mut text = String::new();
        // Writing to a string cannot fail.
        let _ = number.write(radix, &mut text);
        text
    };
    let is_long = effort::of_one(call.argument(0));
    call.compute("number->string", is_long, load, write, |call, text| {
        call.new_string(text)
    })
}

fn from_string<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let number = xukut_syntax::Number::parse(&call.text(0)?, call.radix(1)?.base());
    number.map_or(Ok(Object::FALSE), |number| call.give(&number))
}
