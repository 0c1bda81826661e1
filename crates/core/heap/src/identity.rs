//! Numbers that stay with a block as it moves, for hashing by identity.
//!
//! Only a block that has been asked for its number pays for one. The table does not keep it alive.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::ops::Range;

use xukut_abi::VirtAddr;

use crate::{Heap, Object};

#[derive(Default)]
pub struct Identities {
    by_address: BTreeMap<VirtAddr, u64>,
    count: u64,
}

impl Identities {
    /// Updates the entries of the blocks that were in `from`.
    pub fn follow(&mut self, from: Range<VirtAddr>, moved: impl Fn(VirtAddr) -> Option<VirtAddr>) {
        if self.by_address.is_empty() {
            return;
        }
        let left = self.by_address.extract_if(from, |_, _| true);
        let live: Vec<_> = left
            .filter_map(|(start, number)| Some((moved(start)?, number)))
            .collect();
        self.by_address.extend(live);
    }
}

impl Heap {
    /// A number that is the same whenever the object is.
    pub fn identity(&self, object: Object<'_>) -> u64 {
        if !object.value().is_reference() {
            return object.value().bits();
        }
        let Identities { by_address, count } = &mut *self.identities.borrow_mut();
        *by_address
            .entry(object.value().address())
            .or_insert_with(|| {
                *count += 1;
                *count
            })
    }
}
