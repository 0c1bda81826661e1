//! The guests that are loaded, and when to let them go.

use alloc::rc::Rc;
use alloc::string::String;
use alloc::vec::Vec;
use core::ops::{Index, IndexMut};

use xukut_abi::Kind;
use xukut_formats::signature::Signature;
use xukut_guest::{Guest, GuestAddr, Image, Loader};
use xukut_heap::{Heap, Object, Weak};

use crate::call::{Call, Escape, Outcome};

/// A guest's memory does not make the collector run, so loading asks for a major collection once
/// the guests have grown by this much.
const GROWTH: u64 = 8 << 20;
/// About what a guest takes besides its pages: tables, blocks and compiled code.
const OVERHEAD: u64 = 512 << 10;

#[derive(Clone, PartialEq)]
pub struct Function {
    pub name: Rc<str>,
    pub address: GuestAddr,
    pub signature: Rc<Signature>,
}

pub struct Loaded {
    pub path: String,
    pub guest: Guest,
    pub functions: Vec<Function>,
    /// A guest that is the whole program has none.
    token: Option<Weak>,
}

impl Loaded {
    pub fn number_function(&mut self, function: Function) -> usize {
        self.functions
            .iter()
            .position(|known| *known == function)
            .unwrap_or_else(|| {
                self.functions.push(function);
                self.functions.len() - 1
            })
    }
}

pub struct Guests {
    pub loaders: &'static [Loader],
    loaded: Vec<Option<Loaded>>,
    /// The size of the guests after the last major collection that they asked for.
    kept: u64,
    is_awaiting_collection: bool,
}

/// The number of the guest whose token is a primitive's first argument.
pub fn number_of<'h>(call: &Call<'h, '_>) -> Outcome<'h, usize> {
    let number = call
        .argument(0)
        .slots(Kind::Cell)
        .and_then(|slots| slots.first()?.get().as_fixnum());
    number
        .map(|number| number as usize)
        .ok_or_else(|| Escape::expected("a guest", call.argument(0)))
}

impl Guests {
    pub fn new(loaders: &'static [Loader]) -> Self {
        Self {
            loaders,
            loaded: Vec::new(),
            kept: 0,
            is_awaiting_collection: false,
        }
    }

    pub fn recognises(&self, image: &Image) -> bool {
        self.loaders.iter().any(|loader| (loader.recognises)(image))
    }

    pub fn add(&mut self, path: &str, guest: Guest) -> usize {
        let number = self
            .loaded
            .iter()
            .position(Option::is_none)
            .unwrap_or(self.loaded.len());
        self.loaded
            .resize_with(self.loaded.len().max(number + 1), || None);
        self.loaded[number] = Some(Loaded {
            path: path.into(),
            guest,
            functions: Vec::new(),
            token: None,
        });
        number
    }

    /// Makes an empty cell the guest's token.
    pub fn give_token<'h>(&mut self, heap: &'h Heap, number: usize, token: Object<'h>) {
        token
            .slots(Kind::Cell)
            .into_iter()
            .flatten()
            .for_each(|slot| heap.set(slot, Object::count(number)));
        self[number].token = Some(heap.weak(token));
    }

    pub fn drop_dead(&mut self, heap: &Heap) {
        let is_dead = |loaded: &mut Loaded| {
            loaded
                .token
                .as_ref()
                .is_some_and(|token| token.get(heap).is_none())
        };
        self.loaded
            .iter_mut()
            .for_each(|slot| drop(slot.take_if(is_dead)));
    }

    /// Whether to collect before another is loaded. It never says so twice running.
    pub fn wants_collection(&mut self) -> bool {
        let sizes = self
            .loaded
            .iter_mut()
            .flatten()
            .map(|it| it.guest.machine().memory_size() + OVERHEAD);
        let size: u64 = sizes.sum();
        if self.is_awaiting_collection {
            self.kept = size;
        }
        self.is_awaiting_collection = size > self.kept + GROWTH;
        self.is_awaiting_collection
    }
}

impl Index<usize> for Guests {
    type Output = Loaded;

    fn index(&self, number: usize) -> &Loaded {
        self.loaded[number]
            .as_ref()
            .expect("a guest lives as long as its token")
    }
}

impl IndexMut<usize> for Guests {
    fn index_mut(&mut self, number: usize) -> &mut Loaded {
        self.loaded[number]
            .as_mut()
            .expect("a guest lives as long as its token")
    }
}
