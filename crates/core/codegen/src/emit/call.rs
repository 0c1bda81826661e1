//! Entering procedures, and counting the values of calls.

use xukut_abi::layout::word_offset;
use xukut_abi::register::{LR, NAR, OAR, OSP, TMP0};
use xukut_abi::{ObjectReg, Storage, Tag};

use crate::assembler::{Assembler, Label};
use crate::encode::{self, Access, Alu, Condition, Shift, When};
use crate::note::{Event, SiteId};
use crate::{heap_frames, stacks};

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

/// Calls a routine from code on stacks that may not have saved `lr`.
pub fn call_keeping_link(assembler: &mut Assembler, routine: Label) {
    stacks::push_numbers(assembler, &[LR.into()], 1);
    assembler.jump_or_call(routine, true);
    stacks::pop_numbers(assembler, &[LR.into()], 1);
}

/// Goes on at once if the whole of `nar` is 1. Otherwise `repair` must make it so, or trap.
fn unless_one(assembler: &mut Assembler, repair: impl FnOnce(&mut Assembler, Label) + 'static) {
    let done = assembler.label();
    let other = assembler.rarely(move |assembler| repair(assembler, done));
    assembler.emit(encode::cmp_immediate(NAR, 1));
    assembler.branch(When::Flags(Condition::NE), other);
    assembler.bind(done);
}

/// Checks that a call has given one value. The high half of its count may hold anything.
pub fn expect_one(assembler: &mut Assembler, site: Option<SiteId>) {
    unless_one(assembler, move |assembler, done| {
        assembler.emit(encode::narrow(encode::mov(NAR, NAR)));
        assembler.emit(encode::cmp_immediate(NAR, 1));
        assembler.branch(When::Flags(Condition::EQ), done);
        assembler.trap(site, Event::ValueCount(1));
    });
}

/// Checks that a call has given `count` values, and leaves 1 in `nar`.
pub fn expect_several(assembler: &mut Assembler, count: usize, site: Option<SiteId>) {
    let failed =
        assembler.rarely(move |assembler| assembler.trap(site, Event::ValueCount(count as u32)));
    compare_count(assembler, count);
    assembler.branch(When::Flags(Condition::NE), failed);
    assembler.load_immediate(NAR, 1);
}

/// Drops the values of a call, and leaves 1 in `nar`.
pub fn ignore_results(assembler: &mut Assembler, storage: Storage) {
    unless_one(assembler, move |assembler, done| {
        drop_results(assembler, storage);
        assembler.load_immediate(NAR, 1);
        assembler.jump(done);
    });
}
