//! The scheduler's lock. A core that says it holds the lock is not preempted, and that is all that
//! one core alone needs.

use xukut_abi::ObjectReg;
use xukut_abi::core_block::{HOLDS_LOCK, LOCK, PROCESS};
use xukut_abi::register::{TMP0, TMP1};

use crate::assembler::Assembler;
use crate::encode::{self, Access, When, ZERO};

/// `restart.rs` knows the first two instructions, between which the core must not change.
pub fn lock(assembler: &mut Assembler, process: ObjectReg) {
    assembler.emit(encode::core_register(TMP0));
    assembler.word(Access::Store, TMP0, TMP0, HOLDS_LOCK);
    if assembler.is_shared {
        exclude_other_cores(assembler);
    }
    assembler.word(Access::Load, process, TMP0, PROCESS);
}

fn exclude_other_cores(assembler: &mut Assembler) {
    assembler.word(Access::Load, TMP1, TMP0, LOCK);
    let attempt = assembler.label_here();
    let taken = assembler.rarely(move |assembler| {
        assembler.emit(encode::YIELD);
        assembler.jump(attempt);
    });
    assembler.emit(encode::load_exclusive(TMP0, TMP1));
    assembler.branch(When::Zero(TMP0.into(), false), taken);
    assembler.emit(encode::store_exclusive(TMP0, TMP1, TMP1));
    assembler.branch(When::Zero(TMP0.into(), false), attempt);
    assembler.emit(encode::core_register(TMP0));
}

pub fn unlock(assembler: &mut Assembler, process: ObjectReg) {
    assembler.emit(encode::core_register(TMP0));
    assembler.word(Access::Store, process, TMP0, PROCESS);
    if assembler.is_shared {
        assembler.word(Access::Load, TMP1, TMP0, LOCK);
        assembler.emit(encode::store_release(ZERO, TMP1));
    }
    assembler.word(Access::Store, ZERO, TMP0, HOLDS_LOCK);
}
