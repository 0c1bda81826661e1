//! Finding a row by its name, through a hash table that is made when the crate is compiled.

use crate::Primitive;
use crate::table::PARTS;

/// A power of two, and over twice the number of rows.
const SLOTS: usize = 1024;

static INDEX: [Option<&Primitive>; SLOTS] = {
    let mut index = [None; SLOTS];
    let mut part = 0;
    while part < PARTS.len() {
        let mut rows = PARTS[part];
        while let [row, rest @ ..] = rows {
            let mut slot = first_slot(row.name);
            while index[slot].is_some() {
                slot = (slot + 1) % SLOTS;
            }
            index[slot] = Some(row);
            rows = rest;
        }
        part += 1;
    }
    index
};

const fn first_slot(name: &str) -> usize {
    let (mut hash, mut bytes) = (0_usize, name.as_bytes());
    while let [byte, rest @ ..] = bytes {
        hash = hash.wrapping_mul(33) ^ *byte as usize;
        bytes = rest;
    }
    hash % SLOTS
}

/// The primitive that has this name.
pub fn find(name: &str) -> Option<&'static Primitive> {
    let slots = (first_slot(name)..).map_while(|slot| INDEX[slot % SLOTS]);
    slots.into_iter().find(|row| row.name == name)
}

/// Every primitive.
pub fn all() -> impl Iterator<Item = &'static Primitive> {
    PARTS.iter().copied().flatten()
}
