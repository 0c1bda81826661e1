//! `xframe_Close` and `xframe_Conti`. What each makes is a ThunkInfo, in a frame of its own.

use alloc::vec::Vec;

use xukut_guest::ir::{Register, Type, Value};

use super::call_frame::{CONTEXT, LAST_FRAME, NEXT_IP};
use super::exec_frame::{FUNCTION, MODE, SHARED};
use super::helpers::{Expansion, Owner};
use super::sharing::Service;
use super::{Class, arena, env_frame, state, thunk};
use crate::stubs::Stubs;
use xukut_x86::Flow;
use xukut_x86::registers::{RAX, RBP, RBX, RDI, RSI, RSP, xmm};

/// The fields of a continuation: the state of the capturing function's frame, the two that it
/// returns by, the two of its ExecFrame, and the registers.
pub const STATE: u64 = thunk::END;
const LINKS: [(u64, u64); 2] = [(LAST_FRAME, STATE + 1), (NEXT_IP, STATE + 2)];
const SAVED_FUNCTION: u64 = STATE + 3;
const SAVED_MODE: u64 = STATE + 4;
const REGISTERS: u64 = STATE + 5;

impl Expansion<'_> {
    fn field(&self, thunk: Value, field: u64) -> Value {
        self.load(thunk, self.arena.platform.thunk_slot(field))
    }

    fn set_field(&self, thunk: Value, field: u64, value: Value) {
        self.store(thunk, self.arena.platform.thunk_slot(field), value);
    }

    /// It belongs to the same function as `template`.
    fn new_thunk(&self, fields: u64, template: Value, [environment, entry]: [Value; 2]) -> Value {
        let class =
            Class::holding(self.arena.platform.thunk_slot(fields)).unwrap_or(Class::SMALLEST);
        let thunk = self.allocate(class);
        self.set_state(thunk, class.state() | state::THUNK | state::CAPTURED);
        self.store(thunk, 0, 0);
        for field in [thunk::TEXT, thunk::DATA, thunk::FUNCTION] {
            self.set_field(thunk, field, self.field(template, field));
        }
        self.set_field(thunk, thunk::ENV, environment);
        self.set_field(thunk, thunk::ENTRY, entry);
        thunk
    }

    /// Runs `body` with the state of `frame`, if that is in the arena and has not been captured.
    fn unless_captured(&self, frame: Value, body: impl FnOnce(Value)) {
        let block = self.block;
        block.when(
            block.less_unsigned(block.subtract(frame, self.arena.start), arena::SIZE),
            || {
                let state = self.state(frame);
                let is_plain = block.and(
                    block.not_equal(state, 0),
                    block.equal(block.and(state, state::CAPTURED), 0),
                );
                block.when(is_plain, || body(state));
            },
        );
    }

    pub(super) fn close(&self) {
        let (block, environment) = (self.block, self.block.get(RSI));
        let offset = block.subtract(block.get(RDI), self.functions.blocks.start);
        let unknown = "xframe_Close was given something other than a FuncMeta in rDI";
        let size = self.functions.blocks.end.0 - self.functions.blocks.start.0;
        self.fail_if(block.equal(block.less_unsigned(offset, size), 0), unknown);
        let template = block.load(
            Type::I32,
            block.add(block.and(offset, !3_u64), self.functions.table),
        );
        let template = block.unsigned(Type::I64, template);
        self.fail_if(block.equal(template, 0), unknown);

        self.unless_captured(environment, |state| {
            let outer = self.load(environment, env_frame::NEXT);
            self.unless_captured(outer, |_| {
                block.service(Service::Capture.number(), self.retry)
            });
            self.set_state(environment, block.or(state, state::CAPTURED));
        });
        let entry = self.field(template, thunk::ENTRY);
        block.set(
            RAX,
            self.new_thunk(thunk::END, template, [environment, entry]),
        );
    }

    /// The registers that a call preserves, each with its field. Each takes 8 bytes.
    fn preserved(&self) -> (Vec<(Register, u64)>, u64) {
        let platform = self.arena.platform;
        let (high, vectors) = if platform.has_wide_registers() {
            (12..16, 6..16)
        } else {
            (0..0, 6..8)
        };
        let registers = [RSP, RBX]
            .into_iter()
            .chain(high.map(Register))
            .chain(vectors.flat_map(xmm));
        let slots = 8 / platform.slot();
        let places: Vec<_> = registers
            .zip((REGISTERS..).step_by(slots as usize))
            .collect();
        let end = REGISTERS + slots * places.len() as u64;
        (places, end)
    }

    fn field_address(&self, thunk: Value, field: u64) -> Value {
        let platform = self.arena.platform;
        self.block
            .add(thunk, platform.slot() * platform.thunk_slot(field))
    }

    /// `pushed` is how far the helper's own return address has moved the stack pointer.
    pub(super) fn capture_continuation(&self, pushed: u64) {
        let (block, frame) = (self.block, self.block.get(RBP));
        let (context, (registers, end)) = (self.load(frame, CONTEXT), self.preserved());
        let (function, mode) = (
            self.load(context, FUNCTION),
            block.or(self.load(context, MODE), SHARED),
        );
        let [nothing, entry] = [0, Stubs::RESUME.0].map(|word| block.constant(Type::I64, word));
        let continuation = self.new_thunk(end, function, [nothing, entry]);
        self.store(context, MODE, mode);
        let links = LINKS.map(|(slot, field)| (field, self.load(frame, slot)));
        let others = [
            (STATE, self.state(frame)),
            (SAVED_FUNCTION, function),
            (SAVED_MODE, mode),
        ];
        links
            .into_iter()
            .chain(others)
            .for_each(|(field, value)| self.set_field(continuation, field, value));
        for (register, field) in registers {
            let value = block.get(register);
            let value = if register == RSP {
                block.add(value, pushed)
            } else {
                value
            };
            block.store(self.field_address(continuation, field), value);
        }
        block.set(RAX, continuation);
    }

    /// Makes the frame of a continuation's call that of the capturing function, and returns from it.
    pub(super) fn resume(&self) -> Flow {
        let (block, frame) = (self.block, self.block.get(RBP));
        let context = self.load(frame, CONTEXT);
        let continuation = self.load(context, FUNCTION);
        let mode = self.field(continuation, SAVED_MODE);
        let misfits = block.not_equal(self.state(frame), self.field(continuation, STATE));
        let is_kept = block.equal(mode, Owner::Caller as u64 | SHARED);
        block.when(block.and(is_kept, misfits), || {
            block.service(Service::Refit.number(), self.retry)
        });

        LINKS
            .into_iter()
            .for_each(|(slot, field)| self.store(frame, slot, self.field(continuation, field)));
        self.store(context, FUNCTION, self.field(continuation, SAVED_FUNCTION));
        self.store(context, MODE, mode);
        for (register, field) in self.preserved().0 {
            let ty = block.get(register).ty();
            block.set(
                register,
                block.load(ty, self.field_address(continuation, field)),
            );
        }
        block.jump(Stubs::RETURN);
        Flow::Ended
    }
}
