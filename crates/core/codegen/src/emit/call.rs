//! Calls, tail calls and returns under OARCC, on stacks or on frames.

use alloc::vec::Vec;

use xukut_abi::gate::{Gate, PrimitiveId};
use xukut_abi::layout::word_offset;
use xukut_abi::register::{NAR, O6, OAR, OSP, TMP0, stacked};
use xukut_abi::{ObjectReg, Storage, Tag};

use super::Emitter;
use super::memory::store_slot;
use crate::assembler::Assembler;
use crate::encode::{self, Access, Alu, Condition, Shift, When, X, ZERO};
use crate::heap_frames;
use crate::ir::{Callee, Object, Results};
use crate::note::{Event, SiteId};
use crate::stacks::{bytes, push_objects, slide};

/// Compares the count in the low half of `nar` with `count`. It may overwrite `tmp0`.
pub fn compare_count(assembler: &mut Assembler, count: usize) {
    let instruction = if encode::is_small(count as i64) {
        encode::cmp_immediate(NAR, count as i64)
    } else {
        assembler.load_immediate(TMP0, count as u64);
        encode::cmp(NAR, TMP0)
    };
    assembler.emit(encode::narrow(instruction));
}

/// Jumps to a procedure's entry, or calls it if `link`.
pub fn enter(assembler: &mut Assembler, procedure: ObjectReg, link: bool) {
    assembler.word(
        Access::Load,
        TMP0,
        procedure,
        word_offset(Tag::Procedure, 1),
    );
    assembler.emit(encode::jump_register(TMP0, link));
}

/// Pops the results of a call that are on the stack or in a frame.
pub fn drop_results(assembler: &mut Assembler, storage: Storage) {
    let done = assembler.label();
    let some_stacked = assembler.rarely(move |assembler| {
        if storage == Storage::Frames {
            heap_frames::pop_objects(assembler, 1);
        } else {
            assembler.emit(encode::narrow(encode::add(TMP0, NAR, -(OAR.len() as i64))));
            assembler.emit(encode::alu_shifted(Alu::Add, OSP, OSP, TMP0, Shift::Lsl(3)));
        }
        assembler.jump(done);
    });
    compare_count(assembler, OAR.len());
    assembler.branch(When::Flags(Condition::HI), some_stacked);
    assembler.bind(done);
}

impl Emitter<'_> {
    pub(super) fn primitive(&mut self, primitive: PrimitiveId, count: usize, site: SiteId) {
        self.assembler.load_immediate(NAR, count as u64);
        self.assembler.gate(Gate::Primitive(primitive));
        self.assembler.note(Some(site), Event::Return);
    }

    pub(super) fn stacked_parameter(&mut self, to: Object, index: usize) {
        let (base, offset) = if self.frame.is_on_heap() {
            let depth = self.frame.is_pushed_in(self.block).into();
            let arguments = heap_frames::reach(self.assembler, depth);
            (arguments, heap_frames::value_offset(index))
        } else {
            (OSP.into(), bytes(self.frame_words() + index))
        };
        self.assembler
            .word(Access::Load, self.object(to), base, offset);
    }

    /// Places the values beyond the eighth.
    fn push_stacked(&mut self, values: &[Object]) {
        let values = values.get(OAR.len()..).unwrap_or_default();
        if !self.frame.is_on_heap() {
            for (pushed, &value) in values.iter().rev().enumerate() {
                let register = self.fetch(value, pushed);
                push_objects(self.assembler, &[register.into()]);
            }
        } else if !values.is_empty() {
            self.push_frame_of(values);
        }
    }

    /// Spilled values have only `o6` to go through, so they are stored once the frame exists.
    fn push_frame_of(&mut self, values: &[Object]) {
        let at_hand = |&value: &Object| self.in_register(value).map_or(ZERO, X::from);
        let registers: Vec<_> = values.iter().map(at_hand).collect();
        heap_frames::push_objects(self.assembler, &registers);
        for index in (0..values.len()).filter(|&index| registers[index] == ZERO) {
            let value = self.fetch(values[index], values.len()).into();
            let offset = heap_frames::value_offset(index);
            store_slot(self.assembler, value, OSP.into(), offset, true);
        }
    }

    /// Goes to `callee`, whose `count` arguments are in place.
    fn transfer(&mut self, callee: Callee, count: usize, link: bool) {
        self.assembler.load_immediate(NAR, count as u64);
        match (callee, OAR.get(count.wrapping_sub(1))) {
            (Callee::Function(label), _) => self.assembler.jump_or_call(label, link),
            (Callee::LastArgument, Some(&procedure)) => enter(self.assembler, procedure, link),
            (Callee::LastArgument, None) => {
                let offset = match self.frame.is_on_heap() {
                    true => heap_frames::value_offset(stacked(count) - 1),
                    false => bytes(stacked(count) - 1),
                };
                self.assembler.word(Access::Load, O6, OSP, offset);
                enter(self.assembler, O6, link);
            }
        }
    }

    pub(super) fn call(
        &mut self,
        callee: Callee,
        arguments: &[Object],
        results: &Results,
        site: SiteId,
    ) {
        self.push_stacked(arguments);
        self.transfer(callee, arguments.len(), true);
        self.assembler.note(Some(site), Event::Return);
        match results {
            Results::Single(_) => {}
            Results::Exactly(variables) => {
                let failed = self.trap(site, Event::ValueCount(variables.len() as u32));
                compare_count(self.assembler, variables.len());
                self.assembler.branch(When::Flags(Condition::NE), failed);
            }
            Results::List(_) if self.frame.is_on_heap() => self.assembler.gate(Gate::GatherResults),
            Results::List(_) => self
                .assembler
                .jump_or_call(self.routines.gather_results, true),
            Results::Ignored => drop_results(self.assembler, self.routines.storage),
        }
    }

    /// Replaces the frame and the stacked parameters by `values`, then returns or goes to `callee`.
    pub(super) fn leave(&mut self, values: &[Object], callee: Option<Callee>) {
        if self.frame.is_on_heap() {
            self.replace_frames(values);
        } else {
            self.replace_stacked(values);
        }
        match callee {
            Some(callee) => self.transfer(callee, values.len(), false),
            None => {
                self.assembler.load_immediate(NAR, values.len() as u64);
                self.assembler.emit(encode::RET);
            }
        }
    }

    fn replace_frames(&mut self, values: &[Object]) {
        let (outgoing, framed) = (stacked(values.len()), self.frame.is_pushed_in(self.block));
        self.push_stacked(values);
        if framed {
            self.frame.restore(self.assembler, outgoing);
        }
        let owned = usize::from(framed) + usize::from(self.frame.stacked_parameters > 0);
        match outgoing {
            0 => heap_frames::pop_objects(self.assembler, owned),
            _ => heap_frames::unlink(self.assembler, owned),
        }
    }

    /// Every word above `osp` is an object throughout, though for a while some are copies.
    fn replace_stacked(&mut self, values: &[Object]) {
        let outgoing = stacked(values.len());
        let owned = self.frame_words() + self.frame.stacked_parameters;
        let pushed = if outgoing <= self.frame.stacked_parameters {
            for (index, &value) in values.iter().skip(OAR.len()).enumerate() {
                let register = self.fetch(value, 0);
                self.assembler.word(
                    Access::Store,
                    register,
                    OSP,
                    bytes(owned - outgoing + index),
                );
            }
            0
        } else {
            self.push_stacked(values);
            outgoing
        };
        if self.frame.is_pushed_in(self.block) {
            self.frame.restore(self.assembler, pushed);
        }
        slide(self.assembler, pushed, owned + pushed - outgoing);
    }
}
