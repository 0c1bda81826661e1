//! Saving all of a program's registers on its own stacks, so that a procedure can run on top of it.
//!
//! The procedure is the scheduler, or a handler whose value takes the place of a failed operation's.

use alloc::vec::Vec;

use xukut_abi::register::{OAR, SYS0, SYS1, VAL};
use xukut_abi::{ObjectReg, Reg, VirtAddr};
use xukut_heap::{Heap, Object};

use super::Thread;
use crate::frames::Frames;
use crate::machine::{Context, Machine, UNNAMED_WORDS};
use crate::obstacle::Attempt;

/// Where the procedure's value goes when the program goes on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Destination {
    /// In `oar0`, as the result of a call.
    Result,
    /// The program is to notice nothing, so its flags and floating-point registers are saved too.
    Nowhere,
}

/// The number registers, with `lr`. `sys0` and `sys1` are left out, since allocation goes on meanwhile.
fn numbers() -> impl Iterator<Item = Reg> {
    let after_objects = (OAR[7].index() + 1..Reg::COUNT).filter_map(Reg::new);
    after_objects.filter(|&register| register != SYS0.reg() && register != SYS1.reg())
}

impl<M: Machine> Thread<M> {
    /// Pushes every register. The program is then on its stacks.
    pub fn suspend<'h>(&mut self, heap: &'h Heap, destination: Destination) -> Attempt<'h> {
        let link = self
            .frames(heap)
            .map_or(Ok(Object::NIL), |frames| frames.to_link(heap))?;
        // A driver waits for this after each interrupt, so neither vector is left to grow.
        let mut objects = Vec::with_capacity(Reg::COUNT);
        objects.push(link);
        objects.extend(ObjectReg::all().map(|register| self.get(heap, register)));
        self.use_stacks(self.stack_pointers());
        self.push_objects(heap, &objects)?;
        if destination == Destination::Nowhere {
            self.push_numbers(heap, &self.context.unnamed())?;
        }
        let mut words = Vec::with_capacity(Reg::COUNT);
        words.extend(numbers().map(|register| self.context[register]));
        words.resize(words.len().next_multiple_of(2), 0);
        self.push_numbers(heap, &words)?;
        Ok(self.push_numbers(heap, &[self.context.pc.0, destination as u64])?)
    }

    /// Undoes [`Self::suspend`], with the object in `val` as the procedure's value. Tells whether
    /// the value went [nowhere](Destination::Nowhere).
    pub fn restore(&mut self, heap: &Heap) -> bool {
        let (value, [pc, destination]) = (self.get(heap, VAL), self.pop_numbers(heap));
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
        let is_dropped = destination == Destination::Nowhere as u64;
        if is_dropped {
            let unnamed = self.pop_numbers::<UNNAMED_WORDS>(heap);
            self.context.set_unnamed(&unnamed);
        } else {
            self.set(OAR[0], value);
        }
        if objects[0] != Object::NIL {
            self.use_frames(Frames::from_link(objects[0]));
        }
        is_dropped
    }
}
