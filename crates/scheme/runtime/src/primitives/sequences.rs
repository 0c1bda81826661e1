//! What vectors, strings and bytevectors have in common, written once for all three.

use alloc::vec::Vec;
use core::cell::Cell;

use xukut_abi::Kind;
use xukut_heap::{Heap, Object, Slot};

use super::Primitive;
use crate::call::{Call, Escape, Outcome, byte, bytevector, character, elements, string, vector};

type Character = Cell<char>;
type Byte = Cell<u8>;

pub const TABLE: &[Primitive] = &[
    ("%make-vector", 1..=2, make::<Slot>),
    ("%make-string", 1..=2, make::<Character>),
    ("%make-bytevector", 1..=2, make::<Byte>),
    ("%list->vector", 1..=1, from_list::<Slot>),
    ("%list->string", 1..=1, from_list::<Character>),
    ("%bytevector", 1..=1, from_list::<Byte>),
    ("%vector->list", 1..=3, to_list::<Slot>),
    ("%string->list", 1..=3, to_list::<Character>),
    ("%vector-copy", 1..=3, convert::<Slot, Slot>),
    ("%string-copy", 1..=3, convert::<Character, Character>),
    ("%substring", 3..=3, convert::<Character, Character>),
    ("%bytevector-copy", 1..=3, convert::<Byte, Byte>),
    ("%vector->string", 1..=3, convert::<Slot, Character>),
    ("%string->vector", 1..=3, convert::<Character, Slot>),
    ("%vector-copy!", 3..=5, copy_into::<Slot>),
    ("%string-copy!", 3..=5, copy_into::<Character>),
    ("%bytevector-copy!", 3..=5, copy_into::<Byte>),
    ("%vector-fill!", 2..=4, fill::<Slot>),
    ("%string-fill!", 2..=4, fill::<Character>),
    ("%vector-append", 1..=1, append::<Slot>),
    ("%string-append", 1..=1, append::<Character>),
    ("%bytevector-append", 1..=1, append::<Byte>),
];

/// A place in a sequence.
trait Element: Sized + 'static {
    const KIND: Kind;
    /// What a sequence is filled with by default.
    fn blank<'h>() -> Object<'h>;
    fn all(sequence: Object<'_>) -> Outcome<'_, &[Self]>;
    fn read(&self) -> Object<'_>;
    fn write<'h>(&'h self, heap: &'h Heap, object: Object<'h>) -> Outcome<'h, ()>;
}

impl Element for Slot {
    const KIND: Kind = Kind::Vector;

    fn blank<'h>() -> Object<'h> {
        Object::FALSE
    }

    fn all(sequence: Object<'_>) -> Outcome<'_, &[Self]> {
        vector(sequence)
    }

    fn read(&self) -> Object<'_> {
        self.get()
    }

    fn write<'h>(&'h self, heap: &'h Heap, object: Object<'h>) -> Outcome<'h, ()> {
        heap.set(self, object);
        Ok(())
    }
}

impl Element for Character {
    const KIND: Kind = Kind::String;

    fn blank<'h>() -> Object<'h> {
        ' '.into()
    }

    fn all(sequence: Object<'_>) -> Outcome<'_, &[Self]> {
        string(sequence)
    }

    fn read(&self) -> Object<'_> {
        self.get().into()
    }

    fn write<'h>(&'h self, _: &'h Heap, object: Object<'h>) -> Outcome<'h, ()> {
        character(object).map(|character| self.set(character))
    }
}

impl Element for Byte {
    const KIND: Kind = Kind::Bytevector;

    fn blank<'h>() -> Object<'h> {
        0.into()
    }

    fn all(sequence: Object<'_>) -> Outcome<'_, &[Self]> {
        bytevector(sequence)
    }

    fn read(&self) -> Object<'_> {
        self.get().into()
    }

    fn write<'h>(&'h self, _: &'h Heap, object: Object<'h>) -> Outcome<'h, ()> {
        byte(object).map(|byte| self.set(byte))
    }
}

fn write_all<'h, E: Element>(
    heap: &'h Heap,
    mut pairs: impl Iterator<Item = (&'h E, Object<'h>)>,
) -> Outcome<'h> {
    pairs.try_for_each(|(place, object)| place.write(heap, object))?;
    Ok(Object::UNSPECIFIED)
}

fn build<'h, E: Element>(
    call: &Call<'h, '_>,
    length: usize,
    objects: impl Iterator<Item = Object<'h>>,
) -> Outcome<'h> {
    let sequence = call.allocator().block(E::KIND, length)?;
    write_all(call.heap, E::all(sequence)?.iter().zip(objects)).and(Ok(sequence))
}

/// The part of the sequence at `index` that the optional bounds at `bounds` select.
fn part<'h, E: Element>(call: &Call<'h, '_>, index: usize, bounds: usize) -> Outcome<'h, &'h [E]> {
    let all = E::all(call.argument(index))?;
    Ok(&all[call.range(bounds, all.len())?])
}

fn make<'h, E: Element>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let (sequence, fill) = (
        call.allocator().block(E::KIND, call.count(0)?)?,
        call.optional(1).unwrap_or(E::blank()),
    );
    write_all(
        call.heap,
        E::all(sequence)?.iter().map(|place| (place, fill)),
    )
    .and(Ok(sequence))
}

fn from_list<'h, E: Element>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let items = elements(call.argument(0))?;
    build::<E>(call, items.len(), items.into_iter())
}

fn to_list<'h, E: Element>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    Ok(call
        .allocator()
        .list(part::<E>(call, 0, 1)?.iter().map(E::read), Object::NIL)?)
}

fn convert<'h, From: Element, To: Element>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let from = part::<From>(call, 0, 1)?;
    build::<To>(call, from.len(), from.iter().map(From::read))
}

fn fill<'h, E: Element>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let fill = call.argument(1);
    write_all(
        call.heap,
        part::<E>(call, 0, 2)?.iter().map(|place| (place, fill)),
    )
}

fn copy_into<'h, E: Element>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let (all, at, from) = (
        E::all(call.argument(0))?,
        call.count(1)?,
        part::<E>(call, 2, 3)?,
    );
    let to = all.get(at..at + from.len()).ok_or_else(|| {
        let message = format_args!(
            "{} elements do not fit in length {} at index",
            from.len(),
            all.len()
        );
        Escape::error(message, &[call.argument(1)])
    })?;
    let pairs = to.iter().zip(from);
    // The two may overlap, and no element may be overwritten before it is read.
    if to.as_ptr() <= from.as_ptr() {
        write_all(call.heap, pairs.map(|(to, from)| (to, from.read())))
    } else {
        write_all(call.heap, pairs.rev().map(|(to, from)| (to, from.read())))
    }
}

fn append<'h, E: Element>(call: &mut Call<'h, '_>) -> Outcome<'h> {
    let parts = elements(call.argument(0))?.into_iter().map(E::all);
    let parts = parts.collect::<Outcome<Vec<_>>>()?;
    let length = parts.iter().map(|part| part.len()).sum();
    build::<E>(call, length, parts.into_iter().flatten().map(E::read))
}
