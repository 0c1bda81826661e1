//! The primitives that reach a guest's memory.

use alloc::collections::BTreeSet;
use alloc::string::String;
use alloc::vec::Vec;
use alloc::{format, vec};
use core::cell::Cell;

use xukut_abi::Kind;
use xukut_formats::signature::Type;
use xukut_guest::{Cause, Datum, GuestAddr, Machine, Shape, c_library};
use xukut_heap::Object;

use super::marshal;
use super::table::number_of;
use crate::call::{Call, Escape, Outcome, Primitive, bytevector};
use crate::number::load_integer;

pub const TABLE: &[Primitive] = &[
    ("%guest-read", 3..=3, read),
    ("%guest-write!", 3..=3, write),
    ("%guest-string", 2..=2, string),
    ("%guest-size", 2..=2, |call| {
        Ok(Object::count(typed(call, 1)?.2))
    }),
    ("%guest-ref", 3..=3, load),
    ("%guest-set!", 4..=4, store),
    ("%guest-allocate", 2..=2, allocate),
    ("%guest-free", 2..=2, free),
    ("%guest-words-from", 3..=3, words_from),
];

/// How much guest memory is copied at a time.
const BATCH: usize = 4096;
/// The longest string, and the largest value of one type.
const LARGEST: usize = 1 << 20;

fn machine<'a, 'h>(call: &'a mut Call<'h, '_>) -> Outcome<'h, &'a mut Machine> {
    let number = number_of(call)?;
    Ok(call.runtime.guests[number].guest.machine())
}

fn refused<'h>(cause: Cause) -> Escape<'h> {
    Escape::error(cause, &[])
}

fn address<'h>(call: &Call<'h, '_>) -> Outcome<'h, GuestAddr> {
    let address = load_integer(call.argument(1)).and_then(|integer| u64::try_from(integer).ok());
    address
        .map(GuestAddr)
        .ok_or_else(|| Escape::expected("an address", call.argument(1)))
}

fn read<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let (number, start) = (number_of(call)?, address(call)?);
    let result = call.allocator().block(Kind::Bytevector, call.count(2)?)?;
    let machine = call.runtime.guest(number).0.machine();
    for (index, cells) in bytevector(result)?.chunks(BATCH).enumerate() {
        let bytes = &mut [0; BATCH][..cells.len()];
        machine
            .read(start + (index * BATCH) as u64, bytes)
            .map_err(refused)?;
        cells
            .iter()
            .zip(bytes)
            .for_each(|(cell, byte)| cell.set(*byte));
    }
    Ok(result)
}

fn write<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let (number, start, cells) = (
        number_of(call)?,
        address(call)?,
        bytevector(call.argument(2))?,
    );
    let machine = call.runtime.guest(number).0.machine();
    for (index, cells) in cells.chunks(BATCH).enumerate() {
        let bytes: Vec<_> = cells.iter().map(Cell::get).collect();
        machine
            .write(start + (index * BATCH) as u64, &bytes)
            .map_err(refused)?;
    }
    Ok(Object::UNSPECIFIED)
}

fn string<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let start = address(call)?;
    match machine(call)?
        .read_string(start, LARGEST)
        .map_err(refused)?
    {
        bytes if bytes.len() < LARGEST => call.new_string(&String::from_utf8_lossy(&bytes)),
        _ => Err(Escape::error(
            format!("the string at {start} is over {LARGEST} bytes long"),
            &[],
        )),
    }
}

/// The type that an argument spells, with its shape and size in the guest.
fn typed<'h>(call: &mut Call<'h, '_>, index: usize) -> Outcome<'h, (Type, Shape, usize)> {
    let ty: Type = call
        .text(index)?
        .parse()
        .map_err(|error| Escape::error(error, &[]))?;
    let number = number_of(call)?;
    let shape = call.runtime.guests[number].guest.model().shape(&ty);
    let size = shape
        .size()
        .map(|size| size as usize)
        .filter(|&size| size <= LARGEST);
    Ok((
        ty,
        shape,
        size.ok_or_else(|| Escape::expected("a type whose size is known", call.argument(index)))?,
    ))
}

fn load<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let (start, (_, shape, size)) = (address(call)?, typed(call, 2)?);
    let mut bytes = vec![0; size];
    machine(call)?.read(start, &mut bytes).map_err(refused)?;
    marshal::from_guest(call, &shape.for_host(shape.with_bytes(bytes)))
}

fn store<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let (start, (ty, shape, _), value) = (address(call)?, typed(call, 2)?, call.argument(3));
    let number = number_of(call)?;
    let model = call.runtime.guests[number].guest.model();
    let datum = marshal::to_guest("guest-set!", model, &ty, value)?;
    // A copy would have no owner.
    if let (Shape::Integer { .. }, Datum::Bytes(_)) = (shape, &datum) {
        return Err(Escape::expected("an address", value));
    }
    machine(call)?
        .write(start, &shape.to_bytes(&datum))
        .map_err(refused)?;
    Ok(Object::UNSPECIFIED)
}

fn allocate<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let size = call.count(1)? as u64;
    let block =
        c_library::allocate(machine(call)?, size).and_then(|block| block.ok_or(Cause::OutOfMemory));
    Ok(Object::count(block.map_err(refused)?.0 as usize))
}

fn free<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let block = address(call)?;
    c_library::free(machine(call)?, block).map_err(refused)?;
    Ok(Object::UNSPECIFIED)
}

/// Which of so many words, counted from a first, the guest holds anywhere.
fn words_from<'h>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let (number, GuestAddr(first), count) = (number_of(call)?, address(call)?, call.count(2)?);
    let mut found = BTreeSet::new();
    let note = |word: u64| {
        found.extend(Some(word.wrapping_sub(first) as usize).filter(|&index| index < count))
    };
    call.runtime.guests[number]
        .guest
        .visit_words(note)
        .map_err(refused)?;
    call.new_list(&found.into_iter().map(Object::count).collect::<Vec<_>>())
}
