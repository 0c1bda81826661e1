//! The part of a stack that has been moved to the heap: a chain of segments that never change.
//!
//! ```text
//! Rest { segment, taken }
//!           |
//!           v
//!         cell [ words | next | taken of next | depth from there on ]
//!                  |      |
//!                  |      +--> the next segment, or nil
//!                  v
//!                block [ already taken ... | still on the stack ... ]
//! ```

use core::{iter, slice};

use xukut_abi::{Kind, WORD};
use xukut_heap::{Heap, HeapFull, Object};

/// The most words in one segment. A full segment is a large block, which the collector does not copy.
const SEGMENT_WORDS: usize = (32 << 10) - 2;

/// The rest of a stack: a chain, less the words of its first segment that have been taken back.
#[derive(Clone, Copy)]
pub struct Rest<'h> {
    pub segment: Object<'h>,
    pub taken: usize,
}

impl<'h> Rest<'h> {
    pub const NONE: Self = Self {
        segment: Object::NIL,
        taken: 0,
    };

    pub fn new(segment: Object<'h>, taken: Object) -> Self {
        Self {
            segment,
            taken: taken.as_fixnum().unwrap_or(0) as usize,
        }
    }

    /// The words that are left of the first segment, the rest after them, and the depth of that rest.
    fn split(self) -> Option<(&'h [u64], Self, usize)> {
        let [block, next, taken, beneath] = self.segment.slots(Kind::Cell)? else {
            return None;
        };
        let first = (block.get().value().address() + WORD).pointer();
        // SAFETY: the block holds this many words. Only a collection changes them, and `self` borrows the heap.
        let words = unsafe { slice::from_raw_parts(first, block.get().header()?.length) };
        Some((
            &words[self.taken..],
            Self::new(next.get(), taken.get()),
            beneath.get().as_fixnum()? as usize,
        ))
    }

    /// How many words it has.
    pub fn depth(self) -> usize {
        self.split()
            .map_or(0, |(words, _, beneath)| words.len() + beneath)
    }

    /// Its words, a segment at a time.
    pub fn runs(mut self) -> impl Iterator<Item = &'h [u64]> {
        iter::from_fn(move || {
            let (words, next, _) = self.split()?;
            self = next;
            Some(words)
        })
    }

    /// Fills `room` with its first words, and with zeros if there are too few.
    pub fn copy_to(self, mut room: &mut [u64]) {
        for run in self.runs() {
            if room.is_empty() {
                break;
            }
            let (part, after) = room.split_at_mut(run.len().min(room.len()));
            part.copy_from_slice(&run[..part.len()]);
            room = after;
        }
        room.fill(0);
    }

    /// The rest without its first `count` words.
    pub fn skip(mut self, mut count: usize) -> Self {
        while let Some((words, next, _)) = self.split() {
            if count < words.len() {
                return Self {
                    taken: self.taken + count,
                    ..self
                };
            }
            (self, count) = (next, count - words.len());
        }
        Self::NONE
    }

    /// The chain that has `words` on top of this one.
    ///
    /// # Safety
    ///
    /// - If blocks of `kind` hold objects, each word is an object of `heap`.
    pub unsafe fn under(self, words: &[u64], kind: Kind, heap: &'h Heap) -> Result<Self, HeapFull> {
        words.rchunks(SEGMENT_WORDS).try_fold(self, |rest, words| {
            // SAFETY: the caller promises that the words suit the kind.
            let block = unsafe { heap.movable().copy_of(kind, words) }?;
            let fields = [
                block,
                rest.segment,
                Object::count(rest.taken),
                Object::count(rest.depth()),
            ];
            Ok(Self {
                segment: heap.movable().objects(Kind::Cell, &fields)?,
                taken: 0,
            })
        })
    }
}
