//! Numbers that stay with a block as it moves, for hashing by identity.
//!
//! Only a block that has been asked for its number pays for one. The table does not keep it alive.

use crate::address_table::AddressTable;
use crate::{Heap, HeapFull, Object};

#[derive(Default)]
pub struct Identities {
    pub by_address: AddressTable<u64>,
    count: u64,
}

impl Heap {
    /// A number that is the same whenever the object is.
    pub fn identity(&self, object: Object<'_>) -> Result<u64, HeapFull> {
        if !object.value().is_reference() {
            return Ok(object.value().bits());
        }
        let Identities { by_address, count } = &mut *self.identities.borrow_mut();
        let address = object.value().address();
        if let Some(&mut known) = by_address.get_mut(address) {
            return Ok(known);
        }
        *count += 1;
        by_address.insert(self, address, *count)?;
        Ok(*count)
    }
}
