//! A function's own frame: taking its arguments, and returning.

use xukut_guest::GuestAddr;

use xukut_jxbc::Suffix;

use super::Stage;
use super::cells::Cell;
use super::convert::narrow;
use super::lifter::{Lifter, words_of};
use super::passing::{self, Placed};
use crate::frames::call_frame::THIS;
use crate::frames::helpers::{Expansion, Helper};
use crate::frames::sharing::Service;
use crate::stubs::Stubs;
use xukut_x86::registers::RBP;

impl<'a> Lifter<'a> {
    /// XFrame's helpers. One that needs the kernel starts again at `retry`.
    pub fn helpers(&self, retry: GuestAddr) -> Expansion<'a> {
        let (arena, functions) = (&self.program.arena, &self.program.functions);
        Expansion {
            block: self.block,
            arena,
            functions,
            retry,
            next: Some(self.address(self.index, Stage::BackFromXFrame)),
        }
    }

    pub fn helpers_at(&self, stage: Stage) -> Expansion<'a> {
        self.helpers(self.address(self.index, stage))
    }

    pub fn enter(mut self) {
        self.mark();
        match self.unit.blob_class.map(Helper::AllocLocals) {
            Some(helper) if let Some(class) = helper.large_locals() => {
                return self.block.service(
                    Service::Locals(class).number(),
                    self.address(0, Stage::Prologue),
                );
            }
            Some(helper) => _ = self.helpers(self.unit.entry).lift(helper),
            None => {}
        }
        self.prologue();
    }

    /// The slots that hold something before an instruction which may be read after it.
    pub fn live_slots(&self) -> impl Iterator<Item = (usize, Suffix)> + use<'a> {
        let (unit, index) = (self.unit, self.index);
        let is_live = move |&(slot, _): &(usize, Suffix)| {
            unit.liveness.is_live_before(index, slot)
                && !unit.cells.homes(Cell::Slot(slot)).is_empty()
        };
        unit.verified
            .slots
            .iter()
            .copied()
            .enumerate()
            .filter(is_live)
    }

    /// A local starts as zero, or as the address of its blob.
    pub fn prologue(&mut self) {
        self.mark();
        let (block, helpers, frame) = (
            self.block,
            self.helpers_at(Stage::Prologue),
            self.block.get(RBP),
        );
        let (arguments, _) = passing::in_frame(&self.unit.verified.own, self.program.platform);
        for (slot, suffix) in self.live_slots() {
            let words = match (
                slot.checked_sub(1).map(|number| arguments.get(number)),
                self.unit.blobs.get(&slot),
            ) {
                (None, _) => [helpers.load(frame, THIS); 2],
                (Some(Some(argument)), _) => argument.read(block, frame),
                (_, Some(&offset)) => [block.add(helpers.environment(), offset); 2],
                _ => words_of(suffix.kind(), |_, ty| block.constant(ty, 0)),
            };
            self.write(Cell::Slot(slot), words);
        }
        self.run();
    }

    /// It has the result, if there is one, on top of the stack.
    fn store_result(&self) {
        if let Some(suffix) = self.unit.verified.own.result {
            let words = narrow(self.block, suffix, self.peek(self.stack.len() - 1));
            Placed::frame_result(suffix, self.program.platform).write(
                self.block,
                self.block.get(RBP),
                words,
            );
        }
    }

    /// The helper may start again from its stub, since it needs no cell.
    pub fn return_from_function(&mut self) {
        self.store_result();
        if let Some(class) = self.unit.blob_class {
            self.helpers_at(Stage::Start).pop_environment(class);
        }
        self.helpers(Stubs::RETURN).lift(Helper::Return(None));
    }
}
