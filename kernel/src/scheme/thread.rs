//! A stopped program: its registers and its two stacks, seen by their roles.
//!
//! While it runs on frames, `x1` and `sp` refer to heap blocks and its stack pointers wait here.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::slice;

use xukut_abi::frame::{HEAP_BIT, NFP_OFFSET};
use xukut_abi::register::{ENV, LR, NAR, OSP};
use xukut_abi::{ObjectReg, Value, VirtAddr, WORD};
use xukut_heap::{Heap, Object, Roots};

use super::frames::Frames;
use super::stack::{Overflow, Stack};
use crate::arch::context::{Context, Level};
use crate::memory::layout::{CODE, NUMBER_STACK, OBJECT_STACK};

/// How many words of the number stack, or frames, are searched for callers when an error is raised.
const TRACE_WORDS: usize = 48;

const _: () = assert!(is_in_heap(CODE.start.0) && !is_in_heap(NUMBER_STACK.end.0));

const fn is_in_heap(address: u64) -> bool {
    address >> HEAP_BIT & 1 == 1
}

/// Its object registers and its object stack hold only objects of the one heap.
pub struct Thread {
    pub context: Box<Context>,
    pub objects: Stack,
    pub numbers: Stack,
    /// `osp` and `nsp`, while the program is on frames.
    parked: [VirtAddr; 2],
    /// Whether it has ever been on frames, so that its stack may refer to some.
    pub has_used_frames: bool,
}

impl Thread {
    /// # Safety
    ///
    /// There may be only one.
    pub unsafe fn new() -> Result<Self, Overflow> {
        // SAFETY: the layout keeps these addresses for the one thread.
        let (objects, numbers) = unsafe { (Stack::new(OBJECT_STACK)?, Stack::new(NUMBER_STACK)?) };
        let mut thread = Self {
            context: Box::new(Context::new(Level::Program)),
            objects,
            numbers,
            parked: Default::default(),
            has_used_frames: false,
        };
        thread.abandon();
        Ok(thread)
    }

    /// Forgets the whole computation but its dynamic environment.
    pub fn abandon(&mut self) {
        for register in ObjectReg::all().filter(|&register| register != ENV) {
            self.set(register, Object::NIL);
        }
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
        self.has_used_frames = true;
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
        change: impl FnOnce(&mut Self) -> Result<(), E>,
    ) -> Result<(), E> {
        let before = (self.context[OSP], self.context.sp, self.parked);
        change(self).inspect_err(|_| (self.context[OSP], self.context.sp, self.parked) = before)
    }

    /// How many arguments or results there are.
    #[inline]
    pub fn count(&self) -> usize {
        self.context[NAR] as u32 as usize
    }

    /// The object stack, from its top down to its bottom.
    pub fn stacked<'h>(&self, heap: &'h Heap) -> impl ExactSizeIterator<Item = Object<'h>> {
        self.objects
            .words(self.osp())
            .iter()
            .map(|&word| object(heap, word))
    }

    /// The program must be on its stacks, as for the next three.
    pub fn pop_objects(&mut self, count: usize) {
        self.context[OSP] += (WORD * count) as u64;
    }

    /// The first ends up on top.
    pub fn push_objects(&mut self, objects: &[Object]) -> Result<(), Overflow> {
        let words = objects.iter().map(|object| object.value().bits());
        self.context[OSP] = self.objects.push(self.osp(), words)?.0;
        Ok(())
    }

    pub fn push_numbers(&mut self, numbers: [u64; 2]) -> Result<(), Overflow> {
        self.context.sp = self.numbers.push(self.nsp(), numbers.into_iter())?;
        Ok(())
    }

    pub fn pop_numbers(&mut self) -> [u64; 2] {
        let numbers = self.numbers.words(self.nsp()).first_chunk().copied();
        self.context.sp += 2 * WORD;
        numbers.expect("the program has left the number stack balanced")
    }

    /// The addresses among which an error's place and callers are.
    pub fn trace(&self, heap: &Heap) -> Vec<VirtAddr> {
        let framed = self
            .frames(heap)
            .into_iter()
            .flat_map(Frames::return_addresses);
        let saved = framed.chain(self.numbers.words(self.nsp()).iter().copied());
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
}
