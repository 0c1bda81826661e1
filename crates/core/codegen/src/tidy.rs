//! Small improvements to the last few instructions, made as the next ones are added.
//!
//! None is made across a label, since other code may go there.

use xukut_abi::register::OSP;

use crate::assembler::{Assembler, Fixup, Label};
use crate::encode::{self, Access, Indexing, X};
use crate::stacks::bytes;

/// The greatest offset that every form of load and store can hold.
const NEAR: i64 = 248;

/// An instruction that loads or stores one or two neighbouring words of a frame.
#[derive(Clone, Copy)]
struct Transfer {
    /// The number of instructions up to and including it.
    end: usize,
    access: Access,
    registers: (X, Option<X>),
    base: X,
    offset: i64,
}

/// What the improvements need to remember.
#[derive(Default)]
pub struct Recent {
    transfer: Option<Transfer>,
    /// The block that is being made, where it starts, and the fence before its label was bound.
    block: Option<(Label, usize, usize)>,
    /// Whether the last instruction never goes on to the next.
    has_ended: bool,
}

impl Assembler {
    fn last_transfer(&self) -> Option<Transfer> {
        let is_last = |it: &Transfer| it.end == self.words.len() && self.fence < it.end;
        self.recent.transfer.filter(is_last)
    }

    /// Loads or stores a word of a frame, in one instruction with its neighbour if it can.
    pub fn frame_word(&mut self, access: Access, register: X, base: X, offset: i64) {
        let is_near = (0..=NEAR).contains(&offset) && base == OSP.into();
        let pairs_up = |it: &Transfer| {
            let is_neighbour = (it.offset - offset).abs() == bytes(1) && it.registers.1.is_none();
            is_near && is_neighbour && it.access == access && it.registers.0 != register
        };
        let (registers, offset) = match self.last_transfer().filter(pairs_up) {
            Some(last) => {
                let mut pair = [last.registers.0, register];
                pair.rotate_left(usize::from(offset < last.offset));
                let offset = offset.min(last.offset);
                self.words[last.end - 1] =
                    encode::pair(access, pair, base, offset, Indexing::Offset);
                ((pair[0], Some(pair[1])), offset)
            }
            None => {
                self.word(access, register, base, offset);
                ((register, None), offset)
            }
        };
        let end = self.words.len();
        self.recent.transfer = is_near.then_some(Transfer {
            end,
            access,
            registers,
            base,
            offset,
        });
    }

    /// Pops `count` objects, as part of the last instruction if that has loaded the top one.
    pub fn pop_objects(&mut self, count: usize) {
        let size = bytes(count);
        let can_pop = |it: &Transfer| {
            it.access == Access::Load && it.offset == 0 && (1..=NEAR / 2).contains(&size)
        };
        let Some(Transfer {
            end,
            registers,
            base,
            ..
        }) = self.last_transfer().filter(can_pop)
        else {
            return self.adjust(OSP, size);
        };
        self.recent.transfer = None;
        self.words[end - 1] = match registers {
            (first, Some(second)) => {
                encode::pair(Access::Load, [first, second], base, size, Indexing::After)
            }
            (only, None) => {
                encode::word_indexed(Access::Load, only, base, size as i8, Indexing::After)
            }
        };
    }

    /// The last instruction but `skipped`, if it refers to a label and may be changed.
    fn last_fixup(&self, skipped: usize) -> Option<(Label, Fixup)> {
        let &(index, label, fixup) = self.fixups.iter().nth_back(skipped)?;
        let is_last = index + 1 + skipped == self.words.len() && self.fence <= index;
        (is_last && !self.far).then(|| (self.resolve_alias(label), fixup))
    }

    /// Starts a block. A jump to it from just before is dropped, and so is a branch over a jump.
    pub fn begin_block(&mut self, label: Label) {
        if let Some((jumped, Fixup::Jump { link: false })) = self.last_fixup(0) {
            let turned = match self.last_fixup(1) {
                Some((target, Fixup::Branch(when))) if target == label => Some(!when),
                _ => None,
            };
            if jumped == label || turned.is_some() {
                self.words.pop();
                self.fixups.pop();
                self.recent.has_ended = false;
            }
            if let Some((when, branch)) = turned
                .filter(|_| jumped != label)
                .zip(self.fixups.last_mut())
            {
                (branch.1, branch.2) = (jumped, Fixup::Branch(when));
            }
        }
        self.recent.block = Some((label, self.words.len(), self.fence));
        self.bind(label);
    }

    /// Ends a block with a jump. If it has nothing else, what goes to it goes to `target` instead.
    pub fn end_block(&mut self, target: Label) {
        let block = self.recent.block.take();
        let is_empty = |&(label, start, _): &(Label, usize, usize)| {
            start == self.words.len() && self.resolve_alias(target) != label
        };
        if let Some((label, _, fence)) = block.filter(is_empty) {
            self.alias(label, target);
            self.fence = fence;
            if self.recent.has_ended {
                return;
            }
        }
        self.jump(target);
        self.end_path();
    }

    /// Notes that the last instruction never goes on to the next.
    pub fn end_path(&mut self) {
        self.recent.has_ended = true;
    }
}
