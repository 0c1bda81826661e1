//! The guests that are loaded, and when to let them go.

use alloc::boxed::Box;
use alloc::rc::Rc;
use alloc::string::String;
use alloc::vec::Vec;
use core::ops::{Index, IndexMut};

use xukut_abi::Kind;
use xukut_execution::Turn;
use xukut_formats::signature::Signature;
use xukut_guest::{Event, Guest, GuestAddr, Image, JitCounts, Loader, Relay};
use xukut_heap::{Heap, Object, Weak};

use super::job::Job;
use crate::ProcessId;
use crate::call::{Call, Escape, Outcome, Request};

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
    /// Its streams, if `run-guest` runs it.
    pub relay: Option<Relay>,
}

pub enum Place {
    /// With what its last job came to, until that has been asked for.
    Here(Box<Loaded>, Option<Event>),
    /// In a job, which is kept here until the kernel takes it.
    Away(Option<Job>),
}

pub struct Entry {
    pub place: Place,
    /// The process that called it last.
    pub caller: ProcessId,
    /// A guest that is the whole program has none.
    token: Option<Weak>,
}

impl Entry {
    fn jit_counts(&self) -> JitCounts {
        match &self.place {
            Place::Here(loaded, _) => loaded.guest.jit_counts(),
            Place::Away(_) => JitCounts::default(),
        }
    }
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
    pub entries: Vec<Option<Entry>>,
    /// The size of the guests after the last major collection that they asked for.
    kept: u64,
    is_awaiting_collection: bool,
    /// What was translated for the guests that have been dropped.
    earlier_counts: JitCounts,
}

/// The number of the guest whose token is a primitive's first argument.
pub fn any_number_of<'h>(call: &Call<'h, '_>) -> Outcome<'h, usize> {
    let number = call
        .argument(0)
        .slots(Kind::Cell)
        .and_then(|slots| slots.first()?.get().as_fixnum());
    number
        .map(|number| number as usize)
        .ok_or_else(|| Escape::expected("a guest", call.argument(0)))
}

/// The same, once the guest is here. A process that finds its own job away has given that up.
pub fn number_of<'h>(call: &mut Call<'h, '_>) -> Outcome<'h, usize> {
    let guest = any_number_of(call)?;
    let entry = call.runtime.guests.entry(guest);
    match entry.place {
        Place::Here(..) => Ok(guest),
        Place::Away(_) if entry.caller == call.runtime.host.process() => Err(Request::Turn(Turn {
            job: guest,
            is_last: true,
        })
        .into()),
        Place::Away(_) => Err(Request::Later.into()),
    }
}

const ALIVE: &str = "a guest lives as long as its token";

impl Guests {
    pub fn entry(&mut self, number: usize) -> &mut Entry {
        self.entries[number].as_mut().expect(ALIVE)
    }

    pub fn new(loaders: &'static [Loader]) -> Self {
        Self {
            loaders,
            entries: Vec::new(),
            kept: 0,
            is_awaiting_collection: false,
            earlier_counts: JitCounts::default(),
        }
    }

    pub fn recognises(&self, image: &Image) -> bool {
        self.loaders.iter().any(|loader| (loader.recognises)(image))
    }

    pub fn add(&mut self, path: &str, guest: Guest) -> usize {
        let number = self
            .entries
            .iter()
            .position(Option::is_none)
            .unwrap_or(self.entries.len());
        self.entries
            .resize_with(self.entries.len().max(number + 1), || None);
        let loaded = Loaded {
            path: path.into(),
            guest,
            functions: Vec::new(),
            relay: None,
        };
        self.entries[number] = Some(Entry {
            place: Place::Here(Box::new(loaded), None),
            caller: ProcessId::default(),
            token: None,
        });
        number
    }

    /// Makes an empty cell the guest's token.
    pub fn give_token<'h>(
        &mut self,
        heap: &'h Heap,
        number: usize,
        token: Object<'h>,
    ) -> Outcome<'h, ()> {
        token
            .slots(Kind::Cell)
            .into_iter()
            .flatten()
            .for_each(|slot| heap.set(slot, Object::count(number)));
        self.entry(number).token = Some(heap.weak(token)?);
        Ok(())
    }

    pub fn drop_dead(&mut self, heap: &Heap) {
        let is_dead = |entry: &mut Entry| {
            matches!(entry.place, Place::Here(..))
                && entry
                    .token
                    .as_ref()
                    .is_some_and(|token| token.get(heap).is_none())
        };
        for entry in self
            .entries
            .iter_mut()
            .filter_map(|slot| slot.take_if(is_dead))
        {
            self.earlier_counts = self.earlier_counts + entry.jit_counts();
        }
    }

    /// What has been translated for all guests, but for any that are running now.
    pub fn jit_counts(&self) -> JitCounts {
        let entries = self.entries.iter().flatten();
        entries.fold(self.earlier_counts, |sum, entry| sum + entry.jit_counts())
    }

    /// Whether to collect before another is loaded. It never says so twice running.
    pub fn wants_collection(&mut self) -> bool {
        let sizes = self
            .entries
            .iter_mut()
            .flatten()
            .map(|entry| match &mut entry.place {
                Place::Here(loaded, _) => loaded.guest.machine().memory_size() + OVERHEAD,
                Place::Away(_) => OVERHEAD,
            });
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
        match &self.entries[number].as_ref().expect(ALIVE).place {
            Place::Here(loaded, _) => loaded,
            Place::Away(_) => panic!("guest {number} is away"),
        }
    }
}

impl IndexMut<usize> for Guests {
    fn index_mut(&mut self, number: usize) -> &mut Loaded {
        match &mut self.entry(number).place {
            Place::Here(loaded, _) => loaded,
            Place::Away(_) => panic!("guest {number} is away"),
        }
    }
}
