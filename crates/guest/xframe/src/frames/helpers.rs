//! The `xframe_*` helpers. They are written in the IR, so the JIT compiles them with their callers.
//!
//! A helper that needs the kernel leaves before it has changed anything, and is started again.

use alloc::format;

use xukut_guest::ir::{Builder, Conversion, Operand, Type, Value};
use xukut_guest::{Cause, GuestAddr};

use super::arena::Arena;
use super::call_frame::{ARGUMENTS, CONTEXT, ENV, LAST_FRAME, NEXT_IP, THIS};
use super::exec_frame::{FUNCTION, MODE, SHARED};
use super::sharing::Service;
use super::{Class, env_frame, state, thunk};
use crate::functions::Functions;
use xukut_x86::Flow;
use xukut_x86::registers::{RAX, RBP, RDI, RDX, RSI, xmm};

/// The most slots of an EnvFrame that are cleared inline.
const INLINE_SLOTS: u64 = 64;

/// Who frees a call's frame, and where its result goes if that is XFrame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Owner {
    Caller,
    /// The result goes to every scratch register that a caller might look in.
    XFrame,
    /// The same, with only 32 bits in RAX.
    XFrameWithInteger,
    /// The same, and on x86 a single is pushed on the x87's stack.
    XFrameWithSingle,
    /// Or a double is.
    XFrameWithDouble,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Helper {
    AllocFrame(Class),
    FreeFrame(Class),
    AllocLocals(Class),
    /// It frees the innermost environment, if it has that one's class.
    Return(Option<Class>),
    /// With the frame's class, if it is to be checked.
    Call(Option<Class>, Owner),
    /// Its class is ignored, since a function cannot know which its caller chose.
    TailCall,
    Close,
    Conti,
    /// What a call of a continuation runs.
    Resume,
}

impl Helper {
    pub fn named(name: &str) -> Option<Self> {
        let name = name.strip_prefix("xframe_")?;
        let is_digit = |character: char| character.is_ascii_digit();
        let (stem, rest) = name.split_at(name.find(is_digit).unwrap_or(name.len()));
        let suffix = rest.trim_start_matches(is_digit);
        let class = rest[..rest.len() - suffix.len()]
            .parse()
            .ok()
            .and_then(Class::new);
        Some(match (stem, suffix) {
            _ if name == "ReturnZ" => Self::Return(None),
            _ if name == "CallN" => Self::Call(None, Owner::Caller),
            _ if name == "Close" => Self::Close,
            _ if name == "Conti" => Self::Conti,
            ("AllocFrame", "") => Self::AllocFrame(class?),
            ("FreeFrame", "") => Self::FreeFrame(class?),
            ("AllocLocals", "") => Self::AllocLocals(class?),
            ("Return", "") => Self::Return(Some(class?)),
            ("TailCall", "") => class.and(Some(Self::TailCall))?,
            ("Call", "i") => Self::Call(Some(class?), Owner::XFrameWithInteger),
            ("Call", "f") => Self::Call(Some(class?), Owner::XFrameWithSingle),
            ("Call", "d") => Self::Call(Some(class?), Owner::XFrameWithDouble),
            ("Call", "" | "l" | "a" | "x") => Self::Call(Some(class?), Owner::XFrame),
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
            Self::Call(..) => "Call",
            Self::TailCall => "TailCall",
            Self::Close => "Close",
            Self::Conti | Self::Resume => "Conti",
        }
    }

    /// Whether it is reached by a call, rather than by a jump.
    pub fn is_called(self) -> bool {
        !matches!(self, Self::Return(_) | Self::TailCall | Self::Resume)
    }

    /// The class of its EnvFrame, if it is all left to the kernel.
    pub fn large_locals(self) -> Option<Class> {
        match self {
            Self::AllocLocals(class) if class.slots() > INLINE_SLOTS => Some(class),
            _ => None,
        }
    }
}

/// Adds one helper to a block. Every address and slot is an `I64` here, whatever the platform.
pub struct Expansion<'a> {
    pub block: &'a Builder,
    pub arena: &'a Arena,
    pub functions: &'a Functions,
    /// Where to start again after a service.
    pub retry: GuestAddr,
    /// Where to go on, if the helper's call has been lifted with it and so has pushed nothing.
    pub next: Option<GuestAddr>,
}

impl Expansion<'_> {
    pub fn lift(&self, helper: Helper) -> Flow {
        let block = self.block;
        match helper {
            Helper::AllocFrame(class) => block.set(RAX, self.allocate(class)),
            Helper::FreeFrame(class) => self.free(block.get(RAX), class),
            Helper::AllocLocals(class) => {
                let locals = self.push_environment(class);
                (env_frame::DATA..class.slots()).for_each(|slot| self.store(locals, slot, 0));
            }
            Helper::Close => self.close(),
            Helper::Conti => {
                self.capture_continuation(self.next.map_or(self.arena.platform.slot(), |_| 0))
            }
            Helper::Return(locals) => return self.return_from_call(locals),
            Helper::Call(class, owner) => return self.call(class, owner, self.own_this()),
            Helper::TailCall => return self.tail_call(self.own_this()),
            Helper::Resume => return self.resume(),
        }
        if self.next.is_some() {
            return Flow::Next;
        }
        block.return_to(self.return_address());
        Flow::Ended
    }

    fn own_this(&self) -> Value {
        self.load(self.block.get(RBP), THIS)
    }

    /// Gives the new EnvFrame, whose data is not cleared.
    pub fn push_environment(&self, class: Class) -> Value {
        let (environment, frame) = (self.allocate(class), self.block.get(RBP));
        self.store(environment, env_frame::NEXT, self.load(frame, ENV));
        self.store(frame, ENV, environment);
        environment
    }

    pub fn environment(&self) -> Value {
        self.load(self.block.get(RBP), ENV)
    }

    pub fn pop_environment(&self, class: Class) {
        let environment = self.environment();
        self.store(
            self.block.get(RBP),
            ENV,
            self.load(environment, env_frame::NEXT),
        );
        self.free(environment, class);
    }

    fn return_address(&self) -> Value {
        match self.next {
            Some(next) => self.block.constant(Type::I64, next.0),
            None => self.block.unsigned(
                Type::I64,
                xukut_x86::pop(self.block, self.arena.platform.word),
            ),
        }
    }

    fn load_as(&self, ty: Type, base: Value, offset: u64) -> Value {
        self.block
            .unsigned(Type::I64, self.block.load(ty, self.block.add(base, offset)))
    }

    fn store_as(&self, ty: Type, base: Value, offset: u64, value: impl Operand) {
        let value = self.block.unsigned(ty, value.value(self.block, Type::I64));
        self.block.store(self.block.add(base, offset), value);
    }

    pub fn load(&self, base: Value, slot: u64) -> Value {
        let word = self.arena.platform.word;
        self.load_as(word, base, word.bytes() * slot)
    }

    pub fn store(&self, base: Value, slot: u64, value: impl Operand) {
        let word = self.arena.platform.word;
        self.store_as(word, base, word.bytes() * slot, value);
    }

    pub(super) fn state(&self, frame: Value) -> Value {
        self.load_as(Type::I32, frame, state::OFFSET)
    }

    pub(super) fn set_state(&self, frame: Value, state: impl Operand) {
        self.store_as(Type::I32, frame, state::OFFSET, state);
    }

    pub(super) fn fail_if(&self, condition: Value, message: &str) {
        self.block.when(condition, || {
            self.block.fault(Cause::Platform(message.into()))
        });
    }

    pub fn allocate(&self, class: Class) -> Value {
        let block = self.block;
        let list = block.constant(Type::I64, self.arena.list(class).0);
        let frame = self.load_as(Type::I32, list, 0);
        block.when(block.equal(frame, 0), || {
            block.service(Service::Refill(class).number(), self.retry)
        });
        self.store_as(Type::I32, list, 0, self.load_as(Type::I32, frame, 0));
        self.set_state(frame, class.state());
        frame
    }

    fn check(&self, state: Value, expected: u64, class: Class) {
        let number = class.number();
        let message = format!(
            "the frame is not in use as one of class {number}: it has another size, or was freed"
        );
        self.fail_if(self.block.not_equal(state, expected), &message);
    }

    /// One that has been captured is left to the collector.
    fn free(&self, frame: Value, class: Class) {
        let (block, state) = (self.block, self.state(frame));
        let is_own = block.equal(state, class.state());
        block.when(is_own, || {
            self.put_on_list(frame, block.constant(Type::I64, class.state()))
        });
        block.when(block.equal(is_own, 0), || {
            self.check(state, class.state() | state::CAPTURED, class)
        });
    }

    fn put_on_list(&self, frame: Value, state: Value) {
        let list = self.block.add(state, self.arena.start);
        self.set_state(frame, 0);
        self.store_as(Type::I32, frame, 0, self.load_as(Type::I32, list, 0));
        self.store_as(Type::I32, list, 0, frame);
    }

    pub fn call(&self, class: Option<Class>, owner: Owner, this: Value) -> Flow {
        let (frame, caller) = (self.block.get(RSI), self.block.get(RBP));
        class
            .into_iter()
            .for_each(|class| self.check(self.state(frame), class.state(), class));
        let context = self.allocate(Class::SMALLEST);
        self.store(context, MODE, owner as u64);
        self.enter([caller, self.return_address(), this, context])
    }

    fn switch_to(&self, frame: Value) {
        self.block.set(RBP, frame);
        self.store(
            self.block.constant(Type::I64, self.arena.current().0),
            0,
            frame,
        );
    }

    /// Fills in the header of the frame in rSI, and goes to the function of the thunk in rDI.
    fn enter(&self, [last_frame, next_ip, this, context]: [Value; 4]) -> Flow {
        let (frame, thunk) = (self.block.get(RSI), self.block.get(RDI));
        let [environment, entry] = [thunk::ENV, thunk::ENTRY]
            .map(|field| self.load(thunk, self.arena.platform.thunk_slot(field)));
        self.store(context, FUNCTION, thunk);
        let header = [
            (LAST_FRAME, last_frame),
            (NEXT_IP, next_ip),
            (THIS, this),
            (ENV, environment),
            (CONTEXT, context),
        ];
        header
            .into_iter()
            .for_each(|(slot, value)| self.store(frame, slot, value));
        self.switch_to(frame);
        self.block.jump(entry);
        Flow::Ended
    }

    pub fn tail_call(&self, this: Value) -> Flow {
        let (block, dying) = (self.block, self.block.get(RBP));
        let [last_frame, next_ip, context] =
            [LAST_FRAME, NEXT_IP, CONTEXT].map(|slot| self.load(dying, slot));
        let is_kept = block.equal(
            block.and(self.load(context, MODE), !SHARED),
            Owner::Caller as u64,
        );
        self.fail_if(
            is_kept,
            "a function that was called by xframe_CallN made a tail call",
        );
        self.free_own(dying);
        self.enter([last_frame, next_ip, this, context])
    }

    /// Frees the running function's frame, whatever its class.
    fn free_own(&self, frame: Value) {
        let (block, state) = (self.block, self.state(frame));
        self.fail_if(
            block.equal(state, 0),
            "a function's own frame was freed before it returned",
        );
        block.when(block.equal(block.and(state, state::FLAGS), 0), || {
            self.put_on_list(frame, state)
        });
    }

    fn deliver(&self, frame: Value, owner: Value) {
        let (block, platform) = (self.block, self.arena.platform);
        let [low, high] = [0, 8]
            .map(|offset| self.load_as(Type::I64, frame, platform.slot() * ARGUMENTS + offset));
        let halves = [low, high].map(|half| block.bits(Type::F64, half));
        xmm(0)
            .into_iter()
            .zip(halves)
            .for_each(|(register, half)| block.set(register, half));
        let narrow = block.and(low, Type::I32.mask());
        if platform.has_wide_registers() {
            return block.set(
                RAX,
                block.select(
                    block.equal(owner, Owner::XFrameWithInteger as u64),
                    narrow,
                    low,
                ),
            );
        }
        block.set(RAX, narrow);
        block.set(RDX, block.shift_right(low, 32));
        let is_single = block.equal(owner, Owner::XFrameWithSingle as u64);
        let is_double = block.equal(owner, Owner::XFrameWithDouble as u64);
        block.when(block.or(is_single, is_double), || {
            let single = block.convert(Conversion::LowSingle, Type::F32, halves[0]);
            let single = block.convert(Conversion::Float, Type::F64, single);
            let result = block.select(is_single, single, halves[0]);
            xukut_x86::lift_float_result(block, platform.x87, result);
        });
    }

    fn return_from_call(&self, locals: Option<Class>) -> Flow {
        let (block, frame) = (self.block, self.block.get(RBP));
        let context = self.load(frame, CONTEXT);
        let owner = self.load(context, MODE);
        block.when(block.and(owner, SHARED), || {
            block.service(Service::Unshare.number(), self.retry)
        });
        locals
            .into_iter()
            .for_each(|class| self.free(self.load(frame, ENV), class));

        let [caller, next_ip] = [LAST_FRAME, NEXT_IP].map(|slot| self.load(frame, slot));
        self.deliver(frame, owner);
        block.set(RSI, frame);
        block.set(RDI, self.load(context, FUNCTION));
        self.free(context, Class::SMALLEST);
        block.when(owner, || self.free_own(frame));
        self.switch_to(caller);
        block.return_to(next_ip);
        Flow::Ended
    }
}
