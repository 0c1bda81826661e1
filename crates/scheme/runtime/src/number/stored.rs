//! Numbers in the heap, and as the reader has them. Each has exactly one stored form.

use alloc::vec::Vec;
use core::cell::Cell;

use dashu_int::IBig;
use dashu_int::ops::BitTest;
use dashu_ratio::RBig;
use xukut_abi::Kind;
use xukut_heap::{Allocator, Object};
use xukut_syntax as read;

use super::{ArithmeticError, MAX_BITS, Number, Real};
use crate::escape::{Escape, Outcome};

impl From<ArithmeticError> for Escape<'_> {
    fn from(error: ArithmeticError) -> Self {
        match error {
            ArithmeticError::DivisionByZero => Self::error("division by zero", &[]),
            ArithmeticError::NotFinite => {
                Self::error("an infinity or a NaN has no exact value", &[])
            }
            ArithmeticError::HugeAngle => Self::error("the angle is too large", &[]),
            ArithmeticError::TooLarge => Self::error(
                format_args!("the result would have more than {MAX_BITS} bits"),
                &[],
            ),
        }
    }
}

/// The bytes in one limb. A bignum is as few limbs as can hold it, as `scheme/wide-integers.scm` needs.
const LIMB: usize = 4;

pub fn load_integer(object: Object) -> Option<IBig> {
    if let Some(fixnum) = object.as_fixnum() {
        return Some(fixnum.into());
    }
    let cells = object.bytes(Kind::Bignum)?;
    if cells.len() > size_of::<i128>() {
        let bytes: Vec<_> = cells.iter().map(Cell::get).collect();
        return Some(IBig::from_le_bytes(&bytes));
    }
    let mut bytes = [sign_byte(cells.last()?.get()); size_of::<i128>()];
    for (byte, cell) in bytes.iter_mut().zip(cells) {
        *byte = cell.get();
    }
    Some(i128::from_le_bytes(bytes).into())
}

/// What follows `byte` when a number that ends with it is widened.
fn sign_byte(byte: u8) -> u8 {
    (byte.cast_signed() >> 7).cast_unsigned()
}

pub fn store_integer<'h>(integer: &IBig, new: Allocator<'h>) -> Outcome<'h> {
    let Ok(short) = i128::try_from(integer) else {
        if integer.bit_len() > MAX_BITS {
            return Err(ArithmeticError::TooLarge.into());
        }
        return store_limbs(&integer.to_le_bytes(), new);
    };
    match i64::try_from(short).ok().and_then(Object::fixnum) {
        Some(fixnum) => Ok(fixnum),
        None => store_limbs(&short.to_le_bytes(), new),
    }
}

fn store_limbs<'h>(mut bytes: &[u8], new: Allocator<'h>) -> Outcome<'h> {
    while let [.., before, last] = *bytes
        && last == sign_byte(before)
    {
        bytes = &bytes[..bytes.len() - 1];
    }
    let bignum = new.block(Kind::Bignum, bytes.len().next_multiple_of(LIMB))?;
    let cells = bignum.bytes(Kind::Bignum).unwrap_or_default();
    let (filled, padding) = cells.split_at(bytes.len());
    for (cell, &byte) in filled.iter().zip(bytes) {
        cell.set(byte);
    }
    for cell in padding {
        cell.set(bytes.last().copied().map_or(0, sign_byte));
    }
    Ok(bignum)
}

impl Real {
    pub fn load(object: Object) -> Option<Self> {
        if let Some([numerator, denominator]) = object.slots(Kind::Ratio) {
            let parts = (
                load_integer(numerator.get())?,
                load_integer(denominator.get())?,
            );
            return Some(Self::Ratio(RBig::from_parts_signed(parts.0, parts.1)));
        }
        object
            .flonum()
            .map(Self::Float)
            .or_else(|| load_integer(object).map(Self::Integer))
    }

    pub fn store<'h>(&self, new: Allocator<'h>) -> Outcome<'h> {
        match self {
            Self::Integer(integer) => store_integer(integer, new),
            Self::Float(float) => Ok(new.flonum(*float)?),
            Self::Ratio(ratio) => {
                let denominator = store_integer(&ratio.denominator().clone().into(), new)?;
                Ok(new.objects(
                    Kind::Ratio,
                    &[store_integer(ratio.numerator(), new)?, denominator],
                )?)
            }
        }
    }
}

impl Number {
    pub fn load(object: Object) -> Option<Self> {
        match object.slots(Kind::Complex) {
            Some([real, imaginary]) => Some(Self::new(
                Real::load(real.get())?,
                Real::load(imaginary.get())?,
            )),
            _ => Real::load(object).map(Self::from),
        }
    }

    pub fn store<'h>(&self, new: Allocator<'h>) -> Outcome<'h> {
        let real = self.real.store(new)?;
        if self.is_real() {
            return Ok(real);
        }
        Ok(new.objects(Kind::Complex, &[real, self.imaginary.store(new)?])?)
    }
}

impl From<&read::Number> for Number {
    fn from(number: &read::Number) -> Self {
        let part = |part: &read::Real| match part {
            read::Real::Integer(integer) => Real::Integer(integer.clone()),
            read::Real::Rational(ratio) => Real::Ratio(ratio.clone()),
            read::Real::Flonum(float) => Real::Float(*float),
        };
        match number {
            read::Number::Real(real) => part(real).into(),
            read::Number::Complex(real, imaginary) => Self::new(part(real), part(imaginary)),
        }
    }
}

impl From<Number> for read::Number {
    fn from(number: Number) -> Self {
        let part = |part| match part {
            Real::Integer(integer) => read::Real::Integer(integer),
            Real::Ratio(ratio) => read::Real::Rational(ratio),
            Real::Float(float) => read::Real::Flonum(float),
        };
        match number.is_real() {
            true => Self::Real(part(number.real)),
            false => Self::Complex(part(number.real), part(number.imaginary)),
        }
    }
}
