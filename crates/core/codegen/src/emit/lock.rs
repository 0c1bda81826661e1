//! The scheduler's lock. A core that says it holds the lock is not preempted, and that is all that
//! one core alone needs.

use xukut_abi::core_block::{HOLDS_LOCK, LOCK, PROCESS};
use xukut_abi::register::{TMP0, TMP1};

use super::Emitter;
use crate::encode::{self, Access, When, ZERO};
use crate::ir::Object;

impl Emitter<'_> {
    /// `restart.rs` knows the first two instructions, between which the core must not change.
    pub(super) fn lock(&mut self, to: Object) {
        self.assembler.emit(encode::core_register(TMP0));
        self.assembler.word(Access::Store, TMP0, TMP0, HOLDS_LOCK);
        if self.assembler.is_shared {
            self.exclude_other_cores();
        }
        self.assembler
            .word(Access::Load, self.object(to), TMP0, PROCESS);
    }

    fn exclude_other_cores(&mut self) {
        let assembler = &mut *self.assembler;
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

    pub(super) fn unlock(&mut self, process: Object) {
        self.assembler.emit(encode::core_register(TMP0));
        self.assembler
            .word(Access::Store, self.object(process), TMP0, PROCESS);
        if self.assembler.is_shared {
            self.assembler.word(Access::Load, TMP1, TMP0, LOCK);
            self.assembler.emit(encode::store_release(ZERO, TMP1));
        }
        self.assembler.word(Access::Store, ZERO, TMP0, HOLDS_LOCK);
    }
}
