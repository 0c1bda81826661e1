//! The part of a stack that has been moved to the heap: a chain of segments that never change.
//!
//! A segment is a cell of a block of words, the next segment, how many words of that have been
//! taken, and how many words there are from there on.

use core::{iter, slice};

use xukut_abi::{Kind, WORD};
use xukut_heap::{Heap, HeapFull, Object};

/// The words of one segment. So many make a large block, which the collector does not copy.
const SEGMENT_WORDS: usize = (32 << 10) - 2;

/// A place in a chain.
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

    /// What is left of the first segment, the place after that, and how many words follow there.
    fn split(self) -> Option<(&'h [u64], Self, usize)> {
        let [block, next, taken, beneath] = self.segment.slots(Kind::Cell)? else {
            return None;
        };
        let first = (block.get().value().address() + WORD).pointer();
        // SAFETY: the block is one of words, which only a collection changes.
        let words = unsafe { slice::from_raw_parts(first, block.get().header()?.length) };
        Some((
            &words[self.taken..],
            Self::new(next.get(), taken.get()),
            beneath.get().as_fixnum()? as usize,
        ))
    }

    pub fn depth(self) -> usize {
        self.split()
            .map_or(0, |(words, _, beneath)| words.len() + beneath)
    }

    pub fn runs(mut self) -> impl Iterator<Item = &'h [u64]> {
        iter::from_fn(move || {
            let (words, next, _) = self.split()?;
            self = next;
            Some(words)
        })
    }

    /// The place `count` words on.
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

    /// The chain that starts with `words` and goes on here.
    ///
    /// # Safety
    ///
    /// If `kind` holds objects, so must the words.
    pub unsafe fn under(self, words: &[u64], kind: Kind, heap: &'h Heap) -> Result<Self, HeapFull> {
        words.rchunks(SEGMENT_WORDS).try_fold(self, |rest, words| {
            // SAFETY: the caller vouches for the words.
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
