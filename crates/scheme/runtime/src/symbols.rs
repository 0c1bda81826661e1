//! The symbol table. Symbols are permanent, so that code can hold their addresses.
//!
//! The table is a vector in the heap, which `scheme/symbols.scm` searches with no lock. Its length
//! is a power of two, and at most half of its slots are full. A symbol is in the first slot that was
//! nil, counting on from its hash. A table that would be fuller is replaced, and is never changed again.

use alloc::string::String;
use core::cell::Cell;

use xukut_abi::Kind;
use xukut_heap::{Heap, HeapFull, Object, Permanent, Slot};

const FIRST_SIZE: usize = 1024;

pub struct Symbols {
    /// A vector whose one element is the table.
    holder: Permanent,
    count: usize,
}

/// The same as `hash-chars` in `scheme/hashing.scm`, whose arithmetic wraps at 60 bits.
fn hash(name: impl Iterator<Item = char>) -> usize {
    let mix = |hash: i64, word: i64| {
        hash.wrapping_add(word)
            .wrapping_mul(356_262_394_327_311_083)
    };
    let hash = name.fold(1, |hash, character| mix(hash, u32::from(character).into()));
    let fixnum = hash << 4 >> 4;
    (mix(fixnum, fixnum >> 29) >> 30 & 0x3FFF_FFFF) as usize
}

fn hash_of(symbol: Object) -> usize {
    let stored = symbol.slots(Kind::Symbol).and_then(<[_]>::last);
    stored.and_then(|it| it.get().as_fixnum()).unwrap_or(0) as usize
}

/// The slot of the symbol with this hash that is wanted, or else the empty slot where it belongs.
fn probe(table: &[Slot], hash: usize, is_wanted: impl Fn(Object) -> bool) -> &Slot {
    let mut place = hash;
    loop {
        let slot = &table[place & (table.len() - 1)];
        let symbol = slot.get();
        if symbol == Object::NIL || hash_of(symbol) == hash && is_wanted(symbol) {
            return slot;
        }
        place += 1;
    }
}

fn elements(vector: Object<'_>) -> &[Slot] {
    vector.slots(Kind::Vector).unwrap_or_default()
}

impl Symbols {
    pub fn new(heap: &Heap) -> Result<Self, HeapFull> {
        let table = heap.permanent().block(Kind::Vector, FIRST_SIZE)?;
        let holder = heap.permanent().objects(Kind::Vector, &[table])?;
        let holder = heap.as_permanent(holder.value()).ok_or(HeapFull)?;
        Ok(Self { holder, count: 0 })
    }

    pub fn holder<'h>(&self, heap: &'h Heap) -> Object<'h> {
        self.holder.object(heap)
    }

    fn table<'h>(&self, heap: &'h Heap) -> &'h [Slot] {
        elements(elements(self.holder(heap))[0].get())
    }

    pub fn intern<'h>(&mut self, heap: &'h Heap, name: &str) -> Result<Object<'h>, HeapFull> {
        self.intern_hashed(heap, name.chars(), hash(name.chars()))
    }

    /// Another process may change the characters meanwhile. The symbol is then garbled, and harmless.
    pub fn intern_hashed<'h>(
        &mut self,
        heap: &'h Heap,
        name: impl Iterator<Item = char> + Clone,
        hash: usize,
    ) -> Result<Object<'h>, HeapFull> {
        let mut table = self.table(heap);
        if 2 * self.count >= table.len() {
            table = self.grow(heap)?;
        }
        let slot = probe(table, hash, |symbol| {
            spelling(symbol).is_some_and(|known| known.iter().map(Cell::get).eq(name.clone()))
        });
        if slot.get() == Object::NIL {
            let string = heap.permanent().block(Kind::String, name.clone().count())?;
            for (cell, character) in string.characters().into_iter().flatten().zip(name) {
                cell.set(character);
            }
            let fields = [string, Object::count(hash)];
            heap.set(slot, heap.permanent().objects(Kind::Symbol, &fields)?);
            self.count += 1;
        }
        Ok(slot.get())
    }

    #[cold]
    fn grow<'h>(&self, heap: &'h Heap) -> Result<&'h [Slot], HeapFull> {
        let old = self.table(heap);
        let new = heap.permanent().block(Kind::Vector, 2 * old.len())?;
        let table = elements(new);
        for symbol in old.iter().map(Slot::get).filter(|&it| it != Object::NIL) {
            heap.set(probe(table, hash_of(symbol), |_| false), symbol);
        }
        heap.set(&elements(self.holder(heap))[0], new);
        Ok(table)
    }
}

/// The characters of a symbol's name.
pub fn spelling(symbol: Object<'_>) -> Option<&[Cell<char>]> {
    symbol.slots(Kind::Symbol)?.first()?.get().characters()
}

pub fn text(characters: &[Cell<char>]) -> String {
    characters.iter().map(Cell::get).collect()
}

pub fn is_symbol(object: Object, name: &str) -> bool {
    spelling(object).is_some_and(|characters| characters.iter().map(Cell::get).eq(name.chars()))
}

/// The fields of a record of the built-in type `name`.
pub fn fields<'h>(object: Object<'h>, name: &str) -> Option<&'h [Slot]> {
    let (record_type, fields) = object.slots(Kind::Record)?.split_first()?;
    is_symbol(record_type.get(), name).then_some(fields)
}

/// The block that a procedure stands for, if `make-block` made it.
pub fn applied_block(procedure: Object<'_>) -> Option<Object<'_>> {
    let [_, captured] = procedure.slots(Kind::Closure)? else {
        return None;
    };
    (fields(captured.get(), "block")?.last()?.get() == procedure).then(|| captured.get())
}
