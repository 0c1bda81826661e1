//! What crosses between Scheme and a guest: the values of arguments and results.

use alloc::boxed::Box;
use alloc::format;
use alloc::rc::Rc;
use alloc::string::String;
use alloc::vec::Vec;
use core::cell::Cell;

use dashu_int::IBig;
use xukut_abi::Kind;
use xukut_formats::signature::{Signature, Type};
use xukut_guest::{DataModel, Datum, Shape};
use xukut_heap::Object;

use crate::call::{Call, Escape, Outcome};
use crate::condition::Origin;
use crate::number::{Real, load_integer};
use crate::symbols::text;

fn refusal<'h>(message: String, irritants: &[Object<'h>]) -> Escape<'h> {
    Escape::of_kind("error", Origin::Stated, message, irritants)
}

/// Gives a type to each object that is passed for C's `...`, by what it is.
pub fn spelled_out(
    signature: &Rc<Signature>,
    model: DataModel,
    objects: &[Object],
) -> Rc<Signature> {
    let Some((Type::Variadic, fixed)) = signature.parameters.split_last() else {
        return signature.clone();
    };
    let type_of = |&object: &Object| match Real::load(object) {
        _ if integer(model.shape(&Type::Long), object).is_some() => Type::Long,
        _ if load_integer(object).is_some() => Type::LongLong,
        Some(_) => Type::Double,
        None => Type::Pointer(Box::new(Type::Void)),
    };
    let parameters = fixed
        .iter()
        .cloned()
        .chain(objects.iter().skip(fixed.len()).map(type_of));
    Rc::new(Signature {
        parameters: parameters.collect(),
        result: signature.result.clone(),
    })
}

pub fn arguments<'h>(
    name: &str,
    model: DataModel,
    signature: &Signature,
    objects: &[Object<'h>],
) -> Outcome<'h, Vec<Datum>> {
    let count = signature
        .parameters
        .iter()
        .filter(|ty| model.shape(ty) != Shape::Void)
        .count();
    if count != objects.len() {
        let plural = if count == 1 { "" } else { "s" };
        return Err(refusal(
            format!(
                "{name}: expected {count} argument{plural}, found {}",
                objects.len()
            ),
            &[],
        ));
    }
    let (mut objects, mut data) = (objects.iter(), Vec::with_capacity(count));
    for ty in &signature.parameters {
        let object = (model.shape(ty) != Shape::Void)
            .then(|| objects.next())
            .flatten();
        data.push(match object {
            Some(&object) => to_guest(name, model, ty, object)?,
            None => Datum::Void,
        });
    }
    Ok(data)
}

pub fn to_guest<'h>(
    name: &str,
    model: DataModel,
    ty: &Type,
    object: Object<'h>,
) -> Outcome<'h, Datum> {
    let bytes = || {
        object
            .bytes(Kind::Bytevector)
            .map(|bytes| bytes.iter().map(Cell::get).collect::<Vec<_>>())
    };
    let shape = model.shape(ty);
    let is_pointer = matches!(
        ty,
        Type::Pointer(_) | Type::Reference(_) | Type::SizedArray(..)
    );
    let datum = match shape {
        Shape::Void => Some(Datum::Void),
        Shape::Float(_) | Shape::BFloat16 => {
            Real::load(object).map(|real| Datum::Float(real.to_float()))
        }
        Shape::Aggregate(size) => bytes()
            .filter(|bytes| size.is_none_or(|size| bytes.len() == size as usize))
            .map(Datum::Bytes),
        Shape::Integer { .. } if is_pointer => integer(shape, object).or_else(|| {
            let string = object
                .characters()
                .map(|characters| text(characters).into_bytes());
            string.or_else(bytes).map(Datum::Bytes)
        }),
        Shape::Integer { .. } => integer(shape, object),
    };
    datum.ok_or_else(|| {
        let expected = match shape {
            _ if is_pointer => "an address, a string or a bytevector".into(),
            Shape::Integer { bytes, .. } => format!("an integer of {} bits", 8 * u32::from(bytes)),
            Shape::Aggregate(_) => "a bytevector of the type's size".into(),
            _ => "a real number".into(),
        };
        refusal(format!("{name}: expected {expected}, found"), &[object])
    })
}

/// An integer fits if it would as either a signed or an unsigned one, as C's constants do.
fn integer(shape: Shape, object: Object) -> Option<Datum> {
    if let Some(fixnum) = object.as_fixnum().map(i128::from) {
        let limit = 1 << (8 * shape.size()?).min(u64::BITS);
        let fits = (-(limit >> 1)..limit).contains(&fixnum);
        return fits.then(|| shape.narrow(Datum::Integer(fixnum)));
    }
    let integer = match object {
        Object::FALSE => IBig::ZERO,
        Object::TRUE => IBig::ONE,
        _ => load_integer(object)?,
    };
    let limit = IBig::ONE << (8 * shape.size()? as usize);
    let fits = integer < limit && integer >= -(limit >> 1);
    let bits = i128::try_from(&integer)
        .ok()
        .or_else(|| u128::try_from(&integer).ok().map(u128::cast_signed));
    bits.filter(|_| fits)
        .map(|bits| shape.narrow(Datum::Integer(bits)))
}

pub fn from_guest<'h>(call: &Call<'h, '_>, datum: &Datum) -> Outcome<'h> {
    match datum {
        Datum::Void => Ok(Object::UNSPECIFIED),
        Datum::Integer(integer) => match i64::try_from(*integer).ok().and_then(Object::fixnum) {
            Some(fixnum) => Ok(fixnum),
            None => call.give(IBig::from(*integer)),
        },
        Datum::Unsigned(integer) => call.give(IBig::from(*integer)),
        Datum::Float(float) => call.give(*float),
        Datum::Bytes(bytes) => Ok(call.allocator().bytes(Kind::Bytevector, bytes)?),
    }
}
