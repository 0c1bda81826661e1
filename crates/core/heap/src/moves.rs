//! Counts of the times that blocks have moved. Compiled code reads them, to hash by address.

use xukut_abi::Kind;

use crate::{Heap, HeapFull, Object};

/// Which blocks a collection has moved.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Moved {
    /// The young blocks, which are now old.
    Young,
    /// Blocks that are old, or blocks that will move again at the next minor collection.
    Any,
}

impl Heap {
    /// A permanent vector of two fixnums. The first changes at every collection. A block that has
    /// been through one such change keeps its address until the second changes.
    pub fn move_counts(&self) -> Result<Object<'_>, HeapFull> {
        if self.move_counts.get().is_none() {
            let counts = self
                .permanent()
                .objects(Kind::Vector, &[Object::count(0); 2])?;
            self.move_counts.set(self.as_permanent(counts.value()));
        }
        Ok(self.move_counts.get().ok_or(HeapFull)?.object(self))
    }

    pub(crate) fn count_move(&self, moved: Moved) {
        let counts = self.move_counts.get().map(|counts| counts.object(self));
        let slots = counts.and_then(|counts| counts.slots(Kind::Vector));
        let changing = if moved == Moved::Young { 1 } else { 2 };
        for slot in slots.into_iter().flatten().take(changing) {
            let count = slot.get().as_fixnum().unwrap_or(0) as usize;
            self.set(slot, Object::count(count + 1));
        }
    }
}
