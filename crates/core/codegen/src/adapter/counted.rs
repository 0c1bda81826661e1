//! The last of OARCC's arguments on stacks, when only `nar` says how many there are.

use xukut_abi::register::{NAR, O6, OAR, OSP, TMP0, TMP1};
use xukut_abi::{Value, WORD};

use crate::assembler::Assembler;
use crate::emit::call::compare_count;
use crate::encode::{self, Access, Alu, Condition, When, ZERO};
use crate::stacks::push_objects;

const IN_REGISTERS: i64 = OAR.len() as i64;

fn add_to_count(assembler: &mut Assembler, step: i64) {
    assembler.emit(encode::narrow(encode::add(NAR, NAR, step)));
}

/// Puts the index on the stack of the last argument in `tmp0`, and compares the count with nine.
fn last_index(assembler: &mut Assembler) {
    assembler.emit(encode::narrow(encode::adds(TMP0, NAR, -IN_REGISTERS - 1)));
}

/// Copies the stacked word `tmp0` + `step` to word `tmp0`, and moves `tmp0` on to it.
fn pull(assembler: &mut Assembler, step: i64) {
    assembler.emit(encode::add(TMP1, TMP0, step));
    assembler.emit(encode::element(Access::Load, 3, O6, OSP, TMP1, true));
    assembler.emit(encode::element(Access::Store, 3, O6, OSP, TMP0, true));
    assembler.emit(encode::mov(TMP0, TMP1));
}

/// Loads the last argument into `o6`, or nil if there is none.
pub fn load_last(assembler: &mut Assembler) {
    let done = assembler.label();
    assembler.load_value(O6, Value::NIL);
    for (index, register) in OAR.into_iter().enumerate() {
        compare_count(assembler, index + 1);
        assembler.emit(encode::csel(O6, register, O6, Condition::EQ));
    }
    last_index(assembler);
    assembler.branch(When::Flags(Condition::LO), done);
    assembler.emit(encode::element(Access::Load, 3, O6, OSP, TMP0, true));
    assembler.bind(done);
}

/// Drops the last argument, if there is one. It is the deepest, so the others move over it.
pub fn drop_last(assembler: &mut Assembler) {
    let [next, moved, counted, done] = [(); 4].map(|()| assembler.label());
    last_index(assembler);
    assembler.branch(When::Flags(Condition::LO), counted);
    assembler.bind(next);
    assembler.branch(When::Zero(TMP0.into(), true), moved);
    pull(assembler, -1);
    assembler.jump(next);
    assembler.bind(moved);
    assembler.adjust(OSP, WORD as i64);
    assembler.bind(counted);
    compare_count(assembler, 0);
    assembler.branch(When::Flags(Condition::EQ), done);
    add_to_count(assembler, -1);
    assembler.bind(done);
}

/// Adds a last argument, which `load` puts in `o6`, and which stays there.
pub fn append(assembler: &mut Assembler, load: impl Fn(&mut Assembler)) {
    let [next, moved, in_register, done] = [(); 4].map(|()| assembler.label());
    add_to_count(assembler, 1);
    last_index(assembler);
    assembler.branch(When::Flags(Condition::LO), in_register);
    push_objects(assembler, &[ZERO]);
    assembler.load_immediate(TMP0, 0);
    assembler.bind(next);
    assembler.emit(encode::add(TMP1, TMP0, IN_REGISTERS + 1));
    assembler.emit(encode::narrow(encode::alu(Alu::Subs, ZERO, TMP1, NAR)));
    assembler.branch(When::Flags(Condition::EQ), moved);
    pull(assembler, 1);
    assembler.jump(next);
    assembler.bind(moved);
    load(assembler);
    last_index(assembler);
    assembler.emit(encode::element(Access::Store, 3, O6, OSP, TMP0, true));
    assembler.jump(done);

    assembler.bind(in_register);
    load(assembler);
    for (index, register) in OAR.into_iter().enumerate() {
        compare_count(assembler, index + 1);
        assembler.emit(encode::csel(register, O6, register, Condition::EQ));
    }
    assembler.bind(done);
}
