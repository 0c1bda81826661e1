//! A core's program while it is stopped: its registers and its two stacks, seen by their roles.
//!
//! While a program runs on frames, `x1` and `sp` refer to heap blocks, and its stack pointers are
//! kept here.

mod passing;
mod roots;
mod suspension;

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::ops::Range;
use core::sync::atomic::Ordering::Relaxed;

use xukut_abi::frame::NFP_OFFSET;
use xukut_abi::layout::ALLOCATION_SLACK;
use xukut_abi::register::{ENV, LR, NAR, O6, OSP, SYS0, SYS1};
use xukut_abi::{Kind, ObjectReg, Value, VirtAddr, WORD};
use xukut_codegen::Routines;
use xukut_codegen::restart::{Restart, restart};
use xukut_heap::{Heap, Object};

pub use self::suspension::Destination;
use crate::frames::Frames;
use crate::machine::Machine;
use crate::obstacle::Attempt;
use crate::segment::Rest;
use crate::stack::Stack;
use crate::{CoreBlock, Overflow};

/// How many words of the number stack, or frames, are searched for callers when an error is raised.
pub const TRACE_WORDS: usize = 48;

/// A stopped program. Its object registers and object stack hold only objects of the world's heap.
pub struct Thread<M: Machine> {
    pub core: &'static CoreBlock,
    pub context: Box<M::Context>,
    pub objects: Stack<M>,
    pub numbers: Stack<M>,
    /// `osp` and `nsp`, while the program is on frames.
    parked: [VirtAddr; 2],
    /// The true end of the allocation buffer. Under stress, `sys1` is lower.
    limit: VirtAddr,
    /// Whether the heap was found full while no error could be raised in it.
    pub is_owed_error: bool,
    /// Whether another core has taken its allocation buffer away, in order to collect.
    pub has_lost_buffer: bool,
}

impl<M: Machine> Thread<M> {
    /// A program with empty stacks, for the core with this number.
    ///
    /// # Safety
    ///
    /// - The core has no other thread.
    /// - Every collection is given the thread as roots, once the core runs.
    pub unsafe fn new(number: usize) -> Result<Self, Overflow> {
        let core = M::block(number);
        let stack = |extent, kind, index: usize| {
            // SAFETY: the machine keeps these addresses for the core, and `Roots` visits the rests.
            let stack = unsafe { Stack::new(extent, kind, &core.rests[index]) }?;
            core.tops[index].store(stack.top().0, Relaxed);
            Ok(stack)
        };
        let [objects, numbers] = M::stack_extents(number);
        let mut thread = Self {
            core,
            context: Box::new(M::new_context()),
            objects: stack(objects, Kind::ObjectStack, 0)?,
            numbers: stack(numbers, Kind::NumberStack, 1)?,
            parked: Default::default(),
            limit: VirtAddr::default(),
            is_owed_error: false,
            has_lost_buffer: false,
        };
        thread.abandon();
        Ok(thread)
    }

    /// Tells the heap what the program has allocated. The program must be in no restartable sequence.
    #[inline]
    pub fn close_buffer(&self, heap: &Heap) {
        // SAFETY: the heap gave the buffer, and outside those sequences whole blocks lie below `sys0`.
        unsafe { heap.use_buffer(VirtAddr(self.context[SYS0])..self.limit) };
    }

    #[inline]
    pub fn open_buffer(&mut self, heap: &Heap) {
        self.set_buffer(heap.buffer());
    }

    pub fn open_empty_buffer(&mut self, heap: &Heap) {
        let start = heap.buffer().start;
        self.set_buffer(start..start - ALLOCATION_SLACK);
    }

    #[inline]
    fn set_buffer(&mut self, buffer: Range<VirtAddr>) {
        (self.context[SYS0], self.context[SYS1], self.limit) =
            (buffer.start.0, buffer.end.0, buffer.end);
    }

    /// How to take back the restartable sequence that the program is in, if any.
    pub fn restart(&self, routines: &Routines<VirtAddr>) -> Option<Restart> {
        let pc = self.context.pc;
        match routines
            .switching
            .restartable
            .iter()
            .find(|range| range.contains(&pc))
        {
            Some(range) => (pc != range.start).then_some(Restart {
                pc: range.start,
                allocated: 0,
            }),
            None => restart(pc, |address| M::instruction(address, pc)),
        }
    }

    /// Takes the program back to the start of the restartable sequence that it is in, if any.
    pub fn rewind(&mut self, routines: &Routines<VirtAddr>) {
        if let Some(Restart { pc, allocated }) = self.restart(routines) {
            if routines
                .switching
                .restartable
                .iter()
                .any(|range| range.start == pc)
            {
                self.set(O6, Object::NIL);
            }
            self.context.pc = pc;
            self.context[SYS0] -= allocated as u64;
        }
    }

    /// Takes the program back to the `svc` that it has just run.
    pub fn repeat_gate(&mut self) {
        self.context.pc = self.context.pc - 4;
    }

    fn set_stack_pointers(&mut self, pointers: [VirtAddr; 2]) {
        match self.is_on_frames() {
            true => self.parked = pointers,
            false => self.use_stacks(pointers),
        }
    }

    #[inline]
    pub fn has_stack_at(&self, address: VirtAddr) -> bool {
        self.objects.contains(address) || self.numbers.contains(address)
    }

    /// Deals with a fault in one of the stacks.
    pub fn provide(&mut self, heap: &Heap, address: VirtAddr) -> Result<(), Overflow> {
        let [mut osp, mut nsp] = self.stack_pointers();
        match self.objects.contains(address) {
            true => osp = self.objects.provide(heap, osp, address)?,
            false => nsp = self.numbers.provide(heap, nsp, address)?,
        }
        self.set_stack_pointers([osp, nsp]);
        Ok(())
    }

    /// Readies the stacks for a capture, by bringing their pointers below their tops.
    pub fn normalise(&mut self, heap: &Heap) {
        let [osp, nsp] = self.stack_pointers();
        let [osp, nsp] = [
            self.objects.normalise(heap, osp),
            self.numbers.normalise(heap, nsp),
        ];
        self.set_stack_pointers([osp, nsp]);
    }

    /// Moves each deep stack to the heap. Even if that fails, the stacks hold what they did.
    pub fn spill<'h>(&mut self, heap: &'h Heap) -> Attempt<'h> {
        let [osp, nsp] = self.stack_pointers();
        let osp = self.objects.spill(heap, osp)?;
        self.set_stack_pointers([osp, nsp]);
        let nsp = self.numbers.spill(heap, nsp)?;
        self.set_stack_pointers([osp, nsp]);
        Ok(())
    }

    /// Forgets the whole computation but its dynamic environment.
    pub fn abandon(&mut self) {
        for register in ObjectReg::all().filter(|&register| register != ENV) {
            self.set(register, Object::NIL);
        }
        self.objects.set_rest(Rest::NONE);
        self.numbers.set_rest(Rest::NONE);
        self.use_stacks([self.objects.top(), self.numbers.top()]);
    }

    pub fn trim_stacks(&mut self) {
        self.objects.trim(self.osp());
        self.numbers.trim(self.nsp());
    }

    #[inline]
    pub fn get<'h>(&self, heap: &'h Heap, register: ObjectReg) -> Object<'h> {
        object(heap, self.context[register])
    }

    #[inline]
    pub fn set(&mut self, register: ObjectReg, object: Object) {
        self.context[register] = object.value().bits();
    }

    #[inline]
    pub fn is_on_frames(&self) -> bool {
        M::is_in_heap(self.context[OSP])
    }

    /// The frames that the program is on, unless it is on its stacks.
    #[inline]
    pub fn frames<'h>(&self, heap: &'h Heap) -> Option<Frames<'h>> {
        self.is_on_frames().then(|| Frames {
            objects: object(heap, self.context[OSP]),
            numbers: object(heap, (self.context.sp - NFP_OFFSET).0),
        })
    }

    /// Puts the program on frames, or on other ones.
    pub fn use_frames(&mut self, frames: Frames) {
        self.parked = self.stack_pointers();
        self.note_frames();
        self.context[OSP] = frames.objects.value().bits();
        self.context.sp = VirtAddr(frames.numbers.value().bits()) + NFP_OFFSET;
    }

    /// From now on a stack may refer to frames, which the routines that capture it need to know.
    /// Continuations move between cores, so every core is told.
    fn note_frames(&self) {
        if self.core.frames_used.load(Relaxed) == 0 {
            (0..M::LIMIT).for_each(|core| M::block(core).frames_used.store(1, Relaxed));
        }
    }

    /// Puts the program on its stacks, at these pointers.
    pub fn use_stacks(&mut self, [osp, nsp]: [VirtAddr; 2]) {
        self.context[OSP] = osp.0;
        self.context.sp = nsp;
    }

    #[inline]
    pub fn stack_pointers(&self) -> [VirtAddr; 2] {
        match self.is_on_frames() {
            true => self.parked,
            false => [VirtAddr(self.context[OSP]), self.context.sp],
        }
    }

    pub fn osp(&self) -> VirtAddr {
        self.stack_pointers()[0]
    }

    pub fn nsp(&self) -> VirtAddr {
        self.stack_pointers()[1]
    }

    /// Runs `change`, and puts back the stack or frame pointers if it fails.
    pub fn tentatively<E>(
        &mut self,
        heap: &Heap,
        change: impl FnOnce(&mut Self) -> Result<(), E>,
    ) -> Result<(), E> {
        let before = (self.context[OSP], self.context.sp, self.parked);
        let rests = [self.objects.rest(heap), self.numbers.rest(heap)];
        change(self).inspect_err(|_| {
            (self.context[OSP], self.context.sp, self.parked) = before;
            self.objects.set_rest(rests[0]);
            self.numbers.set_rest(rests[1]);
        })
    }

    /// How many arguments or results there are.
    #[inline]
    pub fn count(&self) -> usize {
        self.context[NAR] as u32 as usize
    }

    /// The objects on the object stack, the most recently pushed first.
    pub fn stacked<'h>(&self, heap: &'h Heap) -> impl Iterator<Item = Object<'h>> {
        self.objects
            .words(heap, self.osp())
            .map(|word| object(heap, word))
    }

    /// The program must be on its stacks, for this and for every other push or pop.
    pub fn pop_objects(&mut self, count: usize) {
        self.context[OSP] += (WORD * count) as u64;
    }

    /// The first object ends up on top.
    pub fn push_objects(&mut self, heap: &Heap, objects: &[Object]) -> Result<(), Overflow> {
        let osp = self.objects.normalise(heap, self.osp());
        self.context[OSP] = self
            .objects
            .push(osp, objects.iter().map(|object| object.value().bits()))?
            .0;
        Ok(())
    }

    /// The count must be even, to keep `nsp` aligned.
    pub fn push_numbers(&mut self, heap: &Heap, numbers: &[u64]) -> Result<(), Overflow> {
        let nsp = self.numbers.normalise(heap, self.nsp());
        self.context.sp = self.numbers.push(nsp, numbers.iter().copied())?;
        Ok(())
    }

    pub fn pop_numbers<const COUNT: usize>(&mut self, heap: &Heap) -> [u64; COUNT] {
        let mut numbers = [0; COUNT];
        numbers
            .iter_mut()
            .zip(self.numbers.words(heap, self.nsp()))
            .for_each(|(place, word)| *place = word);
        self.context.sp += COUNT * WORD;
        numbers
    }

    /// `pc`, `lr`, and the words that may be return addresses, from which an error's report is made.
    pub fn trace(&self, heap: &Heap) -> Vec<VirtAddr> {
        let framed = self
            .frames(heap)
            .into_iter()
            .flat_map(Frames::return_addresses);
        let saved = framed.chain(self.numbers.words(heap, self.nsp()));
        let registers = [self.context.pc.0, self.context[LR]].into_iter();
        registers
            .chain(saved.take(TRACE_WORDS))
            .map(VirtAddr)
            .collect()
    }
}

#[inline]
fn object(_: &Heap, word: u64) -> Object<'_> {
    // SAFETY: callers pass a word from an object register or the object stack, and no collection can run while the heap is borrowed.
    unsafe { Object::from_value(Value::from_bits(word)) }
}
