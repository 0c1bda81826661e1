//! What the collector sees of a stopped program.

use core::slice;
use core::sync::atomic::Ordering::Relaxed;

use xukut_abi::frame::NFP_OFFSET;
use xukut_abi::register::OSP;
use xukut_abi::{ObjectReg, Value, VirtAddr};
use xukut_heap::Roots;

use super::Thread;
use crate::machine::Machine;

impl<M: Machine> Thread<M> {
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

fn values(words: &mut [u64]) -> &mut [Value] {
    // SAFETY: a value is a transparent word.
    unsafe { slice::from_raw_parts_mut(words.as_mut_ptr().cast(), words.len()) }
}

// SAFETY: these are the places that the conventions keep for objects.
unsafe impl<M: Machine> Roots for Thread<M> {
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
        visit(self.numbers.resident(self.nsp()));
    }
}
