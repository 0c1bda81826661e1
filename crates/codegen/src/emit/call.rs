//! Calls, tail calls and returns under OARCC.

use xukut_abi::gate::{Gate, PrimitiveId};
use xukut_abi::layout::word_offset;
use xukut_abi::register::{NAR, O6, OAR, OSP, TMP0, stacked};
use xukut_abi::{ObjectReg, Tag};

use super::Emitter;
use crate::assembler::Assembler;
use crate::encode::{self, Access, Alu, Condition, Shift, When};
use crate::frame::{bytes, push_objects};
use crate::ir::{Callee, Object, Results};
use crate::note::{Event, SiteId};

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

/// Moves the top `count` words of the object stack up by `distance`, and pops what they leave.
pub fn slide(assembler: &mut Assembler, count: usize, distance: usize) {
    for index in (0..count).rev().filter(|_| distance > 0) {
        assembler.word(Access::Load, O6, OSP, bytes(index));
        assembler.word(Access::Store, O6, OSP, bytes(index + distance));
    }
    assembler.adjust(OSP, bytes(distance));
}

impl Emitter<'_> {
    pub(super) fn primitive(&mut self, primitive: PrimitiveId, count: usize, site: SiteId) {
        self.assembler.load_immediate(NAR, count as u64);
        self.assembler.gate(Gate::Primitive(primitive));
        self.assembler.note(Some(site), Event::Return);
    }

    fn push_stacked(&mut self, values: &[Object]) {
        for (pushed, &value) in values.iter().skip(OAR.len()).rev().enumerate() {
            let register = self.fetch(value, pushed);
            push_objects(self.assembler, &[register.into()]);
        }
    }

    /// Goes to `callee`, whose `count` arguments are in place.
    fn transfer(&mut self, callee: Callee, count: usize, link: bool) {
        self.assembler.load_immediate(NAR, count as u64);
        match (callee, OAR.get(count.wrapping_sub(1))) {
            (Callee::Function(label), _) => self.assembler.jump_or_call(label, link),
            (Callee::LastArgument, Some(&procedure)) => enter(self.assembler, procedure, link),
            (Callee::LastArgument, None) => {
                self.assembler
                    .word(Access::Load, O6, OSP, bytes(stacked(count) - 1));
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
            Results::List(_) => self
                .assembler
                .jump_or_call(self.routines.gather_results, true),
            Results::Ignored => self.drop_results(),
        }
    }

    fn drop_results(&mut self) {
        let done = self.assembler.label();
        let some_stacked = self.rarely(move |assembler| {
            assembler.emit(encode::narrow(encode::add(TMP0, NAR, -(OAR.len() as i64))));
            assembler.emit(encode::alu_shifted(Alu::Add, OSP, OSP, TMP0, Shift::Lsl(3)));
            assembler.jump(done);
        });
        compare_count(self.assembler, OAR.len());
        self.assembler
            .branch(When::Flags(Condition::HI), some_stacked);
        self.assembler.bind(done);
    }

    /// Replaces the frame and the stacked parameters by `values`, then returns or goes to `callee`.
    /// Every word above `osp` is an object throughout, though for a while some are copies.
    pub(super) fn leave(&mut self, values: &[Object], callee: Option<Callee>) {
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
        match callee {
            Some(callee) => self.transfer(callee, values.len(), false),
            None => {
                self.assembler.load_immediate(NAR, values.len() as u64);
                self.assembler.emit(encode::RET);
            }
        }
    }
}
