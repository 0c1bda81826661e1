//! A stopped program: its registers and its two stacks, seen by their roles.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::slice;

use xukut_abi::register::{ENV, LR, NAR, OAR, OSP, stacked};
use xukut_abi::{ObjectReg, Value, VirtAddr, WORD};
use xukut_heap::{Heap, Object, Roots};

use super::stack::{Overflow, Stack};
use crate::arch::context::{Context, Level};
use crate::memory::layout::{NUMBER_STACK, OBJECT_STACK};

/// How many words of the number stack are searched for callers when an error is raised.
const TRACE_WORDS: usize = 48;

/// Its object registers and its object stack hold only objects of the one heap.
pub struct Thread {
    pub context: Box<Context>,
    pub objects: Stack,
    pub numbers: Stack,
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
        };
        thread.abandon();
        Ok(thread)
    }

    /// Forgets the whole computation but its dynamic environment.
    pub fn abandon(&mut self) {
        for register in ObjectReg::all().filter(|&register| register != ENV) {
            self.set(register, Object::NIL);
        }
        self.set_osp(self.objects.top());
        self.context.sp = self.numbers.top();
    }

    pub fn trim_stacks(&mut self) {
        self.objects.trim(self.osp());
        self.numbers.trim(self.context.sp);
    }

    #[inline]
    pub fn get<'h>(&self, heap: &'h Heap, register: ObjectReg) -> Object<'h> {
        object(heap, self.context[register])
    }

    #[inline]
    pub fn set(&mut self, register: ObjectReg, object: Object) {
        self.context[register] = object.value().bits();
    }

    pub fn osp(&self) -> VirtAddr {
        VirtAddr(self.context[OSP])
    }

    pub fn set_osp(&mut self, pointer: VirtAddr) {
        self.context[OSP] = pointer.0;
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

    pub fn pop(&mut self, count: usize) {
        self.set_osp(self.osp() + WORD * count);
    }

    /// The arguments of a call under OARCC.
    pub fn arguments<'h>(&self, heap: &'h Heap) -> Vec<Object<'h>> {
        let in_registers = OAR.map(|register| self.get(heap, register));
        in_registers
            .into_iter()
            .chain(self.stacked(heap))
            .take(self.count())
            .collect()
    }

    /// Places arguments or results as OARCC has them.
    pub fn pass(&mut self, values: &[Object]) -> Result<(), Overflow> {
        let on_stack = &values[values.len() - stacked(values.len())..];
        let pointer = self
            .objects
            .push(self.osp(), on_stack.iter().map(|it| it.value().bits()))?;
        self.set_osp(pointer);
        OAR.into_iter()
            .zip(values)
            .for_each(|(register, &value)| self.set(register, value));
        self.context[NAR] = values.len() as u64;
        Ok(())
    }

    /// Makes the program's next step a call by Swail-OARCC, of the last of at most eight values.
    pub fn call(&mut self, values: &[Object], return_to: VirtAddr) -> Option<()> {
        self.context.pc = values.last()?.entry()?;
        self.context[LR] = return_to.0;
        self.pass(values).ok()
    }

    /// The addresses among which an error's place and callers are.
    pub fn trace(&self) -> Vec<VirtAddr> {
        let saved = self
            .numbers
            .words(self.context.sp)
            .iter()
            .take(TRACE_WORDS)
            .copied();
        [self.context.pc.0, self.context[LR]]
            .into_iter()
            .chain(saved)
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
