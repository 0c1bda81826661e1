//! The function's frame: its slots on the two stacks, or in two heap frames.
//!
//! ```text
//!  object stack                       number stack
//! | arguments on their way | <- osp  | floats    | <- nsp
//! | slots, newest first    |         | lr, float |
//! | the stash              |
//! | stacked parameters     |
//! ```
//!
//! On stacks the frame grows and shrinks as it is needed. Heap frames are made whole, both at once,
//! and so they exist exactly when the return address has been saved.

use alloc::vec;

use smallvec::SmallVec;
use xukut_abi::register::{LR, OSP};

use super::Generator;
use super::state::Slot;
use crate::emit::memory::store_slot;
use crate::emit::operand::Operand;
use crate::encode::{self, Access, NSP, X, ZERO};
use crate::stacks::bytes;
use crate::{heap_frames, stacks};

/// How many slots of each role there are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FrameSize {
    objects: usize,
    numbers: usize,
}

pub type Words = SmallVec<[X; 8]>;

impl Generator<'_> {
    pub(super) fn has_heap_frame(&self) -> bool {
        self.is_on_heap() && !self.state.numbers.is_empty()
    }

    /// The words that the frame takes on the object stack.
    pub(super) fn frame_words(&self) -> usize {
        self.state.objects.len() + self.plan.function.stash_size
    }

    pub(super) fn open_stash(&mut self) {
        match self.plan.function.stash_size {
            0 => {}
            _ if self.is_on_heap() => self.grow_numbers(2),
            size => stacks::push_objects(self.assembler, &vec![ZERO; size]),
        }
    }

    /// The register and the offset of a word of the stash. It may overwrite `o6`.
    pub(super) fn stash_address(&mut self, index: usize) -> (X, i64) {
        match self.is_on_heap() {
            true => self.heap_address(self.frame.0.objects + index),
            false => (
                OSP.into(),
                bytes(self.pushed + self.state.objects.len() + index),
            ),
        }
    }

    fn heap_address(&mut self, index: usize) -> (X, i64) {
        let frame = heap_frames::reach(self.assembler, usize::from(self.pushed > 0));
        (frame, heap_frames::value_offset(index))
    }

    /// The same for a slot.
    pub(super) fn address(&mut self, Slot { is_float, index }: Slot) -> (X, i64) {
        let depth = self.state.slots(is_float).len();
        match (is_float, self.is_on_heap()) {
            (false, true) => self.heap_address(index),
            (false, false) => (OSP.into(), bytes(self.pushed + depth - 1 - index)),
            (true, true) => (NSP, bytes(index)),
            (true, false) => (NSP, bytes(depth - 2 - (index & !1) + index % 2)),
        }
    }

    pub(super) fn load_slot(&mut self, to: Operand, slot: Slot) {
        let (base, offset) = self.address(slot);
        match to {
            Operand::Float(float) => {
                self.assembler
                    .emit(encode::float_word(Access::Load, float, base, offset))
            }
            _ => self
                .assembler
                .frame_word(Access::Load, to.object().into(), base, offset),
        }
    }

    pub(super) fn store_slot(&mut self, from: Operand, slot: Slot) {
        let address = self.address(slot);
        match from {
            Operand::Float(float) => self.assembler.emit(encode::float_word(
                Access::Store,
                float,
                address.0,
                address.1,
            )),
            _ => self.store_object(from, address),
        }
    }

    pub(super) fn store_object(&mut self, from: Operand, (base, offset): (X, i64)) {
        let value = self.assembler.storable(from);
        match self.is_on_heap() {
            // A collection may have promoted the frame.
            true => store_slot(self.assembler, value, base, offset, true),
            false => self
                .assembler
                .frame_word(Access::Store, value, base, offset),
        }
    }

    /// Adds object slots that hold `values`. They have no variables yet.
    pub(super) fn grow_objects(&mut self, values: &[X]) {
        let first = self.state.objects.len();
        self.state.objects.resize(first + values.len(), None);
        self.frame.1.objects = self.frame.1.objects.max(first + values.len());
        if !self.is_on_heap() {
            let newest_first: Words = values.iter().rev().copied().collect();
            stacks::push_objects(self.assembler, &newest_first);
        } else if self.has_heap_frame() {
            for (index, &value) in values.iter().enumerate().filter(|(_, it)| **it != ZERO) {
                let offset = heap_frames::value_offset(first + index);
                store_slot(self.assembler, value, OSP.into(), offset, true);
            }
        } else if !values.is_empty() {
            self.make_heap_frames(values);
        }
    }

    fn make_heap_frames(&mut self, values: &[X]) {
        let FrameSize { objects, numbers } = self.frame.0;
        let mut words = Words::from_slice(values);
        words.resize(objects + self.plan.function.stash_size, ZERO);
        heap_frames::push_objects(self.assembler, &words);
        heap_frames::push_numbers(self.assembler, &[LR.into()], numbers.max(2));
        self.state.hold_link();
    }

    /// Makes sure that there are `count` number slots, which saves the return address.
    pub(super) fn grow_numbers(&mut self, count: usize) {
        if count > 2 {
            self.frame.1.numbers = self.frame.1.numbers.max(count);
        }
        while self.state.numbers.len() < count {
            // An old return address in an unused word would show in the trace of an error.
            let first = if self.state.numbers.is_empty() {
                LR.into()
            } else {
                ZERO
            };
            match (self.is_on_heap(), self.has_heap_frame()) {
                (false, _) => stacks::push_numbers(self.assembler, &[first], 2),
                (true, false) => self.make_heap_frames(&[]),
                (true, true) => {}
            }
            match first {
                ZERO => self.state.numbers.extend([None, None]),
                _ => self.state.hold_link(),
            }
        }
    }

    /// Drops all but `count` object slots.
    pub(super) fn shrink_objects(&mut self, count: usize) {
        if !self.is_on_heap() {
            self.assembler.pop_objects(self.state.objects.len() - count);
        }
        self.state.objects.truncate(count);
    }

    /// Drops all but `count` number slots. With none left, the return address is back in `lr`, and
    /// the object frame is still to be popped.
    pub(super) fn shrink_numbers(&mut self, count: usize) {
        let depth = self.state.numbers.len();
        if !self.is_on_heap() {
            self.assembler
                .adjust(NSP, bytes(depth.saturating_sub(count.max(2))));
        }
        if count == 0 && self.has_heap_frame() {
            let (objects, _) = self.heap_address(0);
            heap_frames::pop_numbers(self.assembler, &[LR.into()], objects);
        } else if count == 0 && depth > 0 {
            stacks::pop_numbers(self.assembler, &[LR.into()], 2);
        }
        self.state.numbers.truncate(count);
    }
}
