//! What a primitive is given, and how it can end.

use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::cell::Cell;
use core::fmt;
use core::ops::Range;

use xukut_abi::Kind;
use xukut_abi::gate::PrimitiveId;
use xukut_heap::{Allocator, Heap, HeapFull, Object, Slot};

use crate::Runtime;
use crate::condition::{Failure, Origin};
use crate::guests::Turn;
use crate::symbols::text;

/// Why a primitive has no value.
#[derive(Debug)]
pub enum Escape<'h> {
    /// An error is to be raised.
    Failure(Failure<'h>),
    /// The primitive is to be run again after a major collection, and fails if that is no help.
    HeapFull,
    /// The kernel is to make a major collection, and give no particular value.
    Collect,
    /// The kernel is to verify the heap, and give `#t`.
    Verify,
    /// The object has been raised and nothing will catch it. The run ends with a report.
    Uncaught(Object<'h>),
    /// A function that the kernel entered by [`Gate::Function`](xukut_abi::gate::Gate) gives these.
    Values(Vec<Object<'h>>),
    /// Such a function calls the last of these with the others. The primitive gets the results.
    Call(Vec<Object<'h>>, PrimitiveId),
    /// The error is to be raised in this continuation, as if by the call that it returns from.
    FailureIn(Object<'h>, Failure<'h>),
    /// It would have to wait. Other processes are to run, and then it is to be run again.
    Later,
    /// The core is to sleep until there is news, or until this time, and give no particular value.
    Idle(Option<u64>),
    /// A guest's job is to have a turn, and then the primitive is to be run again.
    Turn(Turn),
    /// The run ends with this status.
    Exit(u8),
}

/// The end of a primitive.
pub type Outcome<'h, T = Object<'h>> = Result<T, Escape<'h>>;

impl From<HeapFull> for Escape<'_> {
    fn from(_: HeapFull) -> Self {
        Self::HeapFull
    }
}

impl fmt::Display for Escape<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Failure(failure) => formatter.write_str(&failure.message),
            Self::HeapFull => HeapFull.fmt(formatter),
            other => fmt::Debug::fmt(other, formatter),
        }
    }
}

impl<'h> Escape<'h> {
    /// An error of the operation that is running, whose name will be put before `message`.
    pub fn error(message: impl ToString, irritants: &[Object<'h>]) -> Self {
        Self::of_kind("error", Origin::Operation, message, irritants)
    }

    pub(crate) fn of_kind(
        kind: &'static str,
        origin: Origin,
        message: impl ToString,
        irritants: &[Object<'h>],
    ) -> Self {
        let (message, irritants) = (message.to_string(), irritants.to_vec());
        Self::Failure(Failure {
            kind,
            origin,
            message,
            irritants,
        })
    }

    /// The error for `found` being something other than `expected`.
    pub fn expected(expected: &str, found: Object<'h>) -> Self {
        Self::error(alloc::format!("expected {expected}, found"), &[found])
    }

    pub(crate) fn out_of_range(index: Object<'h>, length: usize) -> Self {
        let message = alloc::format!("the index is out of range for length {length}:");
        Self::error(message, &[index])
    }

    pub(crate) fn file(path: &str, reason: impl fmt::Display) -> Self {
        Self::of_kind(
            "file",
            Origin::Operation,
            alloc::format!("{path}: {reason}"),
            &[],
        )
    }
}

/// One run of a primitive. The table has already checked the number of arguments.
pub struct Call<'h, 'c> {
    pub heap: &'h Heap,
    pub runtime: &'c mut Runtime,
    pub arguments: &'c [Object<'h>],
}

/// The elements of a proper list.
pub fn elements(list: Object<'_>) -> Outcome<'_, Vec<Object<'_>>> {
    let (mut items, mut rest, mut landmark) = (Vec::with_capacity(8), list, list);
    while let Some(pair) = rest.pair() {
        items.try_reserve(1).or(Err(HeapFull))?;
        items.push(pair.car.get());
        rest = pair.cdr.get();
        // Brent's method: a circle soon holds the landmark, and then comes back to it.
        if rest == landmark {
            break;
        } else if items.len().is_power_of_two() {
            landmark = rest;
        }
    }
    match rest {
        Object::NIL => Ok(items),
        _ => Err(Escape::expected("a proper list", list)),
    }
}

pub fn character(object: Object<'_>) -> Outcome<'_, char> {
    object
        .value()
        .as_character()
        .ok_or_else(|| Escape::expected("a character", object))
}

pub fn byte(object: Object<'_>) -> Outcome<'_, u8> {
    let byte = object
        .as_fixnum()
        .and_then(|integer| integer.try_into().ok());
    byte.ok_or_else(|| Escape::expected("a byte", object))
}

pub fn string(object: Object<'_>) -> Outcome<'_, &[Cell<char>]> {
    object
        .characters()
        .ok_or_else(|| Escape::expected("a string", object))
}

pub fn bytevector(object: Object<'_>) -> Outcome<'_, &[Cell<u8>]> {
    object
        .bytes(Kind::Bytevector)
        .ok_or_else(|| Escape::expected("a bytevector", object))
}

pub fn vector(object: Object<'_>) -> Outcome<'_, &[Slot]> {
    object
        .slots(Kind::Vector)
        .ok_or_else(|| Escape::expected("a vector", object))
}

impl<'h> Call<'h, '_> {
    pub fn allocator(&self) -> Allocator<'h> {
        self.heap.movable()
    }

    pub fn argument(&self, index: usize) -> Object<'h> {
        self.optional(index).unwrap_or(Object::UNSPECIFIED)
    }

    pub fn optional(&self, index: usize) -> Option<Object<'h>> {
        self.arguments.get(index).copied()
    }

    pub fn count(&self, index: usize) -> Outcome<'h, usize> {
        let count = self
            .argument(index)
            .as_fixnum()
            .and_then(|integer| integer.try_into().ok());
        count.ok_or_else(|| Escape::expected("an exact non-negative integer", self.argument(index)))
    }

    pub fn character(&self, index: usize) -> Outcome<'h, char> {
        character(self.argument(index))
    }

    pub fn text(&self, index: usize) -> Outcome<'h, String> {
        let characters = string(self.argument(index))?;
        self.require_room(2 * size_of_val(characters))?;
        Ok(text(characters))
    }

    /// Fails unless Rust's own heap could hold so many more bytes.
    pub fn require_room(&self, bytes: usize) -> Outcome<'h, ()> {
        (bytes <= self.runtime.host.room())
            .then_some(())
            .ok_or(Escape::HeapFull)
    }

    /// The optional start and end at `index` and after it, in a sequence of `length` elements.
    pub fn range(&self, index: usize, length: usize) -> Outcome<'h, Range<usize>> {
        let bound = |index: usize, least: usize, default: usize| match self.optional(index) {
            None => Ok(default),
            Some(bound) => match self.count(index)? {
                count if (least..=length).contains(&count) => Ok(count),
                count if count < least => {
                    Err(Escape::error("the end is before the start:", &[bound]))
                }
                _ => Err(Escape::out_of_range(bound, length)),
            },
        };
        let start = bound(index, 0, 0)?;
        Ok(start..bound(index + 1, start, length)?)
    }

    pub fn new_string(&self, text: &str) -> Outcome<'h> {
        Ok(self.allocator().string(text)?)
    }

    pub fn new_list(&self, items: &[Object<'h>]) -> Outcome<'h> {
        Ok(self.allocator().list(items.iter().copied(), Object::NIL)?)
    }

    pub fn symbol(&mut self, name: &str) -> Outcome<'h> {
        Ok(self.runtime.symbols.intern(self.heap, name)?)
    }
}
