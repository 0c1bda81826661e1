//! Cheney's algorithm: copies whatever is reachable out of one range of addresses.
//!
//! The copies are their own queue, so a structure of any depth takes no extra memory.

use core::ops::Range;
use core::slice;

use xukut_abi::layout::{Contents, GRANULE, PAIR_SIZE};
use xukut_abi::value::{REFERENCE_MASK, TAG_MASK};
use xukut_abi::{Header, Tag, Value, VirtAddr, WORD};

/// One collection in progress.
pub struct Evacuation {
    from: VirtAddr,
    from_size: u64,
    /// The first copied word that has not been scanned.
    scan: VirtAddr,
    pub objects: VirtAddr,
    pub flat: VirtAddr,
}

impl Evacuation {
    /// # Safety
    ///
    /// - Every reference into `from` that it is given, or finds, is to a block.
    /// - `objects` and `flat` each have committed room for all the blocks in `from`.
    pub unsafe fn new(from: Range<VirtAddr>, objects: VirtAddr, flat: VirtAddr) -> Self {
        Self {
            from: from.start,
            from_size: (from.end - from.start) as u64,
            scan: objects,
            objects,
            flat,
        }
    }

    /// Updates `slots`, and tells whether any of them referred to a block that moved.
    #[inline(always)]
    pub fn forward_all(&mut self, slots: &mut [Value]) -> bool {
        let mut moved = false;
        for slot in slots {
            moved |= self.forward(slot);
        }
        moved
    }

    /// Does [`Self::forward_all`] to the words in `range`.
    ///
    /// # Safety
    ///
    /// - The words are committed, and each reads as an object.
    /// - Nothing else uses them during the call.
    #[inline(always)]
    pub unsafe fn forward_range(&mut self, range: Range<VirtAddr>) -> bool {
        let count = range.end.0.saturating_sub(range.start.0) as usize / WORD;
        // SAFETY: the caller vouches for the words, and nothing else uses them in a collection.
        self.forward_all(unsafe { slice::from_raw_parts_mut(range.start.pointer(), count) })
    }

    /// Copies everything that the blocks copied so far can reach.
    pub fn finish(&mut self) {
        // A local copy lets the compiler keep the fields in registers.
        let mut this = Self { ..*self };
        while this.scan < this.objects {
            // SAFETY: copies are whole granules of objects.
            let [first, second] = unsafe { &mut *this.scan.pointer::<[Value; 2]>() };
            this.scan += GRANULE;
            this.forward(first);
            this.forward(second);
        }
        *self = this;
    }

    /// Where the block that was at `start` is now, unless it was garbage.
    pub fn new_address(&self, start: VirtAddr) -> Option<VirtAddr> {
        assert!(start.0.wrapping_sub(self.from.0) < self.from_size);
        // SAFETY: the range that was left is still committed.
        let [mark, copy] = unsafe { start.pointer::<[u64; 2]>().read() };
        (mark == Header::FORWARDED).then(|| Value::from_bits(copy).address())
    }

    #[inline(always)]
    fn forward(&mut self, slot: &mut Value) -> bool {
        let bits = slot.bits();
        if bits.wrapping_sub(self.from.0) >= self.from_size || bits & REFERENCE_MASK == 0 {
            return false;
        }
        // SAFETY: this is a reference into `from`.
        *slot = unsafe { self.copy(*slot) };
        true
    }

    /// # Safety
    ///
    /// - `reference` is to a block in `from`.
    #[inline(always)]
    unsafe fn copy(&mut self, reference: Value) -> Value {
        let original = reference.address().pointer::<[u64; 2]>();
        // SAFETY: every block has two words, and there is room for its copy.
        unsafe {
            let words = original.read();
            if words[0] == Header::FORWARDED {
                return Value::from_bits(words[1]);
            }
            let start = if reference.has_tag(Tag::Pair) {
                let start = self.objects;
                start.pointer::<[u64; 2]>().write(words);
                self.objects += PAIR_SIZE;
                start
            } else {
                self.copy_with_header(reference.address(), words[0])
            };
            let copy = start.0 | reference.bits() & TAG_MASK;
            original.write([Header::FORWARDED, copy]);
            Value::from_bits(copy)
        }
    }

    /// # Safety
    ///
    /// - A block that starts with `first_word` is at `original`, and has not been copied.
    #[inline(always)]
    unsafe fn copy_with_header(&mut self, original: VirtAddr, first_word: u64) -> VirtAddr {
        let Some(header) = Header::from_bits(first_word) else {
            panic!("the heap is corrupt: there is no header at {original}");
        };
        let size = header.block_size();
        let holds_objects = header.kind.description().contents == Contents::Objects;
        let start = if holds_objects {
            self.objects += size;
            self.objects - size
        } else {
            self.flat += size;
            self.flat - size
        };
        // SAFETY: the header gives the block's size, and there is room for its copy.
        unsafe {
            for offset in (0..size).step_by(GRANULE) {
                // Volatile, or this becomes a call to `memcpy`, and most blocks are tiny.
                let granule = (original + offset).pointer::<u128>().read_volatile();
                (start + offset).pointer::<u128>().write(granule);
            }
            if holds_objects && header.length % 2 == 0 {
                (start + size - WORD).pointer::<Value>().write(Value::NIL);
            }
        }
        start
    }
}
