//! Arguments and results as OARCC has them, on stacks or on frames, and crossing between the two.

use alloc::vec::Vec;

use xukut_abi::VirtAddr;
use xukut_abi::register::{ARGS, LR, NAR, OAR, VAL, stacked};
use xukut_codegen::Routines;
use xukut_heap::{Heap, Object, Slot};

use super::Thread;
use crate::Overflow;
use crate::frames::Frames;
use crate::machine::Machine;
use crate::obstacle::Attempt;

impl<M: Machine> Thread<M> {
    /// Value `index` of those that are not in registers.
    #[inline]
    pub fn stacked_value<'h>(&self, heap: &'h Heap, index: usize) -> Object<'h> {
        let value = match self.frames(heap) {
            Some(frames) => frames.values().get(index).map(Slot::get),
            None => self.stacked(heap).nth(index),
        };
        value.unwrap_or(Object::NIL)
    }

    /// Gives the values that `nar` counts, and pops those that are not in registers.
    pub fn take_values<'h>(&mut self, heap: &'h Heap) -> Vec<Object<'h>> {
        let in_registers = OAR.into_iter().take(self.count());
        let mut values: Vec<_> = in_registers
            .map(|register| self.get(heap, register))
            .collect();
        let count = stacked(self.count());
        match self.frames(heap) {
            _ if count == 0 => {}
            Some(frames) => {
                values.extend(frames.values().iter().take(count).map(Slot::get));
                self.use_frames(frames.popped());
            }
            None => {
                values.extend(self.stacked(heap).take(count));
                self.pop_objects(count);
            }
        }
        values
    }

    /// Undoes [`Self::take_values`].
    pub fn pass<'h>(&mut self, heap: &'h Heap, values: &[Object<'h>]) -> Attempt<'h> {
        let frames = self.frames(heap).map(|frames| frames.passing(heap, values));
        Ok(self.pass_on(heap, frames.transpose()?, values)?)
    }

    /// Passes `values` on the stacks, or else on `frames`, which already hold those that are not for registers.
    pub fn pass_on(
        &mut self,
        heap: &Heap,
        frames: Option<Frames>,
        values: &[Object],
    ) -> Result<(), Overflow> {
        match frames {
            Some(frames) => self.use_frames(frames),
            None if values.len() > OAR.len() => self.push_objects(heap, &values[OAR.len()..])?,
            None => {}
        }
        for (register, &value) in OAR.into_iter().zip(values) {
            self.set(register, value);
        }
        self.context[NAR] = values.len() as u64;
        Ok(())
    }

    /// Does [`Gate::Cross`](xukut_abi::gate::Gate::Cross). A crossing leaves `lr` on the number
    /// stack, and any frames that it comes from on the object stack.
    pub fn cross<'h>(&mut self, heap: &'h Heap, back: VirtAddr) -> Attempt<'h> {
        let (values, link) = (self.take_values(heap), self.context[LR]);
        let (frames, undoing) = (self.frames(heap), link == back.0);
        self.use_stacks(self.stack_pointers());
        let link = if undoing {
            self.pop_numbers::<2>(heap)[0]
        } else {
            self.push_numbers(heap, &[link, 0])?;
            back.0
        };
        match (frames, undoing) {
            (Some(_), true) => {}
            (Some(frames), false) => self.push_objects(heap, &[frames.to_link(heap)?])?,
            (None, false) => self.use_frames(Frames::new(heap)?),
            (None, true) => {
                let frames = Frames::from_link(self.stacked_value(heap, 0));
                self.pop_objects(1);
                self.use_frames(frames);
            }
        }
        self.pass(heap, &values)?;
        self.context[LR] = link;
        Ok(())
    }

    /// Makes the program's next step a call by Swail-ASM, of an object with a list of arguments.
    /// The run ends if that returns, so any frames that the program is on are dropped.
    pub fn apply(&mut self, [object, arguments]: [Object; 2], routines: &Routines<VirtAddr>) {
        self.use_stacks(self.stack_pointers());
        self.set(VAL, object);
        self.set(ARGS, arguments);
        self.context.pc = routines.apply_object;
        self.context[LR] = routines.finished.0;
    }
}
