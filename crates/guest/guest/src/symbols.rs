//! A guest's names: for calling it, and for saying where it went wrong.

use crate::GuestAddr;
use alloc::{collections::BTreeMap, string::String, vec::Vec};
use hashbrown::HashMap;
use xukut_formats::signature::Signature;

/// A named address.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Symbol {
    /// As a user would type it: not mangled.
    pub name: String,
    /// Where it is.
    pub address: GuestAddr,
    /// Its type, where metadata or a mangled name gives it.
    pub signature: Option<Signature>,
}

/// The symbols of one guest.
#[derive(Clone, Debug, Default)]
pub struct Symbols {
    all: Vec<Symbol>,
    by_name: HashMap<String, usize>,
    by_address: BTreeMap<GuestAddr, usize>,
}

impl Symbols {
    /// Adds a symbol. Of two with one name or one address, the later is found.
    pub fn add(&mut self, symbol: Symbol) {
        self.by_name.insert(symbol.name.clone(), self.all.len());
        self.by_address.insert(symbol.address, self.all.len());
        self.all.push(symbol);
    }

    /// The symbol with this name.
    pub fn named(&self, name: &str) -> Option<&Symbol> {
        Some(&self.all[*self.by_name.get(name)?])
    }

    /// The last symbol at or before `address`.
    pub fn before(&self, address: GuestAddr) -> Option<&Symbol> {
        Some(&self.all[*self.by_address.range(..=address).next_back()?.1])
    }
}
