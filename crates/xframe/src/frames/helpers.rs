//! The `xframe_*` helpers. They are written in the IR, so the JIT compiles them with their callers.

use alloc::format;

use xukut_guest::ir::{Builder, Operand, Type, Value};
use xukut_guest::{Cause, GuestAddr};

use super::{Arena, Class, SLOT, STATE, call_frame, exec_frame, thunk};
use crate::program::Service;
use crate::x86::Flow;
use crate::x86::registers::{RAX, RBP, RDI, RSI, xmm};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Helper {
    AllocFrame(Class),
    FreeFrame(Class),
    AllocLocals(Class),
    /// It frees the innermost environment, if it has that one's class.
    Return(Option<Class>),
    /// The caller keeps the frame.
    CallN,
    /// The frame's class, if it is to be checked, and the bits of the result that go to RAX.
    Call(Option<Class>, u64),
    TailCall(Class),
}

impl Helper {
    pub fn named(name: &str) -> Option<Self> {
        let name = name.strip_prefix("xframe_")?;
        let (stem, rest) = name.split_at(
            name.find(|it: char| it.is_ascii_digit())
                .unwrap_or(name.len()),
        );
        let suffix = rest.trim_start_matches(|it: char| it.is_ascii_digit());
        let class = rest[..rest.len() - suffix.len()]
            .parse()
            .ok()
            .and_then(Class::new);
        Some(match (stem, suffix) {
            ("ReturnZ", _) if rest.is_empty() => Self::Return(None),
            ("CallN", _) if rest.is_empty() => Self::CallN,
            ("AllocFrame", "") => Self::AllocFrame(class?),
            ("FreeFrame", "") => Self::FreeFrame(class?),
            ("AllocLocals", "") => Self::AllocLocals(class?),
            ("Return", "") => Self::Return(Some(class?)),
            ("TailCall", "") => Self::TailCall(class?),
            ("Call", "i") => Self::Call(Some(class?), Type::I32.mask()),
            ("Call", "" | "l" | "a" | "f" | "d" | "x") => Self::Call(Some(class?), u64::MAX),
            _ => return None,
        })
    }

    /// Its name, without the prefix or a class.
    pub fn stem(self) -> &'static str {
        match self {
            Self::AllocFrame(_) => "AllocFrame",
            Self::FreeFrame(_) => "FreeFrame",
            Self::AllocLocals(_) => "AllocLocals",
            Self::Return(_) => "Return",
            Self::CallN | Self::Call(..) => "Call",
            Self::TailCall(_) => "TailCall",
        }
    }

    /// Whether it is reached by a call, rather than by a jump.
    pub fn is_called(self) -> bool {
        !matches!(self, Self::Return(_) | Self::TailCall(_))
    }
}

/// Adds one helper to a block.
pub struct Expansion<'a> {
    pub block: &'a Builder,
    pub arena: &'a Arena,
    /// Where to start again after a free list has been refilled.
    pub retry: GuestAddr,
}

impl Expansion<'_> {
    /// `return_address` is asked for once nothing can need a retry.
    pub fn lift(&self, helper: Helper, return_address: impl FnOnce() -> Value) -> Flow {
        let block = self.block;
        match helper {
            Helper::AllocFrame(class) => block.set(RAX, self.allocate(class)),
            Helper::FreeFrame(class) => self.free(block.get(RAX), class),
            Helper::AllocLocals(class) => {
                let (locals, frame) = (self.allocate(class), block.get(RBP));
                self.store(locals, 0, self.load(frame, call_frame::ENV));
                self.store(frame, call_frame::ENV, locals);
            }
            Helper::Return(locals) => return self.return_from_call(locals),
            Helper::CallN => return self.call(None, 0, return_address),
            Helper::Call(class, result_mask) => {
                return self.call(class, result_mask, return_address);
            }
            Helper::TailCall(class) => return self.tail_call(class),
        }
        Flow::Next
    }

    fn load(&self, base: Value, offset: u64) -> Value {
        self.block.load(Type::I64, self.block.add(base, offset))
    }

    fn store(&self, base: Value, offset: u64, value: impl Operand) {
        self.block.store(
            self.block.add(base, offset),
            value.value(self.block, Type::I64),
        );
    }

    fn state(&self, frame: Value) -> Value {
        self.load(frame, STATE.wrapping_neg())
    }

    fn fail_if(&self, condition: Value, message: &str) {
        self.block.when(condition, || {
            self.block.fault(Cause::Platform(message.into()))
        });
    }

    fn allocate(&self, class: Class) -> Value {
        let block = self.block;
        let list = block.constant(Type::I64, self.arena.lists.0 + class.state());
        let frame = self.load(list, 0);
        block.when(block.equal(frame, 0), || {
            block.service(Service::Refill(class).number(), self.retry)
        });
        self.store(list, 0, self.load(frame, 0));
        self.store(frame, STATE.wrapping_neg(), class.state());
        frame
    }

    fn check(&self, frame: Value, class: Class) {
        let message = format!(
            "the frame is not in use as one of class {}: it has another size, or was freed",
            class.number()
        );
        self.fail_if(
            self.block.not_equal(self.state(frame), class.state()),
            &message,
        );
    }

    fn free(&self, frame: Value, class: Class) {
        self.check(frame, class);
        self.put_on_list(frame, self.block.constant(Type::I64, class.state()));
    }

    fn put_on_list(&self, frame: Value, state: Value) {
        let list = self.block.add(state, self.arena.lists);
        self.store(frame, STATE.wrapping_neg(), 0);
        self.store(frame, 0, self.load(list, 0));
        self.store(list, 0, frame);
    }

    fn call(
        &self,
        class: Option<Class>,
        result_mask: u64,
        return_address: impl FnOnce() -> Value,
    ) -> Flow {
        let (frame, caller) = (self.block.get(RSI), self.block.get(RBP));
        class.into_iter().for_each(|class| self.check(frame, class));
        let context = self.allocate(Class::SMALLEST);
        self.store(context, exec_frame::RESULT_MASK, result_mask);
        self.enter([
            caller,
            return_address(),
            self.load(caller, call_frame::THIS),
            context,
        ])
    }

    /// Fills in the header of the frame in RSI, and goes to the function of the thunk in RDI.
    fn enter(&self, [last_frame, next_ip, this, context]: [Value; 4]) -> Flow {
        let (frame, thunk) = (self.block.get(RSI), self.block.get(RDI));
        self.store(context, exec_frame::FUNCTION, thunk);
        self.store(frame, call_frame::LAST_FRAME, last_frame);
        self.store(frame, call_frame::NEXT_IP, next_ip);
        self.store(frame, call_frame::THIS, this);
        self.store(frame, call_frame::ENV, self.load(thunk, thunk::ENV));
        self.store(frame, call_frame::CONTEXT, context);
        self.block.set(RBP, frame);
        self.block.jump(self.load(thunk, thunk::ENTRY));
        Flow::Ended
    }

    fn tail_call(&self, class: Class) -> Flow {
        use call_frame::*;
        let dying = self.block.get(RBP);
        let header @ [.., context] =
            [LAST_FRAME, NEXT_IP, THIS, CONTEXT].map(|offset| self.load(dying, offset));
        let callers_frame = self
            .block
            .equal(self.load(context, exec_frame::RESULT_MASK), 0);
        self.fail_if(
            callers_frame,
            "a function that was called by xframe_CallN made a tail call",
        );
        self.free(dying, class);
        self.enter(header)
    }

    /// The result goes to every register that a caller might look in, since all of them are scratch.
    fn return_from_call(&self, locals: Option<Class>) -> Flow {
        use call_frame::*;
        let (block, frame) = (self.block, self.block.get(RBP));
        locals
            .into_iter()
            .for_each(|class| self.free(self.load(frame, ENV), class));
        let [caller, next_ip, context, low, high] =
            [LAST_FRAME, NEXT_IP, CONTEXT, ARGUMENTS, ARGUMENTS + SLOT]
                .map(|offset| self.load(frame, offset));
        let result_mask = self.load(context, exec_frame::RESULT_MASK);
        block.set(RAX, block.and(low, result_mask));
        for (register, half) in xmm(0).into_iter().zip([low, high]) {
            block.set(register, block.bits(Type::F64, half));
        }
        block.set(RSI, frame);
        block.set(RDI, self.load(context, exec_frame::FUNCTION));
        block.set(RBP, caller);
        self.free(context, Class::SMALLEST);
        block.when(result_mask, || {
            let state = self.state(frame);
            self.fail_if(
                block.equal(state, 0),
                "a function's own frame was freed before it returned",
            );
            self.put_on_list(frame, state);
        });
        block.return_to(next_ip);
        Flow::Ended
    }
}
