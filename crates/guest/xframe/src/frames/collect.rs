//! Frees the frames that closures and continuations have dropped.
//!
//! A guest's words have no types, so any that could point into a frame keeps it: in a register, on
//! the stack, in the guest's variables, or in a frame that is kept. Nothing moves.

use alloc::vec::Vec;

use xukut_guest::ir::Type;
use xukut_guest::{Cause, GuestAddr, Machine, PAGE_SIZE};

use super::arena::{ALIGNMENT, Arena, Batch, UNIT};
use super::{Class, state};
use xukut_x86::registers::RSP;

/// What System V lets a function use below its stack pointer.
pub const RED_ZONE: u64 = 128;

struct Marking<'a> {
    arena: &'a Arena,
    /// A bit for each place where a frame could start.
    marks: Vec<u64>,
    unscanned: Vec<(GuestAddr, Class)>,
}

impl Marking<'_> {
    fn bit(&self, frame: GuestAddr) -> (usize, u64) {
        let granule = (frame.0 - self.arena.start.0) / ALIGNMENT;
        ((granule / 64) as usize, 1 << (granule % 64))
    }

    fn is_marked(&self, frame: GuestAddr) -> bool {
        let (word, bit) = self.bit(frame);
        self.marks[word] & bit != 0
    }

    fn any_marked(&self, Batch { start, class }: Batch) -> bool {
        let (first, end) = (
            self.bit(start).0,
            self.bit(start + self.arena.batch_size(class)).0,
        );
        self.marks[first..end].iter().any(|&word| word != 0)
    }

    fn consider(&mut self, machine: &mut Machine, word: u64) -> Result<(), Cause> {
        let Some((frame, class)) = self.arena.frame_at(GuestAddr(word)) else {
            return Ok(());
        };
        if !self.is_marked(frame) && machine.load(frame + state::OFFSET, Type::I32)? != 0 {
            let (word, bit) = self.bit(frame);
            self.marks[word] |= bit;
            self.unscanned.try_reserve(1).or(Err(Cause::OutOfMemory))?;
            self.unscanned.push((frame, class));
        }
        Ok(())
    }

    fn scan(&mut self, machine: &mut Machine, start: GuestAddr, slots: u64) -> Result<(), Cause> {
        (0..slots).try_for_each(|index| {
            let word = self.arena.platform.load(machine, start, index)?;
            self.consider(machine, word.0)
        })
    }

    fn mark(&mut self, machine: &mut Machine, pinned: &[GuestAddr]) -> Result<(), Cause> {
        let roots = machine
            .registers()
            .into_iter()
            .chain(pinned.iter().map(|frame| frame.0));
        for word in roots {
            self.consider(machine, word)?;
        }
        // What the stack has left below its pointer would keep much that is dead.
        let top = machine.get(RSP).saturating_sub(RED_ZONE) & !(ALIGNMENT - 1);
        for page in machine.written_pages(self.arena.start) {
            let is_stack =
                self.arena.stack.contains(&page) && self.arena.stack.contains(&GuestAddr(top));
            let skipped = if is_stack {
                top.saturating_sub(page.0).min(PAGE_SIZE)
            } else {
                0
            };
            self.scan(
                machine,
                page + skipped,
                (PAGE_SIZE - skipped) / self.arena.platform.slot(),
            )?;
        }
        while let Some((frame, class)) = self.unscanned.pop() {
            self.scan(machine, frame, class.slots())?;
        }
        Ok(())
    }

    /// Dead frames are cleared, so that they keep nothing when they are used again.
    fn sweep(&self, machine: &mut Machine, batch: Batch) -> Result<(), Cause> {
        let arena = self.arena;
        let dead = || {
            arena
                .frames_in(batch)
                .filter(|&frame| !self.is_marked(frame))
        };
        for frame in dead() {
            if machine.load(frame + state::OFFSET, Type::I32)? != 0 {
                arena.set_state(machine, frame, 0)?;
                arena.clear(machine, frame, batch.class)?;
            }
        }
        arena.offer(machine, batch.class, dead())
    }
}

impl Arena {
    pub(super) fn collect(&mut self, machine: &mut Machine) -> Result<(), Cause> {
        let (mut marks, words) = (
            Vec::new(),
            (1 + self.units.len()) * (UNIT / ALIGNMENT / 64) as usize,
        );
        marks.try_reserve(words).or(Err(Cause::OutOfMemory))?;
        marks.resize(words, 0);
        let mut marking = Marking {
            arena: self,
            marks,
            unscanned: Vec::new(),
        };
        marking.mark(machine, &self.pinned)?;

        (0..Class::COUNT)
            .try_for_each(|class| machine.store(self.list(Class(class)), Type::I32, 0))?;
        let mut batches: Vec<_> = self.units.iter().flatten().copied().collect();
        batches.dedup();
        let (kept, empty): (Vec<_>, Vec<_>) = batches
            .into_iter()
            .partition(|&batch| marking.any_marked(batch));
        kept.into_iter()
            .try_for_each(|batch| marking.sweep(machine, batch))?;
        for Batch { start, class } in empty {
            let (size, first) = (
                self.batch_size(class),
                ((start.0 - self.start.0) / UNIT - 1) as usize,
            );
            machine.discard(start..start + size);
            self.units[first..first + (size / UNIT) as usize].fill(None);
            self.used -= size;
        }
        self.first_free = 0;
        Ok(())
    }

    pub(super) fn clear(
        &self,
        machine: &mut Machine,
        frame: GuestAddr,
        class: Class,
    ) -> Result<(), Cause> {
        (0..class.slots())
            .try_for_each(|index| self.platform.store(machine, frame, index, GuestAddr(0)))
    }

    /// Keeps a closure or a continuation for good, if `word` is one, since the host has seen it.
    pub fn pin(&mut self, machine: &mut Machine, word: GuestAddr) -> Result<(), Cause> {
        match self.in_use(machine, word) {
            Some((_, state)) if state & (state::THUNK | state::PINNED) == state::THUNK => {
                self.pinned.try_reserve(1).or(Err(Cause::OutOfMemory))?;
                self.pinned.push(word);
                self.set_state(machine, word, state | state::PINNED)
            }
            _ => Ok(()),
        }
    }
}
