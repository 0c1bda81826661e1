//! Between the reader's data and objects in the heap.

use alloc::sync::Arc;
use alloc::vec::Vec;
use core::mem;

use hashbrown::HashMap;
use xukut_abi::{Kind as Block, Value};
use xukut_heap::{Allocator, Handle, Heap, Object, Slot};
use xukut_syntax::{Datum, Embedded, Kind};

use crate::call::{Escape, Outcome};
use crate::number::Number;
use crate::symbols::{Symbols, spelling, text};

/// The deepest nesting of a form for `eval`. The expander's own limit is lower.
const DEPTH_LIMIT: usize = 2500;
/// The most objects in a form for `eval`, which ends the copying of a circular one.
const SIZE_LIMIT: usize = 1 << 20;
/// The most objects of its literals that macros can look into.
const VIEW_LIMIT: usize = 1 << 16;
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
            Kind::Object(object) => {
                let handle = object.key.downcast_ref::<Handle>();
                handle.map_or(Object::UNSPECIFIED, |handle| self.heap.get(handle))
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

/// The objects that forms refer to. Each is a root until the expander has dropped its last copy.
#[derive(Default)]
pub struct Literals(Vec<Arc<Handle>>);

impl Literals {
    /// Copies a form for the expander, in no more than about `room` bytes.
    pub fn form<'h>(
        &mut self,
        heap: &'h Heap,
        form: Object<'h>,
        room: usize,
    ) -> Outcome<'h, Datum> {
        self.release_unused(heap);
        let budget = SIZE_LIMIT.min(room / DATUM_COST);
        let mut copier = Copier {
            heap,
            literals: self,
            budget,
            view_budget: budget.min(VIEW_LIMIT),
            is_in_view: false,
        };
        let too_large =
            || Escape::error("the form is circular, too large or too deeply nested", &[]);
        copier.copy(form, 0).ok_or_else(too_large)
    }

    pub fn release_unused(&mut self, heap: &Heap) {
        for handle in mem::take(&mut self.0) {
            match Arc::try_unwrap(handle) {
                Ok(unused) => drop(heap.release(unused)),
                Err(used) => self.0.push(used),
            }
        }
    }
}

struct Copier<'h, 'c> {
    heap: &'h Heap,
    literals: &'c mut Literals,
    /// How many more objects may be copied as code, and as views of literals.
    budget: usize,
    view_budget: usize,
    is_in_view: bool,
}

impl<'h> Copier<'h, '_> {
    fn copy(&mut self, object: Object<'h>, depth: usize) -> Option<Datum> {
        let budget = match self.is_in_view {
            true => &mut self.view_budget,
            false => &mut self.budget,
        };
        *budget = budget.checked_sub(1).filter(|_| depth <= DEPTH_LIMIT)?;
        let kind = match object.slots(Block::Vector) {
            Some(slots) if self.is_in_view => {
                let items = slots.iter().map(|slot| self.copy(slot.get(), depth + 1));
                Kind::Vector(items.collect::<Option<_>>()?)
            }
            Some(_) => self.literal(object, depth),
            None if object.pair().is_some() => self.list(object, depth)?,
            None => atom(object).unwrap_or_else(|| self.embed(object, None)),
        };
        Some(kind.into())
    }

    fn list(&mut self, list: Object<'h>, depth: usize) -> Option<Kind> {
        let (mut items, mut rest, mut landmark) = (Vec::<Datum>::new(), list, list);
        while let Some(pair) = rest.pair() {
            let is_quoted = !self.is_in_view
                && matches!(&items[..], [Datum { kind: Kind::Symbol(head), .. }] if **head == *"quote");
            items.push(match is_quoted {
                true => self.literal(pair.car.get(), depth + 1).into(),
                false => self.copy(pair.car.get(), depth + 1)?,
            });
            // Brent's test for a cycle.
            rest = Some(pair.cdr.get()).filter(|&next| next != landmark)?;
            if items.len().is_power_of_two() {
                landmark = rest;
            }
        }
        if rest == Object::NIL {
            return Some(Kind::List(items.into()));
        }
        items.push(self.copy(rest, depth + 1)?);
        Some(Kind::Dotted(items.into()))
    }

    fn literal(&mut self, object: Object<'h>, depth: usize) -> Kind {
        match atom(object) {
            Some(kind @ (Kind::String(_) | Kind::Bytevector(_))) => {
                self.embed(object, Some(kind.into()))
            }
            Some(kind) => kind,
            None => {
                self.is_in_view = true;
                let view = self.copy(object, depth);
                self.is_in_view = false;
                self.embed(object, view)
            }
        }
    }

    fn embed(&mut self, object: Object<'h>, view: Option<Datum>) -> Kind {
        let key = Arc::new(self.heap.hold(object));
        self.literals.0.push(key.clone());
        Kind::Object(Arc::new(Embedded { key, view }))
    }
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
