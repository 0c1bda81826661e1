//! A gate that has failed, kept on the stacks so that a handler's value can become its result.

use alloc::vec::Vec;

use xukut_abi::register::{O6, OAR, SYS0, SYS1, VAL};
use xukut_abi::{ObjectReg, Reg, VirtAddr};
use xukut_heap::{Heap, Object};

use super::frames::Frames;
use super::gates::Attempt;
use super::thread::Thread;

/// Where a gate leaves its result.
#[derive(Clone, Copy)]
pub enum Answer {
    AsResult,
    InScratch,
}

/// The number registers, with `lr`. The allocation pointer and its limit move on meanwhile.
fn numbers() -> impl DoubleEndedIterator<Item = Reg> {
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
        self.push_objects(&objects)?;
        let registers = numbers().map(|register| self.context[register]);
        let mut words: Vec<_> = [self.context.pc.0, answer as u64]
            .into_iter()
            .chain(registers)
            .collect();
        words.resize(words.len().next_multiple_of(2), 0);
        Ok(words
            .as_chunks()
            .0
            .iter()
            .rev()
            .try_for_each(|&pair| self.push_numbers(pair))?)
    }

    /// Undoes that, with the object in `val` as the gate's result.
    pub fn answer(&mut self, heap: &Heap) {
        let (value, [pc, answer]) = (self.get(heap, VAL), self.pop_numbers());
        let words: Vec<_> = (0..numbers().count().div_ceil(2))
            .flat_map(|_| self.pop_numbers())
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
        self.set(
            if answer == Answer::InScratch as u64 {
                O6
            } else {
                OAR[0]
            },
            value,
        );
        if objects[0] != Object::NIL {
            self.use_frames(Frames::from_link(objects[0]));
        }
    }
}
