//! A program that has been stopped at any instruction, kept on its own stacks while a procedure
//! runs on top of it: a handler whose value answers a gate, or the scheduler.

use alloc::vec::Vec;

use xukut_abi::register::{O6, OAR, SYS0, SYS1, VAL};
use xukut_abi::{ObjectReg, Reg, VirtAddr};
use xukut_heap::{Heap, Object};

use super::frames::Frames;
use super::gates::Attempt;
use super::thread::Thread;
use crate::arch::context::UNNAMED_WORDS;

/// Where the procedure's value goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Answer {
    AsResult,
    InScratch,
    /// Nowhere. The program is to notice nothing, so its flags and floating-point state are kept too.
    Dropped,
}

/// The number registers, with `lr`. The allocation pointer and its limit move on meanwhile.
fn numbers() -> impl Iterator<Item = Reg> {
    let after_objects = (OAR[7].index() + 1..Reg::COUNT).filter_map(Reg::new);
    after_objects.filter(|register| ![SYS0.reg(), SYS1.reg()].contains(register))
}

impl Thread {
    /// Pushes every register. The program is then on its stacks.
    pub fn suspend<'h>(&mut self, heap: &'h Heap, answer: Answer) -> Attempt<'h> {
        let link = self
            .frames(heap)
            .map_or(Ok(Object::NIL), |frames| frames.to_link(heap))?;
        let objects: Vec<_> = [link]
            .into_iter()
            .chain(ObjectReg::all().map(|register| self.get(heap, register)))
            .collect();
        self.use_stacks(self.stack_pointers());
        self.push_objects(heap, &objects)?;
        if answer == Answer::Dropped {
            self.push_numbers(heap, &self.context.unnamed())?;
        }
        let mut words: Vec<_> = numbers().map(|register| self.context[register]).collect();
        words.resize(words.len().next_multiple_of(2), 0);
        self.push_numbers(heap, &words)?;
        Ok(self.push_numbers(heap, &[self.context.pc.0, answer as u64])?)
    }

    /// Undoes that, with the object in `val` as the procedure's value. Tells whether that was dropped.
    pub fn answer(&mut self, heap: &Heap) -> bool {
        let (value, [pc, answer]) = (self.get(heap, VAL), self.pop_numbers(heap));
        let words: Vec<_> = (0..numbers().count().div_ceil(2))
            .flat_map(|_| self.pop_numbers::<2>(heap))
            .collect();
        numbers()
            .zip(words)
            .for_each(|(register, word)| self.context[register] = word);
        self.context.pc = VirtAddr(pc);

        let objects: Vec<_> = self
            .stacked(heap)
            .take(1 + ObjectReg::all().count())
            .collect();
        self.pop_objects(objects.len());
        ObjectReg::all()
            .zip(&objects[1..])
            .for_each(|(register, &object)| self.set(register, object));
        let is_dropped = answer == Answer::Dropped as u64;
        if is_dropped {
            let unnamed = self.pop_numbers::<UNNAMED_WORDS>(heap);
            self.context.set_unnamed(&unnamed);
        } else {
            self.set(
                if answer == Answer::InScratch as u64 {
                    O6
                } else {
                    OAR[0]
                },
                value,
            );
        }
        if objects[0] != Object::NIL {
            self.use_frames(Frames::from_link(objects[0]));
        }
        is_dropped
    }
}
