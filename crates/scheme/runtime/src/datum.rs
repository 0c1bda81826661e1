//! Between the reader's data and objects in the heap.

use alloc::sync::Arc;
use alloc::vec::Vec;

use hashbrown::HashMap;
use xukut_abi::{Kind as Block, Value};
use xukut_heap::{Allocator, Heap, Object, Slot};
use xukut_syntax::{Datum, Kind};

use crate::call::{Escape, Outcome};
use crate::number::Number;
use crate::symbols::{Symbols, spelling, text};

/// The deepest nesting of a form for `eval`. The expander's own limit is lower.
const DEPTH_LIMIT: usize = 2500;
/// The most objects in a form for `eval`, which ends the copying of a circular one.
const SIZE_LIMIT: usize = 1 << 20;
/// The bytes that one of them may take, with the expander's copy.
const DATUM_COST: usize = 256;

/// Builds each block before its contents, so that neither depth nor circles matter.
struct Builder<'h, 'b> {
    heap: &'h Heap,
    new: Allocator<'h>,
    symbols: &'b mut Symbols,
    labels: HashMap<u32, Object<'h>>,
    /// The slots that are still empty, with the next in reading order last.
    unfilled: Vec<(&'h Slot, &'b Kind)>,
}

pub fn to_object<'h>(
    heap: &'h Heap,
    new: Allocator<'h>,
    symbols: &mut Symbols,
    datum: &Kind,
) -> Outcome<'h> {
    let mut builder = Builder {
        heap,
        new,
        symbols,
        labels: HashMap::new(),
        unfilled: Vec::new(),
    };
    let object = builder.shell(datum)?;
    while let Some((slot, datum)) = builder.unfilled.pop() {
        heap.set(slot, builder.shell(datum)?);
    }
    Ok(object)
}

impl<'h, 'b> Builder<'h, 'b> {
    fn shell(&mut self, mut datum: &'b Kind) -> Outcome<'h> {
        let mut labels = Vec::new();
        while let Kind::Labelled(label, items) = datum {
            labels.push(*label);
            datum = &items[0].kind;
        }
        let object = self.unlabelled(datum)?;
        self.labels
            .extend(labels.into_iter().map(|label| (label, object)));
        Ok(object)
    }

    fn unlabelled(&mut self, datum: &'b Kind) -> Outcome<'h> {
        Ok(match datum {
            Kind::Unspecified | Kind::Labelled(..) => Object::UNSPECIFIED,
            Kind::Boolean(truth) => (*truth).into(),
            Kind::Character(character) => (*character).into(),
            Kind::Fixnum(integer) => {
                Number::from(dashu_int::IBig::from(*integer)).store(self.new)?
            }
            Kind::Number(number) => Number::from(&**number).store(self.new)?,
            Kind::String(text) => self.new.string(text)?,
            Kind::Symbol(name) => self.symbols.intern(self.heap, name)?,
            Kind::Bytevector(bytes) => self.new.bytes(Block::Bytevector, bytes)?,
            Kind::List(items) => self.list(items, None)?,
            Kind::Dotted(items) => self.list(&items[..items.len() - 1], items.last())?,
            Kind::Vector(items) => {
                let vector = self.new.block(Block::Vector, items.len())?;
                let slots = vector.slots(Block::Vector).unwrap_or_default().iter();
                self.unfilled
                    .extend(slots.zip(items.iter().map(|item| &item.kind)).rev());
                vector
            }
            Kind::Reference(label) => *(self.labels.get(label)).ok_or_else(|| {
                Escape::error(
                    "a datum label is used outside the literal that defines it",
                    &[],
                )
            })?,
        })
    }

    fn list(&mut self, items: &'b [Datum], mut tail: Option<&'b Datum>) -> Outcome<'h> {
        let mut list = Object::NIL;
        for item in items.iter().rev() {
            list = self.new.pair(Object::NIL, list)?;
            if let Some(pair) = list.pair() {
                self.unfilled
                    .extend(tail.take().map(|tail| (&pair.cdr, &tail.kind)));
                self.unfilled.push((&pair.car, &item.kind));
            }
        }
        Ok(list)
    }
}

/// Takes no more than about `room` bytes.
pub fn from_object(object: Object<'_>, room: usize) -> Outcome<'_, Datum> {
    copy(object, 0, &mut SIZE_LIMIT.min(room / DATUM_COST))
}

fn copy<'h>(object: Object<'h>, depth: usize, budget: &mut usize) -> Outcome<'h, Datum> {
    if depth > DEPTH_LIMIT || *budget == 0 {
        return Err(Escape::error(
            "the form is circular, too large or too deeply nested",
            &[],
        ));
    }
    *budget -= 1;
    let mut nested = |item| copy(item, depth + 1, budget);
    let kind = if object.pair().is_some() {
        let (mut items, mut rest) = (Vec::new(), object);
        while let Some(pair) = rest.pair() {
            items.push(nested(pair.car.get())?);
            rest = pair.cdr.get();
        }
        if rest == Object::NIL {
            Kind::List(items.into())
        } else {
            items.push(nested(rest)?);
            Kind::Dotted(items.into())
        }
    } else if let Some(slots) = object.slots(Block::Vector) {
        Kind::Vector(
            slots
                .iter()
                .map(|slot| nested(slot.get()))
                .collect::<Outcome<_>>()?,
        )
    } else {
        atom(object).ok_or_else(|| {
            Escape::expected("a form to hold only data that can be written", object)
        })?
    };
    Ok(kind.into())
}

fn atom(object: Object) -> Option<Kind> {
    Some(match (object.value(), object.kind()) {
        (Value::NIL, _) => Kind::nil(),
        (Value::TRUE, _) => Kind::Boolean(true),
        (Value::FALSE, _) => Kind::Boolean(false),
        (Value::UNSPECIFIED, _) => Kind::Unspecified,
        (_, Some(Block::String)) => Kind::String(text(object.characters()?).into()),
        (_, Some(Block::Symbol)) => Kind::Symbol(text(spelling(object)?).as_str().into()),
        (_, Some(Block::Bytevector)) => Kind::Bytevector(
            object
                .bytes(Block::Bytevector)?
                .iter()
                .map(|byte| byte.get())
                .collect::<Arc<_>>(),
        ),
        (value, _) => match value.as_character() {
            Some(character) => Kind::Character(character),
            None => xukut_syntax::Number::from(Number::load(object)?).into(),
        },
    })
}
