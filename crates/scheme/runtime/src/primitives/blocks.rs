//! What `(xukut swail)` needs to know of blocks: their types, and numbers in their flat parts.

use alloc::vec::Vec;
use core::cell::Cell;

use dashu_int::IBig;
use xukut_abi::layout::Contents;
use xukut_abi::{Kind, Value};
use xukut_heap::{Object, Slot};

use super::Primitive;
use crate::call::{Call, Escape, Outcome, bytevector};
use crate::number::{Real, load_integer};
use crate::symbols::{applied_block, is_symbol};

pub const TABLE: &[Primitive] = &[
    ("%applied-block", 1..=1, |call| {
        Ok(applied_block(call.argument(0)).unwrap_or(call.argument(0)))
    }),
    ("%type-of", 1..=1, type_of),
    ("%flat-ref", 3..=3, flat_ref),
    ("%flat-set!", 4..=4, flat_set),
];

/// A user's record type, or else a list of a name and the two sizes, which are `#f` if they vary.
fn type_of<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let (object, none) = (call.argument(0), Object::count(0));
    let (name, sizes) = match (object.slots(Kind::Record), object.kind()) {
        (Some([own, ..]), _) if own.get().kind() == Some(Kind::Record) => return Ok(own.get()),
        (Some([name, fields @ ..]), _) => {
            return call.new_list(&[Slot::get(name), Object::count(fields.len()), none]);
        }
        (_, Some(Kind::Flonum)) => ("flonum", [none, Object::count(size_of::<f64>())]),
        (_, Some(kind)) if kind.description().contents == Contents::Objects => {
            (kind.description().name, [Object::FALSE, none])
        }
        (_, Some(kind)) => (kind.description().name, [none, Object::FALSE]),
        _ if object.pair().is_some() => ("pair", [Object::count(2), none]),
        _ => (immediate_name(object.value()), [none; 2]),
    };
    let name = call.symbol(&name.replace(' ', "-"))?;
    call.new_list(&[name, sizes[0], sizes[1]])
}

fn immediate_name(value: Value) -> &'static str {
    match value {
        Value::NIL => "null",
        Value::TRUE | Value::FALSE => "boolean",
        Value::EOF => "eof-object",
        _ if value.as_fixnum().is_some() => "fixnum",
        _ if value.as_character().is_some() => "character",
        _ => "unspecified",
    }
}

#[derive(Clone, Copy)]
enum Encoding {
    Unsigned,
    Signed,
    Float,
}

const TYPES: [(&str, Encoding, usize); 10] = [
    ("u8", Encoding::Unsigned, 1),
    ("u16", Encoding::Unsigned, 2),
    ("u32", Encoding::Unsigned, 4),
    ("u64", Encoding::Unsigned, 8),
    ("s8", Encoding::Signed, 1),
    ("s16", Encoding::Signed, 2),
    ("s32", Encoding::Signed, 4),
    ("s64", Encoding::Signed, 8),
    ("f32", Encoding::Float, 4),
    ("f64", Encoding::Float, 8),
];

/// The bytes that a bytevector, an offset and a type select.
fn field<'h>(call: &Call<'h, '_>) -> Outcome<'h, (Encoding, &'h [Cell<u8>])> {
    let (bytes, offset) = (bytevector(call.argument(0))?, call.count(1)?);
    let named = TYPES
        .iter()
        .find(|(name, ..)| is_symbol(call.argument(2), name));
    let &(_, encoding, size) =
        named.ok_or_else(|| Escape::expected("a type such as u8, s32 or f64", call.argument(2)))?;
    let cells = bytes
        .get(offset..offset + size)
        .ok_or_else(|| Escape::out_of_range(call.argument(1), bytes.len()))?;
    Ok((encoding, cells))
}

fn flat_ref<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let (encoding, cells) = field(call)?;
    let (bits, spare) = (
        cells
            .iter()
            .rfold(0, |bits, byte| bits << 8 | u64::from(byte.get())),
        64 - 8 * cells.len(),
    );
    match encoding {
        Encoding::Unsigned => call.give(IBig::from(bits)),
        Encoding::Signed => call.give(IBig::from((bits << spare).cast_signed() >> spare)),
        Encoding::Float if spare == 0 => call.give(f64::from_bits(bits)),
        Encoding::Float => call.give(f64::from(f32::from_bits(bits as u32))),
    }
}

fn flat_set<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let ((encoding, cells), value) = (field(call)?, call.argument(3));
    let count = 1_i128 << (8 * cells.len());
    let from = |least: i128| {
        i128::try_from(load_integer(value)?)
            .ok()
            .filter(|integer| (least..least + count).contains(integer))
    };
    let float = || Real::load(value).map(|real| real.to_float());
    let bytes: Option<Vec<u8>> = match encoding {
        Encoding::Unsigned => from(0).map(|integer| integer.to_le_bytes().into()),
        Encoding::Signed => from(-count / 2).map(|integer| integer.to_le_bytes().into()),
        Encoding::Float if cells.len() == size_of::<f64>() => {
            float().map(|float| float.to_le_bytes().into())
        }
        Encoding::Float => float().map(|float| (float as f32).to_le_bytes().into()),
    };
    let bytes = bytes.ok_or_else(|| Escape::expected("a number that fits the type", value))?;
    cells
        .iter()
        .zip(bytes)
        .for_each(|(cell, byte)| cell.set(byte));
    Ok(Object::UNSPECIFIED)
}
