//! A guest's names: for calling it, and for saying where it went wrong.

use crate::GuestAddr;
use alloc::{string::String, vec::Vec};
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
pub struct Symbols(Vec<Symbol>);

impl Symbols {
    /// Adds a symbol. Of two with one name or one address, the later is found.
    pub fn add(&mut self, symbol: Symbol) {
        self.0.push(symbol);
    }

    /// The symbol with this name.
    pub fn named(&self, name: &str) -> Option<&Symbol> {
        self.0.iter().rfind(|symbol| symbol.name == name)
    }

    /// The last symbol at or before `address`.
    pub fn before(&self, address: GuestAddr) -> Option<&Symbol> {
        let earlier = self.0.iter().filter(|symbol| symbol.address <= address);
        earlier.max_by_key(|symbol| symbol.address)
    }
}
