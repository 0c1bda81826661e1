//! A core's program, while it is stopped: its registers and its two stacks, seen by their roles.
//!
//! While it runs on frames, `x1` and `sp` refer to heap blocks and its stack pointers wait here.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::ops::Range;
use core::slice;
use core::sync::atomic::Ordering::Relaxed;

use xukut_abi::frame::{HEAP_BIT, NFP_OFFSET};
use xukut_abi::layout::ALLOCATION_SLACK;
use xukut_abi::register::{ENV, LR, NAR, O6, OSP, SYS0, SYS1};
use xukut_abi::{Kind, ObjectReg, Value, VirtAddr, WORD};
use xukut_codegen::Routines;
use xukut_codegen::restart::{Restart, restart};
use xukut_heap::{Heap, Object, Roots};

use super::continuation::Depths;
use super::frames::Frames;
use super::gates::Attempt;
use super::segment::Rest;
use super::stack::{Overflow, Stack};
use crate::arch::context::{Context, Level};
use crate::cores::{self, Core};
use crate::memory::code;
use crate::memory::layout::{CODE, NUMBER_STACK, OBJECT_STACK};

/// How many words of the number stack, or frames, are searched for callers when an error is raised.
const TRACE_WORDS: usize = 48;

const _: () = assert!(is_in_heap(CODE.start.0) && !is_in_heap(NUMBER_STACK.end.0));

const fn is_in_heap(address: u64) -> bool {
    address >> HEAP_BIT & 1 == 1
}

/// Its object registers and its object stack hold only objects of the one heap.
pub struct Thread {
    pub core: &'static Core,
    pub context: Box<Context>,
    pub objects: Stack,
    pub numbers: Stack,
    /// `osp` and `nsp`, while the program is on frames.
    parked: [VirtAddr; 2],
    /// The true end of its window. Under stress `sys1` is lower.
    limit: VirtAddr,
    /// Whether the heap was found full while no error could be raised in it.
    pub is_owed_error: bool,
}

impl Thread {
    /// # Safety
    ///
    /// There may be only one for each core.
    pub unsafe fn new(core: &'static Core) -> Result<Self, Overflow> {
        let stack = |first: Range<VirtAddr>, kind, index: usize| {
            let offset = core.index() * (first.end - first.start);
            // SAFETY: the layout keeps these addresses for the core.
            let stack = unsafe {
                Stack::new(
                    first.start + offset..first.end + offset,
                    kind,
                    &core.rests[index],
                )
            }?;
            core.tops[index].store(stack.top().0, Relaxed);
            Ok(stack)
        };
        let mut thread = Self {
            core,
            context: Box::new(Context::new(Level::Program)),
            objects: stack(OBJECT_STACK, Kind::ObjectStack, 0)?,
            numbers: stack(NUMBER_STACK, Kind::NumberStack, 1)?,
            parked: Default::default(),
            limit: VirtAddr::default(),
            is_owed_error: false,
        };
        thread.abandon();
        Ok(thread)
    }

    /// Tells the heap what the program has allocated. It must be in no restartable sequence.
    #[inline]
    pub fn close_window(&self, heap: &Heap) {
        // SAFETY: the heap gave the window, and outside those sequences whole blocks lie below `sys0`.
        unsafe { heap.use_window(VirtAddr(self.context[SYS0])..self.limit) };
    }

    #[inline]
    pub fn open_window(&mut self, heap: &Heap) {
        self.set_window(heap.window());
    }

    pub fn open_empty_window(&mut self, heap: &Heap) {
        let start = heap.window().start;
        self.set_window(start..start - ALLOCATION_SLACK);
    }

    #[inline]
    fn set_window(&mut self, window: Range<VirtAddr>) {
        (self.context[SYS0], self.context[SYS1], self.limit) =
            (window.start.0, window.end.0, window.end);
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
            None => restart(pc, |address| code::instruction_near(address, pc)),
        }
    }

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

    /// Has the program ask again for the gate that it has just asked for.
    pub fn repeat_gate(&mut self) {
        self.context.pc = self.context.pc - 4;
    }

    fn set_stack_pointers(&mut self, pointers: [VirtAddr; 2]) {
        match self.is_on_frames() {
            true => self.parked = pointers,
            false => self.use_stacks(pointers),
        }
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

    /// Readies the stacks for a capture. Whether or not it succeeds, they hold what they did.
    pub fn settle<'h>(&mut self, heap: &'h Heap, depths: Depths) -> Attempt<'h> {
        let [osp, nsp] = self.stack_pointers();
        let [osp, nsp] = [
            self.objects.normalise(heap, osp),
            self.numbers.normalise(heap, nsp),
        ];
        self.set_stack_pointers([osp, nsp]);
        if depths == Depths::Shared {
            let osp = self.objects.spill(heap, osp)?;
            self.set_stack_pointers([osp, nsp]);
            let nsp = self.numbers.spill(heap, nsp)?;
            self.set_stack_pointers([osp, nsp]);
        }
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
        is_in_heap(self.context[OSP])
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
        cores::note_frames();
        self.context[OSP] = frames.objects.value().bits();
        self.context.sp = VirtAddr(frames.numbers.value().bits()) + NFP_OFFSET;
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

    /// The object stack, from its top down to its bottom.
    pub fn stacked<'h>(&self, heap: &'h Heap) -> impl Iterator<Item = Object<'h>> {
        self.objects
            .words(heap, self.osp())
            .map(|word| object(heap, word))
    }

    /// The program must be on its stacks, as for the next three.
    pub fn pop_objects(&mut self, count: usize) {
        self.context[OSP] += (WORD * count) as u64;
    }

    /// The first ends up on top.
    pub fn push_objects(&mut self, heap: &Heap, objects: &[Object]) -> Result<(), Overflow> {
        let osp = self.objects.normalise(heap, self.osp());
        self.context[OSP] = self
            .objects
            .push(osp, objects.iter().map(|object| object.value().bits()))?
            .0;
        Ok(())
    }

    /// There must be an even number of them.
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

    /// The addresses among which an error's place and callers are.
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

    fn visit_registers(&mut self, visit: &mut dyn FnMut(&'static str, &mut [Value])) {
        for register in ObjectReg::all() {
            visit(
                register.reg().nickname(),
                values(slice::from_mut(&mut self.context[register])),
            );
        }
        for word in self
            .core
            .rests
            .as_flattened()
            .iter()
            .chain([&self.core.process])
        {
            let mut value = [Value::from_bits(word.load(Relaxed))];
            visit("the core's block", &mut value);
            word.store(value[0].bits(), Relaxed);
        }
        if self.is_on_frames() {
            let mut numbers = (self.context.sp - NFP_OFFSET).0;
            visit("ofp", values(slice::from_mut(&mut self.context[OSP])));
            visit("nfp", values(slice::from_mut(&mut numbers)));
            self.context.sp = VirtAddr(numbers) + NFP_OFFSET;
        }
    }
}

#[inline]
fn object(_: &Heap, word: u64) -> Object<'_> {
    // SAFETY: callers pass a word of the thread's, and no collection can run while the heap is borrowed.
    unsafe { Object::from_value(Value::from_bits(word)) }
}

fn values(words: &mut [u64]) -> &mut [Value] {
    // SAFETY: a value is a transparent word.
    unsafe { slice::from_raw_parts_mut(words.as_mut_ptr().cast(), words.len()) }
}

// SAFETY: these are the places that the conventions keep for objects.
unsafe impl Roots for Thread {
    fn for_each(&mut self, visit: &mut dyn FnMut(&'static str, &mut [Value])) {
        self.visit_registers(visit);
        visit(
            "the object stack",
            values(self.objects.words_mut(self.osp())),
        );
    }

    fn for_each_recent(&mut self, visit: &mut dyn FnMut(&'static str, &mut [Value])) {
        self.visit_registers(visit);
        visit(
            "the object stack",
            values(self.objects.recent_words(self.osp())),
        );
    }

    fn for_each_number(&mut self, visit: &mut dyn FnMut(&[u64])) {
        visit(&[self.context.pc.0]);
        visit(&self.context.general);
        visit(self.numbers.window(self.nsp()));
    }
}
