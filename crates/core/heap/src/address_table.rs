//! A hash table whose keys are the addresses of blocks, and which follows the blocks as they move.
//!
//! It allocates only when an entry is added, and never during a collection.

use alloc::vec::Vec;
use core::ops::Range;

use xukut_abi::VirtAddr;

use crate::{Heap, HeapFull};

/// Ends a chain.
const NONE: u32 = u32::MAX;
const FIRST_CAPACITY: usize = 64;

struct Entry<T> {
    address: VirtAddr,
    /// The entry that was added to the same bucket before this one.
    next: u32,
    value: T,
}

/// What a collection does with the blocks that it keeps.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Movement {
    /// It moves young blocks to the old generation.
    Promotion,
    /// It moves young blocks, which stay young.
    Shuffle,
    /// It moves old blocks.
    Compaction,
}

pub struct AddressTable<T> {
    /// In the order in which they were added.
    entries: Vec<Entry<T>>,
    /// The latest entry of each chain. There is a power of two of them, and room for as many entries.
    buckets: Vec<u32>,
    /// So many of the first entries are known to be old, and a minor collection skips them.
    old: usize,
}

impl<T> Default for AddressTable<T> {
    fn default() -> Self {
        Self {
            entries: Vec::new(),
            buckets: Vec::new(),
            old: 0,
        }
    }
}

impl<T> AddressTable<T> {
    fn bucket(&self, address: VirtAddr) -> usize {
        let hash = address.0.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32;
        hash as usize & self.buckets.len().wrapping_sub(1)
    }

    fn link(&mut self, index: usize) {
        let bucket = self.bucket(self.entries[index].address);
        self.entries[index].next = self.buckets[bucket];
        self.buckets[bucket] = index as u32;
    }

    pub fn get_mut(&mut self, address: VirtAddr) -> Option<&mut T> {
        let mut index = *self.buckets.get(self.bucket(address))? as usize;
        while self.entries.get(index)?.address != address {
            index = self.entries[index].next as usize;
        }
        Some(&mut self.entries[index].value)
    }

    /// Adds an entry for an address that has none.
    pub fn insert(&mut self, heap: &Heap, address: VirtAddr, value: T) -> Result<(), HeapFull> {
        if self.entries.len() == self.buckets.len() {
            self.grow(heap)?;
        }
        let next = NONE;
        self.entries.push(Entry {
            address,
            next,
            value,
        });
        self.link(self.entries.len() - 1);
        Ok(())
    }

    #[cold]
    fn grow(&mut self, heap: &Heap) -> Result<(), HeapFull> {
        let capacity = FIRST_CAPACITY.max(2 * self.buckets.len());
        heap.require_room(capacity * (size_of::<Entry<T>>() + size_of::<u32>()))?;
        let (more, mut buckets) = (capacity - self.entries.len(), Vec::new());
        self.entries.try_reserve_exact(more).or(Err(HeapFull))?;
        buckets.try_reserve_exact(capacity).or(Err(HeapFull))?;
        buckets.resize(capacity, NONE);
        self.buckets = buckets;
        (0..self.entries.len()).for_each(|index| self.link(index));
        Ok(())
    }

    /// Updates the entries of the blocks that were in `from`. `moved` gives a block's new address,
    /// or `None` to drop its entry.
    pub fn follow(
        &mut self,
        from: Range<VirtAddr>,
        movement: Movement,
        mut moved: impl FnMut(VirtAddr, &T) -> Option<VirtAddr>,
    ) {
        let first = if movement == Movement::Compaction {
            0
        } else {
            self.old
        };
        // The latest entry is always at the head of its chain.
        for index in (first..self.entries.len()).rev() {
            let bucket = self.bucket(self.entries[index].address);
            self.buckets[bucket] = self.entries[index].next;
        }
        let mut kept = first;
        for index in first..self.entries.len() {
            let Entry { address, value, .. } = &mut self.entries[index];
            if from.contains(address) {
                let Some(new) = moved(*address, value) else {
                    continue;
                };
                *address = new;
            }
            self.entries.swap(kept, index);
            self.link(kept);
            kept += 1;
        }
        self.entries.truncate(kept);
        if movement != Movement::Shuffle {
            self.old = kept;
        }
        if kept == 0 && movement == Movement::Compaction {
            *self = Self::default();
        }
    }
}
