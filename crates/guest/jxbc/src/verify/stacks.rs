//! The types on the operand stack. Stacks share their lower parts and each is made once, so one
//! takes a word to keep and to compare, however deep it is.

use alloc::vec::Vec;

use hashbrown::HashMap;

use crate::Kind;

/// One of some [`Stacks`]. The default is the empty one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Stack {
    number: u32,
    pub depth: u16,
}

#[derive(Debug, Default)]
pub struct Stacks {
    /// What each but the empty one has below its top, and on it.
    parts: Vec<(Stack, Kind)>,
    known: HashMap<(Stack, Kind), Stack>,
}

impl Stacks {
    pub fn push(&mut self, below: Stack, kind: Kind) -> Stack {
        *self.known.entry((below, kind)).or_insert_with(|| {
            self.parts.push((below, kind));
            Stack {
                number: self.parts.len() as u32,
                depth: below.depth + 1,
            }
        })
    }

    pub fn pop(&self, stack: Stack) -> Option<(Stack, Kind)> {
        Some(self.parts[stack.number.checked_sub(1)? as usize])
    }

    /// Each type, with the number of values below it.
    pub fn downwards(&self, stack: Stack) -> impl Iterator<Item = (usize, Kind)> {
        let parts = core::iter::successors(self.pop(stack), |&(below, _)| self.pop(below));
        parts.map(|(below, kind)| (below.depth.into(), kind))
    }

    /// From the deepest.
    pub fn kinds(&self, stack: Stack) -> Vec<Kind> {
        let mut kinds: Vec<_> = self.downwards(stack).map(|(_, kind)| kind).collect();
        kinds.reverse();
        kinds
    }
}
